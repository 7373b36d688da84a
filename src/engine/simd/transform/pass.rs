//! The passes over a whole transform: each applies one size of butterfly, with its twiddles.

use std::f64::consts::TAU;

use fearless_simd::prelude::*;
use num_complex::Complex32;

use super::butterfly;
use crate::engine::simd::planar::{Planar, SAMPLE_IN_LANE, Vector};
use crate::engine::simd::{Aligned, LANES, load};

/// Cuts each stretch of `radix` · `stride` vectors into `radix` shorter transforms, or joins them again.
#[derive(Debug)]
pub struct Pass {
    pub radix: usize,
    stride: usize,
    /// For each butterfly, one for each output but the first.
    twiddles: Aligned<Planar>,
}

/// A signal to add to the inverse, times (n − `middle`) · `step` at sample n.
#[derive(Clone, Copy)]
pub struct SlopedSignal<'a> {
    pub samples: &'a [Planar],
    pub middle: f32,
    pub step: f32,
}

/// exp(−j2π · `power` / `points`) in each lane.
pub fn roots(points: usize, power: impl Fn(usize) -> usize) -> Planar {
    let parts: [_; LANES] = std::array::from_fn(|lane| libm::sincos(-TAU * power(lane) as f64 / points as f64));
    [parts.map(|(_, cos)| cos as f32), parts.map(|(sin, _)| sin as f32)]
}

impl Pass {
    pub fn new(points: usize, radix: usize) -> Self {
        let stride = points / radix / LANES;
        let mut twiddles = Aligned::new(stride * (radix - 1));
        for (index, twiddle) in twiddles.iter_mut().enumerate() {
            let (vector, output) = (index / (radix - 1), index % (radix - 1) + 1);
            *twiddle = roots(points, |lane| (vector * LANES + SAMPLE_IN_LANE[lane]) * output);
        }
        Self { radix, stride, twiddles }
    }

    /// Runs in place, forwards or back.
    #[inline(always)]
    pub fn run<S: Simd, const FORWARD: bool>(&self, simd: S, values: &mut [Planar]) {
        match (self.radix, self.stride) {
            (2, stride) => self.butterflies::<S, 2, FORWARD>(simd, stride, values),
            (3, stride) => self.butterflies::<S, 3, FORWARD>(simd, stride, values),
            // The shortest pass is worth a loop of its own, which the compiler unrolls.
            (_, 2) => self.butterflies::<S, 4, FORWARD>(simd, 2, values),
            (_, stride) => self.butterflies::<S, 4, FORWARD>(simd, stride, values),
        }
    }

    #[inline(always)]
    fn butterflies<S: Simd, const RADIX: usize, const FORWARD: bool>(
        &self,
        simd: S,
        stride: usize,
        mut values: &mut [Planar],
    ) {
        let twiddles = &self.twiddles[..stride * (RADIX - 1)];
        while let Some(stretch) = values.split_off_mut(..RADIX * stride) {
            let parts = parts_mut::<_, RADIX>(stretch, stride);
            for (index, twiddles) in (0..stride).zip(twiddles.chunks_exact(RADIX - 1)) {
                let mut x = [Vector::zero(simd); RADIX];
                for k in 0..RADIX {
                    x[k] = Vector::load(simd, &parts[k][index]);
                }
                let y = if FORWARD { butterfly::split(simd, x, twiddles) } else { butterfly::join(simd, x, twiddles) };
                for k in 0..RADIX {
                    y[k].store(&mut parts[k][index]);
                }
            }
        }
    }

    /// Runs forwards as the first pass, of radix 4, on samples where they lie.
    #[inline(always)]
    pub fn read<S: Simd>(&self, simd: S, samples: &[Complex32], values: &mut [Planar]) {
        let samples = parts::<_, 4>(samples.as_chunks().0, self.stride);
        let values = parts_mut::<_, 4>(values, self.stride);
        for (index, twiddles) in self.twiddles.as_chunks::<3>().0[..self.stride].iter().enumerate() {
            let mut x = [Vector::zero(simd); 4];
            for k in 0..4 {
                x[k] = Vector::load_samples(simd, &samples[k][index]);
            }
            let y = butterfly::split(simd, x, twiddles);
            for k in 0..4 {
                y[k].store(&mut values[k][index]);
            }
        }
    }

    /// The same where only the first quarter is given, and the rest are zero. That leaves only the twiddles.
    #[inline(always)]
    pub fn read_first_quarter<S: Simd>(&self, simd: S, samples: &[Complex32], values: &mut [Planar]) {
        let samples = &samples.as_chunks().0[..self.stride];
        let values = parts_mut::<_, 4>(values, self.stride);
        for (index, twiddles) in self.twiddles.as_chunks::<3>().0[..self.stride].iter().enumerate() {
            let x = Vector::load_samples(simd, &samples[index]);
            x.store(&mut values[0][index]);
            for k in 1..4 {
                x.times(Vector::load(simd, &twiddles[k - 1])).store(&mut values[k][index]);
            }
        }
    }

    /// Runs back as the last pass, of radix 4, and writes as many of the last samples as `output` takes.
    #[inline(always)]
    pub fn write<S: Simd>(&self, simd: S, values: &[Planar], ramp: Option<SlopedSignal>, output: &mut [Complex32]) {
        let (stride, output) = (self.stride, output.as_chunks_mut().0);
        let SlopedSignal { samples, middle, step } =
            ramp.unwrap_or(SlopedSignal { samples: values, middle: 0.0, step: 0.0 });
        let (values, ramped) = (parts::<_, 4>(values, stride), parts::<_, 4>(samples, stride));
        let skipped = 4 * stride - output.len();
        let mut from_middle = load(simd, &SAMPLE_IN_LANE.map(|sample| sample as f32)) - middle;
        let quarter = (stride * LANES) as f32 * step;
        for (index, twiddles) in self.twiddles.as_chunks::<3>().0[..stride].iter().enumerate() {
            let mut y = [Vector::zero(simd); 4];
            for k in 0..4 {
                y[k] = Vector::load(simd, &values[k][index]);
            }
            let (x, mut time) = (butterfly::join(simd, y, twiddles), from_middle * step);
            for k in 0..4 {
                // A vector that is skipped wraps round to beyond the output.
                if let Some(output) = output.get_mut((k * stride + index).wrapping_sub(skipped)) {
                    match ramp {
                        Some(_) => Vector::load(simd, &ramped[k][index]).mul_add(time, x[k]).store_samples(output),
                        None => x[k].store_samples(output),
                    }
                }
                time += quarter;
            }
            from_middle += LANES as f32;
        }
    }
}

/// The first `COUNT` stretches of `len` values. Loops up to `len` then need no bounds checks.
#[inline(always)]
fn parts<T, const COUNT: usize>(mut values: &[T], len: usize) -> [&[T]; COUNT] {
    let mut parts = [values; COUNT];
    for part in &mut parts {
        (*part, values) = values.split_at(len);
    }
    parts
}

#[inline(always)]
fn parts_mut<T, const COUNT: usize>(mut values: &mut [T], len: usize) -> [&mut [T]; COUNT] {
    let mut parts: [&mut [T]; COUNT] = std::array::from_fn(|_| Default::default());
    for part in &mut parts {
        (*part, values) = values.split_at_mut(len);
    }
    parts
}
