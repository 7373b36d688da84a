//! Rotating phasors.
//!
//! A phase is a fraction of a turn in a wrapping integer. The phase at a sample is the step times
//! the sample's index, which is exact, so nothing drifts however long the run.

use std::f32::consts::TAU;

use fearless_simd::{f32x8, f64x8, i32x8, i32x16, prelude::*};
use num_complex::Complex32;

use super::line::NODES;
use super::planar::{Planar, Vector};
use super::{LANES, load, product, times_j, vectorised, vectors_mut};

/// A phase, or a step in phase per sample, in units of 2⁻⁶⁴ turn.
pub fn fixed_phase(turns: f64) -> u64 {
    ((turns - turns.round_ties_even()) * 2_f64.powi(64)) as i64 as u64
}

/// The cosine and sine by their Taylor series: to 10⁻⁷ within an eighth of a turn, and 3·10⁻⁵ within a quarter.
#[inline(always)]
pub(super) fn cos_sin_series<S: Simd>(simd: S, radians: f32x8<S>) -> [f32x8<S>; 2] {
    let square = radians * radians;
    let mut cos = f32x8::splat(simd, 1.0 / 40320.0);
    for coefficient in [-1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0] {
        cos = cos.mul_add(square, coefficient);
    }
    let mut sin = f32x8::splat(simd, 1.0 / 362_880.0);
    for coefficient in [-1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0] {
        sin = sin.mul_add(square, coefficient);
    }
    [cos, sin * radians]
}

/// The cosine and sine of angles in units of 2⁻³² turn, to about 10⁻⁷.
#[inline(always)]
pub(super) fn cos_sin<S: Simd>(simd: S, angle: i32x8<S>) -> [f32x8<S>; 2] {
    let quadrant = (angle + (1 << 29)) >> 30;
    let [cos, sin] = cos_sin_series(simd, (angle - (quadrant << 30)).to_float::<f32x8<S>>() * (TAU / 2_f32.powi(32)));
    let (cos, sin): (i32x8<S>, i32x8<S>) = (cos.bitcast(), sin.bitcast());
    let odd = (quadrant & 1).simd_eq(1);
    let cos_sign = ((quadrant + 1) >> 1) << 31;
    let sin_sign = (quadrant >> 1) << 31;
    [(odd.select(sin, cos) ^ cos_sign).bitcast(), (odd.select(cos, sin) ^ sin_sign).bitcast()]
}

/// The phasors of `steps` at `sample`.
pub fn at_sample(steps: &[[u64; LANES]], sample: i64, phasors: &mut [Planar]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, steps: &[[u64; LANES]], sample: u64, phasors: &mut [Planar]) {
        for (steps, phasor) in steps.iter().zip(phasors) {
            let [cos, sin] = cos_sin(
                simd,
                i32x8::from_fn(
                    simd,
                    #[inline(always)]
                    |lane| (steps[lane].wrapping_mul(sample) >> 32) as i32,
                ),
            );
            *phasor = [cos.to_array(), sin.to_array()];
        }
    }
    vectorised!(run(steps, sample as u64, phasors));
}

/// Multiplies two lists of numbers.
pub fn multiply(a: &[Planar], b: &[Planar], products: &mut [Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, a: &[Planar], b: &[Planar], products: &mut [Complex32]) {
        for ((a, b), [low, high]) in a.iter().zip(b).zip(vectors_mut(products).as_chunks_mut().0) {
            let (re, im, cos, sin) = (load(simd, &a[0]), load(simd, &a[1]), load(simd, &b[0]), load(simd, &b[1]));
            let products = re.mul_sub(cos, im * sin).interleave(re.mul_add(sin, im * cos));
            (*low, *high) = (products.0.to_array(), products.1.to_array());
        }
    }
    vectorised!(run(a, b, products));
}

/// A ray for each of eight tones. On a carrier, its phase in turns is `turns` − carrier · `delays_s`.
#[derive(Clone, Copy, Debug, Default)]
pub struct RayLanes {
    pub amplitudes: [f32; LANES],
    pub turns: [f64; LANES],
    pub delays_s: [f64; LANES],
}

/// Sums rays on a carrier into the weights of their tones. Each vector of tones takes as many of
/// `rays` as its entry in `depths` says.
pub fn merge(rays: &[RayLanes], depths: &[usize], carrier_hz: f64, weights: &mut [Planar]) {
    /// Adding this to a fraction of a turn leaves that, in units of 2⁻³², in the low half of the sum's bits.
    const TO_FIXED: f64 = (3 << 19) as f64;
    #[inline(always)]
    fn run<S: Simd>(simd: S, rays: &[RayLanes], depths: &[usize], carrier_hz: f64, weights: &mut [Planar]) {
        let mut rays = rays.iter();
        for (weight, &depth) in weights.iter_mut().zip(depths) {
            let mut sum = Vector::zero(simd);
            for rays in rays.by_ref().take(depth) {
                let turns =
                    f64x8::load_array_ref(simd, &rays.turns) - f64x8::load_array_ref(simd, &rays.delays_s) * carrier_hz;
                let bits: i32x16<S> = (turns - turns.round_ties_even() + TO_FIXED).bitcast();
                let (first, second) = bits.split();
                let low_halves =
                    if cfg!(target_endian = "little") { first.unzip_low(second) } else { first.unzip_high(second) };
                let [re, im] = cos_sin(simd, low_halves);
                sum = Vector { re, im }.mul_add(load(simd, &rays.amplitudes), sum);
            }
            sum.store(weight);
        }
    }
    vectorised!(run(rays, depths, carrier_hz, weights));
}

/// Sums tones at every node, given their values at the epoch's start and their turns from there to
/// each node, and adds the sum to each of `taps` with its weight.
pub fn sum_into(values: &[Complex32], turns: &[Planar], weights: &[f32], taps: &mut [Planar]) {
    const _: () = assert!(NODES == LANES);
    #[inline(always)]
    fn add<S: Simd>(simd: S, sums: &mut [f32x8<S>; 4], value: Complex32, turn: &Planar) {
        let (cos, sin) = (load(simd, &turn[0]), load(simd, &turn[1]));
        *sums = [
            cos.mul_add(value.re, sums[0]),
            sin.mul_add(value.im, sums[1]),
            sin.mul_add(value.re, sums[2]),
            cos.mul_add(value.im, sums[3]),
        ];
    }
    #[inline(always)]
    fn run<S: Simd>(simd: S, values: &[Complex32], turns: &[Planar], weights: &[f32], taps: &mut [Planar]) {
        // Two sets of sums, to hide the latency of each.
        let [mut even, mut odd] = [[f32x8::splat(simd, 0.0); 4]; 2];
        let ((value_pairs, last_value), (turn_pairs, last_turn)) = (values.as_chunks::<2>(), turns.as_chunks::<2>());
        for (values, turns) in value_pairs.iter().zip(turn_pairs) {
            add(simd, &mut even, values[0], &turns[0]);
            add(simd, &mut odd, values[1], &turns[1]);
        }
        if let ([value], [turn]) = (last_value, last_turn) {
            add(simd, &mut even, *value, turn);
        }
        let gain = Vector { re: (even[0] + odd[0]) - (even[1] + odd[1]), im: (even[2] + odd[2]) + (even[3] + odd[3]) };
        add_to_taps(simd, gain, weights, taps);
    }
    vectorised!(run(values, turns, weights, taps));
}

#[inline(always)]
fn add_to_taps<S: Simd>(simd: S, gain: Vector<S>, weights: &[f32], taps: &mut [Planar]) {
    for (tap, &weight) in taps.iter_mut().zip(weights) {
        gain.mul_add(f32x8::splat(simd, weight), Vector::load(simd, tap)).store(tap);
    }
}

/// Adds a gain at every node to each of `taps` with its weight.
pub fn spread(gain: &Planar, weights: &[f32], taps: &mut [Planar]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, gain: &Planar, weights: &[f32], taps: &mut [Planar]) {
        add_to_taps(simd, Vector::load(simd, gain), weights, taps);
    }
    vectorised!(run(gain, weights, taps));
}

/// Adds a gain at every node to some of `sums`, each given by its index, with a complex weight.
pub fn mix(gain: &Planar, weights: &[(usize, Complex32)], sums: &mut [Planar]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, gain: &Planar, weights: &[(usize, Complex32)], sums: &mut [Planar]) {
        let gain = Vector::load(simd, gain);
        for &(index, weight) in weights {
            let weight = Vector { re: f32x8::splat(simd, weight.re), im: f32x8::splat(simd, weight.im) };
            gain.times_add(weight, Vector::load(simd, &sums[index])).store(&mut sums[index]);
        }
    }
    vectorised!(run(gain, weights, sums));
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
            for (half, phasors) in vectors_mut(&mut padded).iter_mut().zip([low, high]) {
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
        let turns = |k: usize, lane: usize| k as f64 / 4096.0 + lane as f64 * 3.1e-5;
        let rays: Vec<RayLanes> = (0..4096)
            .map(|k| RayLanes {
                amplitudes: [1.0; LANES],
                turns: std::array::from_fn(|lane| turns(k, lane)),
                delays_s: [1e-3; LANES],
            })
            .collect();
        let mut values = vec![Planar::default(); rays.len()];
        // The carrier takes off a million turns and a quarter.
        merge(&rays, &vec![1; rays.len()], 1e9 + 250.0, &mut values);
        for (k, [re, im]) in values.into_iter().enumerate() {
            for lane in 0..LANES {
                let exact = Complex64::cis((turns(k, lane) - 0.25) * std::f64::consts::TAU);
                assert!((Complex64::new(re[lane].into(), im[lane].into()) - exact).norm() < 2e-7);
            }
        }
    }
}
