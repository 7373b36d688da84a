//! The delay line in the time domain.

use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;

use super::line::SLOPE_SAMPLES;
use super::{LANES, load, vectorised, vectors, vectors_mut};

/// Vectors of output that stay in registers while the taps go by.
const VECTORS: usize = 4;
/// Outputs are computed in whole groups of this many.
pub const GROUP: usize = VECTORS * LANES;

/// A signal as separate real and imaginary parts, and the taps to run over it.
pub struct FirTaps<'a> {
    pub planes: [&'a [f32]; 2],
    /// For each tap, the index in the planes of its input to the first group's first output.
    pub places: &'a [u32],
    pub levels: &'a [Complex32],
    pub slopes: &'a [Complex32],
    /// The first this many taps are held over each group, at their value in its middle.
    pub steady: usize,
    /// Room for those values, in whole vectors.
    pub held: &'a mut [Complex32],
}

/// Splits samples into their real and imaginary parts.
pub fn split(input: &[Complex32], re: &mut [f32], im: &mut [f32]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, input: &[Complex32], re: &mut [f32], im: &mut [f32]) {
        let planes = re.as_chunks_mut::<LANES>().0.iter_mut().zip(im.as_chunks_mut::<LANES>().0);
        for ([low, high], (re, im)) in vectors(input).as_chunks::<2>().0.iter().zip(planes) {
            let parts = load(simd, low).deinterleave(load(simd, high));
            parts.0.store_array(re);
            parts.1.store_array(im);
        }
        for index in input.len() / LANES * LANES..input.len() {
            (re[index], im[index]) = (input[index].re, input[index].im);
        }
    }
    vectorised!(run(input, re, im));
}

/// Filters with taps that each follow a line. The first output is `offset` samples along the
/// lines, and the first group starts at the multiple of [`GROUP`] at or before it.
pub fn filter(taps: &mut FirTaps, offset: usize, output: &mut [Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, taps: &mut FirTaps, offset: usize, mut output: &mut [Complex32]) {
        // Local copies, which the compiler can keep in registers.
        let mut taps = FirTaps { held: &mut *taps.held, ..*taps };
        let (mut skip, mut place, mut spare) = (offset % GROUP, 0, [Complex32::ZERO; GROUP]);
        while !output.is_empty() {
            let count = output.len().min(GROUP - skip);
            let (now, later) = output.split_at_mut(count);
            group(simd, &mut taps, place, offset / GROUP * GROUP + place, now.first_chunk_mut().unwrap_or(&mut spare));
            if count < GROUP {
                now.copy_from_slice(&spare[skip..skip + count]);
            }
            (output, skip, place) = (later, 0, place + GROUP);
        }
    }
    vectorised!(run(taps, offset, output));
}

#[inline(always)]
fn group<S: Simd>(simd: S, taps: &mut FirTaps, place: usize, offset: usize, output: &mut [Complex32; GROUP]) {
    let middle = (offset as i32 as f32 + (GROUP - 1) as f32 / 2.0) / SLOPE_SAMPLES;
    for ((held, level), slope) in vectors_mut(taps.held).iter_mut().zip(vectors(taps.levels)).zip(vectors(taps.slopes))
    {
        load(simd, slope).mul_add(middle, load(simd, level)).store_array(held);
    }
    let re = &taps.planes[0][place..];
    let planes = [re, &taps.planes[1][place..][..re.len()]];
    let mut sums = [[f32x8::splat(simd, 0.0); 2]; VECTORS];

    let time = (load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]) + offset as i32 as f32) * SLOPE_SAMPLES.recip();
    let steady = taps.steady;
    for ((&at, level), slope) in taps.places[steady..].iter().zip(&taps.levels[steady..]).zip(&taps.slopes[steady..]) {
        let step = [f32x8::splat(simd, slope.re), f32x8::splat(simd, slope.im)];
        accumulate(
            simd,
            &mut sums,
            planes,
            at,
            [time.mul_add(step[0], level.re), time.mul_add(step[1], level.im)],
            Some(step),
        );
    }
    for (&at, held) in taps.places[..steady].iter().zip(&*taps.held) {
        accumulate(simd, &mut sums, planes, at, [f32x8::splat(simd, held.re), f32x8::splat(simd, held.im)], None);
    }

    for ([low, high], [re, im]) in vectors_mut(output).as_chunks_mut().0.iter_mut().zip(sums) {
        let samples = re.interleave(im);
        (*low, *high) = (samples.0.to_array(), samples.1.to_array());
    }
}

/// Adds one tap's part to a group. The tap advances by `step` from each vector to the next.
#[inline(always)]
fn accumulate<S: Simd>(
    simd: S,
    sums: &mut [[f32x8<S>; 2]; VECTORS],
    planes: [&[f32]; 2],
    at: u32,
    mut tap: [f32x8<S>; 2],
    step: Option<[f32x8<S>; 2]>,
) {
    let inputs = at as usize..at as usize + GROUP;
    let (re, im) = (vectors(&planes[0][inputs.clone()]), vectors(&planes[1][inputs]));
    for (vector, sum) in sums.iter_mut().enumerate() {
        let x = [load(simd, &re[vector]), load(simd, &im[vector])];
        sum[0] = (-x[1]).mul_add(tap[1], x[0].mul_add(tap[0], sum[0]));
        sum[1] = x[1].mul_add(tap[0], x[0].mul_add(tap[1], sum[1]));
        if let Some(step) = step {
            tap = [tap[0] + step[0], tap[1] + step[1]];
        }
    }
}
