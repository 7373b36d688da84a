//! Samples from a file or a pipe.

use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use super::Source;
use crate::error::{Error, Result};
use crate::format::bytes::Bytes;
use crate::format::encoding::Encoding;
use crate::format::{MOST_FRAME_BYTES, wav};
use crate::simd::Aligned;

/// The most bytes converted at a time.
const BUFFER_BYTES: usize = 1 << 16;

/// How to find the next stretch of sample bytes.
#[derive(Clone, Debug)]
pub enum Framing {
    /// Byte ranges in rising order, and the index of the next.
    Extents(Arc<[Range<u64>]>, usize),
    Wav(wav::Chunks),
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
        if taken == 0 && self.left < u64::MAX / 2 && !crate::stop::requested() {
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
    pub offset: usize,
    pub swap_iq: bool,
}

impl Frame {
    pub fn partial_note(&self, payload_bytes: u64) -> Option<String> {
        let extra = payload_bytes % self.bytes as u64;
        (extra > 0).then(|| format!("the data ends in the middle of a sample: its last {extra} bytes were not read; is {} the right format?", self.encoding))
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

    fn read_some(&mut self, samples: &mut [Complex32]) -> io::Result<usize> {
        let Frame { encoding, bytes: frame_bytes, offset, swap_iq } = self.frame;
        let in_place = encoding == Encoding::NATIVE && frame_bytes == encoding.sample_bytes();
        let buffer = if in_place {
            bytemuck::cast_slice_mut(samples)
        } else {
            &mut self.buffer[..samples.len().min(BUFFER_BYTES / frame_bytes) * frame_bytes]
        };
        let mut filled = self.partial.len();
        buffer[..filled].copy_from_slice(&self.partial);
        while filled < frame_bytes {
            match self.payload.read(&mut buffer[filled..])? {
                0 => break,
                count => filled += count,
            }
        }
        let count = filled / frame_bytes;
        self.partial.clear();
        self.partial.extend_from_slice(&buffer[count * frame_bytes..filled]);

        if !in_place {
            let sample_bytes = encoding.sample_bytes();
            if sample_bytes != frame_bytes {
                for index in 0..count {
                    let from = index * frame_bytes + offset;
                    self.buffer.copy_within(from..from + sample_bytes, index * sample_bytes);
                }
            }
            encoding.decode(&mut self.buffer[..count * sample_bytes], &mut samples[..count]);
        }
        if swap_iq {
            samples[..count].iter_mut().for_each(|sample| *sample = Complex32::new(sample.im, sample.re));
        }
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
        let partial = self.frame.partial_note(self.partial.len() as u64).filter(|_| !crate::stop::requested());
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
