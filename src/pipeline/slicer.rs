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
use crate::engine::channel::offline::{SHORTEST_SLICE, SLICE, next_slice};
use crate::engine::simd::Aligned;
use crate::engine::window::{History, Planes, Spans, count};

pub struct Slicer {
    /// What a feed reads into.
    pub history: History,
    renderer: Renderer,
    pieces: Pieces,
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
            pieces: Pieces { len: if job.is_disposable { SHORTEST_SLICE } else { SLICE } },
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
    /// It gives nothing if a stop has cut it short.
    pub fn render(
        &mut self,
        slice: Range<i64>,
        job: &Job,
        progress: &Progress,
        delaying: Duration,
        outcome: &mut Outcome,
    ) -> Option<&[u8]> {
        let started = Instant::now();
        let (input, antennas) = (self.history.spans(), self.renderer.chain.outputs());
        let output = &mut self.frames[..antennas * count(&slice)];
        if antennas == 1 {
            self.pieces.render(&mut self.renderer, job, input, slice.start, Planes::new(output, 1))?;
        } else {
            let mut planes = Planes::new(&mut self.planes[..output.len()], antennas);
            self.pieces.render(&mut self.renderer, job, input, slice.start, planes.all())?;
            frames::interleave(planes.spans(slice.start), output);
        }
        progress.scope.offer(input, self.renderer.chain.faded(slice.clone()).start, slice, output);
        let extent = limit(output, job, progress);
        outcome.made += (output.len() / antennas) as u64;
        outcome.extent = outcome.extent.join(extent);
        outcome.rounding_energy += rounding::error_energy(output, extent.energy, job.encoding);
        let bytes = job.encoding.encode(output, &mut self.bytes);
        progress.busy_ns.fetch_add((delaying + started.elapsed()).as_nanos() as u64, Ordering::Relaxed);
        Some(bytes)
    }
}

/// The slowest channels take seconds over a slice, so a disposable job renders theirs in pieces, and looks for a stop
/// between those. The outputs do not depend on it.
struct Pieces {
    /// At [`SLICE`], slices are rendered whole.
    len: usize,
}

impl Pieces {
    fn render(
        &mut self,
        renderer: &mut Renderer,
        job: &Job,
        input: Spans,
        first: i64,
        mut output: Planes,
    ) -> Option<()> {
        let mut done = 0;
        while done < output.len() {
            let (started, left) = (Instant::now(), output.len() - done);
            let len = if self.len < SLICE { self.len.max(renderer.chain.context()).min(left) } else { left };
            renderer.render(&Retunes::default(), input, first + done as i64, output.part(done, len));
            done += len;
            if job.is_disposable && len >= self.len {
                self.len = next_slice(len, started.elapsed());
            }
            if job.is_disposable && job.halt.is_requested() {
                return None;
            }
        }
        Some(())
    }
}
