//! The small Fourier transforms that the large one is made of. Each lane holds one of its own.

use fearless_simd::{f32x8, prelude::*};

use crate::engine::simd::LANES;
use crate::engine::simd::planar::{Planar, Vector};

/// The transform of 2, 3 or 4 points.
#[inline(always)]
pub fn forward<S: Simd, const RADIX: usize>(simd: S, mut x: [Vector<S>; RADIX]) -> [Vector<S>; RADIX] {
    match &mut x[..] {
        [a, b] => (*a, *b) = (*a + *b, *a - *b),
        [a, b, c] => {
            let (sum, difference) = (*b + *c, *b - *c);
            let middle = sum.mul_add(f32x8::splat(simd, -0.5), *a);
            let (turned, sine) =
                (Vector { re: difference.im, im: -difference.re }, f32x8::splat(simd, 0.75_f32.sqrt()));
            (*a, *b, *c) = (*a + sum, turned.mul_add(sine, middle), turned.mul_add(-sine, middle));
        }
        [a, b, c, d] => {
            let (even_sum, even, odd_sum, odd) = (*a + *c, *a - *c, *b + *d, *b - *d);
            (*a, *c) = (even_sum + odd_sum, even_sum - odd_sum);
            *b = Vector { re: even.re + odd.im, im: even.im - odd.re };
            *d = Vector { re: even.re - odd.im, im: even.im + odd.re };
        }
        _ => unreachable!("no butterfly has {RADIX} points"),
    }
    x
}

/// The inverse, unscaled: the same sums, read at the negative frequencies.
#[inline(always)]
pub fn inverse<S: Simd, const RADIX: usize>(simd: S, x: [Vector<S>; RADIX]) -> [Vector<S>; RADIX] {
    let mut y = forward(simd, x);
    if RADIX > 2 {
        (y[1], y[RADIX - 1]) = (y[RADIX - 1], y[1]);
    }
    y
}

/// One step of decimation in frequency: a butterfly, then a twiddle on each output but the first.
#[inline(always)]
pub fn split<S: Simd, const RADIX: usize>(simd: S, x: [Vector<S>; RADIX], twiddles: &[Planar]) -> [Vector<S>; RADIX] {
    let mut y = forward(simd, x);
    for k in 1..RADIX {
        y[k] = y[k].times(Vector::load(simd, &twiddles[k - 1]));
    }
    y
}

/// Undoes [`split`], but for a factor of the radix.
#[inline(always)]
pub fn join<S: Simd, const RADIX: usize>(
    simd: S,
    mut y: [Vector<S>; RADIX],
    twiddles: &[Planar],
) -> [Vector<S>; RADIX] {
    if let [a, b, c, d] = &mut y[..] {
        // A sum takes its twiddle in the same multiply-adds, and the difference follows from it: 24 operations for 28.
        let (two, first) = (f32x8::splat(simd, 2.0), b.times_conjugate(Vector::load(simd, &twiddles[0])));
        let even_sum = c.times_conjugate_add(Vector::load(simd, &twiddles[1]), *a);
        let odd_sum = d.times_conjugate_add(Vector::load(simd, &twiddles[2]), first);
        let (even, odd) = (a.mul_sub(two, even_sum), first.mul_sub(two, odd_sum));
        (*a, *c) = (even_sum + odd_sum, even_sum - odd_sum);
        *b = Vector { re: even.re - odd.im, im: even.im + odd.re };
        *d = Vector { re: even.re + odd.im, im: even.im - odd.re };
        return y;
    }
    for k in 1..RADIX {
        y[k] = y[k].times_conjugate(Vector::load(simd, &twiddles[k - 1]));
    }
    inverse(simd, y)
}

/// In [`split_sixteens`], which of four neighbouring points each lane holds between the two steps.
pub const POINT_IN_LANE: [usize; LANES] = [0, 0, 1, 1, 2, 2, 3, 3];

/// Two transforms of 16 points, given one after the other, in two steps of radix 4. Before each
/// step, shuffles move the points that it combines into the same lane of four vectors.
#[inline(always)]
pub fn split_sixteens<S: Simd>(simd: S, x: [Vector<S>; 4], twiddles: &[Planar; 3]) -> [Vector<S>; 4] {
    let ([a, b], [c, d]) = (x[0].zip(x[2]), x[1].zip(x[3]));
    let y = split(simd, [a, b, c, d], twiddles);
    let (upper, lower) = (y[0].swap_halves(y[1]), y[2].swap_halves(y[3]));
    let ([a, b], [c, d]) = (upper[0].zip(lower[0]), upper[1].zip(lower[1]));
    forward(simd, [a, b, c, d])
}

/// Undoes [`split_sixteens`], but for a factor of 16.
#[inline(always)]
pub fn join_sixteens<S: Simd>(simd: S, bins: [Vector<S>; 4], twiddles: &[Planar; 3]) -> [Vector<S>; 4] {
    let y = inverse(simd, bins);
    let (low, high) = (y[0].unzip(y[1]), y[2].unzip(y[3]));
    let ([a, b], [c, d]) = (low[0].swap_halves(high[0]), low[1].swap_halves(high[1]));
    let x = join(simd, [a, b, c, d], twiddles);
    let ([a, c], [b, d]) = (x[0].unzip(x[1]), x[2].unzip(x[3]));
    [a, b, c, d]
}
