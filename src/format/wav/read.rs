//! Reading WAV headers, and finding the samples whatever the header claims.

use std::io;

use super::{AUXI_CARRIER, EXTENSIBLE, FLOAT, PCM};
use crate::base::error::Result;
use crate::format::Header;
use crate::format::bytes::{Bytes, field, reading};
use crate::format::encoding::{Encoding, Word};
use crate::host::failure::failed;
use crate::host::limits;

/// The most of a chunk's body that is looked at.
const MOST_BODY: u64 = 1 << 16;
const KNOWN_CHUNKS: [&[u8]; 11] =
    [b"fmt ", b"data", b"auxi", b"kiwi", b"LIST", b"JUNK", b"fact", b"PEAK", b"bext", b"id3 ", b"ds64"];

pub fn is_wav(start: &[u8]) -> bool {
    matches!(start.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64")) && start.get(8..12) == Some(b"WAVE")
}

/// Walks a file's chunks.
#[derive(Clone, Debug, Default)]
pub struct Chunks {
    /// Whether the header's size of the whole file is right.
    sound: bool,
    /// RF64's size of the data.
    long_size: Option<u64>,
    /// Whether the last chunk's size was odd, so that a pad byte may follow.
    odd: bool,
    past_first_data: bool,
    pub carrier_hz: Option<f64>,
}

/// Reads a file that [`is_wav`] up to its first `data` chunk.
pub fn open(bytes: &mut Bytes) -> Result<(Header, Chunks)> {
    let remaining = bytes.remaining();
    let start = bytes.peek(12).map_err(reading)?;
    if start.starts_with(b"RIFX") {
        return Err(failed!("it is a big-endian (RIFX) WAV file, which is not supported; convert it with sox"));
    }
    let mut chunks = Chunks { sound: remaining == Some(field(start, 4, 4) + 8), ..Chunks::default() };
    bytes.skip(12).map_err(reading)?;

    let mut header = None;
    loop {
        match chunks.next_header(bytes).map_err(reading)? {
            None => return Err(failed!("the WAV header is cut short or damaged: it has no `data` chunk")),
            Some((id, _)) if id == *b"data" => break,
            Some((id, size)) => {
                if id == *b"fmt " {
                    header = Some(format(body(bytes, size).map_err(reading)?)?);
                }
                chunks.pass(bytes, id, size).map_err(reading)?;
            }
        }
    }
    let header = header.ok_or_else(|| failed!("the WAV header has no `fmt ` chunk before its data"))?;
    Ok((header, chunks))
}

impl Chunks {
    /// Moves to the samples of the next `data` chunk, and gives their length in bytes, which may
    /// pass the end of the file. Anything amiss goes to `notes`.
    pub fn next_data(&mut self, bytes: &mut Bytes, notes: &mut Vec<String>) -> io::Result<Option<u64>> {
        while let Some((id, size)) = self.next_header(bytes)? {
            if id == *b"data" {
                bytes.skip(8)?;
                let size = self.true_size(bytes, size, notes)?;
                (self.odd, self.past_first_data) = (size % 2 == 1, true);
                return Ok(Some(size));
            }
            if !KNOWN_CHUNKS.contains(&&id[..]) && bytes.remaining().is_some_and(|remaining| size + 8 > remaining) {
                break;
            }
            self.pass(bytes, id, size)?;
        }
        // Some recorders pad their files with zeros.
        let stray = bytes.peek(4096)?.iter().any(|&byte| byte != 0);
        let count = bytes.skip(u64::MAX)?;
        if stray && count >= 8 {
            notes.push(format!("{count} bytes follow the declared end of the WAV data and were not read; if they are samples, read the file with --in-format raw:TYPE"));
        }
        Ok(None)
    }

    fn true_size(&self, bytes: &mut Bytes, declared: u64, notes: &mut Vec<String>) -> io::Result<u64> {
        let first = !self.past_first_data;
        let declared = self.long_size.filter(|_| first && declared == u64::from(u32::MAX)).unwrap_or(declared);
        let remaining = bytes.remaining();
        let unset = match declared {
            0 => first && !starts_with_known_chunk(bytes.peek(4)?) && !bytes.peek(1)?.is_empty(),
            // What sox, arecord and ffmpeg write into a pipe.
            0x7FFF_EF00..=0x7FFF_F000 | 0x7FFF_FFFF | 0x8000_0000 | 0xFFFF_FFFF => {
                !(self.sound && remaining >= Some(declared)) && self.long_size != Some(declared)
            }
            _ => declared == u64::MAX,
        };
        if unset {
            notes.push("the WAV header gives no usable data size, so the samples were read to the end".into());
            return Ok(u64::MAX);
        }
        match remaining {
            Some(remaining)
                if remaining.saturating_sub(declared) >= 1 << 32 && first && !chunk_follows(bytes, declared)? =>
            {
                notes.push("the WAV header's data size has wrapped round at 4 GiB; all the samples were read".into());
                Ok(declared + ((remaining - declared) >> 32 << 32))
            }
            _ => Ok(declared),
        }
    }

    /// The next chunk's name and size, without moving past them.
    fn next_header(&mut self, bytes: &mut Bytes) -> io::Result<Option<([u8; 4], u64)>> {
        if std::mem::take(&mut self.odd) {
            let next = bytes.peek(5)?;
            let unpadded = is_chunk_name(next) && !starts_with_known_chunk(&next[1..]);
            bytes.skip(u64::from(!unpadded))?;
        }
        let header = bytes.peek(8)?;
        Ok(header
            .first_chunk()
            .filter(|_| header.len() == 8 && is_chunk_name(header))
            .map(|id| (*id, field(header, 4, 4))))
    }

    /// Moves past a chunk that is not `data`, and takes what it has to say.
    fn pass(&mut self, bytes: &mut Bytes, id: [u8; 4], size: u64) -> io::Result<()> {
        match &id {
            b"ds64" => self.long_size = Some(field(body(bytes, size)?, 8, 8)),
            b"auxi" => self.carrier_hz = self.carrier_hz.or(carrier(body(bytes, size)?)),
            _ => {}
        }
        self.odd = size % 2 == 1;
        bytes.skip(8 + size).map(drop)
    }
}

fn body(bytes: &mut Bytes, size: u64) -> io::Result<&[u8]> {
    Ok(bytes.peek(8 + size.min(MOST_BODY) as usize)?.get(8..).unwrap_or_default())
}

/// Whether a known chunk starts `size` bytes on in a regular file.
fn chunk_follows(bytes: &mut Bytes, size: u64) -> io::Result<bool> {
    let follows = starts_with_known_chunk(bytes.reopen(bytes.position() + size)?.peek(4)?);
    *bytes = bytes.reopen(bytes.position())?;
    Ok(follows)
}

fn is_chunk_name(bytes: &[u8]) -> bool {
    bytes.len() >= 4 && bytes[..4].iter().all(|byte| (b' '..=b'~').contains(byte))
}

fn starts_with_known_chunk(bytes: &[u8]) -> bool {
    KNOWN_CHUNKS.iter().any(|id| bytes.starts_with(id))
}

fn format(body: &[u8]) -> Result<Header> {
    let (channels, rate, frame_bytes, bits) =
        (field(body, 2, 2) as usize, field(body, 4, 4), field(body, 12, 2) as usize, field(body, 14, 2) as usize);
    let tag = match field(body, 0, 2) as u16 {
        EXTENSIBLE => field(body, 24, 2) as u16,
        tag => tag,
    };
    if !matches!(tag, PCM | FLOAT) {
        return Err(failed!(
            "the WAV samples have format tag {tag:#x}, which is not PCM or float; convert them with sox"
        ));
    }
    if !(1..=limits::CHANNELS).contains(&channels) {
        return Err(failed!("the WAV header gives {channels} channels, and the limit is 1 to {}", limits::CHANNELS));
    }
    // Samples narrower than their words are left-justified, so only the word's size matters.
    let word = match (tag, bits.div_ceil(8)) {
        (_, word_bytes) if word_bytes * channels != frame_bytes => None,
        (PCM, 1) => Some(Word::U8),
        (PCM, 2) => Some(Word::S16),
        (PCM, 3) => Some(Word::S24),
        (PCM, 4) => Some(Word::S32),
        (FLOAT, 4) => Some(Word::F32),
        (FLOAT, 8) => Some(Word::F64),
        _ => None,
    };
    let word = word.ok_or_else(|| failed!("the WAV header gives {channels} channels of {bits} bits in frames of {frame_bytes} bytes, which is no known sample type"))?;
    let encoding = Encoding { word, real: true, big_endian: false };
    Ok(Header { channels, rate_hz: (rate > 0).then_some(rate as f64), ..Header::bare(encoding) })
}

/// The carrier in an `auxi` chunk, which is binary or else XML in UTF-8 or UTF-16.
fn carrier(body: &[u8]) -> Option<f64> {
    let text: String = body.iter().filter(|byte| matches!(byte, 1..=127)).map(|&byte| char::from(byte)).collect();
    let carrier_hz = if text.starts_with("<?xml") || text.contains("RadioCenterFreq") {
        let value = text.split_once("RadioCenterFreq")?.1.trim_start_matches(['=', '"', '\'', '>', ' ']);
        value.split(['"', '\'', '<', ' ']).next()?.parse().ok()?
    } else {
        field(body, AUXI_CARRIER, 4) as f64
    };
    (carrier_hz > 0.0 && carrier_hz <= limits::FREQUENCY_HZ).then_some(carrier_hz)
}
