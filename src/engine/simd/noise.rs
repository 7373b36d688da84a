//! Gaussian noise: eight xoshiro128++ generators (Blackman and Vigna, 2021) and the Box–Muller transform.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, PI};

use fearless_simd::{f32x8, i32x8, prelude::*, u32x8};
use num_complex::Complex32;

use super::phasor::cos_sin_series;
use super::{LANES, load, vectorised, vectors_mut};

/// The state of the eight generators.
pub type State = [[u32; LANES]; 4];

/// Fills `samples`, a whole number of [`LANES`], with complex noise of the given power.
pub fn fill(state: &State, power: f32, samples: &mut [Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, state: &State, power: f32, samples: &mut [Complex32]) {
        let mut state: [u32x8<S>; 4] = std::array::from_fn(
            #[inline(always)]
            |word| u32x8::load_array_ref(simd, &state[word]),
        );
        let pairs = vectors_mut(samples).as_chunks_mut::<2>().0;
        // Short loops overlap their iterations better than one long one.
        for [radius, angle] in pairs.iter_mut() {
            let (first, second) = (next(&mut state), next(&mut state));
            // 39 bits make the uniform number, so that the tail is right down to 10⁻¹².
            let low = (second & 0xFF).bitcast::<i32x8<S>>().to_float::<f32x8<S>>() + 0.5;
            let high = (first >> 1).bitcast::<i32x8<S>>().to_float::<f32x8<S>>();
            (low.mul_add(1.0 / 256.0, high) * 2_f32.powi(-31)).store_array(radius);
            second.bitcast::<f32x8<S>>().store_array(angle);
        }
        for [radius, _] in pairs.iter_mut() {
            (ln(load(simd, radius)) * -power).store_array(radius);
        }
        for [low, high] in pairs {
            let radius = load(simd, low).sqrt();
            // The top bits give an angle in the right half of the circle, and the ninth mirrors it.
            let bits: i32x8<S> = load(simd, high).bitcast();
            let [cos, sin] = cos_sin_series(simd, bits.to_float::<f32x8<S>>() * (PI / 2_f32.powi(32)));
            let cos: f32x8<S> = (cos.bitcast::<i32x8<S>>() ^ ((bits << 23) & i32::MIN)).bitcast();
            let samples = (cos * radius).interleave(sin * radius);
            (*low, *high) = (samples.0.to_array(), samples.1.to_array());
        }
    }
    vectorised!(run(state, power, samples));
}

#[inline(always)]
fn rotate<S: Simd>(word: u32x8<S>, bits: u32) -> u32x8<S> {
    (word << bits) | (word >> (32 - bits))
}

#[inline(always)]
fn next<S: Simd>(state: &mut [u32x8<S>; 4]) -> u32x8<S> {
    let [a, b, c, d] = *state;
    let (c, d_mixed) = (c ^ a, d ^ b);
    *state = [a ^ d_mixed, b ^ c, c ^ (b << 9), rotate(d_mixed, 11)];
    rotate(a + d, 7) + a
}

/// The natural logarithm of positive normal numbers, to about 10⁻⁷.
#[inline(always)]
fn ln<S: Simd>(value: f32x8<S>) -> f32x8<S> {
    let bits: i32x8<S> = value.bitcast();
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa: f32x8<S> = (bits - (exponent << 23)).bitcast();
    // ln m = 2·artanh((m − 1)/(m + 1)), and m lies between √½ and √2.
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let square = ratio * ratio;
    let series = square.mul_add(2.0 / 7.0, 2.0 / 5.0).mul_add(square, 2.0 / 3.0).mul_add(square, 2.0);
    exponent.to_float::<f32x8<S>>().mul_add(LN_2, series * ratio)
}
