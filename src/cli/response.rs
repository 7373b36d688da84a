//! `hopfade response`: the response that a run applies, over time.

use std::iter;
use std::path::PathBuf;

use clap::Args;

use super::options::{ChannelOptions, List, index};
use super::print;
use crate::base::error::{Result, invalid, require};
use crate::base::units::{Si, check_index};
use crate::engine::chain::Chain;
use crate::engine::chain::retunes::Retunes;
use crate::engine::response::{Axis, Responder};
use crate::format::npy::gains;
use crate::host::failure::stopped_early;
use crate::host::stop;
use crate::settings::Setup;
use crate::settings::impairments::Gain;
use crate::settings::levels::Signals;
use crate::stream::destination::keep_text_out;
use crate::text::quantity::carriers;

const EXAMPLES: &str = "Examples:
  hopfade response h.npy --rate 30.72M --profile eva --count 140 --step 2192 --offsets -9M:15k:9M
  hopfade response taps.npy --rate 2M --profile etu --doppler 70 --count 1000 --step 2000";

/// The times that are held at once, and so go between looks at Ctrl-C. They are fewer where their values would pass
/// the second count, which takes 8 MiB.
const TIMES_AT_ONCE: usize = 64;
const VALUES_AT_ONCE: usize = 1 << 20;

/// Write the frequency or impulse response that `run` applies with the same options
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// A .npy file, or - for standard output: complex64 by time and by offset or tap, then with --antennas by receive and transmit antenna
    #[arg(value_name = "OUT")]
    file: PathBuf,
    /// How many times, of which the first is --start-sample
    #[arg(long, value_name = "N", value_parser = index)]
    count: Option<i64>,
    /// The samples from one time to the next
    #[arg(long, value_name = "SAMPLES", value_parser = index, default_value = "1")]
    step: i64,
    /// Give the frequency response at these offsets from the carrier: a list, or FIRST:STEP:LAST [default: give the impulse response]
    #[arg(long, value_name = "LIST", value_parser = carriers)]
    offsets: Option<List>,
    /// Replace an existing file
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    channel: ChannelOptions<true>,
}

pub fn run(options: &Options) -> Result<()> {
    let Options { file: path, step, channel, .. } = options;
    let count = options.count.ok_or_else(|| invalid!("response needs --count, the number of times to give it at"))?;
    require!(count > 0 && *step > 0, "--count and --step must each be 1 or more");
    require!(
        path.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("npy")),
        "a response is written as a NumPy array, so {} should end in .npy",
        path.display()
    );
    let (first, count, step) = (channel.start() as u64, count as u64, *step as u64);
    let last = check_index(first.saturating_add((count - 1).saturating_mul(step)))?;
    let setup = channel.setup(channel.needed_rate_hz()?)?;
    channel.warn(setup.timeline.unreached(last + 1));
    let chain = options.chain(&setup)?;
    let mut responder = Responder::new(&chain)?;
    keep_text_out(path, [])?;

    stop::catch_signals(true)?;
    let mut file = channel.outputs(options.force).create(path)?;
    let samples = || (0..count).map(|time| first + time * step).take_while(|_| !stop::requested());
    let axis = match &options.offsets {
        Some(offsets_hz) => responder.offsets(offsets_hz)?,
        None => Axis::Delays(responder.delays(count, samples())?),
    };
    let (size, antennas) = (responder.size(count, axis.len())?, chain.fading.antennas());
    let shape = gains::shape(&[count, axis.len() as u64], antennas);
    file.write(&gains::header(&shape))?;
    let at_once = (VALUES_AT_ONCE as u64 * count / size.max(1)).clamp(1, TIMES_AT_ONCE as u64) as usize;
    let mut samples = samples();
    while let batch @ [_, ..] = &Vec::from_iter(samples.by_ref().take(at_once))[..] {
        let values = responder.collect(&Retunes::default(), batch, &axis)?;
        file.write_with(|out| gains::write(out, antennas, &values, |value| value))?;
    }
    if stop::requested() {
        return Err(stopped_early());
    }
    file.commit()?;
    print::message(options.describe(&setup, &shape, &axis));
    Ok(())
}

impl Options {
    /// The chain of a run with these options. Its noise plays no part, so any signal power will do for `--snr`.
    fn chain(&self, setup: &Setup) -> Result<Chain> {
        let mut settings = (*self.channel).clone();
        let levels = &mut settings.impairments;
        require!(
            levels.gain != Gain::Auto,
            "--gain auto depends on the signal, and the response has none; give the gain in dB, as the run's summary does"
        );
        levels.signal_power = levels.signal_power.or(levels.snr.map(|_| 0.0));
        settings.settle(&setup.builder, Signals::default(), None)?.1.chain()
    }

    /// What the array cannot say of itself.
    fn describe(&self, setup: &Setup, shape: &[u64], axis: &Axis) -> String {
        let rate_hz = setup.builder.rate_hz;
        let (axis_name, along) = match axis {
            Axis::Offsets(_) => ("offset", None),
            Axis::Delays(delays) => {
                let (spacing, first) = (Si(rate_hz.recip(), "s"), Si(delays.start as f64 / rate_hz, "s"));
                ("tap", Some(format!("{spacing} apart, from a delay of {first} ({} samples)", delays.start)))
            }
        };
        let names = ["time", axis_name, "receive", "transmit"];
        let axes = Vec::from_iter(iter::zip(names, shape).map(|(name, len)| format!("{name} {len}")));
        let snapshot_rate = Si(rate_hz / self.step as f64, "Hz");
        let carrier = match setup.carrier_hz {
            _ if self.channel.hopping.is_set() => "that of each snapshot's hop".into(),
            Some(hz) => Si(hz, "Hz").to_string(),
            None => "0 Hz, since none was given".into(),
        };
        let rows = [
            ("channel", Some(self.channel.describe(&setup.builder.fading))),
            ("shape", Some(axes.join(", "))),
            ("snapshots", Some(format!("at a rate of {snapshot_rate}, from sample {}", self.channel.start()))),
            ("taps", along),
            ("carrier", Some(carrier)),
        ];
        print::columns(&Vec::from_iter(rows.into_iter().filter_map(|(name, text)| Some([name.into(), text?]))))
    }
}
