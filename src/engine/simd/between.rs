//! Values between samples, by a table of an interpolating pulse.

use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;

use super::{PAIRS, load, vectorised, vectors};

/// The pulse's length. A value lies between the middle two of its inputs.
pub const TAPS: usize = 20;
/// Its weights are tabulated at 2^this fractions of a sample. Lines between them err by −100 dB.
pub const PHASE_BITS: u32 = 8;
/// The outputs that [`at_one_fraction`] computes together.
pub const GROUP: usize = 4 * PAIRS;

/// Each weight twice over, for the real and the imaginary part.
pub type PhaseWeights = [f32; 2 * TAPS];
/// The weights at each phase, and their change to the next.
pub type PulseTable = [[PhaseWeights; 2]];

/// The row of a table for a fraction in units of 2⁻³², and the way on to the next row.
#[inline(always)]
fn row(table: &PulseTable, fraction: u32) -> (&[PhaseWeights; 2], f32) {
    (&table[(fraction >> (32 - PHASE_BITS)) as usize], (fraction << PHASE_BITS >> 8) as f32 / (1 << 24) as f32)
}

/// `place` gives each output its first input, and its fraction of a sample in units of 2⁻³².
pub fn at_each(
    table: &PulseTable,
    input: &[Complex32],
    place: impl Fn(usize) -> (usize, u32),
    output: &mut [Complex32],
) {
    #[inline(always)]
    fn run<S: Simd>(
        simd: S,
        table: &PulseTable,
        input: &[Complex32],
        place: impl Fn(usize) -> (usize, u32),
        output: &mut [Complex32],
    ) {
        for (index, sample) in output.iter_mut().enumerate() {
            let (first, fraction) = place(index);
            let (([weights, changes], onward), mut sum) = (row(table, fraction), f32x8::splat(simd, 0.0));
            for ((x, weight), change) in
                vectors(&input[first..][..TAPS]).iter().zip(vectors(weights)).zip(vectors(changes))
            {
                sum = load(simd, x).mul_add(load(simd, change).mul_add(onward, load(simd, weight)), sum);
            }
            let pairs: [Complex32; PAIRS] = bytemuck::cast(sum.to_array());
            *sample = (pairs[0] + pairs[2]) + (pairs[1] + pairs[3]);
        }
    }
    vectorised!(run(table, input, place, output));
}

/// Computes whole groups of outputs, each from the inputs that start at its own index.
pub fn at_one_fraction(table: &PulseTable, input: &[Complex32], fraction: u32, output: &mut [Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, weights: [f32; TAPS], input: &[Complex32], output: &mut [Complex32]) {
        for (group, input) in
            output.as_chunks_mut::<GROUP>().0.iter_mut().zip(input.windows(GROUP + TAPS - 1).step_by(GROUP))
        {
            let mut sums = [f32x8::splat(simd, 0.0); GROUP / PAIRS];
            for (tap, &weight) in weights.iter().enumerate() {
                for (sum, x) in sums.iter_mut().zip(vectors(&input[tap..][..GROUP])) {
                    *sum = load(simd, x).mul_add(weight, *sum);
                }
            }
            *group = bytemuck::cast([sums[0].to_array(), sums[1].to_array(), sums[2].to_array(), sums[3].to_array()]);
        }
    }
    vectorised!(run(weights_at(table, fraction), input, output));
}

/// What each input is multiplied by, from the oldest on.
pub fn weights_at(table: &PulseTable, fraction: u32) -> [f32; TAPS] {
    let ([weights, changes], onward) = row(table, fraction);
    std::array::from_fn(|tap| weights[2 * tap] + changes[2 * tap] * onward)
}
