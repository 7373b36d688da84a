//! How samples are stored. Full scale is 1: cu8 is (x − 128)/128, cs8 x/128, cs16 x/32768.

use std::fmt;

use num_complex::Complex32;

use crate::format::convert::{decode, encode, quantise};

/// The type of one stored number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    U8,
    S8,
    U16,
    S16,
    /// bladeRF's SC16Q11: 16 bits with a full scale of 2048.
    Q11,
    S24,
    U32,
    S32,
    F32,
    F64,
    /// 16 bits with a full scale of 32767, as generators take. Only a `.wv` output has it, so no name asks for it.
    Symmetric16,
}

impl Word {
    /// The words that have names of their own.
    pub const ALL: [Self; 10] =
        [Self::U8, Self::S8, Self::U16, Self::S16, Self::Q11, Self::S24, Self::U32, Self::S32, Self::F32, Self::F64];

    pub fn bytes(self) -> usize {
        match self {
            Self::U8 | Self::S8 => 1,
            Self::U16 | Self::S16 | Self::Q11 | Self::Symmetric16 => 2,
            Self::S24 => 3,
            Self::U32 | Self::S32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The lowest and highest values that round to a stored integer; ±1 for floats.
    pub fn full_scale(self) -> (f32, f32) {
        let step = match self {
            Self::F32 | Self::F64 => 0.0,
            Self::Q11 => 1.0 / 2048.0,
            Self::Symmetric16 => return (-1.0 - 0.49 / 32767.0, 1.0 + 0.49 / 32767.0),
            _ => 2_f32.powi(1 - 8 * self.bytes() as i32),
        };
        (-1.0 - 0.499 * step, 1.0 - 0.501 * step)
    }

    fn name(self) -> &'static str {
        ["u8", "s8", "u16", "s16", "s16q11", "s24", "u32", "s32", "f32", "f64", "s16"][self as usize]
    }

    /// Converts little-endian words.
    pub fn decode(self, bytes: &[u8], values: &mut [f32]) {
        const WIDE: f32 = 2_147_483_648.0;
        match self {
            Self::U8 => decode(bytes, values, |[byte]| f32::from((byte ^ 0x80) as i8) / 128.0),
            Self::S8 => decode(bytes, values, |[byte]| f32::from(byte as i8) / 128.0),
            Self::U16 => decode(bytes, values, |word| f32::from(i16::from_le_bytes(word) ^ i16::MIN) / 32768.0),
            Self::S16 => decode(bytes, values, |word| f32::from(i16::from_le_bytes(word)) / 32768.0),
            Self::Q11 => decode(bytes, values, |word| f32::from(i16::from_le_bytes(word)) / 2048.0),
            Self::S24 => decode(bytes, values, |[a, b, c]| i32::from_le_bytes([0, a, b, c]) as f32 / WIDE),
            Self::U32 => decode(bytes, values, |word| (i32::from_le_bytes(word) ^ i32::MIN) as f32 / WIDE),
            Self::S32 => decode(bytes, values, |word| i32::from_le_bytes(word) as f32 / WIDE),
            Self::F32 => decode(bytes, values, f32::from_le_bytes),
            Self::F64 => decode(bytes, values, |word| f64::from_le_bytes(word) as f32),
            Self::Symmetric16 => decode(bytes, values, |word| f32::from(i16::from_le_bytes(word)) / 32767.0),
        }
    }

    /// Converts to little-endian words. Integers round and saturate.
    fn encode(self, values: &[f32], bytes: &mut [u8]) {
        let wide = |value: f32, scale: f32| (value * scale).round_ties_even() as i32;
        match self {
            Self::U8 => encode(values, bytes, |value| [quantise(value, 128.0) as u8 ^ 0x80]),
            Self::S8 => encode(values, bytes, |value| [quantise(value, 128.0) as u8]),
            Self::U16 => encode(values, bytes, |value| (quantise(value, 32768.0) as i16 ^ i16::MIN).to_le_bytes()),
            Self::S16 => encode(values, bytes, |value| (quantise(value, 32768.0) as i16).to_le_bytes()),
            Self::Q11 => encode(values, bytes, |value| (quantise(value, 2048.0) as i16).to_le_bytes()),
            Self::S24 => encode(values, bytes, |value| {
                let [a, b, c, _] = wide(value, 8_388_608.0).clamp(-(1 << 23), (1 << 23) - 1).to_le_bytes();
                [a, b, c]
            }),
            Self::U32 => encode(values, bytes, |value| (wide(value, 2_147_483_648.0) ^ i32::MIN).to_le_bytes()),
            Self::S32 => encode(values, bytes, |value| wide(value, 2_147_483_648.0).to_le_bytes()),
            Self::F32 => encode(values, bytes, f32::to_le_bytes),
            Self::F64 => encode(values, bytes, |value| f64::from(value).to_le_bytes()),
            Self::Symmetric16 => encode(values, bytes, |value| {
                (quantise(value * (32767.0 / 32768.0), 32768.0).max(-32767) as i16).to_le_bytes()
            }),
        }
    }
}

/// The type of one stored sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub word: Word,
    pub real: bool,
    pub big_endian: bool,
}

impl Encoding {
    /// How samples lie in memory, and travel over sockets.
    pub const NATIVE: Self = Self { word: Word::F32, real: false, big_endian: cfg!(target_endian = "big") };

    pub const fn complex(word: Word) -> Self {
        Self { word, real: false, big_endian: false }
    }

    /// Every encoding, the usual ones first.
    pub fn all() -> impl Iterator<Item = Self> {
        let variants = [(false, false), (true, false), (false, true), (true, true)].into_iter();
        let all = variants.flat_map(|(real, big_endian)| Word::ALL.map(|word| Self { word, real, big_endian }));
        all.filter(|encoding| !encoding.big_endian || encoding.word.bytes() > 1)
    }

    pub fn sample_bytes(self) -> usize {
        self.word.bytes() * if self.real { 1 } else { 2 }
    }

    /// Converts whole samples. `bytes` is left in little-endian order.
    pub fn decode(self, bytes: &mut [u8], samples: &mut [Complex32]) {
        self.swap_bytes(bytes);
        let count = samples.len();
        let values: &mut [f32] = bytemuck::cast_slice_mut(samples);
        self.word.decode(bytes, values);
        if self.real {
            for index in (0..count).rev() {
                (values[2 * index], values[2 * index + 1]) = (values[index], 0.0);
            }
        }
    }

    /// The stored form of `samples`, which are left in disorder. `buffer` must have room for it.
    pub fn encode<'a>(self, samples: &'a mut [Complex32], buffer: &'a mut [u8]) -> &'a [u8] {
        if self == Self::NATIVE {
            return bytemuck::cast_slice(samples);
        }
        let count = samples.len();
        let values: &mut [f32] = bytemuck::cast_slice_mut(samples);
        if self.real {
            (0..count).for_each(|index| values[index] = values[2 * index]);
        }
        let bytes = &mut buffer[..count * self.sample_bytes()];
        self.word.encode(values, bytes);
        self.swap_bytes(bytes);
        bytes
    }

    fn swap_bytes(self, bytes: &mut [u8]) {
        if self.big_endian {
            bytes.chunks_exact_mut(self.word.bytes()).for_each(<[u8]>::reverse);
        }
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}{}{}",
            if self.real { 'r' } else { 'c' },
            self.word.name(),
            if self.big_endian { "_be" } else { "" }
        )
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// One value's stored integer by the definition, in double precision.
    fn plain(value: f32, word: Word) -> i64 {
        let scale = if word == Word::Q11 { 2048.0 } else { 2_f64.powi(8 * word.bytes() as i32 - 1) };
        let offset = if matches!(word, Word::U8 | Word::U16 | Word::U32) { scale } else { 0.0 };
        ((f64::from(value) * scale).round_ties_even().clamp(-scale, scale - 1.0) + offset) as i64
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn vector_conversion_rounds_and_saturates_as_the_plain_one_does(values in prop::collection::vec(prop_oneof![-1.2_f32..1.2, -1e30_f32..1e30], 0..150)) {
            for word in Word::ALL.into_iter().filter(|word| !word.is_float()) {
                let mut bytes = vec![0; values.len() * word.bytes()];
                word.encode(&values, &mut bytes);
                let expected: Vec<u8> = values.iter().flat_map(|&value| plain(value, word).to_le_bytes()[..word.bytes()].to_vec()).collect();
                prop_assert_eq!(bytes, expected, "{:?}", word);
            }
        }

        #[test]
        fn every_encoding_returns_eight_bit_samples_unchanged(parts in prop::collection::vec(any::<(i8, i8)>(), 0..150)) {
            for encoding in Encoding::all() {
                let samples: Vec<Complex32> = parts.iter().map(|&(re, im)| Complex32::new(re.into(), if encoding.real { 0.0 } else { im.into() }) / 128.0).collect();
                let mut bytes = encoding.encode(&mut samples.clone(), &mut [0; 2400]).to_vec();
                let mut back = vec![Complex32::ONE; samples.len()];
                encoding.decode(&mut bytes, &mut back);
                prop_assert_eq!(back, samples, "{}", encoding);
            }
        }
    }
}
