//! NumPy's `.npy` format: a description of one array, written as a Python dictionary, and then its values.

pub mod gains;
mod read;

pub use read::open;

use super::encoding::{Encoding, Word};

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// The encoding that a signal is written in. NumPy has no complex integers.
pub fn storable(encoding: Encoding) -> Encoding {
    let word = if encoding.word == Word::F64 { Word::F64 } else { Word::F32 };
    Encoding { word, big_endian: false, ..encoding }
}

/// The header for interleaved signals of a [`storable`] encoding: 128 bytes, whatever their length.
/// Several have the shape (signals, samples), and so are in Fortran's order.
pub fn signal_header(encoding: Encoding, signals: usize, samples: u64) -> Vec<u8> {
    match signals {
        1 => header(encoding, &[samples]),
        _ => ordered_header(encoding, &[signals as u64, samples], "True"),
    }
}

/// The version 1.0 header of a C-ordered array of a [`storable`] encoding.
fn header(encoding: Encoding, shape: &[u64]) -> Vec<u8> {
    ordered_header(encoding, shape, "False")
}

fn ordered_header(encoding: Encoding, shape: &[u64], fortran_order: &str) -> Vec<u8> {
    let (kind, size) = (if encoding.real { 'f' } else { 'c' }, encoding.sample_bytes());
    let axes = match shape {
        [only] => format!("{only},"),
        _ => shape.iter().map(u64::to_string).collect::<Vec<_>>().join(", "),
    };
    let description = format!("{{'descr': '<{kind}{size}', 'fortran_order': {fortran_order}, 'shape': ({axes}), }}");
    // With the ten bytes before it and its newline, the description ends on a multiple of 64.
    let length = (description.len() + 11).next_multiple_of(64) - 10;
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), format!("{description:<0$}\n", length - 1).as_bytes()].concat()
}
