//! Many frames through a channel, each with fading and noise of its own.

use std::ffi::OsString;
use std::thread;

use num_complex::Complex32;
use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use super::interrupt::{halting, interruptible};
use super::keywords;
use crate::base::error::{Result, invalid, require};
use crate::base::units::{check_index, check_level, db_from_power, power_from_db};
use crate::base::{interrupt, limits};
use crate::engine::ChannelBuilder;
use crate::engine::chain::Chain;
use crate::engine::chain::retunes::Retunes;
use crate::engine::channel::offline;
use crate::engine::impairments::noise::Noise;
use crate::engine::window::Spans;
use crate::host::failure::fault;
use crate::propagation::timeline::Column;
use crate::settings::Settings;

/// What sets the noise on a frame's outputs.
#[derive(Clone, Copy, Debug)]
enum NoiseRule {
    Timeline,
    /// This power, which is 0 for no noise.
    Fixed(f64),
    /// This many times the frame's own power. Its symbols are `period` samples apart.
    Relative {
        factor: f64,
        period: usize,
    },
}

impl NoiseRule {
    /// `builder` has the channel's gain. `own` are its keywords, and `given` those of the call.
    fn new(builder: &ChannelBuilder, own: &[(String, OsString)], given: &[(String, OsString)]) -> Result<Self> {
        if builder.moves(Column::Noise) {
            require!(given.is_empty(), "the timeline's `noise` sets the noise, so snr and signal_power cannot");
            return Ok(Self::Timeline);
        }
        let Some(levels) = keywords::noise_levels(own, given)? else { return Ok(Self::Fixed(0.0)) };
        let signal_dbfs = levels.signal_power.unwrap_or(0.0) + builder.mean_gain_db();
        let Some(noise) = levels.noise(signal_dbfs, builder.rate_hz)? else { return Ok(Self::Fixed(0.0)) };
        check_level("noise level", noise.noise_dbfs)?;
        let power = power_from_db(noise.noise_dbfs);
        if levels.snr.is_some() && levels.signal_power.is_none() {
            return Ok(Self::Relative { factor: power, period: builder.pulse.period(builder.rate_hz) as usize });
        }
        Ok(Self::Fixed(power))
    }

    /// It depends on no other frame, so that batching does not matter.
    fn power(self, frame: Spans) -> Result<Option<f64>> {
        match self {
            Self::Timeline => Ok(None),
            Self::Fixed(power) => Ok(Some(power)),
            Self::Relative { factor, period } => {
                let silent = || invalid!("it is silent, so snr has no signal to refer to; give signal_power");
                let power = factor * power_of(frame, period).ok_or_else(silent)?;
                check_level("noise level", db_from_power(power)).map(|()| Some(power))
            }
        }
    }
}

/// A frame's mean power, summed over its antennas, without the zeros that pad its ends. The zeros after its last
/// symbol, up to a `period`, are no padding.
fn power_of(frame: Spans, period: usize) -> Option<f64> {
    let antennas = || (0..frame.antennas()).map(|antenna| frame.antenna(antenna).samples);
    let is_heard = |sample: &Complex32| *sample != Complex32::ZERO;
    let first = antennas().filter_map(|samples| samples.iter().position(is_heard)).min()?;
    let last = antennas().filter_map(|samples| samples.iter().rposition(is_heard)).max()?;
    let energy_of = |sample: &Complex32| f64::from(sample.re).powi(2) + f64::from(sample.im).powi(2);
    Some(antennas().flatten().map(energy_of).sum::<f64>() / (last + 1 - first).next_multiple_of(period) as f64)
}

#[pyclass(frozen)]
#[derive(Debug)]
pub struct Frames {
    settings: Settings,
    chain: Chain,
    noise: NoiseRule,
}

/// Some of a call's frames, one after another, with room for their outputs.
struct Batch<'a> {
    first: u64,
    count: usize,
    signal: &'a [Complex32],
    output: &'a mut [Complex32],
}

impl Frames {
    /// The arguments after `chain` are those of [`NoiseRule::new`].
    pub(super) fn new(
        settings: &Settings,
        chain: &Chain,
        builder: &ChannelBuilder,
        own: &[(String, OsString)],
        given: &[(String, OsString)],
    ) -> Result<Self> {
        Ok(Self { settings: settings.clone(), chain: chain.clone(), noise: NoiseRule::new(builder, own, given)? })
    }

    /// Every frame starts at the sample `start`.
    fn fade_batch(&self, batch: Batch, start: i64, retunes: &Retunes) -> Result<()> {
        let chain = &self.chain;
        let mut renderer = chain.renderer(offline::SLICE.max(chain.context()));
        let signals = batch.signal.chunks(batch.signal.len() / batch.count);
        let outputs = batch.output.chunks_mut(batch.output.len() / batch.count);
        for (frame, (signal, output)) in (batch.first..).zip(signals.zip(outputs)) {
            let signal = Spans::new(start, signal, chain.inputs());
            if let Some(power) = self.noise.power(signal).map_err(|error| error.at(format_args!("frame {frame}")))? {
                let noisy = if power > 0.0 { chain.outputs() } else { 0 };
                let noises = (0..noisy).map(|antenna| Noise::new(power, chain.seed, antenna));
                renderer.chain.impairments.set_noises(noises.collect());
            }
            renderer.redraw(frame);
            offline::fade(&mut renderer, retunes, signal, 1, chain.output_at(start), output, &|_| {});
            interrupt::check()?;
        }
        Ok(())
    }

    /// Gives each batch a thread.
    fn fade_batches(&self, batches: Vec<Batch>, start: i64, retunes: &Retunes) -> Result<()> {
        halting(|halt| {
            thread::scope(|scope| {
                let threads = Vec::from_iter(batches.into_iter().map(|batch| {
                    let halt = halt.clone();
                    let work = move || self.fade_batch(batch, start, retunes);
                    scope.spawn(move || interrupt::watched(move || halt.is_requested(), work))
                }));
                threads.into_iter().try_for_each(|thread| thread.join().map_err(|_| fault())?)
            })
        })
    }
}

#[pymethods]
impl Frames {
    /// The noise power on each output, for each of so many frames.
    fn noise_powers<'py>(
        &self,
        py: Python<'py>,
        signal: PyReadonlyArray1<Complex32>,
        frames: usize,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let signal = signal.as_slice()?;
        let powers = interruptible(py, || {
            let (signal, len) = (self.settings.made_finite(signal), signal.len() / frames.max(1));
            let power = |frame: usize| {
                interrupt::check()?;
                let power = self.noise.power(Spans::new(0, &signal[frame * len..][..len], self.chain.inputs()));
                let power = power.map_err(|error| error.at(format_args!("frame {frame}")))?;
                power.ok_or_else(|| invalid!("the timeline's `noise` sets the noise, so a frame has no one power"))
            };
            (0..frames).map(power).collect()
        })?;
        Ok(PyArray1::from_vec(py, powers))
    }

    /// `signal` comes with the index of each frame's first sample, and `frames` are the first's number and their count.
    fn fade(
        &self,
        py: Python,
        signal: (PyReadonlyArray1<Complex32>, u64),
        mut output: PyReadwriteArray1<Complex32>,
        frames: (u64, usize),
        retuned: Vec<(i64, f64)>,
        threads: usize,
    ) -> PyResult<()> {
        let ((signal, start), (first, frames)) = (signal, frames);
        let (signal, output, retunes) = (signal.as_slice()?, output.as_slice_mut()?, Retunes::from(retuned));
        interruptible(py, || {
            require!((1..=limits::THREADS).contains(&threads), "the limit is 1 to {} threads", limits::THREADS);
            let start = check_index(start)?;
            if output.is_empty() {
                return Ok(());
            }
            let (signal, share) = (self.settings.made_finite(signal), frames.div_ceil(threads));
            let (signal_len, output_len) = (signal.len() / frames, output.len() / frames);
            let parts = signal.chunks(share * signal_len).zip(output.chunks_mut(share * output_len));
            let mut batches = (first..).step_by(share).zip(parts).map(|(first, (signal, output))| Batch {
                first,
                count: signal.len() / signal_len,
                signal,
                output,
            });
            if share == frames {
                batches.try_for_each(|batch| self.fade_batch(batch, start, &retunes))
            } else {
                self.fade_batches(batches.collect(), start, &retunes)
            }
        })
    }
}
