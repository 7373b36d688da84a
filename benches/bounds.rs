//! What no fading is needed for: a memory copy, and a fixed convolution by rustfft.
//! Prints `name MS/s` lines, which `compare.py` sets beside the channels.

use std::hint::black_box;
use std::time::{Duration, Instant};

use hopfade::Complex32;
use rustfft::FftPlanner;

const CHUNK: usize = 1 << 14;

/// Megasamples a second of `work`, which says how many samples it handled.
fn speed(mut work: impl FnMut() -> usize) -> f64 {
    let (started, mut samples) = (Instant::now(), 0);
    while started.elapsed() < Duration::from_millis(200) {
        samples += work();
    }
    samples as f64 / started.elapsed().as_secs_f64() / 1e6
}

fn main() {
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
