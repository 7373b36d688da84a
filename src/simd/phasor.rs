//! Rotating phasors.
//!
//! A phase is a fraction of a turn in a wrapping integer. The phase at a sample is the step times
//! the sample's index, which is exact, so nothing drifts however long the run.

use std::f32::consts::TAU;

use fearless_simd::{f32x8, i32x8, prelude::*};
use num_complex::Complex32;

use super::line::NODES;
use super::{LANES, load, product, times_j, vectorised};

/// Real and imaginary parts of eight complex numbers.
pub type Planar = [[f32; LANES]; 2];

/// A phase, or a step in phase per sample, in units of 2⁻⁶⁴ turn.
pub fn fixed_phase(turns: f64) -> u64 {
    ((turns - turns.round_ties_even()) * 2_f64.powi(64)) as i64 as u64
}

/// The cosine and sine of angles in units of 2⁻³² turn, to about 10⁻⁷.
#[inline(always)]
pub(super) fn cos_sin<S: Simd>(simd: S, angle: i32x8<S>) -> [f32x8<S>; 2] {
    let quadrant = (angle + (1 << 29)) >> 30;
    let x = (angle - (quadrant << 30)).to_float::<f32x8<S>>() * (TAU / 2_f32.powi(32));
    let square = x * x;
    // Taylor series, which suffice within an eighth of a turn.
    let mut cos = f32x8::splat(simd, 1.0 / 40320.0);
    for coefficient in [-1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0] {
        cos = cos.mul_add(square, coefficient);
    }
    let mut sin = f32x8::splat(simd, 1.0 / 362_880.0);
    for coefficient in [-1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0] {
        sin = sin.mul_add(square, coefficient);
    }
    let (cos, sin): (i32x8<S>, i32x8<S>) = (cos.bitcast(), (sin * x).bitcast());
    let odd = (quadrant & 1).simd_eq(1);
    let cos_sign = ((quadrant + 1) >> 1) << 31;
    let sin_sign = (quadrant >> 1) << 31;
    [(odd.select(sin, cos) ^ cos_sign).bitcast(), (odd.select(cos, sin) ^ sin_sign).bitcast()]
}

/// Multiplies `values` by the phasors of `steps` at `sample`, into `turned`.
pub fn turn(values: &[Planar], steps: &[[u64; LANES]], sample: i64, turned: &mut [Planar]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, values: &[Planar], steps: &[[u64; LANES]], sample: u64, turned: &mut [Planar]) {
        for (([re, im], steps), turned) in values.iter().zip(steps).zip(turned) {
            let [cos, sin] = cos_sin(
                simd,
                i32x8::from_fn(
                    simd,
                    #[inline(always)]
                    |lane| (steps[lane].wrapping_mul(sample) >> 32) as i32,
                ),
            );
            let (re, im) = (load(simd, re), load(simd, im));
            *turned = [re.mul_sub(cos, im * sin).to_array(), re.mul_add(sin, im * cos).to_array()];
        }
    }
    vectorised!(run(values, steps, sample as u64, turned));
}

/// Turns amplitudes and phases (in turns) into complex numbers.
pub fn from_polar(amplitudes: &[[f32; LANES]], phases: &[[i32; LANES]], values: &mut [Planar]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, amplitudes: &[[f32; LANES]], phases: &[[i32; LANES]], values: &mut [Planar]) {
        for ((amplitude, phase), value) in amplitudes.iter().zip(phases).zip(values) {
            let [cos, sin] = cos_sin(simd, i32x8::load_array_ref(simd, phase));
            *value = [(cos * load(simd, amplitude)).to_array(), (sin * load(simd, amplitude)).to_array()];
        }
    }
    vectorised!(run(amplitudes, phases, values));
}

/// Sums the tones in `range` at every node, given their values at the epoch's start and their
/// turns from there to each node, and adds the sum to each of `taps` with its weight.
pub fn sum_into(
    values: &[Planar],
    turns: &[Planar],
    range: std::ops::Range<usize>,
    weights: &[f32],
    taps: &mut [Planar],
) {
    const _: () = assert!(NODES == LANES);
    #[inline(always)]
    fn run<S: Simd>(
        simd: S,
        values: &[Planar],
        turns: &[Planar],
        range: std::ops::Range<usize>,
        weights: &[f32],
        taps: &mut [Planar],
    ) {
        let mut sums = [f32x8::splat(simd, 0.0); 4];
        for (tone, [cos, sin]) in range.clone().zip(&turns[range]) {
            let [re, im] = &values[tone / LANES];
            let (re, im, cos, sin) = (re[tone % LANES], im[tone % LANES], load(simd, cos), load(simd, sin));
            sums = [
                cos.mul_add(re, sums[0]),
                sin.mul_add(im, sums[1]),
                sin.mul_add(re, sums[2]),
                cos.mul_add(im, sums[3]),
            ];
        }
        let gain = [sums[0] - sums[1], sums[2] + sums[3]];
        for (tap, &weight) in taps.iter_mut().zip(weights) {
            for (part, gain) in tap.iter_mut().zip(gain) {
                gain.mul_add(weight, load(simd, part)).store_array(part);
            }
        }
    }
    vectorised!(run(values, turns, range, weights, taps));
}

/// Shifts samples in frequency by `step` per sample. The first has the index `first`.
pub fn shift(samples: &mut [Complex32], step: u64, first: i64) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, samples: &mut [Complex32], step: u64, first: u64) {
        let mut phase = step.wrapping_mul(first);
        for samples in samples.chunks_mut(LANES) {
            let angles = i32x8::from_fn(
                simd,
                #[inline(always)]
                |lane| (phase.wrapping_add(step.wrapping_mul(lane as u64)) >> 32) as i32,
            );
            let [cos, sin] = cos_sin(simd, angles);
            let (low, high) = cos.interleave(sin);
            let mut padded = [Complex32::ZERO; LANES];
            padded[..samples.len()].copy_from_slice(samples);
            for (half, phasors) in super::vectors_mut(&mut padded).iter_mut().zip([low, high]) {
                let x = load(simd, half);
                product(simd, x, times_j(simd, x), phasors).store_array(half);
            }
            samples.copy_from_slice(&padded[..samples.len()]);
            phase = phase.wrapping_add(step.wrapping_mul(LANES as u64));
        }
    }
    vectorised!(run(samples, step, first as u64));
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    #[test]
    fn phasors_match_the_standard_library_all_round_the_circle() {
        let phases: Vec<[i32; LANES]> =
            (0..4096_i32).map(|k| std::array::from_fn(|lane| (k << 20).wrapping_add(lane as i32 * 131_071))).collect();
        let mut values = vec![Planar::default(); phases.len()];
        from_polar(&vec![[1.0; LANES]; phases.len()], &phases, &mut values);
        for (phases, [re, im]) in phases.iter().zip(values) {
            for lane in 0..LANES {
                let exact = Complex64::cis(f64::from(phases[lane]) * std::f64::consts::TAU / 2_f64.powi(32));
                assert!((Complex64::new(re[lane].into(), im[lane].into()) - exact).norm() < 2e-7);
            }
        }
    }
}
