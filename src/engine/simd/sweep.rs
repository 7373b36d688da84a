//! A factor whose level in dB follows a line, and whose frequency does too.

use fearless_simd::{f32x8, i32x8, prelude::*};
use num_complex::Complex32;

use super::phasor::cos_sin;
use super::planar::{SAMPLE_IN_LANE, Vector};
use super::{LANES, load, vectorised};

/// The most samples in one sweep. Each factor is the last one times a step, whose own step is constant,
/// so rounding grows with the square of the length. Here it reaches −78 dB.
pub const LONGEST: usize = 512;

/// At sample n it is `amplitude` · `growth`ⁿ, turned by `turns` + `step` · n + `chirp` · n²/2.
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    pub amplitude: f64,
    pub growth: f64,
    pub turns: f64,
    pub step: f64,
    pub chirp: f64,
}

/// Multiplies samples, in whole vectors, from sample 0 of the sweep on.
pub fn multiply(sweep: Sweep, samples: &mut [Complex32]) {
    #[inline(always)]
    fn polar<S: Simd>(simd: S, amplitudes: f32x8<S>, turns: [f64; LANES]) -> Vector<S> {
        let mut angles = [0; LANES];
        for lane in 0..LANES {
            angles[lane] = ((turns[lane] - turns[lane].round_ties_even()) * 2_f64.powi(32)) as i64 as i32;
        }
        let [cos, sin] = cos_sin(simd, i32x8::load_array_ref(simd, &angles));
        Vector { re: cos * amplitudes, im: sin * amplitudes }
    }
    #[inline(always)]
    fn run<S: Simd>(simd: S, sweep: Sweep, samples: &mut [Complex32]) {
        let (Sweep { amplitude, growth, turns, step, chirp }, lanes) = (sweep, LANES as f64);
        let (mut amplitudes, mut firsts, mut steps) = ([0.0; LANES], [0.0; LANES], [0.0; LANES]);
        for (lane, sample) in SAMPLE_IN_LANE.into_iter().enumerate() {
            let n = sample as f64;
            amplitudes[lane] = (amplitude * growth.powi(sample as i32)) as f32;
            firsts[lane] = turns + n * (step + chirp * n / 2.0);
            steps[lane] = lanes * (step + chirp * (n + lanes / 2.0));
        }
        let mut factor = polar(simd, load(simd, &amplitudes), firsts);
        let mut step = polar(simd, f32x8::splat(simd, growth.powi(LANES as i32) as f32), steps);
        let bend = polar(simd, f32x8::splat(simd, 1.0), [chirp * lanes * lanes; LANES]);
        for samples in samples.as_chunks_mut().0 {
            Vector::load_samples(simd, samples).times(factor).store_samples(samples);
            (factor, step) = (factor.times(step), step.times(bend));
        }
    }
    vectorised!(run(sweep, samples));
}
