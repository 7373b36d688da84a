//! Forward transforms that multiply each bin by a frequency response as it comes out.
//!
//! The result is that of [`Transform::forward`] and a loop over the bins, but the wait for the
//! response, which seldom fits the first cache, is hidden behind the transform's arithmetic.

use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;

use super::Transform;
use crate::engine::simd::planar::{Planar, Vector};
use crate::engine::simd::vectorised;

/// A response that is a polynomial in time, and the time that is wanted.
#[derive(Clone, Copy)]
pub struct ResponseAt<'a, const TERMS: usize> {
    /// The coefficients, from the constant up.
    pub terms: [&'a [Planar]; TERMS],
    pub time: f32,
}

impl<'a, const TERMS: usize> ResponseAt<'a, TERMS> {
    /// The terms as `len` fours of vectors. Loops up to `len` then need no bounds checks.
    #[inline(always)]
    fn in_fours(self, len: usize) -> [&'a [[Planar; 4]]; TERMS] {
        let mut terms: [&[[Planar; 4]]; TERMS] = [&[]; TERMS];
        for (fours, term) in terms.iter_mut().zip(self.terms) {
            *fours = &term.as_chunks().0[..len];
        }
        terms
    }
}

/// Of a cubic, by Horner's rule, whose partial sums give the slope by Horner's rule again.
#[inline(always)]
pub(super) fn value_and_slope<S: Simd>(simd: S, terms: [&Planar; 4], time: f32x8<S>) -> [Vector<S>; 2] {
    let cube = Vector::load(simd, terms[3]);
    let from_square = cube.mul_add(time, Vector::load(simd, terms[2]));
    let from_linear = from_square.mul_add(time, Vector::load(simd, terms[1]));
    let value = from_linear.mul_add(time, Vector::load(simd, terms[0]));
    [value, cube.mul_add(time, from_square).mul_add(time, from_linear)]
}

impl Transform {
    /// The spectrum of `samples` times a line's value.
    pub fn forward_times_line(&self, samples: &[Complex32], line: ResponseAt<2>, level: &mut [Planar]) {
        #[inline(always)]
        fn run<S: Simd>(simd: S, transform: &Transform, line: ResponseAt<2>, level: &mut [Planar]) {
            let (level, time) = (level.as_chunks_mut::<4>().0, f32x8::splat(simd, line.time));
            let [constant, linear] = line.in_fours(level.len());
            for index in 0..level.len() {
                let bins = transform.bins_of(simd, &level[index]);
                for k in 0..4 {
                    let value =
                        Vector::load(simd, &linear[index][k]).mul_add(time, Vector::load(simd, &constant[index][k]));
                    bins[k].times(value).store(&mut level[index][k]);
                }
            }
        }
        self.split_to_leaves(samples, level);
        vectorised!(run(self, line, level));
    }

    /// The spectrum of `samples` times a cubic's value, and times its slope.
    pub fn forward_times_cubic(
        &self,
        samples: &[Complex32],
        cubic: ResponseAt<4>,
        level: &mut [Planar],
        sloped: &mut [Planar],
    ) {
        #[inline(always)]
        fn run<S: Simd>(
            simd: S,
            transform: &Transform,
            cubic: ResponseAt<4>,
            level: &mut [Planar],
            sloped: &mut [Planar],
        ) {
            let (level, time) = (level.as_chunks_mut::<4>().0, f32x8::splat(simd, cubic.time));
            let sloped = &mut sloped.as_chunks_mut::<4>().0[..level.len()];
            let [constant, linear, square, cube] = cubic.in_fours(level.len());
            for index in 0..level.len() {
                let bins = transform.bins_of(simd, &level[index]);
                for k in 0..4 {
                    let terms = [&constant[index][k], &linear[index][k], &square[index][k], &cube[index][k]];
                    let [value, slope] = value_and_slope(simd, terms, time);
                    bins[k].times(value).store(&mut level[index][k]);
                    bins[k].times(slope).store(&mut sloped[index][k]);
                }
            }
        }
        self.split_to_leaves(samples, level);
        vectorised!(run(self, cubic, level, sloped));
    }
}
