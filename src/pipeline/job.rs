//! What a chain is to render, and what is counted as it does.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use num_complex::Complex32;

use super::scope::Scope;
use crate::base::error::Error;
use crate::engine::chain::Chain;
use crate::engine::window::count;
use crate::format::convert::{Extent, count_outside, measure};
use crate::format::encoding::Encoding;
use crate::host::stop::Halt;

/// Which samples to render, and how to hand them over.
#[derive(Clone, Debug)]
pub struct Job {
    /// The channel's time at the source's first sample.
    pub start: i64,
    /// The source's samples whose outputs are wanted.
    pub skip: i64,
    pub count: Option<i64>,
    /// Whether each input is answered by an output at once, at the price of a delay.
    pub lock_step: bool,
    /// Whether a stop is a failure, as for a file, rather than the end of a stream.
    pub must_complete: bool,
    /// Whether a stop discards all of the output, so that a slice need not be finished.
    pub is_disposable: bool,
    pub encoding: Encoding,
    /// The size that floats saturate at, where they must.
    pub ceiling: Option<f32>,
    pub threads: usize,
    pub halt: Halt,
}

impl Job {
    /// All of a stream, on one thread.
    pub fn live(encoding: Encoding) -> Self {
        Self {
            start: 0,
            skip: 0,
            count: None,
            lock_step: false,
            must_complete: false,
            is_disposable: false,
            encoding,
            ceiling: None,
            threads: 1,
            halt: Halt::of_process(),
        }
    }

    /// The index of the output that answers an input.
    pub fn output_at(&self, chain: &Chain, input: i64) -> i64 {
        chain.output_at(input) - if self.lock_step { chain.latency() as i64 } else { 0 }
    }

    /// The outputs aimed for at a time: more than their context, and few enough to stay in cache.
    /// Files take longer slices, which the system moves faster, unless the threads or the antennas are many.
    pub fn slice_len(&self, chain: &Chain) -> usize {
        let shares = (self.threads * chain.inputs().max(chain.outputs())).next_power_of_two();
        let for_files = if self.must_complete { (1 << 18) / shares } else { 0 };
        for_files.clamp(1 << 15, 1 << 17).max(chain.context())
    }

    pub fn longest_read(&self, chain: &Chain) -> usize {
        self.slice_len(chain) + chain.latency()
    }

    /// The most outputs in a slice. It may also complete some that were waiting for it, and a fast clock makes a few more.
    pub fn longest_slice(&self, chain: &Chain) -> usize {
        (self.longest_read(chain) + chain.context()) * 9 / 8
    }

    /// The lowest and highest output values that are kept as they are.
    pub fn full_scale(&self) -> (f32, f32) {
        self.ceiling.map_or(self.encoding.word.full_scale(), |ceiling| (-ceiling, ceiling))
    }
}

/// Counters that can be read while a job runs.
#[derive(Debug, Default)]
pub struct Progress {
    /// Of each antenna.
    pub samples: AtomicU64,
    pub clipped: AtomicU64,
    /// Time spent rendering, over all threads.
    pub busy_ns: AtomicU64,
    pub scope: Scope,
}

impl Progress {
    pub fn samples(&self) -> u64 {
        self.samples.load(Ordering::Relaxed)
    }

    pub fn clips(&self) -> u64 {
        self.clipped.load(Ordering::Relaxed)
    }

    pub fn add_samples(&self, slice: &Range<i64>) {
        self.samples.fetch_add(count(slice) as u64, Ordering::Relaxed);
    }
}

/// How a job went.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub inputs: InputTally,
    /// The samples of each antenna that were made, whether or not they could be written.
    pub made: u64,
    /// Of those, before they were clipped.
    pub extent: Extent,
    /// The energy of the error in rounding it, where that is more than a thousandth of its own.
    pub rounding_energy: f64,
    /// After this, the sink holds every output that came before the failure.
    pub source_failure: Option<Error>,
    pub sink_failure: Option<Error>,
}

impl Outcome {
    /// That of two parts of one output.
    pub fn joined(self, other: &Self) -> Self {
        Self {
            made: self.made + other.made,
            extent: self.extent.join(other.extent),
            rounding_energy: self.rounding_energy + other.rounding_energy,
            source_failure: self.source_failure.or(other.source_failure.clone()),
            sink_failure: self.sink_failure.or(other.sink_failure.clone()),
            ..self
        }
    }
}

/// How some links went, once their outputs have been completed or given up.
#[derive(Default)]
pub struct Ending {
    pub links: Vec<Outcome>,
    /// One for each port of each output.
    pub outputs: Vec<Outcome>,
    pub notes: Vec<String>,
    pub failure: Option<Error>,
    pub kept_outputs: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct InputTally {
    /// Of each antenna. The extent is that of all.
    pub samples: u64,
    pub extent: Extent,
    /// The count of samples that were not finite, and the place of the first in the source.
    pub non_finite: u64,
    pub first_non_finite: u64,
}

impl InputTally {
    /// Measures the frames from `place` on, and makes samples that are not finite 0, so that they cannot spread.
    pub fn add(&mut self, frames: &mut [Complex32], antennas: usize, place: u64) {
        let mut extent = measure(bytemuck::cast_slice(frames));
        if !extent.energy.is_finite() {
            for (index, sample) in frames.iter_mut().enumerate().filter(|(_, sample)| !sample.is_finite()) {
                if self.non_finite == 0 {
                    self.first_non_finite = place + (index / antennas) as u64;
                }
                self.non_finite += 1;
                *sample = Complex32::ZERO;
            }
            extent = measure(bytemuck::cast_slice(frames));
        }
        self.samples += (frames.len() / antennas) as u64;
        self.extent = self.extent.join(extent);
    }
}

/// Measures the output, counts the samples that clip, and saturates floats where the job asks.
pub fn limit(output: &mut [Complex32], job: &Job, progress: &Progress) -> Extent {
    let (extent, (lowest, highest)) = (measure(bytemuck::cast_slice(output)), job.full_scale());
    let clips = job.ceiling.is_some() || !job.encoding.word.is_float();
    if clips && (extent.lowest < lowest || extent.highest > highest || !extent.energy.is_finite()) {
        progress
            .clipped
            .fetch_add(count_outside(bytemuck::cast_slice(output), lowest, highest) as u64, Ordering::Relaxed);
        if job.ceiling.is_some() {
            let values: &mut [f32] = bytemuck::cast_slice_mut(output);
            values
                .iter_mut()
                .for_each(|value| *value = if value.is_nan() { 0.0 } else { value.clamp(lowest, highest) });
        }
    }
    extent
}
