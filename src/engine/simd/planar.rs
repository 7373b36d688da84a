//! Complex numbers with their real and imaginary parts in separate vectors, and the shuffles that
//! get them there.
//!
//! The shuffles work on halves of four lanes. Those are NEON's whole vectors, and moving values
//! between them is slow on AVX2.

use std::ops::{Add, Sub};

use fearless_simd::{f32x4, f32x8, prelude::*};
use num_complex::Complex32;

use super::{LANES, load};

/// Real and imaginary parts of eight complex numbers, in memory.
pub type Planar = [[f32; LANES]; 2];

/// The order of eight samples that is reached without moving any between the halves of a vector.
pub const SAMPLE_IN_LANE: [usize; LANES] = [0, 1, 4, 5, 2, 3, 6, 7];

/// A [`Planar`] in registers.
#[derive(Clone, Copy)]
pub(super) struct Vector<S: Simd> {
    pub re: f32x8<S>,
    pub im: f32x8<S>,
}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self { re: f32x8::splat(simd, 0.0), im: f32x8::splat(simd, 0.0) }
    }

    #[inline(always)]
    pub fn load(simd: S, [re, im]: &Planar) -> Self {
        Self { re: load(simd, re), im: load(simd, im) }
    }

    #[inline(always)]
    pub fn store(self, [re, im]: &mut Planar) {
        self.re.store_array(re);
        self.im.store_array(im);
    }

    /// Takes samples into the lanes that [`SAMPLE_IN_LANE`] gives.
    #[inline(always)]
    pub fn load_samples(simd: S, samples: &[Complex32; LANES]) -> Self {
        let [first, second]: &Planar = bytemuck::cast_ref(samples);
        let [re, im] = unzip(load(simd, first), load(simd, second));
        Self { re, im }
    }

    /// Undoes [`Vector::load_samples`].
    #[inline(always)]
    pub fn store_samples(self, samples: &mut [Complex32; LANES]) {
        let [first, second] = zip(self.re, self.im);
        *bytemuck::cast_mut::<_, Planar>(samples) = [first.to_array(), second.to_array()];
    }

    #[inline(always)]
    pub fn zip(self, other: Self) -> [Self; 2] {
        Self::two(zip(self.re, other.re), zip(self.im, other.im))
    }

    #[inline(always)]
    pub fn unzip(self, other: Self) -> [Self; 2] {
        Self::two(unzip(self.re, other.re), unzip(self.im, other.im))
    }

    #[inline(always)]
    pub fn swap_halves(self, other: Self) -> [Self; 2] {
        Self::two(swap_halves(self.re, other.re), swap_halves(self.im, other.im))
    }

    #[inline(always)]
    fn two(re: [f32x8<S>; 2], im: [f32x8<S>; 2]) -> [Self; 2] {
        [Self { re: re[0], im: im[0] }, Self { re: re[1], im: im[1] }]
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self { re: self.re.mul_sub(other.re, self.im * other.im), im: self.re.mul_add(other.im, self.im * other.re) }
    }

    /// `self` · `other` + `sum`.
    #[inline(always)]
    pub fn times_add(self, other: Self, sum: Self) -> Self {
        Self {
            re: (-self.im).mul_add(other.im, self.re.mul_add(other.re, sum.re)),
            im: self.im.mul_add(other.re, self.re.mul_add(other.im, sum.im)),
        }
    }

    #[inline(always)]
    pub fn times_conjugate(self, other: Self) -> Self {
        Self { re: self.re.mul_add(other.re, self.im * other.im), im: self.im.mul_sub(other.re, self.re * other.im) }
    }

    #[inline(always)]
    pub fn times_conjugate_add(self, other: Self, sum: Self) -> Self {
        Self {
            re: self.im.mul_add(other.im, self.re.mul_add(other.re, sum.re)),
            im: (-self.re).mul_add(other.im, self.im.mul_add(other.re, sum.im)),
        }
    }

    /// `self` · `factor` − `other`.
    #[inline(always)]
    pub fn mul_sub(self, factor: f32x8<S>, other: Self) -> Self {
        Self { re: self.re.mul_sub(factor, other.re), im: self.im.mul_sub(factor, other.im) }
    }

    /// `self` · `factor` + `other`.
    #[inline(always)]
    pub fn mul_add(self, factor: f32x8<S>, other: Self) -> Self {
        Self { re: self.re.mul_add(factor, other.re), im: self.im.mul_add(factor, other.im) }
    }
}

impl<S: Simd> Add for Vector<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Vector<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

/// Two samples in each half of a vector.
#[inline(always)]
pub(super) fn load_halves<S: Simd>(simd: S, low: &[Complex32; 2], high: &[Complex32; 2]) -> f32x8<S> {
    f32x4::load_array_ref(simd, bytemuck::cast_ref(low)).combine(f32x4::load_array_ref(simd, bytemuck::cast_ref(high)))
}

/// The low halves of two vectors, and their high halves.
#[inline(always)]
fn swap_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> [f32x8<S>; 2] {
    let (a, b) = (a.split(), b.split());
    [a.0.combine(b.0), a.1.combine(b.1)]
}

/// Defines a function that shuffles each half of two vectors in two ways. It names AVX2's
/// instructions, since the compiler does not see that they do both halves at once.
macro_rules! in_halves {
    ($(#[$doc:meta])* $name:ident: [$($portable:ident),+], [$($instruction:expr),+]) => {
        $(#[$doc])*
        #[inline(always)]
        pub(super) fn $name<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> [f32x8<S>; 2] {
            #[cfg(target_arch = "x86_64")]
            if let Some(avx2) = a.simd.level().as_avx2() {
                use bytemuck::cast;
                use std::arch::x86_64::*;
                fearless_simd::kernel!(
                    #[inline(always)]
                    fn both(_avx2: Avx2, a: __m256, b: __m256) -> [__m256; 2] {
                        [$($instruction(a, b)),+]
                    }
                );
                let [first, second]: Planar = cast(both(avx2, cast(a.to_array()), cast(b.to_array())));
                return [load(a.simd, &first), load(a.simd, &second)];
            }
            let (a, b) = (a.split(), b.split());
            [$(a.0.$portable(b.0).combine(a.1.$portable(b.1))),+]
        }
    };
}

in_halves! {
    /// In each half, the lanes of two vectors in turn.
    zip: [zip_low, zip_high], [_mm256_unpacklo_ps, _mm256_unpackhi_ps]
}
in_halves! {
    /// In each half, the even lanes of two vectors, and their odd lanes.
    unzip: [unzip_low, unzip_high], [_mm256_shuffle_ps::<0b10_00_10_00>, _mm256_shuffle_ps::<0b11_01_11_01>]
}

/// Transposes the four-by-four square in each half of four vectors.
#[inline(always)]
pub(super) fn transpose<S: Simd>([a, b, c, d]: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    let (even, odd) = (zip(a, c), zip(b, d));
    let (left, right) = (zip(even[0], odd[0]), zip(even[1], odd[1]));
    [left[0], left[1], right[0], right[1]]
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    #[inline(always)]
    fn shuffled<S: Simd>(simd: S) -> [[[u8; LANES]; 2]; 3] {
        let a = f32x8::from_fn(simd, |lane| lane as f32);
        [zip(a, a + 8.0), unzip(a, a + 8.0), swap_halves(a, a + 8.0)]
            .map(|pair| pair.map(|vector| vector.to_array().map(|lane| lane as u8)))
    }

    /// The baseline takes the portable code, as NEON does.
    #[test]
    fn shuffles_are_the_same_on_the_best_instruction_set_and_the_baseline() {
        for level in [Level::new(), Level::baseline()] {
            let [zipped, unzipped, swapped] = dispatch!(level, simd => shuffled(simd));
            assert_eq!(zipped, [[0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]]);
            assert_eq!(unzipped, [[0, 2, 8, 10, 4, 6, 12, 14], [1, 3, 9, 11, 5, 7, 13, 15]]);
            assert_eq!(swapped, [[0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]]);
        }
    }
}
