//! A recording played no faster than it was made.

use std::thread;
use std::time::{Duration, Instant};

use num_complex::Complex32;

use super::Source;
use crate::base::error::Result;
use crate::host::stop;

/// The most signal that is handed on at a time.
const STEP_S: f64 = 0.01;

pub struct Paced {
    source: Box<dyn Source>,
    antennas: usize,
    rate_hz: f64,
    /// When the first sample was asked for, and the frames since.
    started: Option<Instant>,
    frames: u64,
}

impl Paced {
    pub fn new(source: Box<dyn Source>, antennas: usize, rate_hz: f64) -> Self {
        Self { source, antennas, rate_hz, started: None, frames: 0 }
    }
}

impl Source for Paced {
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        let started = *self.started.get_or_insert_with(Instant::now);
        let due = Duration::from_secs_f64(self.frames as f64 / self.rate_hz);
        while started.elapsed() < due && !stop::requested() {
            thread::sleep(due.saturating_sub(started.elapsed()).min(stop::POLL));
        }
        let room = samples.len().min(((STEP_S * self.rate_hz).ceil() as usize).saturating_mul(self.antennas));
        let count = self.source.read(&mut samples[..room])?;
        self.frames += (count / self.antennas) as u64;
        Ok(count)
    }

    fn skip(&mut self, count: u64) -> Result<u64> {
        self.source.skip(count)
    }

    fn notes(&mut self) -> Vec<String> {
        self.source.notes()
    }
}
