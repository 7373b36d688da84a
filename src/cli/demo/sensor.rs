//! A wireless thermometer's signal, so that someone with no recording has one that a real decoder reads.
//!
//! It is on-off keyed in the format that rtl_433 knows as Nexus-TH: the gap after each pulse holds a bit.

use std::f64::consts::TAU;

use num_complex::Complex32;

use crate::format::encoding::{Encoding, Word};

/// rtl_433 and hopfade both take the carrier, the rate and the type from such a name.
pub const FILE: &str = "sensor_433.92M_250k.cu8";
pub const READINGS: u64 = 5;

const RATE_HZ: f64 = 250e3;
/// A receiver is never tuned quite to the signal.
const OFFSET_HZ: f64 = 20e3;
const AMPLITUDE: f32 = 0.9;

/// The lengths of a pulse and of each kind of gap are counted in these.
const SLOT_S: f64 = 500e-6;
const GAP_OF_BIT: [usize; 2] = [2, 4];
const GAP_AFTER_ROW: usize = 8;
const GAP_BETWEEN_READINGS: usize = 200;
/// A decoder wants three rows alike.
const ROWS: usize = 4;
const BITS: usize = 36;

/// The file's bytes.
pub fn recording() -> Vec<u8> {
    let mut slots = vec![false; GAP_BETWEEN_READINGS];
    for reading in 0..READINGS {
        let bits = (0..BITS).rev().map(|bit| (message(reading) >> bit & 1) as usize);
        let row = Vec::from_iter(bits.map(|bit| GAP_OF_BIT[bit]).chain([GAP_AFTER_ROW]));
        for gap in row.repeat(ROWS) {
            slots.push(true);
            slots.extend(vec![false; gap]);
        }
        slots.extend([false; GAP_BETWEEN_READINGS]);
    }
    let per_slot = (SLOT_S * RATE_HZ).round() as usize;
    let mut samples = Vec::from_iter((0..slots.len() * per_slot).map(|index| {
        let phase = TAU * (OFFSET_HZ / RATE_HZ * index as f64).fract();
        if slots[index / per_slot] { Complex32::from_polar(AMPLITUDE, phase as f32) } else { Complex32::ZERO }
    }));
    let encoding = Encoding::complex(Word::U8);
    let mut bytes = vec![0; samples.len() * encoding.sample_bytes()];
    encoding.encode(&mut samples, &mut bytes).to_vec()
}

/// From its top bit: the sensor's number, a good battery on channel 1, tenths of a degree, four ones, and the humidity.
fn message(reading: u64) -> u64 {
    let (sensor, flags, temperature, humidity) = (0x5a, 0b1000, 215 + reading, 48);
    sensor << 28 | flags << 24 | temperature << 12 | 0xf << 8 | humidity
}
