//! Output for a stream: rendered once, in rising order, and handed out in chunks of any size.

use std::ops::Range;

use num_complex::Complex32;

use crate::engine::chain::Renderer;
use crate::engine::chain::retunes::Retunes;
use crate::engine::window::{Planes, Spans, count};

/// Keeps the outputs that a block has made before they were asked for.
pub struct Chunker {
    pub renderer: Renderer,
    pub retunes: Retunes,
    spare: Vec<Complex32>,
    spare_outputs: Range<i64>,
}

impl Chunker {
    pub fn new(renderer: Renderer, retunes: Retunes) -> Self {
        // What is ready but not yet due, and the block before it, with room for a fast clock.
        let spare = vec![Complex32::ZERO; renderer.chain.outputs() * 3 * (renderer.chain.latency() + 1)];
        Self { renderer, retunes, spare, spare_outputs: 0..0 }
    }

    pub fn forget(&mut self) {
        self.spare_outputs = 0..0;
    }

    /// Writes the outputs from index `first`, which the newest of `input` must be enough for:
    /// what is left of the last block, then whole blocks, then the start of one more.
    pub fn emit(&mut self, input: Spans, first: i64, mut output: Planes) {
        let end = first + output.len() as i64;
        let taken = self.take_spare(first, output.all());
        if taken == output.len() {
            return;
        }
        let (chain, next) = (&self.renderer.chain, first + taken as i64);
        let ready = chain.ready(input.end());
        let edge = if ready > end { chain.ready(input.end() - chain.latency() as i64).clamp(next, end) } else { end };
        self.renderer.render(&self.retunes, input, next, output.part(taken, count(&(next..edge))));
        self.spare_outputs = edge..ready;
        let mut spare = Planes::new(&mut self.spare, output.antennas());
        self.renderer.render(&self.retunes, input, edge, spare.part(0, count(&self.spare_outputs)));
        self.take_spare(edge, output.part(count(&(first..edge)), count(&(edge..end))));
        self.retunes.forget_before(self.renderer.chain.faded(ready..ready + 1).start);
    }

    /// Copies the spare outputs from `first` on, and says how many there were.
    fn take_spare(&self, first: i64, mut output: Planes) -> usize {
        if !self.spare_outputs.contains(&first) {
            return 0;
        }
        let taken = count(&(first..self.spare_outputs.end)).min(output.len());
        Spans::new(self.spare_outputs.start, &self.spare, output.antennas()).copy_to(first, output.part(0, taken));
        taken
    }
}
