//! SDRangel's `.sdriq`: a header of 32 bytes, and then pairs of integers to the end.
//!
//! The header is the rate (u32), carrier (u64), start time (u64), bits (u32), a zero (u32) and a CRC-32 of those.

use super::bytes::{Bytes, field, reading};
use super::encoding::{Encoding, Word};
use super::{Header, Layout};
use crate::base::error::Result;
use crate::host::failure::failed;

pub const HEADER_BYTES: usize = 32;
const CHECKED_BYTES: usize = 28;
/// SDRangel keeps 24-bit samples in the low bits of 32-bit words, which would read 48 dB low.
pub const SCALE_OF_24_BITS: f32 = 256.0;

/// The format has no magic number, so it is known by its checksum and its zero.
pub fn is_sdriq(start: &[u8]) -> bool {
    start.len() >= HEADER_BYTES
        && field(start, 20, 4) <= 64
        && u64::from(crc32fast::hash(&start[..CHECKED_BYTES])) == field(start, CHECKED_BYTES, 4)
}

pub fn open(bytes: &mut Bytes) -> Result<Layout> {
    let mut header = next_header(bytes)?;
    // Some recordings have their header twice.
    if is_sdriq(bytes.peek(HEADER_BYTES).map_err(reading)?) {
        header = next_header(bytes)?;
    }
    Ok(Layout { header, data: bytes.position()..u64::MAX, notes: Vec::new() })
}

fn next_header(bytes: &mut Bytes) -> Result<Header> {
    let start = bytes.peek(HEADER_BYTES).map_err(reading)?;
    let (word, scale) = match field(start, 20, 4) {
        16 => (Word::S16, 1.0),
        24 => (Word::S32, SCALE_OF_24_BITS),
        bits => return Err(failed!("its .sdriq header gives samples of {bits} bits, and SDRangel's have 16 or 24")),
    };
    let known = |hz: u64| (hz > 0).then_some(hz as f64);
    let (rate_hz, carrier_hz) = (known(field(start, 0, 4)), known(field(start, 4, 8)));
    bytes.skip(HEADER_BYTES as u64).map_err(reading)?;
    Ok(Header { rate_hz, carrier_hz, scale, ..Header::bare(Encoding::complex(word)) })
}
