//! Output for a stream: rendered once, in rising order, and handed out in chunks of any size.

use std::ops::Range;

use num_complex::Complex32;

use super::chain::Renderer;
use super::retunes::Retunes;
use super::window::{Span, count};

/// Keeps the outputs that a block has made before they were asked for.
pub struct Outlet {
    pub renderer: Renderer,
    pub retunes: Retunes,
    spare: Vec<Complex32>,
    spare_outputs: Range<i64>,
}

impl Outlet {
    pub fn new(renderer: Renderer, retunes: Retunes) -> Self {
        // What is ready but not yet due, and the block before it, with room for a fast clock.
        let spare = vec![Complex32::ZERO; 3 * (renderer.chain.latency() + 1)];
        Self { renderer, retunes, spare, spare_outputs: 0..0 }
    }

    pub fn forget(&mut self) {
        self.spare_outputs = 0..0;
    }

    /// Writes the outputs from index `first`, which the newest of `input` must be enough for:
    /// what is left of the last block, then whole blocks, then the start of one more.
    pub fn emit(&mut self, input: Span, first: i64, output: &mut [Complex32]) {
        let end = first + output.len() as i64;
        let taken = self.take_spare(first, output);
        let (first, output) = (first + taken as i64, &mut output[taken..]);
        if output.is_empty() {
            return;
        }
        let (chain, input_end) = (&self.renderer.chain, input.start + input.samples.len() as i64);
        let ready = chain.ready(input_end);
        let edge = if ready > end { chain.ready(input_end - chain.latency() as i64).clamp(first, end) } else { end };
        let (whole, rest) = output.split_at_mut(count(&(first..edge)));
        self.renderer.render(&self.retunes, input, first, whole);
        self.spare_outputs = edge..ready;
        self.renderer.render(&self.retunes, input, edge, &mut self.spare[..count(&self.spare_outputs)]);
        self.take_spare(edge, rest);
        self.retunes.forget_before(self.renderer.chain.faded(ready..ready + 1).start);
    }

    /// Copies the spare outputs from `first` on, and says how many there were.
    fn take_spare(&self, first: i64, output: &mut [Complex32]) -> usize {
        if !self.spare_outputs.contains(&first) {
            return 0;
        }
        let spare = &self.spare[(first - self.spare_outputs.start) as usize..count(&self.spare_outputs)];
        let taken = spare.len().min(output.len());
        output[..taken].copy_from_slice(&spare[..taken]);
        taken
    }
}
