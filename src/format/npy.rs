//! NumPy's `.npy` format, version 1.0.

/// The header of a C-ordered array of little-endian complex64.
pub fn header(shape: [u64; 3]) -> Vec<u8> {
    let [a, b, c] = shape;
    let description = format!("{{'descr': '<c8', 'fortran_order': False, 'shape': ({a}, {b}, {c}), }}");
    // With the ten bytes before it and its newline, the description ends on a multiple of 64.
    let length = (description.len() + 11).next_multiple_of(64) - 10;
    [b"\x93NUMPY\x01\x00", &(length as u16).to_le_bytes()[..], format!("{description:<0$}\n", length - 1).as_bytes()]
        .concat()
}
