//! Between the engine, which keeps each antenna's samples together, and the streams, which interleave them.

use num_complex::Complex32;

use crate::engine::window::{Planes, Spans};
use crate::stream::ports;

/// Frames at a time, few enough to stay in the first cache while each antenna is visited.
const TILE: usize = 256;

pub fn separate(frames: &[Complex32], planes: &mut Planes) {
    let antennas = planes.antennas();
    for (tile, first) in frames.chunks(TILE * antennas).zip((0..).step_by(TILE)) {
        for antenna in 0..antennas {
            let samples = planes.antenna(antenna)[first..].iter_mut();
            samples.zip(tile.chunks_exact(antennas)).for_each(|(sample, frame)| *sample = frame[antenna]);
        }
    }
}

pub fn interleave(spans: Spans, frames: &mut [Complex32]) {
    let antennas = spans.antennas();
    for (tile, first) in frames.chunks_mut(TILE * antennas).zip((0..).step_by(TILE)) {
        for antenna in 0..antennas {
            ports::put(&spans.antenna(antenna).samples[first..][..tile.len() / antennas], antenna, antennas, tile);
        }
    }
}
