id: hopfade_channel
label: hopfade Channel
category: '[Core]/Channel Models'
flags: [python]

parameters:
- id: rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: profile
  label: Profile
  dtype: string
  default: fh-tu
- id: doppler
  label: Doppler (Hz)
  dtype: real
  default: '91'
- id: carrier
  label: First Carrier (Hz)
  dtype: real
  default: '0'
- id: seed
  label: Seed
  dtype: int
  default: '0'
- id: transmit
  label: Transmit Antennas
  dtype: int
  default: '1'
  hide: part
- id: receive
  label: Receive Antennas
  dtype: int
  default: '1'
  hide: part
- id: options
  label: Other Options
  dtype: raw
  default: '{}'
  hide: ${ 'none' if options else 'part' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ transmit }

outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ receive }

asserts:
- ${ 1 <= transmit <= 8 }
- ${ 1 <= receive <= 8 }

templates:
  imports: import hopfade.gnuradio
  make: |-
    hopfade.gnuradio.channel(**{
        "rate": ${rate}, "profile": ${profile}, "doppler": ${doppler}, "carrier": ${carrier}, "seed": ${seed},
        "antennas": (${transmit}, ${receive}), **${options}})

documentation: |-
  A fading channel that stays correlated across frequency hops.

  An rx_freq or tx_freq tag on the first input moves it to that carrier, in Hz.

  Profile: a name from `hopfade profiles`, or a file.
  Other Options: a dict of the keywords of hopfade.Channel, such as {"noise": -30, "tap_spread": "auto"}.
  None takes a setting away: {"doppler": None, "speed": "50km/h"}.

file_format: 1
