//! WAV, RF64 and BW64. The left channel is I.
//!
//! hound writes the PCM headers. Reading is done here, since hound stops at the first `data` chunk
//! and knows no RF64, doubles, other chunks or the wrong sizes that recorders leave.

mod read;
mod write;

pub use read::{Chunks, is_wav, open};
pub use write::{header, storable, trailer};

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
/// Where an `auxi` chunk has the carrier, after two times of 16 bytes.
const AUXI_CARRIER: usize = 32;
