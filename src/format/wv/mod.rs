//! Rohde & Schwarz's `.wv` waveforms: a series of tags, `{NAME:text}` or `{NAME-n:#bytes}`, where n counts the `#`.
//! The tag `WAVEFORM` holds pairs of 16-bit integers whose full scale is 32767.

mod read;
mod write;

pub use read::{is_wv, open};
pub use write::{Level, TRAILER, header};

use super::encoding::{Encoding, Word};

/// The one encoding that a waveform is written in.
pub const ENCODING: Encoding = Encoding::complex(Word::Symmetric16);
const FULL_SCALE: f64 = 32767.0;
