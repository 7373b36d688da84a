//! One thread's buffers for a link, in which a slice goes from its inputs to the bytes that a sink takes.

use std::ops::Range;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use num_complex::Complex32;

use super::job::{Job, Outcome, Progress, limit};
use super::{frames, rounding};
use crate::base::heap;
use crate::engine::chain::retunes::Retunes;
use crate::engine::chain::{Chain, Renderer};
use crate::engine::simd::Aligned;
use crate::engine::window::{History, Planes, count};

pub struct Slicer {
    /// What a feed reads into.
    pub history: History,
    renderer: Renderer,
    /// The outputs of several antennas, each by itself; all of them as frames; and those in the job's encoding.
    planes: Aligned<Complex32>,
    frames: Aligned<Complex32>,
    bytes: Aligned<u8>,
}

impl Slicer {
    pub fn new(chain: &Chain, job: &Job) -> Self {
        let (longest, antennas) = (job.longest_slice(chain), chain.outputs());
        let samples = antennas * longest;
        Self {
            history: History::new(chain.inputs(), chain.context(), job.longest_read(chain)),
            renderer: chain.renderer(longest),
            planes: Aligned::new(if antennas > 1 { samples } else { 0 }),
            frames: Aligned::for_transfer(samples),
            bytes: Aligned::for_transfer(samples.next_multiple_of(4) * job.encoding.sample_bytes()),
        }
    }

    /// What [`Slicer::new`] allocates.
    pub fn bytes(chain: &Chain, job: &Job) -> u64 {
        let (longest, antennas) = (job.longest_slice(chain), chain.outputs());
        let history = chain.inputs() * (chain.context() + job.longest_read(chain).max(chain.context()));
        let samples = history + antennas * longest * if antennas > 1 { 2 } else { 1 };
        heap::array::<Complex32>(samples)
            + (antennas * longest * job.encoding.sample_bytes()) as u64
            + chain.renderer_bytes(longest)
    }

    /// Renders and counts a slice whose inputs are in the history. `delaying` is the time that those took.
    pub fn render(
        &mut self,
        slice: Range<i64>,
        job: &Job,
        progress: &Progress,
        delaying: Duration,
        outcome: &mut Outcome,
    ) -> &[u8] {
        let (started, no_retunes) = (Instant::now(), Retunes::default());
        let (input, antennas) = (self.history.spans(), self.renderer.chain.outputs());
        let output = &mut self.frames[..antennas * count(&slice)];
        if antennas == 1 {
            self.renderer.render(&no_retunes, input, slice.start, Planes::new(output, 1));
        } else {
            let mut planes = Planes::new(&mut self.planes[..output.len()], antennas);
            self.renderer.render(&no_retunes, input, slice.start, planes.all());
            frames::interleave(planes.spans(slice.start), output);
        }
        progress.scope.offer(input, self.renderer.chain.faded(slice.clone()).start, slice, output);
        let extent = limit(output, job, progress);
        outcome.extent = outcome.extent.join(extent);
        outcome.rounding_energy += rounding::error_energy(output, extent.energy, job.encoding);
        let bytes = job.encoding.encode(output, &mut self.bytes);
        progress.busy_ns.fetch_add((delaying + started.elapsed()).as_nanos() as u64, Ordering::Relaxed);
        bytes
    }
}
