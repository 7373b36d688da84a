//! An array of complex64 gains. With several antennas, its last two axes are the receive and the transmit antenna.

use std::io::{self, Write};

use num_complex::Complex32;

use crate::format::encoding::{Encoding, Word};
use crate::propagation::antennas::Antennas;

/// The lengths of its `first` axes, and then of any for the antennas.
pub fn shape(first: &[u64], antennas: Antennas) -> Vec<u64> {
    let last = [antennas.receive() as u64, antennas.transmit() as u64];
    [first, if antennas.pairs() > 1 { &last } else { &[] }].concat()
}

pub fn header(shape: &[u64]) -> Vec<u8> {
    super::header(Encoding::complex(Word::F32), shape)
}

/// Writes what `value` makes of each gain. They come in lists of the pairs of [`Antennas`], in the order of those.
pub fn write<T: Copy>(
    out: &mut impl Write,
    antennas: Antennas,
    gains: &[T],
    value: impl Fn(T) -> Complex32,
) -> io::Result<()> {
    for pairs in gains.chunks(antennas.pairs()) {
        for receive in 0..antennas.receive() {
            for transmit in 0..antennas.transmit() {
                let Complex32 { re, im } = value(pairs[transmit * antennas.receive() + receive]);
                out.write_all([re, im].map(f32::to_le_bytes).as_flattened())?;
            }
        }
    }
    Ok(())
}
