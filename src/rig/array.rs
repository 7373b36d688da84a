//! An end whose samples are in memory: a program gives an input's, and takes an output's once the rig has run.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use num_complex::Complex32;

use crate::base::error::{Error, Kind, Result, require};
use crate::stream::{Sink, Source, ports};

#[derive(Default)]
pub struct Array {
    pub given: Option<Signal>,
    pub written: Mutex<Written>,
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

#[derive(Default)]
pub struct Written {
    /// A row for each antenna, as long as the output was planned to be. A complex sample takes two values.
    pub values: Vec<f32>,
    pub antennas: usize,
    pub is_real: bool,
    /// The samples of each row that have been filled.
    pub count: usize,
}

pub struct ArraySource {
    pub array: Arc<Array>,
    pub is_looped: bool,
    pub position: usize,
}

impl Source for ArraySource {
    fn read(&mut self, frames: &mut [Complex32]) -> Result<usize> {
        let Some(signal) = self.array.given.as_ref().filter(|signal| signal.count() > 0) else { return Ok(0) };
        let (antennas, len, mut filled) = (signal.antennas, signal.count(), 0);
        loop {
            if self.is_looped && self.position == len {
                self.position = 0;
            }
            let count = ((frames.len() - filled) / antennas).min(len - self.position);
            if count == 0 {
                return Ok(filled);
            }
            for (antenna, samples) in signal.samples.chunks(len).enumerate() {
                ports::put(&samples[self.position..][..count], antenna, antennas, &mut frames[filled..]);
            }
            self.position += count;
            filled += count * antennas;
        }
    }
}

impl Sink for Arc<Array> {
    fn write(&mut self, frames: &[u8]) -> Result<()> {
        let Written { values, antennas, is_real, count } = &mut *self.written();
        let size = if *is_real { size_of::<f32>() } else { size_of::<Complex32>() };
        let rows: &mut [u8] = bytemuck::cast_slice_mut(values);
        let (row_len, filled, added) = (rows.len() / *antennas, *count * size, frames.len() / *antennas);
        require!(filled + added <= row_len, "an input gave more samples than it had when it was opened");
        for antenna in (0..*antennas).filter(|_| added > 0) {
            ports::pick(frames, antenna, size, &mut rows[antenna * row_len + filled..][..added]);
        }
        *count += added / size;
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

impl Array {
    /// Makes room for all of an output at once, so that it takes no more than was counted.
    pub fn reserve(&self, bytes: usize, antennas: usize, is_real: bool) -> Result<()> {
        let len = bytes / size_of::<f32>();
        // Zeros cost nothing until they are written over, but asking for too many would end the process.
        Vec::<f32>::new()
            .try_reserve_exact(len)
            .map_err(|_| Error::new(Kind::OutOfMemory, format!("there is no room for an output of {bytes} bytes")))?;
        *self.written() = Written { values: vec![0.0; len], antennas, is_real, count: 0 };
        Ok(())
    }

    fn written(&self) -> MutexGuard<'_, Written> {
        self.written.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
