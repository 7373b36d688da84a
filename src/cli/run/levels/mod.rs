//! A run's gain and noise, for which the input may have to be read beforehand.

pub mod warnings;

use serde::Serialize;

use super::Options;
use super::ends::Ends;
use crate::base::error::{Result, invalid, require};
use crate::base::limits;
use crate::base::units::{Si, db_from_power};
use crate::cli::options::{Gain, Noise};
use crate::cli::print;
use crate::engine::chain::Chain;
use crate::io::convert::Extent;
use crate::io::stream::Discard;
use crate::io::stream::recording::Recording;
use crate::pipeline::{self, Job, Progress};
use crate::settings::signal_power::{self, Doubt};

/// The most of a live real signal that is held back, which a half-duplex modem's tail must outlast.
/// The analytic filter needs 21.6 ms of it, and the fading may take a part to compute in blocks.
const LIVE_LATENCY_S: f64 = 0.028;

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Levels {
    /// With any back-off for a transmitter.
    pub gain_db: f64,
    /// The input power that the noise was set against, and if it was measured, over what share of the input.
    pub signal_power_dbfs: Option<f64>,
    pub active_share: Option<f64>,
    /// The noise and DC offset that the input's bursts were found to stand over.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor_dbfs: Option<f64>,
    #[serde(skip)]
    pub doubt: Option<Doubt>,
    #[serde(flatten)]
    pub noise: Option<Noise>,
}

/// The input, if it can be read more than once.
fn rereadable<'a>(ends: &'a mut Ends) -> Option<&'a mut Recording> {
    ends.recording.as_mut().filter(|recording| recording.samples.is_some())
}

/// Settles the levels and builds the chain. Both always look at the whole input, so that slices of it agree.
pub fn settle(options: &Options, ends: &mut Ends, job: &Job) -> Result<(Levels, Chain)> {
    let impairments = &options.impairments;
    let kind = signal_power::Kind {
        real: ends.input_encoding.real,
        samples_per_symbol: samples_per_symbol(options, ends) as usize,
    };
    let mut levels = Levels { signal_power_dbfs: impairments.signal_power, ..Levels::default() };
    if impairments.snr.is_some() && levels.signal_power_dbfs.is_none() {
        let recording = rereadable(ends).ok_or_else(|| {
            invalid!("--snr on a stream needs --signal-power; or give the noise level itself with --noise")
        })?;
        let measured = signal_power::measure(&mut || recording.source(), kind)?;
        let measured = measured.ok_or_else(|| {
            invalid!("the input is silent, so --snr has no signal to refer to; give --signal-power or --noise")
        })?;
        (levels.signal_power_dbfs, levels.active_share) = (Some(db_from_power(measured.power)), Some(measured.active));
        (levels.floor_dbfs, levels.doubt) = (measured.floor.map(db_from_power), measured.doubt);
    }
    let gain_db = match impairments.gain {
        Gain::Db(gain_db) => gain_db,
        Gain::Auto => {
            require!(
                impairments.noise.is_none(),
                "--gain auto cannot turn down --noise, which is absolute; use --snr, or give the gain"
            );
            require!(
                !options.looped,
                "--gain auto cannot see the peaks of a --loop, whose fading never repeats; give the gain, such as -12"
            );
            let chain = chain(options, ends, levels)?.1;
            let recording = rereadable(ends).ok_or_else(|| {
                invalid!("--gain auto needs a file, since it reads the input twice; give the gain in dB")
            })?;
            let whole = Job { skip: 0, count: None, must_complete: true, ..job.clone() };
            let outcome = pipeline::run(&mut *recording.source()?, &chain, &whole, &mut Discard, &Progress::default());
            outcome.source_failure.map_or(Ok(()), Err)?;
            headroom_db(outcome.extent, job).min(0.0)
        }
    };
    let backoff_db = if ends.output.radio().is_some() { options.radio.backoff_db() } else { 0.0 };
    chain(options, ends, Levels { gain_db: gain_db - backoff_db, ..levels })
}

/// The gain, rounded down to 0.01 dB, that would bring the output's peaks to full scale.
pub fn headroom_db(extent: Extent, job: &Job) -> f64 {
    let (lowest, highest) = job.full_scale();
    let factor = f64::from((lowest / extent.lowest).abs().min((highest / extent.highest).abs()));
    // Once the gain changes, rounding moves the peak by about a millionth.
    let margin_db = if factor < 1.0 { 1e-4 } else { 0.0 };
    ((2.0 * db_from_power(factor) - margin_db) * 100.0).floor() / 100.0
}

fn samples_per_symbol(options: &Options, ends: &Ends) -> f64 {
    options.channel.delay_line.symbol_rate.map_or(1.0, |symbol_rate_hz| {
        (ends.setup.builder.rate_hz / symbol_rate_hz).round().min(limits::SAMPLES_PER_SYMBOL as f64)
    })
}

fn chain(options: &Options, ends: &Ends, levels: Levels) -> Result<(Levels, Chain)> {
    let (impairments, rate_hz) = (&options.impairments, ends.setup.builder.rate_hz);
    let (real_input, real_output) = (ends.input_encoding.real, ends.output_form.encoding.real);
    // The analytic signal has twice a real one's power, and a pulse fills the zeros between symbols.
    let growth_db =
        db_from_power(samples_per_symbol(options, ends) * if real_input && !real_output { 2.0 } else { 1.0 });
    let signal_dbfs = levels.signal_power_dbfs.unwrap_or(0.0) + growth_db + levels.gain_db;
    let noise = impairments.noise(signal_dbfs, if real_output { rate_hz / 2.0 } else { rate_hz })?;

    // A file is not waited for, so its blocks are as long as is fastest.
    let is_live_audio = real_input && ends.recording.as_ref().is_some_and(|recording| recording.samples.is_none());
    let most_latency = if is_live_audio { (LIVE_LATENCY_S * rate_hz) as usize } else { usize::MAX };
    let mut builder = ends
        .setup
        .builder
        .clone()
        .gain_db(levels.gain_db)
        .frequency_offset_hz(impairments.cfo)
        .clock_offset_ppm(impairments.clock_ppm)
        .real_input(real_input)
        .real_output(real_output)
        .max_buffering(ends.max_buffering());
    builder.most_latency = most_latency;
    if let Some(noise) = noise {
        builder = builder.noise_db(noise.noise_dbfs);
    }
    let chain = builder.chain()?;
    if chain.latency() > most_latency {
        print::warnings([format!(
            "up to {:.3} of the input is held back until more comes, which a half-duplex modem may wait on; \
             a shorter --span or a higher rate holds less",
            Si(chain.latency() as f64 / rate_hz, "s")
        )]);
    }
    Ok((Levels { noise, ..levels }, chain))
}
