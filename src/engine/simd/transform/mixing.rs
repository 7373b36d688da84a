//! One output's spectrum from those of several inputs, each times a response that is a polynomial in time.
//!
//! The responses are too large for the first cache, so they are laid out to be read straight through:
//! vector of bins after vector of bins, within that input after input, and within that term after term.
//! The inputs' spectra are interleaved in the same way.

use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;

use super::Transform;
use super::product::value_and_slope;
use crate::engine::simd::planar::{Planar, Vector};
use crate::engine::simd::vectorised;

impl Transform {
    /// As [`Transform::forward`] into every `stride`th of `places`. It spoils `spare`, which is a spectrum's length.
    pub fn forward_among(&self, samples: &[Complex32], spare: &mut [Planar], stride: usize, places: &mut [Planar]) {
        #[inline(always)]
        fn run<S: Simd>(simd: S, transform: &Transform, leaves: &[Planar], stride: usize, places: &mut [Planar]) {
            for (leaves, places) in leaves.as_chunks().0.iter().zip(places.chunks_mut(4 * stride)) {
                let bins = transform.bins_of(simd, leaves);
                for k in 0..4 {
                    bins[k].store(&mut places[k * stride]);
                }
            }
        }
        self.split_to_leaves(samples, spare);
        vectorised!(run(self, spare, stride, places));
    }
}

/// Sums the inputs' `spectra` times their lines' values at `time`.
pub fn by_lines(spectra: &[Planar], lines: &[[Planar; 2]], time: f32, level: &mut [Planar]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, spectra: &[Planar], lines: &[[Planar; 2]], time: f32, level: &mut [Planar]) {
        let (time, inputs) = (f32x8::splat(simd, time), spectra.len() / level.len());
        for (level, (bins, lines)) in level.iter_mut().zip(spectra.chunks_exact(inputs).zip(lines.chunks_exact(inputs)))
        {
            let mut sum = Vector::zero(simd);
            for (bins, [constant, linear]) in bins.iter().zip(lines) {
                let value = Vector::load(simd, linear).mul_add(time, Vector::load(simd, constant));
                sum = Vector::load(simd, bins).times_add(value, sum);
            }
            sum.store(level);
        }
    }
    vectorised!(run(spectra, lines, time, level));
}

/// The same with their cubics' values, and with those cubics' slopes.
pub fn by_cubics(spectra: &[Planar], cubics: &[[Planar; 4]], time: f32, level: &mut [Planar], sloped: &mut [Planar]) {
    #[inline(always)]
    fn sum<S: Simd>(
        simd: S,
        inputs: usize,
        (spectra, cubics, time): (&[Planar], &[[Planar; 4]], f32),
        level: &mut [Planar],
        sloped: &mut [Planar],
    ) {
        let (time, each) = (f32x8::splat(simd, time), spectra.chunks_exact(inputs).zip(cubics.chunks_exact(inputs)));
        for ((level, sloped), (bins, cubics)) in level.iter_mut().zip(sloped).zip(each) {
            let mut sums = [Vector::zero(simd); 2];
            for input in 0..inputs {
                let bins = Vector::load(simd, &bins[input]);
                let [value, slope] = value_and_slope(simd, cubics[input].each_ref(), time);
                sums = [bins.times_add(value, sums[0]), bins.times_add(slope, sums[1])];
            }
            sums[0].store(level);
            sums[1].store(sloped);
        }
    }
    #[inline(always)]
    fn run<S: Simd>(simd: S, factors: (&[Planar], &[[Planar; 4]], f32), level: &mut [Planar], sloped: &mut [Planar]) {
        // The usual counts are worth loops of their own, which the compiler unrolls.
        match factors.0.len() / level.len() {
            2 => sum(simd, 2, factors, level, sloped),
            4 => sum(simd, 4, factors, level, sloped),
            inputs => sum(simd, inputs, factors, level, sloped),
        }
    }
    vectorised!(run((spectra, cubics, time), level, sloped));
}
