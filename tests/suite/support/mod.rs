//! Signals, measurements and a way to run the binary.

#[cfg(unix)]
mod client;
mod folder;
#[cfg(unix)]
mod peer;
#[cfg(feature = "soapy")]
mod radio;
pub mod recordings;

use std::f64::consts::TAU;

#[cfg(unix)]
pub use client::*;
pub use folder::*;
use hopfade::{Complex32, Complex64, Fading, FadingBuilder, Profile};
#[cfg(unix)]
pub use peer::*;
use proptest::test_runner::{Config, RngSeed};
#[cfg(feature = "soapy")]
pub use radio::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const MODELS: [&str; 9] =
    ["lattice", "stochastic", "lpnm", "meds", "zheng-xiao", "hoeher", "li-huang", "zajic-stuber", "zajic-stuber-stat"];

pub fn fading(profile: &str) -> FadingBuilder {
    Fading::builder(Profile::named(profile).unwrap())
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// White samples of magnitude `size` and random phase.
pub fn white(len: usize, size: f32) -> Vec<Complex32> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    (0..len).map(|_| Complex32::from_polar(size, random.random::<f32>() * TAU as f32)).collect()
}

pub fn tone(len: usize, turns_per_sample: f64) -> Vec<Complex32> {
    (0..len).map(|index| narrow(Complex64::cis(TAU * turns_per_sample * index as f64))).collect()
}

pub fn ones(len: usize) -> Vec<Complex32> {
    vec![Complex32::ONE; len]
}

pub fn wide(sample: Complex32) -> Complex64 {
    Complex64::new(sample.re.into(), sample.im.into())
}

pub fn narrow(sample: Complex64) -> Complex32 {
    Complex32::new(sample.re as f32, sample.im as f32)
}

/// The mean of a\*·b over as much as they share.
pub fn correlation(a: &[Complex32], b: &[Complex32]) -> Complex64 {
    a.iter().zip(b).map(|(&a, &b)| wide(a).conj() * wide(b)).sum::<Complex64>() / a.len().min(b.len()) as f64
}

pub fn power(samples: &[Complex32]) -> f64 {
    correlation(samples, samples).re
}

pub fn db(power: f64) -> f64 {
    10.0 * power.log10()
}

pub fn difference(a: &[Complex32], b: &[Complex32]) -> Vec<Complex32> {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// The power of the difference against that of `expected`.
pub fn error_db(actual: &[Complex32], expected: &[Complex32]) -> f64 {
    db(power(&difference(actual, expected)) / power(expected))
}

/// The frequency of a tone, in turns a sample.
#[cfg(feature = "soapy")]
pub fn turns_per_sample(tone: &[Complex32]) -> f64 {
    correlation(tone, &tone[1..]).arg() / TAU
}

pub fn rms(errors: impl IntoIterator<Item = Complex64>) -> f64 {
    let squares: Vec<f64> = errors.into_iter().map(|error| error.norm_sqr()).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}

pub fn to_bytes(samples: &[Complex32]) -> Vec<u8> {
    bytemuck::cast_slice(samples).to_vec()
}

pub fn from_bytes(bytes: &[u8]) -> Vec<Complex32> {
    bytemuck::pod_collect_to_vec(bytes)
}

/// Signals of one length as frames that hold a sample of each.
pub fn interleaved<'a>(signals: impl IntoIterator<Item = &'a [Complex32]>) -> Vec<Complex32> {
    let signals = Vec::from_iter(signals);
    (0..signals[0].len()).flat_map(|index| signals.iter().map(move |signal| signal[index])).collect()
}

pub fn sum(a: &[Complex32], b: &[Complex32]) -> Vec<Complex32> {
    let at = |signal: &[Complex32], index: usize| signal.get(index).copied().unwrap_or_default();
    (0..a.len().max(b.len())).map(|index| at(a, index) + at(b, index)).collect()
}

/// The gain on each carrier over time, from a constant input that hopped round `carriers` of them, one sample on each.
pub fn by_carrier(output: &[Complex32], carriers: usize) -> Vec<Vec<Complex32>> {
    (0..carriers).map(|carrier| output[carrier..].iter().copied().step_by(carriers).collect()).collect()
}

/// The correlation of two signals, scaled by their powers.
pub fn coefficient(a: &[Complex32], b: &[Complex32]) -> Complex64 {
    correlation(a, b) / (power(a) * power(b)).sqrt()
}
