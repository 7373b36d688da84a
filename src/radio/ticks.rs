//! How a radio's time relates to samples.

use std::time::Duration;

/// Converts between samples and a radio's nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct Ticks {
    pub rate_hz: f64,
}

impl Ticks {
    pub fn new(rate_hz: f64) -> Self {
        Self { rate_hz }
    }

    /// The same clock, for a stream with `ratio` times the samples.
    pub fn times(self, ratio: f64) -> Self {
        Self::new(self.rate_hz * ratio)
    }

    pub fn nanoseconds(self, samples: i64) -> i64 {
        (samples as f64 * 1e9 / self.rate_hz).round() as i64
    }

    pub fn samples(self, nanoseconds: i64) -> i64 {
        (nanoseconds as f64 * self.rate_hz / 1e9).round() as i64
    }

    pub fn duration(self, samples: i64) -> Duration {
        Duration::from_nanos(self.nanoseconds(samples).max(0) as u64)
    }
}
