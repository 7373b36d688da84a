//! Samples from a file or a pipe.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use super::Source;
use crate::base::error::{Error, Result};
use crate::engine::simd::Aligned;
use crate::format::bytes::Bytes;
use crate::format::encoding::Encoding;
use crate::format::{MOST_FRAME_BYTES, wav};

/// The most bytes converted at a time.
const BUFFER_BYTES: usize = 1 << 16;

/// How to find the next stretch of sample bytes.
#[derive(Clone, Debug)]
pub enum Framing {
    /// Byte ranges in rising order, and the index of the next.
    Extents(Arc<[Range<u64>]>, usize),
    Wav(wav::Chunks),
}

impl Framing {
    pub fn stretch(bytes: Range<u64>) -> Self {
        Self::Extents([bytes].into(), 0)
    }

    /// The framing of one of `count` channels that lie one after another in a [stretch](Self::stretch).
    pub fn plane(&self, channel: usize, count: usize) -> Self {
        let Self::Extents(extents, _) = self else { return self.clone() };
        let len = (extents[0].end - extents[0].start) / count as u64;
        let start = extents[0].start + channel as u64 * len;
        Self::stretch(start..start + len)
    }
}

/// The sample bytes of a file, without whatever lies between them.
#[derive(Debug)]
pub struct Payload {
    pub bytes: Bytes,
    pub framing: Framing,
    /// What is left of the present stretch.
    left: u64,
    pub notes: Vec<String>,
}

impl Payload {
    pub fn new(bytes: Bytes, framing: Framing) -> Self {
        Self { bytes, framing, left: 0, notes: Vec::new() }
    }

    /// Applies `take` to the bytes with the most that it may take, and says how many it took: 0 at the end.
    fn advance(&mut self, take: impl FnOnce(&mut Bytes, u64) -> io::Result<u64>) -> io::Result<u64> {
        while self.left == 0 {
            let next = match &mut self.framing {
                Framing::Wav(chunks) => chunks.next_data(&mut self.bytes, &mut self.notes)?,
                Framing::Extents(extents, next) => {
                    let extent = extents.get(*next).cloned();
                    *next += 1;
                    extent
                        .map(|extent| {
                            self.bytes
                                .skip(extent.start.saturating_sub(self.bytes.position()))
                                .map(|_| extent.end - extent.start)
                        })
                        .transpose()?
                }
            };
            let Some(len) = next else { return Ok(0) };
            self.left = len;
        }
        let taken = take(&mut self.bytes, self.left)?;
        if taken == 0 && self.left < u64::MAX / 2 && !crate::host::stop::requested() {
            self.notes
                .push(format!("the file is cut short: {} bytes of samples that it declares are missing", self.left));
        }
        self.left = if taken == 0 { 0 } else { self.left - taken };
        Ok(taken)
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let taken = self.advance(|bytes, most| bytes.take(most).read(buffer).map(|count| count as u64))?;
        Ok(taken as usize)
    }

    /// Moves on by `count` bytes or to the end, and says how far.
    pub fn skip(&mut self, count: u64) -> io::Result<u64> {
        let mut left = count;
        while left > 0 {
            match self.advance(|bytes, most| bytes.skip(most.min(left)))? {
                0 => break,
                skipped => left -= skipped,
            }
        }
        Ok(count - left)
    }
}

/// Which bytes of each frame are the wanted sample.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub encoding: Encoding,
    pub bytes: usize,
    /// Where I and Q start. A real sample has only the first.
    pub parts: [usize; 2],
    pub scale: f32,
    /// Whether the two parts are a magnitude and a phase.
    pub polar: bool,
    pub swap_iq: bool,
    /// The antennas whose samples follow each other, each in such a frame.
    pub antennas: usize,
}

impl Frame {
    pub fn partial_note(&self, payload_bytes: u64) -> Option<String> {
        let extra = payload_bytes % (self.antennas * self.bytes) as u64;
        (extra > 0).then(|| format!("the data ends in the middle of a sample: its last {extra} bytes were not read; is {} the right format?", self.encoding))
    }

    /// Whether a frame is just the sample.
    fn is_packed(&self) -> bool {
        self.bytes == self.encoding.sample_bytes() && self.parts[0] == 0
    }

    /// Moves the samples of `count` frames together, to the start of `bytes`.
    fn pack(&self, bytes: &mut [u8], count: usize) {
        let (word_bytes, sample_bytes) = (self.encoding.word.bytes(), self.encoding.sample_bytes());
        let mut sample = [0; 16];
        for index in 0..count {
            for (word, part) in sample[..sample_bytes].chunks_exact_mut(word_bytes).zip(self.parts) {
                word.copy_from_slice(&bytes[index * self.bytes + part..][..word_bytes]);
            }
            bytes[index * sample_bytes..][..sample_bytes].copy_from_slice(&sample[..sample_bytes]);
        }
    }

    /// Turns decoded values into the signal.
    fn interpret(&self, samples: &mut [Complex32]) {
        if self.polar {
            samples.iter_mut().for_each(|sample| *sample = Complex32::from_polar(sample.re, sample.im));
        }
        if self.scale != 1.0 {
            samples.iter_mut().for_each(|sample| *sample *= self.scale);
        }
        if self.swap_iq {
            samples.iter_mut().for_each(|sample| *sample = Complex32::new(sample.im, sample.re));
        }
    }
}

pub struct FileSource {
    name: String,
    payload: Payload,
    frame: Frame,
    has_carrier: bool,
    buffer: Aligned<u8>,
    /// The start of a frame whose end has not arrived.
    partial: Vec<u8>,
}

impl FileSource {
    pub fn new(name: String, payload: Payload, frame: Frame, has_carrier: bool) -> Self {
        Self {
            name,
            payload,
            frame,
            has_carrier,
            buffer: Aligned::for_transfer(BUFFER_BYTES),
            partial: Vec::with_capacity(MOST_FRAME_BYTES),
        }
    }

    /// Makes it ready to be read after another source of the same file has been.
    pub fn resumed(&mut self) -> Result<&mut Self> {
        self.payload.bytes.resume().map_err(|cause| Error::io(&self.name, &cause))?;
        Ok(self)
    }

    fn read_some(&mut self, samples: &mut [Complex32]) -> io::Result<usize> {
        let Frame { encoding, bytes: frame_bytes, antennas, .. } = self.frame;
        let in_place = encoding == Encoding::NATIVE && self.frame.is_packed();
        let buffer = if in_place {
            bytemuck::cast_slice_mut(samples)
        } else {
            &mut self.buffer[..samples.len().min(BUFFER_BYTES / frame_bytes / antennas * antennas) * frame_bytes]
        };
        let mut filled = self.partial.len();
        buffer[..filled].copy_from_slice(&self.partial);
        while filled < antennas * frame_bytes {
            match self.payload.read(&mut buffer[filled..])? {
                0 => break,
                count => filled += count,
            }
        }
        let count = filled / frame_bytes / antennas * antennas;
        self.partial.clear();
        self.partial.extend_from_slice(&buffer[count * frame_bytes..filled]);

        if !in_place {
            if !self.frame.is_packed() {
                self.frame.pack(&mut self.buffer, count);
            }
            encoding.decode(&mut self.buffer[..count * encoding.sample_bytes()], &mut samples[..count]);
        }
        self.frame.interpret(&mut samples[..count]);
        Ok(count)
    }

    fn is_pipe(&self) -> bool {
        self.payload.bytes.remaining().is_none()
    }
}

impl Source for FileSource {
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        let mut filled = 0;
        while filled < samples.len() {
            let count = self.read_some(&mut samples[filled..]).map_err(|cause| Error::io(&self.name, &cause))?;
            filled += count;
            // A pipe's samples are handed on as they come.
            if count == 0 || self.is_pipe() {
                break;
            }
        }
        Ok(filled)
    }

    fn skip(&mut self, count: u64) -> Result<u64> {
        let frame_bytes = self.frame.bytes as u64;
        Ok(self.payload.skip(count.saturating_mul(frame_bytes)).map_err(|cause| Error::io(&self.name, &cause))?
            / frame_bytes)
    }

    fn notes(&mut self) -> Vec<String> {
        // A regular file was walked when it was opened, and its notes were given then.
        let partial = self.frame.partial_note(self.partial.len() as u64).filter(|_| !crate::host::stop::requested());
        let late_carrier = match &self.payload.framing {
            Framing::Wav(chunks) if !self.has_carrier => chunks.carrier_hz.map(|hz| {
                format!("the WAV file gives its carrier after the samples, too late for a pipe; add --carrier {hz}")
            }),
            _ => None,
        };
        if self.is_pipe() {
            self.payload.notes.drain(..).chain(partial).chain(late_carrier).collect()
        } else {
            Vec::new()
        }
    }
}
