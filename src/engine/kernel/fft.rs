//! The overlap-save kernel.
//!
//! A filter whose taps follow lines is two fixed filters, level and slope, whose outputs are joined
//! in time. A channel that is slow enough to be held over a block needs only the level. Each block
//! takes these from a response that follows a curve over the segment, so the taps are transformed
//! only once for many blocks.
//!
//! Blocks are anchored to the grid. One that holds a hop is computed for each of its carriers, so
//! hops stay exact to the sample.

use std::ops::Range;

use num_complex::Complex32;

use crate::engine::grid::Piece;
use crate::engine::plan::Plan;
use crate::engine::simd::line::{self, NodeBlock};
use crate::engine::simd::planar::Planar;
use crate::engine::simd::transform::{Moment, Transform};
use crate::engine::simd::{Aligned, LANES, PAIRS};
use crate::engine::window::{Span, count, cut};

pub struct OverlapSave {
    plan: Plan,
    transform: Transform,
    response: Response,
    level: Aligned<Planar>,
    sloped: Aligned<Planar>,
    /// For a block that is not wanted whole, or is not whole vectors.
    spare: Aligned<Complex32>,
}

/// The frequency response over one segment.
struct Response {
    /// A spectrum for each coefficient of the curve.
    terms: Vec<Aligned<Planar>>,
    /// The carrier that they are for, and the segment's first sample.
    made_for: Option<(u64, i64)>,
    /// One coefficient of each tap, and the same at the taps' delays among zeros.
    taps: Aligned<Complex32>,
    impulse: Aligned<Complex32>,
}

impl OverlapSave {
    pub fn new(plan: &Plan) -> Self {
        let spectrum = || Aligned::new(plan.transform / LANES);
        Self {
            plan: plan.clone(),
            transform: Transform::new(plan.transform),
            response: Response {
                terms: (0..plan.curve.terms()).map(|_| spectrum()).collect(),
                made_for: None,
                taps: Aligned::new(plan.delays.len().next_multiple_of(PAIRS)),
                impulse: Aligned::new(plan.transform),
            },
            level: spectrum(),
            sloped: spectrum(),
            spare: Aligned::new(plan.block.next_multiple_of(LANES)),
        }
    }

    /// The inputs that the outputs `samples` depend on, through the whole blocks that hold them.
    pub fn needs(plan: &Plan, samples: Range<i64>) -> Range<i64> {
        let block = plan.block as i64;
        let end_of = |sample: i64| sample - sample.rem_euclid(block) + block - plan.delays[0];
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
        let Plan { block, transform, segment, .. } = self.plan;
        let segment_start = piece.samples.start - piece.offset as i64;
        if self.response.made_for.replace((carrier_hz.to_bits(), segment_start)) != self.response.made_for {
            self.response.make(&self.transform, &self.plan.delays, nodes, piece);
        }
        let (first_block, blocks) = (piece.offset / block, (segment / block) as f32);
        let parts = cut(piece.offset as i64..(piece.offset + output.len()) as i64, block);
        for (index, part) in (first_block..).zip(parts) {
            // The outputs line up with the newest inputs, where nothing has wrapped round.
            let newest = segment_start + ((index + 1) * block) as i64 - self.plan.delays[0];
            let samples = input.get(newest - transform as i64, transform);

            let output = &mut output[part.start as usize - piece.offset..][..count(&part)];
            let whole = output.len() == self.spare.len();
            let target = if whole { &mut *output } else { &mut *self.spare };
            let time = ((2 * index + 1) as f32 - blocks) / 2.0;
            if let [constant, linear, square, cube] = &self.response.terms[..] {
                let cubic = Moment { terms: [constant, linear, square, cube], time };
                self.transform.forward_times_cubic(samples, cubic, &mut self.level, &mut self.sloped);
                self.transform.inverse_of_line(&mut self.level, &mut self.sloped, block, target);
            } else {
                let line = Moment { terms: [&self.response.terms[0], &self.response.terms[1]], time };
                self.transform.forward_times_line(samples, line, &mut self.level);
                self.transform.inverse(&mut self.level, target);
            }
            if !whole {
                let from_end = (index + 1) * block - part.start as usize;
                output.copy_from_slice(&self.spare[self.spare.len() - from_end..][..count(&part)]);
            }
        }
    }
}

impl Response {
    fn make(&mut self, transform: &Transform, delays: &[i64], nodes: &[NodeBlock], piece: &Piece) {
        let impulse = &mut *self.impulse;
        // The inverse transform leaves its scaling to the response.
        let scale = (impulse.len() as f32).recip();
        for (spectrum, weights) in self.terms.iter_mut().zip(piece.terms) {
            line::interpolate(nodes, weights, &mut self.taps);
            for (delay, tap) in delays.iter().zip(&*self.taps) {
                impulse[(delay - delays[0]) as usize] = tap * scale;
            }
            transform.forward(impulse, spectrum);
        }
    }
}
