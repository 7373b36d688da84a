//! The options for radios.

use clap::Args;

use crate::base::error::{Error, Result, invalid, require};
use crate::host::limits;
use crate::radio::settings::Side;
use crate::settings::values::carrier;
use crate::text::quantity::{count, decibels, hertz, short_time};

const DEFAULT_LATENCY_S: f64 = 0.02;
/// Rayleigh fading passes its mean power by this much about once in ten million samples.
const DEFAULT_BACKOFF_DB: f64 = 12.0;

/// One value on the command line. Under its own name, clap would expect many.
type Channels = Vec<usize>;

fn channels(text: &str) -> Result<Channels> {
    let channels: Channels = text.split(',').map(|word| count(word.trim())).collect::<Result<_>>()?;
    let is_repeated = |index: usize| channels[..index].contains(&channels[index]);
    require!(!(0..channels.len().min(limits::CHANNELS)).any(is_repeated), "a channel is given twice");
    Ok(channels)
}

/// A radio with the channels that were `told` by `option`, or else the first ones, for so many antennas.
fn side(args: &str, option: &str, told: Option<&Channels>, antennas: usize) -> Result<Side> {
    let channels = told.cloned().unwrap_or_else(|| (0..antennas).collect());
    require!(
        channels.len() == antennas,
        "{option} must give a channel for each antenna at its end, of which there are {antennas}; --antennas sets how many"
    );
    Ok(Side { args: args.into(), channel: channels[0], further_channels: channels[1..].to_vec(), ..Side::default() })
}

#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Radios")]
pub struct RadioOptions {
    /// Allow a radio to transmit. Use cables and attenuators; radiating needs a licence
    #[arg(long)]
    pub transmit: bool,
    /// The constant delay from RX to TX [default: 20ms, or what the radios' buffers need]
    #[arg(long, value_name = "TIME", value_parser = short_time)]
    latency: Option<f64>,
    /// Move the radios' frequencies with the hops, not only the fading
    #[arg(long)]
    pub retune: bool,
    /// Headroom for fading peaks, taken off the transmitted samples [default: 12]
    #[arg(long, value_name = "DB", value_parser = decibels)]
    backoff: Option<f64>,
    /// The receiver's frequency [default: the carrier]
    #[arg(long, value_name = "HZ", value_parser = carrier)]
    rx_freq: Option<f64>,
    /// The receiver's gain [default: the driver's, or 30 on an RTL-SDR]
    #[arg(long, value_name = "DB", value_parser = decibels)]
    rx_gain: Option<f64>,
    /// The receiver's antenna port
    #[arg(long, value_name = "NAME")]
    rx_antenna: Option<String>,
    /// The receiver's analogue bandwidth
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    rx_bandwidth: Option<f64>,
    /// The receiver's channel, or one for each transmit antenna: 0,1 [default: from 0 up]
    #[arg(long, value_name = "N", value_parser = channels)]
    rx_channel: Option<Channels>,
    /// Tune the receiver's oscillator this far from the signal
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    rx_offset: Option<f64>,
    /// The driver's arguments for the receiver's stream, such as buffers=64
    #[arg(long, value_name = "KEY=VALUE,...")]
    rx_stream_args: Option<String>,
    /// The transmitter's frequency [default: the carrier]
    #[arg(long, value_name = "HZ", value_parser = carrier)]
    tx_freq: Option<f64>,
    /// The transmitter's gain [default: its lowest]
    #[arg(long, value_name = "DB", value_parser = decibels)]
    tx_gain: Option<f64>,
    /// The transmitter's antenna port
    #[arg(long, value_name = "NAME")]
    tx_antenna: Option<String>,
    /// The transmitter's analogue bandwidth
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    tx_bandwidth: Option<f64>,
    /// The transmitter's channel, or one for each receive antenna: 0,1 [default: from 0 up]
    #[arg(long, value_name = "N", value_parser = channels)]
    tx_channel: Option<Channels>,
    /// Tune the transmitter's oscillator this far from the signal, since its leakage does not fade
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    tx_offset: Option<f64>,
    /// The driver's arguments for the transmitter's stream
    #[arg(long, value_name = "KEY=VALUE,...")]
    tx_stream_args: Option<String>,
}

impl RadioOptions {
    pub fn backoff_db(&self) -> f64 {
        self.backoff.unwrap_or(DEFAULT_BACKOFF_DB)
    }

    /// The frequency that the options tune a radio to, the receiver's first.
    pub fn frequency_hz(&self, receives: bool, transmits: bool) -> Option<f64> {
        self.rx_freq.filter(|_| receives).or(self.tx_freq.filter(|_| transmits))
    }

    fn sets_receiver(&self) -> bool {
        [self.rx_freq, self.rx_gain, self.rx_bandwidth, self.rx_offset].iter().any(Option::is_some)
            || self.rx_antenna.is_some()
            || self.rx_channel.is_some()
            || self.rx_stream_args.is_some()
    }

    pub fn sets_transmitter(&self) -> bool {
        [self.tx_freq, self.tx_gain, self.tx_bandwidth, self.tx_offset, self.backoff].iter().any(Option::is_some)
            || self.tx_antenna.is_some()
            || self.tx_channel.is_some()
            || self.tx_stream_args.is_some()
    }

    pub fn is_set(&self) -> bool {
        self.transmit || self.unused(false, false).next().is_some()
    }

    /// Notes on the options that have no radio to apply to. They are allowed, so that a live
    /// scenario can be replayed on files.
    pub fn unused(&self, receives: bool, transmits: bool) -> impl Iterator<Item = &'static str> {
        let (sets_rx, sets_tx) = (self.sets_receiver(), self.sets_transmitter());
        let notes = [
            (sets_rx && !receives, "the input is not a radio, so the --rx options do nothing"),
            (sets_tx && !transmits, "the output is not a radio, so the --tx options and --backoff do nothing"),
            (
                (self.latency.is_some() || self.retune) && !receives && !transmits,
                "neither end is a radio, so --latency and --retune do nothing",
            ),
        ];
        notes.into_iter().filter(|note| note.0).map(|note| note.1)
    }

    /// How many channels the options give the receiver and the transmitter.
    #[cfg(feature = "soapy")]
    pub fn channel_counts(&self) -> [usize; 2] {
        [&self.rx_channel, &self.tx_channel].map(|told| told.as_ref().map_or(1, Vec::len))
    }

    pub fn latency_s(&self) -> f64 {
        self.latency.unwrap_or(DEFAULT_LATENCY_S)
    }

    /// The receiver with these device arguments, which hears so many transmit antennas.
    pub fn receiver(&self, args: &str, antennas: usize, carrier_hz: Option<f64>) -> Result<Side> {
        Ok(Side {
            frequency_hz: Some(self.rx_freq.or(carrier_hz).ok_or_else(no_frequency)?),
            gain_db: self.rx_gain,
            antenna: self.rx_antenna.clone(),
            bandwidth_hz: self.rx_bandwidth,
            offset_hz: self.rx_offset,
            stream_args: self.rx_stream_args.clone().unwrap_or_default(),
            ..side(args, "--rx-channel", self.rx_channel.as_ref(), antennas)?
        })
    }

    /// The transmitter with these device arguments, which feeds so many receive antennas.
    pub fn transmitter(&self, args: &str, antennas: usize, carrier_hz: Option<f64>) -> Result<Side> {
        require!(self.backoff_db() >= 0.0, "--backoff cannot be negative; use --gain to raise the level");
        Ok(Side {
            frequency_hz: Some(self.tx_freq.or(carrier_hz).ok_or_else(no_frequency)?),
            gain_db: self.tx_gain,
            antenna: self.tx_antenna.clone(),
            bandwidth_hz: self.tx_bandwidth,
            offset_hz: self.tx_offset,
            stream_args: self.tx_stream_args.clone().unwrap_or_default(),
            ..side(args, "--tx-channel", self.tx_channel.as_ref(), antennas)?
        })
    }
}

fn no_frequency() -> Error {
    invalid!("a radio needs a frequency; give --carrier, or --rx-freq and --tx-freq")
}
