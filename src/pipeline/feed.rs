//! Cuts a source into time slices, each with the context that its outputs need.

use std::ops::Range;
use std::time::{Duration, Instant};

use num_complex::Complex32;

use super::frames;
use super::job::{InputTally, Job};
use crate::base::error::Result;
use crate::base::{heap, limits};
use crate::engine::chain::Chain;
use crate::engine::timeline::delay::{Delay, Delaying};
use crate::engine::window::{History, Planes};
use crate::host::failure::stopped_early;
use crate::stream::Source;

pub struct Feed<'a> {
    chain: &'a Chain,
    job: &'a Job,
    /// The index of the next input, and whether the source has ended and silence follows.
    input: i64,
    ended: bool,
    /// The outputs still to be handed out.
    outputs: Range<i64>,
    /// The end of the last slice, for the thread that takes the next.
    handover: Option<History>,
    delaying: Option<Delaying>,
    /// What the source gives, where there are several antennas.
    frames: Vec<Complex32>,
    pub inputs: InputTally,
    /// Time spent in the delay since this was last taken.
    pub busy: Duration,
}

/// What one read came to.
pub enum Step {
    /// These outputs can be rendered.
    Ready(Range<i64>),
    Waiting,
    Ended,
}

impl<'a> Feed<'a> {
    /// Moves the source to the first input that the job needs.
    pub fn new(source: &mut dyn Source, chain: &'a Chain, job: &'a Job) -> Result<Self> {
        let first = job.start + job.skip;
        let last = job.count.map_or(2 * limits::SAMPLE_INDEX as i64, |count| first + count);
        let outputs = job.output_at(chain, first)..job.output_at(chain, last);
        let oldest = chain.needs(outputs.start..outputs.start + 1).start.min(first);
        let wanted = (oldest - chain.delay.as_ref().map_or(0, Delay::reach) as i64 - job.start).max(0);
        let antennas = chain.inputs();
        let skipped = source.skip(wanted as u64 * antennas as u64)? as i64 / antennas as i64;
        let handover = (job.threads > 1).then(|| History::new(antennas, chain.context(), 0));
        let mut feed = Self {
            chain,
            job,
            input: job.start + skipped,
            ended: false,
            outputs,
            handover,
            delaying: chain.delay.as_ref().map(|delay| Delaying::new(delay, antennas, job.start + skipped)),
            frames: vec![Complex32::ZERO; if antennas > 1 { antennas * job.longest_read(chain) } else { 0 }],
            inputs: InputTally::default(),
            busy: Duration::ZERO,
        };
        if skipped < wanted {
            feed.end();
        }
        Ok(feed)
    }

    /// What [`Feed::new`] allocates.
    pub fn bytes(chain: &Chain, job: &Job) -> u64 {
        let frames = if chain.inputs() > 1 { job.longest_read(chain) } else { 0 };
        let handover = if job.threads > 1 { 2 * chain.context() } else { 0 };
        heap::array::<Complex32>(chain.inputs() * (frames + handover)) + chain.delay_bytes()
    }

    /// Reads on into `history` until some outputs are ready, and says which. None are left after `None`.
    pub fn next(&mut self, source: &mut dyn Source, history: &mut History) -> Result<Option<Range<i64>>> {
        if let Some(handover) = self.handover.as_ref().filter(|_| self.inputs.samples > 0) {
            history.skip_to_end_of(handover.spans());
        }
        loop {
            match self.step(source, history)? {
                Step::Ready(slice) => {
                    self.handover.iter_mut().for_each(|handover| handover.skip_to_end_of(history.spans()));
                    return Ok(Some(slice));
                }
                Step::Waiting => {}
                Step::Ended => return Ok(None),
            }
        }
    }

    /// Whether the next step reads the source.
    pub fn needs_source(&self) -> bool {
        !self.outputs.is_empty() && !self.ended && !self.job.halt.is_requested()
    }

    /// Reads at most once into `history`.
    pub fn step(&mut self, source: &mut dyn Source, history: &mut History) -> Result<Step> {
        if self.outputs.is_empty() {
            return Ok(Step::Ended);
        }
        if history.end() != self.input {
            history.restart(self.input);
        }
        self.read(source, history)?;
        let ready = self.outputs.start..self.chain.ready(self.input).min(self.outputs.end);
        if ready.is_empty() {
            return Ok(Step::Waiting);
        }
        self.outputs.start = ready.end;
        Ok(Step::Ready(ready))
    }

    fn read(&mut self, source: &mut dyn Source, history: &mut History) -> Result<()> {
        // Whole slices of output are written fastest, and a live source is not waited on for samples that no output needs.
        let last = self.outputs.end.min(self.outputs.start + self.job.slice_len(self.chain) as i64) - 1;
        let needed = self.chain.needs(last..last + 1).end - self.input;
        let mut room = history.room(needed.clamp(1, self.job.longest_read(self.chain) as i64) as usize);
        let stopped = self.job.halt.is_requested();
        if stopped && self.job.must_complete {
            return Err(stopped_early());
        }
        let mut count = if self.ended || stopped { 0 } else { self.take(source, &mut room)? };
        if count == 0 {
            self.end();
            count = room.len().min(self.chain.latency() + 1);
            (0..room.antennas()).for_each(|antenna| room.antenna(antenna)[..count].fill(Complex32::ZERO));
        }
        if let Some(delaying) = &mut self.delaying {
            let started = Instant::now();
            delaying.pass(self.input, room.part(0, count));
            self.busy += started.elapsed();
        }
        history.advance(count);
        self.input += count as i64;
        Ok(())
    }

    /// Reads the next samples of every antenna, and says how many each got.
    fn take(&mut self, source: &mut dyn Source, room: &mut Planes) -> Result<usize> {
        let (antennas, place) = (room.antennas(), (self.input - self.job.start) as u64);
        let len = antennas * room.len();
        let frames = if antennas == 1 { room.antenna(0) } else { &mut self.frames[..len] };
        let count = source.read(frames)?;
        self.inputs.add(&mut frames[..count], antennas, place);
        if antennas > 1 {
            frames::separate(&self.frames[..count], room);
        }
        Ok(count / antennas)
    }

    fn end(&mut self) {
        if !std::mem::replace(&mut self.ended, true) {
            self.outputs.end = self.outputs.end.min(self.job.output_at(self.chain, self.input));
        }
    }
}
