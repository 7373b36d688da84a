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

/// The same stretch of each antenna's stream.
#[derive(Clone, Copy)]
pub struct Spans<'a> {
    pub start: i64,
    len: usize,
    /// From one antenna's first sample to the next one's.
    stride: usize,
    antennas: usize,
    samples: &'a [Complex32],
}

impl<'a> Spans<'a> {
    /// From the antennas' samples one after another.
    pub fn new(start: i64, samples: &'a [Complex32], antennas: usize) -> Self {
        let len = samples.len() / antennas;
        Self { start, len, stride: len, antennas, samples }
    }

    pub fn end(self) -> i64 {
        self.start + self.len as i64
    }

    pub fn antennas(self) -> usize {
        self.antennas
    }

    #[inline]
    pub fn antenna(self, index: usize) -> Span<'a> {
        Span { start: self.start, samples: &self.samples[index * self.stride..][..self.len] }
    }

    /// Fills `planes` with the samples from index `first`, and with silence where it has none.
    pub fn copy_to(self, first: i64, mut planes: Planes) {
        let within = |sample: i64| sample.clamp(first, first + planes.len as i64);
        let held = within(self.start)..within(self.end());
        for index in 0..planes.antennas {
            let (before, rest) = planes.antenna(index).split_at_mut(count(&(first..held.start)));
            let (middle, after) = rest.split_at_mut(count(&held));
            before.fill(Complex32::ZERO);
            after.fill(Complex32::ZERO);
            if !held.is_empty() {
                middle.copy_from_slice(self.antenna(index).get(held.start, middle.len()));
            }
        }
    }
}

/// Room for the same stretch of each antenna's stream.
pub struct Planes<'a> {
    len: usize,
    stride: usize,
    antennas: usize,
    samples: &'a mut [Complex32],
}

impl<'a> Planes<'a> {
    /// For the antennas' samples one after another.
    pub fn new(samples: &'a mut [Complex32], antennas: usize) -> Self {
        let len = samples.len() / antennas;
        Self { len, stride: len, antennas, samples }
    }

    /// The samples of each antenna.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn antennas(&self) -> usize {
        self.antennas
    }

    #[inline]
    pub fn antenna(&mut self, index: usize) -> &mut [Complex32] {
        &mut self.samples[index * self.stride..][..self.len]
    }

    /// Those of `len` samples that start `offset` into these.
    #[inline]
    pub fn part(&mut self, offset: usize, len: usize) -> Planes<'_> {
        assert!(offset + len <= self.len, "a part must lie within its planes");
        Planes { len, stride: self.stride, antennas: self.antennas, samples: &mut self.samples[offset..] }
    }

    pub fn all(&mut self) -> Planes<'_> {
        self.part(0, self.len)
    }

    /// What they hold, as the stretch from index `start`.
    pub fn spans(&self, start: i64) -> Spans<'_> {
        Spans { start, len: self.len, stride: self.stride, antennas: self.antennas, samples: self.samples }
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

/// The recent past of each antenna's stream, in one slice each. Silence comes before the first sample.
#[derive(Debug)]
pub struct History {
    buffer: Aligned<Complex32>,
    antennas: usize,
    /// The room for each antenna, and how much of that is in use.
    stride: usize,
    filled: usize,
    /// The index of the next sample.
    end: i64,
    keep: usize,
}

impl History {
    /// Holds the newest piece, of up to `piece` samples, and `keep` samples before it.
    pub fn new(antennas: usize, keep: usize, piece: usize) -> Self {
        // New samples then start on a cache line.
        let keep = keep.next_multiple_of(LANES);
        let stride = (keep + piece.max(keep)).next_multiple_of(LANES).max(LANES);
        Self { buffer: Aligned::for_transfer(antennas * stride), antennas, stride, filled: keep, end: 0, keep }
    }

    /// Forgets everything; the next sample has the index `sample`.
    pub fn restart(&mut self, sample: i64) {
        self.skip_to_end_of(Spans::new(sample, &[], self.antennas));
    }

    pub fn end(&self) -> i64 {
        self.end
    }

    pub fn keep(&self) -> usize {
        self.keep
    }

    /// Catches up with a stretch of the stream, which has silence before it.
    pub fn skip_to_end_of(&mut self, spans: Spans) {
        (self.filled, self.end) = (self.keep, spans.end());
        spans.copy_to(self.end - self.keep as i64, self.planes(0, self.keep));
    }

    /// Room for the next `len` samples, which [`History::advance`] then takes in.
    pub fn room(&mut self, len: usize) -> Planes<'_> {
        if self.filled + len > self.stride {
            let kept = self.filled - self.keep..self.filled;
            self.buffer.chunks_mut(self.stride).for_each(|plane| plane.copy_within(kept.clone(), 0));
            self.filled = self.keep;
        }
        self.planes(self.filled, len)
    }

    fn planes(&mut self, offset: usize, len: usize) -> Planes<'_> {
        assert!(offset + len <= self.stride, "a piece must fit the history");
        Planes { len, stride: self.stride, antennas: self.antennas, samples: &mut self.buffer[offset..] }
    }

    pub fn advance(&mut self, len: usize) {
        self.filled += len;
        self.end += len as i64;
    }

    pub fn spans(&self) -> Spans<'_> {
        let Self { antennas, stride, filled, end, .. } = *self;
        Spans { start: end - filled as i64, len: filled, stride, antennas, samples: &self.buffer }
    }
}
