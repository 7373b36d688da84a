//! What no fading is needed for: a memory copy, a fixed convolution by rustfft, and bare arithmetic.
//! Prints lines of a name and millions a second, which `compare.py` sets beside the channels.

use std::hint::black_box;
use std::time::{Duration, Instant};

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use hopfade::Complex32;
use rustfft::FftPlanner;

const CHUNK: usize = 1 << 14;

/// Millions a second of `work`, which says how many it did. The median call counts, which leaves out
/// those that another program interrupted.
fn speed(mut work: impl FnMut() -> usize) -> f64 {
    let (started, mut speeds) = (Instant::now(), Vec::new());
    while started.elapsed() < Duration::from_millis(200) {
        let called = Instant::now();
        speeds.push(work() as f64 / called.elapsed().as_secs_f64() / 1e6);
    }
    speeds.sort_by(f64::total_cmp);
    speeds[speeds.len() / 2]
}

/// Independent chains of multiply-adds and of additions, all in registers. Returns the count of operations on single floats.
#[inline(always)]
fn arithmetic<S: Simd, const PRODUCTS: usize, const SUMS: usize>(simd: S) -> usize {
    let step = f32x8::splat(simd, black_box(0.5));
    let (mut products, mut sums) = (black_box([step; PRODUCTS]), black_box([step; SUMS]));
    for _ in 0..CHUNK {
        for product in &mut products {
            *product = step.mul_add(step, *product);
        }
        for sum in &mut sums {
            *sum += step;
        }
    }
    black_box((products, sums));
    CHUNK * (PRODUCTS + SUMS) * step.to_array().len()
}

fn main() {
    // As many chains as hide the latency and fit AVX2's sixteen registers.
    let level = Level::new();
    println!("products {}", speed(|| dispatch!(level, simd => arithmetic::<_, 12, 0>(simd))));
    println!("mixed {}", speed(|| dispatch!(level, simd => arithmetic::<_, 8, 7>(simd))));

    let input: Vec<Complex32> = (0..CHUNK).map(|index| Complex32::cis(index as f32)).collect();
    let mut output = input.clone();
    let copy = speed(|| {
        black_box(&mut output).copy_from_slice(black_box(&input));
        CHUNK
    });
    println!("copy {copy}");

    for (name, taps, transform) in [("fh-tu", 28, 256), ("epa", 36, 256), ("etu", 176, 1024)] {
        let mut planner = FftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(transform), planner.plan_fft_inverse(transform));
        let response: Vec<Complex32> = input[..transform].iter().map(|bin| bin / transform as f32).collect();
        let (mut bins, mut scratch, block) =
            (response.clone(), vec![Complex32::ZERO; 2 * transform], transform - taps + 1);
        let convolution = speed(|| {
            let blocks =
                black_box(&input).windows(transform).step_by(block).zip(black_box(&mut output).chunks_exact_mut(block));
            blocks.fold(0, |samples, (input, output)| {
                forward.process_immutable_with_scratch(input, &mut bins, &mut scratch);
                bins.iter_mut().zip(&response).for_each(|(bin, response)| *bin *= response);
                inverse.process_with_scratch(&mut bins, &mut scratch);
                output.copy_from_slice(&bins[taps - 1..]);
                samples + block
            })
        });
        println!("{name} {convolution}");
    }
}
