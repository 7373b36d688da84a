//! Sample conversion and level measurement.
//!
//! The conversions are plain loops without branches, which the compiler vectorises for the
//! instruction set that they are compiled for.

use fearless_simd::{f32x8, prelude::*};

use crate::engine::simd::{load, vectorised};

/// Converts each word of `N` bytes.
pub fn decode<const N: usize>(bytes: &[u8], values: &mut [f32], convert: impl Fn([u8; N]) -> f32) {
    #[inline(always)]
    fn run<S: Simd, const N: usize>(_: S, words: &[[u8; N]], values: &mut [f32], convert: &impl Fn([u8; N]) -> f32) {
        for (value, word) in values.iter_mut().zip(words) {
            *value = convert(*word);
        }
    }
    vectorised!(run(bytes.as_chunks().0, values, &convert));
}

/// Converts each value to a word of `N` bytes.
pub fn encode<const N: usize>(values: &[f32], bytes: &mut [u8], convert: impl Fn(f32) -> [u8; N]) {
    #[inline(always)]
    fn run<S: Simd, const N: usize>(_: S, values: &[f32], words: &mut [[u8; N]], convert: &impl Fn(f32) -> [u8; N]) {
        for (word, value) in words.iter_mut().zip(values) {
            *word = convert(*value);
        }
    }
    vectorised!(run(values, bytes.as_chunks_mut().0, &convert));
}

/// The nearest integer to `value` times `scale` that is at least −`scale` and below `scale`,
/// for a `scale` up to 2²².
#[inline(always)]
pub fn quantise(value: f32, scale: f32) -> i32 {
    // Adding 1.5·2²³ rounds, and leaves the integer in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let scaled = value * scale;
    let scaled = if scaled > -scale { scaled } else { -scale };
    let scaled = if scaled < scale - 1.0 { scaled } else { scale - 1.0 };
    (scaled + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i32
}

/// The sum of the squares of some values, which is finite only if they all are, and their extremes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub energy: f64,
    pub lowest: f32,
    pub highest: f32,
}

impl Extent {
    pub fn join(self, other: Self) -> Self {
        Self {
            energy: self.energy + other.energy,
            lowest: self.lowest.min(other.lowest),
            highest: self.highest.max(other.highest),
        }
    }
}

pub fn measure(values: &[f32]) -> Extent {
    #[inline(always)]
    fn run<S: Simd>(simd: S, values: &[f32]) -> Extent {
        let (groups, rest) = values.as_chunks::<32>();
        let mut sums = [[f32x8::splat(simd, 0.0); 3]; 4];
        for group in groups {
            for ([energy, lowest, highest], values) in sums.iter_mut().zip(group.as_chunks().0) {
                let x = load(simd, values);
                (*energy, *lowest, *highest) = (x.mul_add(x, *energy), lowest.min(x), highest.max(x));
            }
        }
        let mut extent = Extent::default();
        for [energy, lowest, highest] in sums {
            extent = extent.join(Extent {
                energy: energy.reduce_sum().into(),
                lowest: lowest.reduce_min(),
                highest: highest.reduce_max(),
            });
        }
        rest.iter().fold(extent, |extent, &x| extent.join(Extent { energy: (x * x).into(), lowest: x, highest: x }))
    }
    vectorised!(run(values))
}

/// The count of pairs with a part outside `lowest..=highest`.
pub fn count_outside(pairs: &[[f32; 2]], lowest: f32, highest: f32) -> usize {
    #[inline(always)]
    fn run<S: Simd>(simd: S, pairs: &[[f32; 2]], lowest: f32, highest: f32) -> usize {
        let (vectors, rest) = pairs.as_chunks::<4>();
        let mut count = rest.iter().filter(|pair| pair.iter().any(|&x| x < lowest || x > highest)).count();
        for vector in vectors {
            let x = load(simd, bytemuck::cast_ref(vector));
            let outside = (x.simd_lt(lowest) | x.simd_gt(highest)).to_bitmask();
            count += ((outside | outside >> 1) & 0x55).count_ones() as usize;
        }
        count
    }
    vectorised!(run(pairs, lowest, highest))
}
