//! Several antennas, each with an end of its own, as one stream of frames.

use std::ops::Range;

use num_complex::Complex32;

use super::{Sink, Source};
use crate::base::error::Result;

/// The most frames that are joined at a time.
const PIECE: usize = 1 << 15;

/// Puts one antenna's samples into frames.
pub fn put(samples: &[Complex32], antenna: usize, antennas: usize, frames: &mut [Complex32]) {
    if antennas == 1 {
        frames[..samples.len()].copy_from_slice(samples);
    } else {
        frames.chunks_exact_mut(antennas).zip(samples).for_each(|(frame, sample)| frame[antenna] = *sample);
    }
}

/// Fills `samples` with one antenna's, of `size` bytes each, out of frames.
pub fn pick(frames: &[u8], antenna: usize, size: usize, samples: &mut [u8]) {
    let stride = frames.len() / (samples.len() / size).max(1);
    if stride <= size {
        return samples.copy_from_slice(frames);
    }
    let from = frames[antenna * size..].chunks(stride);
    match size {
        // A size that is known beforehand saves a call for each sample.
        8 => samples.chunks_exact_mut(8).zip(from).for_each(|(to, from)| to.copy_from_slice(&from[..8])),
        _ => samples.chunks_exact_mut(size).zip(from).for_each(|(to, from)| to.copy_from_slice(&from[..size])),
    }
}

/// Sources side by side. One that ends before the others is followed by silence.
pub struct Joined {
    ports: Vec<Port>,
    is_uneven: bool,
}

struct Port {
    source: Box<dyn Source>,
    samples: Vec<Complex32>,
    /// Those that have been read and not handed on.
    held: Range<usize>,
    has_ended: bool,
}

/// One source needs no joining.
pub fn joined(mut sources: Vec<Box<dyn Source>>) -> Box<dyn Source> {
    if sources.len() == 1 {
        return sources.remove(0);
    }
    let port = |source| Port { source, samples: vec![Complex32::ZERO; PIECE], held: 0..0, has_ended: false };
    Box::new(Joined { ports: sources.into_iter().map(port).collect(), is_uneven: false })
}

impl Source for Joined {
    fn read(&mut self, frames: &mut [Complex32]) -> Result<usize> {
        let antennas = self.ports.len();
        let room = PIECE.min(frames.len() / antennas);
        for port in self.ports.iter_mut().filter(|port| port.held.is_empty() && !port.has_ended) {
            port.held = 0..port.source.read(&mut port.samples[..room])?;
            port.has_ended = port.held.is_empty();
        }
        let running = self.ports.iter().filter(|port| !port.has_ended);
        let count = running.map(|port| port.held.len()).min().unwrap_or(0).min(room);
        for (antenna, port) in self.ports.iter_mut().enumerate() {
            if port.has_ended {
                self.is_uneven |= count > 0;
                port.samples[..count].fill(Complex32::ZERO);
                port.held = 0..count;
            }
            put(&port.samples[port.held.start..][..count], antenna, antennas, frames);
            port.held.start += count;
        }
        Ok(count * antennas)
    }

    fn skip(&mut self, count: u64) -> Result<u64> {
        let (antennas, mut skipped) = (self.ports.len() as u64, 0);
        for port in &mut self.ports {
            let held = (port.held.len() as u64).min(count / antennas);
            port.held.start += held as usize;
            skipped = skipped.max(held + port.source.skip(count / antennas - held)?);
        }
        Ok(skipped * antennas)
    }

    fn notes(&mut self) -> Vec<String> {
        let is_uneven = self.is_uneven && !crate::host::stop::requested();
        let uneven = is_uneven.then(|| "the antennas' inputs differ in length, so silence followed the shorter".into());
        self.ports.iter_mut().flat_map(|port| port.source.notes()).chain(uneven).collect()
    }
}

/// A sink for each antenna.
pub struct Split {
    sinks: Vec<Box<dyn Sink>>,
    sample_bytes: usize,
    bytes: Vec<u8>,
}

/// One sink needs no splitting.
pub fn split(mut sinks: Vec<Box<dyn Sink>>, sample_bytes: usize) -> Box<dyn Sink> {
    if sinks.len() == 1 {
        return sinks.remove(0);
    }
    Box::new(Split { sinks, sample_bytes, bytes: vec![0; PIECE * sample_bytes] })
}

impl Sink for Split {
    fn write(&mut self, frames: &[u8]) -> Result<()> {
        let (antennas, size) = (self.sinks.len(), self.sample_bytes);
        for frames in frames.chunks(antennas * self.bytes.len()) {
            let bytes = &mut self.bytes[..frames.len() / antennas];
            for (antenna, sink) in self.sinks.iter_mut().enumerate() {
                pick(frames, antenna, size, bytes);
                sink.write(bytes)?;
            }
        }
        Ok(())
    }

    /// Each is completed whatever became of the others.
    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        let results: Vec<_> = self.sinks.into_iter().map(Sink::finish).collect();
        Ok(results.into_iter().collect::<Result<Vec<_>>>()?.concat())
    }

    fn salvage(self: Box<Self>) -> Option<String> {
        self.sinks.into_iter().filter_map(Sink::salvage).reduce(|all, more| format!("{all}; {more}"))
    }
}
