//! Output for a stream: rendered once, in rising order, and handed out in chunks of any size.

use std::collections::VecDeque;

use num_complex::Complex32;

use super::builder::Parts;
use super::delay_line::Engine;
use super::impairments::Impairments;
use super::window::Span;
use crate::base::limits;
use crate::propagation::hopping::Schedule;

/// Renders outputs on the scheduled carrier, or the retuned one.
pub struct Tuner {
    pub engine: Engine,
    schedule: Schedule,
    impairments: Impairments,
    /// The first sample and carrier of each retune that is still to come.
    pub retunes: VecDeque<(i64, f64)>,
    retuned_hz: Option<f64>,
}

impl Tuner {
    fn render(&mut self, input: Span, mut first: i64, mut output: &mut [Complex32]) {
        while !output.is_empty() {
            while let Some((_, carrier_hz)) = self.retunes.pop_front_if(|retune| retune.0 <= first) {
                self.retuned_hz = Some(carrier_hz);
            }
            let until_retune = self.retunes.front().map_or(i64::MAX, |retune| retune.0 - first);
            let (now, later) = output.split_at_mut(until_retune.min(output.len() as i64) as usize);
            match self.retuned_hz {
                Some(carrier_hz) => self.engine.render(carrier_hz, input, first, now),
                None => self.engine.render_hops(&self.schedule, input, first, now),
            }
            self.impairments.apply(first, now);
            (first, output) = (first + now.len() as i64, later);
        }
    }
}

/// Keeps the rest of a block whose start has been handed out.
pub struct Blocks {
    pub tuner: Tuner,
    block: Vec<Complex32>,
    unfinished: bool,
}

impl Blocks {
    pub fn new(Parts { design, schedule, impairments }: Parts) -> Self {
        let retunes = VecDeque::with_capacity(limits::PENDING_RETUNES);
        Self {
            tuner: Tuner { engine: Engine::new(&design), schedule, impairments, retunes, retuned_hz: None },
            block: vec![Complex32::ZERO; design.plan.block],
            unfinished: false,
        }
    }

    pub fn forget(&mut self) {
        self.unfinished = false;
    }

    /// Writes the outputs from index `first`: what is left of the last block, then whole blocks,
    /// then the start of one more.
    pub fn emit(&mut self, input: Span, mut first: i64, mut output: &mut [Complex32]) {
        let block = self.block.len();
        while !output.is_empty() {
            let offset = first.rem_euclid(block as i64) as usize;
            let done = if offset == 0 && output.len() >= block {
                let whole = output.len() / block * block;
                self.tuner.render(input, first, &mut output[..whole]);
                whole
            } else {
                if !self.unfinished {
                    self.tuner.render(input, first, &mut self.block[offset..]);
                }
                let count = output.len().min(block - offset);
                output[..count].copy_from_slice(&self.block[offset..offset + count]);
                self.unfinished = offset + count < block;
                count
            };
            (first, output) = (first + done as i64, &mut output[done..]);
        }
    }
}
