//! Stretches of a stream, addressed by absolute sample index.

use std::ops::Range;

use num_complex::Complex32;

use crate::engine::simd::{Aligned, LANES};

/// Samples with the index of the first.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub start: i64,
    pub samples: &'a [Complex32],
}

impl<'a> Span<'a> {
    pub fn get(self, first: i64, len: usize) -> &'a [Complex32] {
        &self.samples[(first - self.start) as usize..][..len]
    }
}

/// The count of samples in a range.
pub fn count(samples: &Range<i64>) -> usize {
    (samples.end - samples.start).max(0) as usize
}

/// Cuts a range at every multiple of `period`.
pub fn cut(samples: Range<i64>, period: usize) -> impl Iterator<Item = Range<i64>> {
    let period = period as i64;
    let (mut start, mut edge) = (samples.start, samples.start - samples.start.rem_euclid(period));
    std::iter::from_fn(move || {
        edge += period;
        let piece = start..edge.min(samples.end);
        start = piece.end;
        (!piece.is_empty()).then_some(piece)
    })
}

/// The recent past of a stream, in one slice. Silence comes before its first sample.
#[derive(Debug)]
pub struct History {
    buffer: Aligned<Complex32>,
    filled: usize,
    /// The index of the next sample.
    end: i64,
    keep: usize,
}

impl History {
    /// Holds the newest piece, of up to `piece` samples, and `keep` samples before it.
    pub fn new(keep: usize, piece: usize) -> Self {
        // New samples then start on a cache line.
        let keep = keep.next_multiple_of(LANES);
        Self { buffer: Aligned::for_transfer(keep + piece.max(keep)), filled: keep, end: 0, keep }
    }

    /// Forgets everything; the next sample has the index `sample`.
    pub fn restart(&mut self, sample: i64) {
        self.buffer[..self.keep].fill(Complex32::ZERO);
        (self.filled, self.end) = (self.keep, sample);
    }

    pub fn end(&self) -> i64 {
        self.end
    }

    pub fn keep(&self) -> usize {
        self.keep
    }

    /// Catches up with a stretch of the stream that is at least as long as what is kept.
    pub fn skip_to_end_of(&mut self, span: Span) {
        self.buffer[..self.keep].copy_from_slice(&span.samples[span.samples.len() - self.keep..]);
        (self.filled, self.end) = (self.keep, span.start + span.samples.len() as i64);
    }

    /// Room for the next `len` samples, which [`History::advance`] then takes in.
    pub fn room(&mut self, len: usize) -> &mut [Complex32] {
        if self.filled + len > self.buffer.len() {
            self.buffer.copy_within(self.filled - self.keep..self.filled, 0);
            self.filled = self.keep;
        }
        &mut self.buffer[self.filled..][..len]
    }

    pub fn advance(&mut self, len: usize) {
        self.filled += len;
        self.end += len as i64;
    }

    pub fn span(&self) -> Span<'_> {
        Span { start: self.end - self.filled as i64, samples: &self.buffer[..self.filled] }
    }
}
