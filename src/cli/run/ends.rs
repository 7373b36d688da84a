//! The two ends of a run: what they are, and what they say about the signal.

use super::Options;
use super::origins::Origins;
use crate::base::error::{Result, invalid, require};
use crate::cli::ends::{End, captured_hops};
use crate::cli::print;
use crate::format::Container;
use crate::format::encoding::Encoding;
use crate::radio::{self, Radios};
use crate::settings::Setup;
use crate::stream::form::Form;
use crate::stream::recording::Recording;

/// The ends, opened as far as they can be before the channel is known.
pub struct Ends<'a> {
    pub input: End<'a>,
    pub output: End<'a>,
    pub recording: Option<Recording>,
    pub radios: Option<Radios>,
    pub input_encoding: Encoding,
    /// One for each file, or else the one of a radio or socket.
    pub output_forms: Vec<Form>,
    pub setup: Setup,
    pub origins: Origins,
}

impl<'a> Ends<'a> {
    pub fn open(options: &'a Options) -> Result<Self> {
        let (Some(input), Some(output)) = (&options.input, &options.output) else {
            return Err(invalid!("run needs an input and an output, as in `hopfade run in.wav out.wav`"));
        };
        let (channel, rays) = (&options.channel, options.channel.ray_file()?);
        let antennas = channel.antennas.settle(rays.as_ref())?;
        let input =
            End::of([input].into_iter().chain(&options.add_in), antennas.transmit(), "see --antennas and --add-in")?;
        let output =
            End::of([output].into_iter().chain(&options.add_out), antennas.receive(), "see --antennas and --add-out")?;
        let uses_radio = input.radio().or(output.radio()).is_some();
        if uses_radio {
            radio::check_available()?;
        }
        print::warnings(options.radio.unused(input.radio().is_some(), output.radio().is_some()));
        let told = options.recording.told(channel.sampling.rate, channel.fading.carrier);
        let recording = input.recording(told, antennas.transmit())?;
        require!(
            recording.is_some() || !options.recording.is_set(),
            "--in-format, --in-channel and --swap-iq apply only to files and pipes"
        );
        require!(recording.is_some() || !options.looped, "--loop needs a file as the input");
        require!(recording.is_some() || !options.real_time, "--real-time needs a file or a pipe as the input");

        let own_rate_hz = recording.as_ref().and_then(|recording| recording.rate_hz).map(|found| found.0);
        let rate_hz = own_rate_hz.or(channel.told_rate_hz()).ok_or_else(|| {
            invalid!("nothing gives the input's sample rate; give --rate, or a name such as capture_2Msps.cf32")
        })?;
        let hops = match (channel.hops()?, &recording) {
            (None, Some(recording)) if channel.fading.carrier.is_none() => {
                captured_hops(recording, channel.start(), options.looped)?
            }
            (hops, _) => hops,
        };
        let own_carrier_hz = recording.as_ref().and_then(|recording| recording.carrier_hz).map(|found| found.0);
        let own_carrier_hz =
            own_carrier_hz.or(options.radio.frequency_hz(input.radio().is_some(), output.radio().is_some()));

        let radios = uses_radio.then(|| {
            let carrier_hz = channel.told_carrier_hz(hops.as_ref()).or(own_carrier_hz);
            Radios::open(&options.radio.request(input.radio(), output.radio(), antennas, rate_hz, carrier_hz)?)
        });
        let radios = radios.transpose()?;
        let chosen = radios.as_ref().map(Radios::chosen);
        print::warnings(chosen.iter().flat_map(|chosen| &chosen.notes));

        let input_form = match &recording {
            Some(recording) => Form {
                container: if options.recording.is_bare_type() { Container::Raw } else { recording.container },
                encoding: recording.kept_encoding(),
                antennas: recording.antennas,
            },
            None => Form::NATIVE,
        };
        require!(
            matches!(output, End::Files(_)) || options.out_format.is_none(),
            "--out-format applies only to files and pipes"
        );
        let output_forms = output.forms(options.out_format.unwrap_or_default(), input_form, antennas.receive())?;
        let input_encoding = recording.as_ref().map_or(input_form.encoding, |recording| recording.encoding);
        let setup = channel.setup_with(chosen.map_or(rate_hz, |chosen| chosen.rate_hz), hops, rays, own_carrier_hz)?;
        let origins = Origins::of(options, recording.as_ref(), own_carrier_hz.is_some()).or_rays(setup.carrier_hz);
        Ok(Self { input, output, recording, radios, input_encoding, output_forms, setup, origins })
    }

    /// The samples in the input, where it is a file that is read once.
    pub fn file_samples(&self, options: &Options) -> Option<i64> {
        self.recording.as_ref()?.samples.filter(|_| !options.looped).map(|samples| samples as i64)
    }

    /// Whether both ends are sockets, whose peer may send no more until it has its samples back.
    pub fn is_lock_step(&self) -> bool {
        matches!((&self.input, &self.output), (End::Sockets(_), End::Sockets(_)))
    }

    /// The samples that may be held back to compute them together. A socket's peer may be waiting for them.
    pub fn max_buffering(&self) -> usize {
        match &self.radios {
            _ if self.is_lock_step() => 0,
            Some(radios) if self.input.radio().is_some() && self.output.radio().is_some() => {
                radios.chosen().latency_samples as usize / 8
            }
            _ => usize::MAX,
        }
    }
}
