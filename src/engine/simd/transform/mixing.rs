//! One output's spectrum from those of several inputs, each times a response that is a polynomial in time.
//!
//! The responses are too large for the first cache, so they are laid out to be read straight through:
//! vector of bins after vector of bins, within that input after input, and within that term after term.

use fearless_simd::{f32x8, prelude::*};

use super::product::value_and_slope;
use crate::engine::simd::planar::{Planar, Vector};
use crate::engine::simd::vectorised;

/// Writes `values` to every `stride`th place of `places`.
pub fn interleave(values: &[Planar], stride: usize, places: &mut [Planar]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, values: &[Planar], stride: usize, places: &mut [Planar]) {
        for (value, place) in values.iter().zip(places.iter_mut().step_by(stride)) {
            Vector::load(simd, value).store(place);
        }
    }
    vectorised!(run(values, stride, places));
}

/// Sums the inputs' `spectra`, which lie one after another, times their lines' values at `time`.
pub fn by_lines(spectra: &[Planar], lines: &[[Planar; 2]], time: f32, level: &mut [Planar]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, spectra: &[Planar], lines: &[[Planar; 2]], time: f32, level: &mut [Planar]) {
        let (time, len) = (f32x8::splat(simd, time), level.len());
        for (index, (level, lines)) in level.iter_mut().zip(lines.chunks_exact(spectra.len() / len)).enumerate() {
            let mut sum = Vector::zero(simd);
            for (input, [constant, linear]) in lines.iter().enumerate() {
                let value = Vector::load(simd, linear).mul_add(time, Vector::load(simd, constant));
                sum = Vector::load(simd, &spectra[input * len + index]).times_add(value, sum);
            }
            sum.store(level);
        }
    }
    vectorised!(run(spectra, lines, time, level));
}

/// The same with their cubics' values, and with those cubics' slopes.
pub fn by_cubics(spectra: &[Planar], cubics: &[[Planar; 4]], time: f32, level: &mut [Planar], sloped: &mut [Planar]) {
    #[inline(always)]
    fn run<S: Simd>(
        simd: S,
        spectra: &[Planar],
        cubics: &[[Planar; 4]],
        time: f32,
        level: &mut [Planar],
        sloped: &mut [Planar],
    ) {
        let (time, len) = (f32x8::splat(simd, time), level.len());
        let outputs = level.iter_mut().zip(sloped);
        for (index, ((level, sloped), cubics)) in outputs.zip(cubics.chunks_exact(spectra.len() / len)).enumerate() {
            let mut sums = [Vector::zero(simd); 2];
            for (input, terms) in cubics.iter().enumerate() {
                let bins = Vector::load(simd, &spectra[input * len + index]);
                let [value, slope] = value_and_slope(simd, terms.each_ref(), time);
                sums = [bins.times_add(value, sums[0]), bins.times_add(slope, sums[1])];
            }
            sums[0].store(level);
            sums[1].store(sloped);
        }
    }
    vectorised!(run(spectra, cubics, time, level, sloped));
}
