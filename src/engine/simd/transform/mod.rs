//! A Fourier transform made for convolution.
//!
//! A product of spectra does not care in which order the bins lie, so they stay where decimation in
//! frequency leaves them, with real and imaginary parts apart. That saves a general transform's
//! reordering and most of its shuffles. The first pass reads the samples where they lie, and the
//! last pass of the inverse writes only those that are wanted.
//!
//! Passes are of radix 4 where the length allows: eight points would not fit AVX2's registers.

mod butterfly;
pub mod mixing;
mod pass;
mod product;

use fearless_simd::prelude::*;
use num_complex::Complex32;

use super::planar::{Planar, Vector};
use super::{Aligned, LANES, vectorised};
use pass::{Pass, SlopedSignal};
pub use product::ResponseAt;

/// The lengths that the planner chooses from, with the nanoseconds for each point on one AVX2 core.
pub const TRANSFORMS: [(usize, f64); 15] = [
    (64, 0.55),
    (128, 0.58),
    (192, 0.62),
    (256, 0.61),
    (384, 0.70),
    (512, 0.66),
    (768, 0.69),
    (1024, 0.68),
    (1536, 0.79),
    (2048, 0.80),
    (3072, 0.88),
    (4096, 0.92),
    (8192, 1.08),
    (16384, 1.23),
    (32768, 1.45),
];

/// The passes stop at transforms of this many points, which are done in registers.
const LEAF: usize = 16;

/// The transform of one length. A spectrum is an eighth as many [`Planar`]s.
#[derive(Debug)]
pub struct Transform {
    /// The pass that meets the samples.
    outer: Pass,
    inner: Vec<Pass>,
    leaf_twiddles: [Planar; 3],
}

impl Transform {
    /// `points` is 64 times a product of twos and threes.
    pub fn new(points: usize) -> Self {
        let (mut inner, mut left) = (Vec::new(), points / 4);
        while left > LEAF {
            let radix = if left.is_multiple_of(3) {
                3
            } else if left.ilog2() % 2 == 1 {
                2
            } else {
                4
            };
            inner.push(Pass::new(left, radix));
            left /= radix;
        }
        assert_eq!(inner.iter().map(|pass| pass.radix).product::<usize>() * 4 * LEAF, points, "an unfit length");
        let leaf_twiddles = [1, 2, 3].map(|output| pass::roots(LEAF, |lane| butterfly::POINT_IN_LANE[lane] * output));
        Self { outer: Pass::new(points, 4), inner, leaf_twiddles }
    }

    /// The most that [`Transform::new`] allocates. A pass has a twiddle for each point that it does not leave to the next.
    pub fn bytes(points: usize) -> u64 {
        Aligned::<Planar>::bytes(points / LANES)
    }

    /// `samples` may be the first quarter alone, where the rest are zero.
    pub fn forward(&self, samples: &[Complex32], spectrum: &mut [Planar]) {
        #[inline(always)]
        fn run<S: Simd>(simd: S, transform: &Transform, spectrum: &mut [Planar]) {
            for leaves in spectrum.as_chunks_mut().0 {
                store_four(transform.bins_of(simd, leaves), leaves);
            }
        }
        self.split_to_leaves(samples, spectrum);
        vectorised!(run(self, spectrum));
    }

    /// Writes the last samples of the inverse, in whole vectors and unscaled. It spoils the spectrum.
    pub fn inverse(&self, spectrum: &mut [Planar], output: &mut [Complex32]) {
        #[inline(always)]
        fn run<S: Simd>(simd: S, outer: &Pass, values: &[Planar], output: &mut [Complex32]) {
            outer.write(simd, values, None, output);
        }
        self.join_to_quarters(spectrum, None);
        vectorised!(run(&self.outer, spectrum, output));
    }

    /// The same for `level` + t · `sloped`. The time t is 0 in the middle of the last `block` samples,
    /// and grows by 1 over them.
    pub fn inverse_of_line(&self, level: &mut [Planar], sloped: &mut [Planar], block: usize, output: &mut [Complex32]) {
        #[inline(always)]
        fn run<S: Simd>(simd: S, outer: &Pass, values: &[Planar], ramp: SlopedSignal, output: &mut [Complex32]) {
            outer.write(simd, values, Some(ramp), output);
        }
        self.join_to_quarters(sloped, Some(&self.outer));
        self.join_to_quarters(level, None);
        let middle = (level.len() * LANES) as f32 - (block + 1) as f32 / 2.0;
        vectorised!(run(
            &self.outer,
            level,
            SlopedSignal { samples: sloped, middle, step: (block as f32).recip() },
            output
        ));
    }

    /// The forward transform, but for [`Transform::bins_of`].
    fn split_to_leaves(&self, samples: &[Complex32], values: &mut [Planar]) {
        #[inline(always)]
        fn run<S: Simd>(simd: S, transform: &Transform, samples: &[Complex32], values: &mut [Planar]) {
            if samples.len() == values.len() * LANES {
                transform.outer.read(simd, samples, values);
            } else {
                transform.outer.read_first_quarter(simd, samples, values);
            }
            for pass in &transform.inner {
                pass.run::<S, true>(simd, values);
            }
        }
        vectorised!(run(self, samples, values));
    }

    /// The forward transform's last step, on two leaves.
    #[inline(always)]
    fn bins_of<S: Simd>(&self, simd: S, leaves: &[Planar; 4]) -> [Vector<S>; 4] {
        butterfly::split_sixteens(simd, load_four(simd, leaves), &self.leaf_twiddles)
    }

    /// The inverse transform in place, but for the outer pass unless that is given as `then`.
    fn join_to_quarters(&self, spectrum: &mut [Planar], then: Option<&Pass>) {
        #[inline(always)]
        fn run<S: Simd>(simd: S, transform: &Transform, spectrum: &mut [Planar], then: Option<&Pass>) {
            for bins in spectrum.as_chunks_mut().0 {
                store_four(butterfly::join_sixteens(simd, load_four(simd, bins), &transform.leaf_twiddles), bins);
            }
            for pass in transform.inner.iter().rev().chain(then) {
                pass.run::<S, false>(simd, spectrum);
            }
        }
        vectorised!(run(self, spectrum, then));
    }
}

#[inline(always)]
fn load_four<S: Simd>(simd: S, [a, b, c, d]: &[Planar; 4]) -> [Vector<S>; 4] {
    [Vector::load(simd, a), Vector::load(simd, b), Vector::load(simd, c), Vector::load(simd, d)]
}

#[inline(always)]
fn store_four<S: Simd>(vectors: [Vector<S>; 4], values: &mut [Planar; 4]) {
    for k in 0..4 {
        vectors[k].store(&mut values[k]);
    }
}

#[cfg(test)]
mod tests;
