//! The overlap-save kernel.
//!
//! A filter whose taps follow lines is two fixed filters, level and slope, whose outputs are joined
//! in time. Blocks are anchored to the grid. One that holds a hop is computed for each of its
//! carriers, so hops stay exact to the sample.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::engine::grid::Piece;
use crate::engine::plan::Plan;
use crate::engine::simd::line::{self, NODES, NodeBlock};
use crate::engine::simd::{Aligned, PAIRS};
use crate::engine::window::{Span, count, cut};

pub struct OverlapSave {
    plan: Plan,
    delays: Vec<i64>,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// The frequency response at each node, with the carrier and epoch that it is for.
    responses: Aligned<NodeBlock>,
    responses_of: Option<(u64, i64)>,
    /// The response held over a segment, with that segment's first sample.
    held: Aligned<Complex32>,
    held_for: Option<i64>,
    level: Aligned<Complex32>,
    sloped: Aligned<Complex32>,
    scratch: Aligned<Complex32>,
}

impl OverlapSave {
    pub fn new(delays: &[i64], plan: &Plan) -> Self {
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(plan.transform), planner.plan_fft_inverse(plan.transform));
        let scratch = forward
            .get_inplace_scratch_len()
            .max(forward.get_immutable_scratch_len())
            .max(inverse.get_inplace_scratch_len());
        Self {
            plan: plan.clone(),
            delays: delays.to_vec(),
            forward,
            inverse,
            responses: Aligned::new(plan.transform / PAIRS),
            responses_of: None,
            held: Aligned::new(plan.transform),
            held_for: None,
            level: Aligned::new(plan.transform),
            sloped: Aligned::new(plan.transform),
            scratch: Aligned::new(scratch),
        }
    }

    /// The inputs that the outputs `samples` depend on, through the whole blocks that hold them.
    pub fn needs(plan: &Plan, first_delay: i64, samples: Range<i64>) -> Range<i64> {
        let block = plan.block as i64;
        let end_of = |sample: i64| sample - sample.rem_euclid(block) + block - first_delay;
        end_of(samples.start) - plan.transform as i64..end_of(samples.end - 1)
    }

    pub fn render(
        &mut self,
        carrier_hz: f64,
        nodes: &[NodeBlock],
        piece: &Piece,
        input: Span,
        output: &mut [Complex32],
    ) {
        if self.responses_of.replace((carrier_hz.to_bits(), piece.epoch_start)) != self.responses_of {
            self.transform_taps(nodes);
        }
        let segment_start = piece.samples.start - piece.offset as i64;
        if self.plan.held && self.held_for.replace(segment_start) != self.held_for {
            line::interpolate(&self.responses, &piece.line.level, &mut self.held);
        }
        let Plan { block, transform, .. } = self.plan;
        for part in cut(piece.samples.clone(), block) {
            let output = &mut output[(part.start - piece.samples.start) as usize..][..count(&part)];
            let inputs = Self::needs(&self.plan, self.delays[0], part.clone());
            // The outputs line up with the newest inputs, where nothing has wrapped round.
            let valid = (part.start - self.delays[0] - inputs.start) as usize;
            self.forward.process_immutable_with_scratch(
                input.get(inputs.start, transform),
                &mut self.level,
                &mut self.scratch,
            );
            if self.plan.held {
                line::filter(&mut self.level, &self.held);
                self.inverse.process_with_scratch(&mut self.level, &mut self.scratch);
                output.copy_from_slice(&self.level[valid..][..output.len()]);
            } else {
                line::filter_line(&mut self.level, &mut self.sloped, &self.responses, piece.line);
                self.inverse.process_with_scratch(&mut self.sloped, &mut self.scratch);
                self.inverse.process_with_scratch(&mut self.level, &mut self.scratch);
                line::join(&self.level[valid..], &self.sloped[valid..], (part.start - segment_start) as usize, output);
            }
        }
    }

    fn transform_taps(&mut self, nodes: &[NodeBlock]) {
        let (spectrum, scale) = (&mut *self.level, (self.plan.transform as f32).recip());
        for node in 0..NODES {
            spectrum.fill(Complex32::ZERO);
            for (delay, tap) in self.delays.iter().zip(nodes.iter().flat_map(|block| &block[node])) {
                spectrum[(delay - self.delays[0]) as usize] = tap * scale;
            }
            self.forward.process_with_scratch(spectrum, &mut self.scratch);
            for (block, bins) in self.responses.iter_mut().zip(spectrum.as_chunks().0) {
                block[node] = *bins;
            }
        }
        self.held_for = None;
    }
}
