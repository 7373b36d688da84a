//! The kernels: each renders one piece of a segment from the taps at the nodes.

mod direct;
mod fft;
mod holding;
mod paired;

use num_complex::Complex32;

pub use direct::Direct;
pub use fft::OverlapSave;
pub use holding::Holding;
pub use paired::Paired;

use super::grid::Piece;
use crate::engine::simd::PAIRS;
use crate::engine::simd::line::{self, NodeBlock, SLOPE_SAMPLES};
use crate::engine::window::Span;

/// Pads ascending `delays` to whole runs of `length`, counted from the first.
pub fn in_runs(delays: &[i64], length: usize) -> Vec<i64> {
    let starts = run_starts(delays, delays[0], length);
    starts.into_iter().flat_map(|start| start..start + length as i64).collect()
}

/// The starts of the runs of `length`, counted from `first`, that hold any of the ascending `delays`.
fn run_starts(delays: &[i64], first: i64, length: usize) -> Vec<i64> {
    let mut starts: Vec<i64> = delays.iter().map(|delay| delay - (delay - first) % length as i64).collect();
    starts.dedup();
    starts
}

/// One tap, at `delay` samples.
pub fn flat(delay: i64, nodes: &[NodeBlock], piece: &Piece, input: Span, output: &mut [Complex32]) {
    line::scale(input.get(piece.samples.start - delay, output.len()), &nodes[0], piece.terms, piece.offset, output);
}

/// The delay line as its definition reads, with no vector code of its own.
pub fn plain(delays: &[i64], nodes: &[NodeBlock], piece: &Piece, input: Span, output: &mut [Complex32]) {
    output.fill(Complex32::ZERO);
    for (tap, delay) in delays.iter().enumerate() {
        let [level, slope] = line_of(tap, nodes, piece);
        let delayed = input.get(piece.samples.start - delay, output.len());
        for ((y, x), time) in output.iter_mut().zip(delayed).zip(piece.offset as i32..) {
            *y += (level + slope * (time as f32 / SLOPE_SAMPLES)) * x;
        }
    }
}

/// One tap's level and slope.
fn line_of(tap: usize, nodes: &[NodeBlock], piece: &Piece) -> [Complex32; 2] {
    let block = &nodes[tap / PAIRS];
    let (mut level, mut slope) = (Complex32::ZERO, Complex32::ZERO);
    for (node, values) in block.iter().enumerate() {
        level += values[tap % PAIRS] * piece.terms[0][node];
        slope += values[tap % PAIRS] * piece.terms[1][node];
    }
    [level, slope]
}
