//! Every vector loop, compiled for each instruction set and chosen at run time.
//!
//! The loops use eight `f32` lanes whatever the processor, and a sample's value never depends on
//! which lane it falls in. That is what makes the output independent of how the stream is cut.

pub mod between;
pub mod fir;
pub mod line;
pub mod noise;
pub mod pairs;
pub mod phasor;
pub mod planar;
pub mod sweep;
pub mod transform;

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::sync::LazyLock;

use bytemuck::Pod;
use fearless_simd::{Level, f32x8, prelude::*, u8x32};
use num_complex::Complex32;

use crate::base::heap;

pub const LANES: usize = 8;
/// Complex samples in one vector.
pub const PAIRS: usize = LANES / 2;
const CACHE_LINE_BYTES: usize = 64;

pub static LEVEL: LazyLock<Level> = LazyLock::new(Level::new);

/// Calls a function whose first argument is the token of the best instruction set here.
macro_rules! vectorised {
    ($function:ident $(::<$($generic:tt),+>)? ($($argument:expr),*)) => {
        fearless_simd::dispatch!(*$crate::engine::simd::LEVEL, simd => $function $(::<$($generic),+>)? (simd, $($argument),*))
    };
}
pub(crate) use vectorised;

/// Adds `more` to `samples`, for as many as both have.
pub fn add(more: &[Complex32], samples: &mut [Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(_: S, more: &[f32], samples: &mut [f32]) {
        for (sample, more) in samples.iter_mut().zip(more) {
            *sample += more;
        }
    }
    vectorised!(run(bytemuck::cast_slice(more), bytemuck::cast_slice_mut(samples)));
}

/// A zeroed buffer that starts on a cache line, so that no vector straddles two.
/// `T` must be aligned like `f32` or less.
#[derive(Debug)]
pub struct Aligned<T> {
    storage: Vec<f32>,
    floats: Range<usize>,
    element: PhantomData<T>,
}

impl<T: Pod> Aligned<T> {
    pub fn new(len: usize) -> Self {
        Self::placed(len, CACHE_LINE_BYTES, 0)
    }

    /// What [`Aligned::new`] allocates.
    pub fn bytes(len: usize) -> u64 {
        heap::array::<u8>(len * size_of::<T>() + CACHE_LINE_BYTES)
    }

    /// A buffer for the operating system to read into or write from. It starts in the middle of a
    /// page, since AMD processors copy several times slower between nearly equal places in two pages.
    pub fn for_transfer(len: usize) -> Self {
        Self::placed(len, 4096, 2048)
    }

    fn placed(len: usize, boundary_bytes: usize, offset_bytes: usize) -> Self {
        let [floats, spare, offset] =
            [len * size_of::<T>(), boundary_bytes, offset_bytes].map(|bytes| bytes / size_of::<f32>());
        let storage = heap::zeros::<f32>(floats + spare + offset);
        let start = storage.as_ptr().align_offset(boundary_bytes).min(spare) + offset;
        Self { storage, floats: start..start + floats, element: PhantomData }
    }
}

impl<T: Pod> Deref for Aligned<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.storage[self.floats.clone()])
    }
}

impl<T: Pod> DerefMut for Aligned<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.storage[self.floats.clone()])
    }
}

/// The whole vectors in a slice.
#[inline(always)]
fn vectors<T: Pod>(values: &[T]) -> &[[f32; LANES]] {
    bytemuck::cast_slice(values).as_chunks().0
}

#[inline(always)]
fn vectors_mut<T: Pod>(values: &mut [T]) -> &mut [[f32; LANES]] {
    bytemuck::cast_slice_mut(values).as_chunks_mut().0
}

#[inline(always)]
pub fn load<S: Simd>(simd: S, values: &[f32; LANES]) -> f32x8<S> {
    f32x8::load_array_ref(simd, values)
}

/// Rearranges the four floats of each half of a vector.
#[inline(always)]
fn shuffle<S: Simd>(simd: S, value: f32x8<S>, order: [u8; 4]) -> f32x8<S> {
    let bytes = u8x32::from_fn(
        simd,
        #[inline(always)]
        |byte| order[byte / 4 % 4] * 4 + byte as u8 % 4,
    );
    value.swizzle_dyn_within_blocks(bytes)
}

/// Multiplies four complex numbers by j.
#[inline(always)]
fn times_j<S: Simd>(simd: S, value: f32x8<S>) -> f32x8<S> {
    shuffle(simd, value, [1, 0, 3, 2]) * load(simd, &[-1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0])
}

/// Multiplies four complex numbers `a`, given with j·a, by four others.
#[inline(always)]
fn product<S: Simd>(simd: S, a: f32x8<S>, j_a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
    a.mul_add(shuffle(simd, b, [0, 0, 2, 2]), j_a * shuffle(simd, b, [1, 1, 3, 3]))
}
