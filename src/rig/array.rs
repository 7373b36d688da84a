//! An end whose samples are in memory: a program gives an input's, and takes an output's once the rig has run.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use num_complex::Complex32;

use crate::base::error::Result;
use crate::stream::{Sink, Source, ports};

#[derive(Default)]
pub struct Array {
    pub given: OnceLock<Signal>,
    /// Frames of cf32, or of rf32 where every input that reaches it is real.
    pub written: Mutex<Vec<u8>>,
}

pub struct Signal {
    /// Antenna after antenna.
    pub samples: Vec<Complex32>,
    pub antennas: usize,
    pub is_real: bool,
}

impl Signal {
    /// The samples of each antenna.
    pub fn count(&self) -> usize {
        self.samples.len() / self.antennas
    }
}

pub struct ArraySource {
    pub array: Arc<Array>,
    pub is_looped: bool,
    pub position: usize,
}

impl Source for ArraySource {
    fn read(&mut self, frames: &mut [Complex32]) -> Result<usize> {
        let Some(signal) = self.array.given.get().filter(|signal| signal.count() > 0) else { return Ok(0) };
        if self.is_looped {
            self.position %= signal.count();
        }
        let count = (frames.len() / signal.antennas).min(signal.count() - self.position);
        for (antenna, samples) in signal.samples.chunks(signal.count()).enumerate() {
            ports::put(&samples[self.position..][..count], antenna, signal.antennas, frames);
        }
        self.position += count;
        Ok(count * signal.antennas)
    }
}

impl Sink for Arc<Array> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.written.lock().unwrap_or_else(PoisonError::into_inner).extend_from_slice(bytes);
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

impl Array {
    /// Makes room for all of an output at once, so that it takes no more than was counted.
    pub fn reserve(&self, bytes: usize) {
        self.written.lock().unwrap_or_else(PoisonError::into_inner).reserve_exact(bytes);
    }
}
