//! What is lost in rounding the output to integers.

use num_complex::Complex32;

use crate::format::encoding::{Encoding, Word};

/// Samples 30 dB over the rounding noise lose too little to be worth the time of measuring it.
const STRONG: f64 = 1e3;

/// The distance between two stored values. Floats have none that matters.
pub fn step(word: Word) -> Option<f32> {
    match word {
        _ if word.is_float() => None,
        Word::Q11 => Some(1.0 / 2048.0),
        _ => Some(2_f32.powi(1 - 8 * word.bytes() as i32)),
    }
}

/// The power that rounding adds to a signal which spans many steps: step²/12 in each of I and Q.
pub fn noise_power(encoding: Encoding) -> f64 {
    let parts = if encoding.real { 1.0 } else { 2.0 };
    step(encoding.word).map_or(0.0, |step| parts * f64::from(step).powi(2) / 12.0)
}

/// The energy of the error in rounding `samples`, whose own is `energy`; or 0 where they are strong.
/// It is measured, since silence and samples that pass unchanged lose nothing.
pub fn error_energy(samples: &[Complex32], energy: f64, encoding: Encoding) -> f64 {
    let is_weak = energy < STRONG * noise_power(encoding) * samples.len() as f64;
    let Some(step) = step(encoding.word).filter(|_| is_weak) else { return 0.0 };
    // Adding 1.5·2²³ rounds, and sums side by side let the compiler use vectors.
    const ROUNDER: f32 = 12_582_912.0;
    let (scale, mut sums) = (step.recip(), [0.0_f32; 16]);
    for values in bytemuck::cast_slice::<_, f32>(samples).chunks(sums.len()) {
        for (sum, value) in sums.iter_mut().zip(values) {
            let steps = value * scale;
            *sum += (steps - (steps + ROUNDER - ROUNDER)).powi(2);
        }
    }
    f64::from(sums.iter().sum::<f32>()) * f64::from(step).powi(2)
}
