//! The burst that is sent through a cable, and how it is found again.
//!
//! It is found by the turn in phase from each chip to the next, which a difference between
//! the two radios' frequencies changes by only a constant.

use std::f32::consts::FRAC_PI_2;

use num_complex::Complex32;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use crate::propagation::random::Draws;

/// Samples in a chip. Four keep most of the power clear of the radios' filters.
const CHIP: usize = 4;
pub const LEN: usize = 4096 * CHIP;
/// A match is believed at this many times the power that unrelated samples would give. Samples that
/// are alike within a chip give about three times that, and then pass by chance at one place in 10¹¹.
const THRESHOLD: f32 = 80.0;

pub struct Mark(pub Vec<Complex32>);

pub struct Heard {
    pub at: usize,
    /// Less that of what came before it.
    pub power: f64,
}

impl Mark {
    pub fn new(amplitude: f32) -> Self {
        let mut draws = Draws::new(0, 0);
        let chips =
            (0..LEN / CHIP).map(|_| Complex32::from_polar(amplitude, (4.0 * draws.uniform()) as u8 as f32 * FRAC_PI_2));
        Self(chips.flat_map(|chip| [chip; CHIP]).collect())
    }

    pub fn find(&self, received: &[Complex32]) -> Option<Heard> {
        let (turns, own_turns) = (turns(received), turns(&self.0));
        let matches = correlate(&turns, &own_turns);
        let (at, best) = matches.iter().map(Complex32::norm_sqr).enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let by_chance = energy(&turns[at..][..own_turns.len()]) * energy(&own_turns) / own_turns.len() as f64;
        let before = &received[at.saturating_sub(LEN)..at];
        let floor = energy(before) / before.len().max(1) as f64;
        let power = energy(&received[at..][..LEN]) / LEN as f64 - floor;
        (f64::from(best) > f64::from(THRESHOLD) * by_chance && power > 0.0).then_some(Heard { at, power })
    }
}

fn energy(samples: &[Complex32]) -> f64 {
    samples.iter().map(|sample| f64::from(sample.norm_sqr())).sum()
}

/// Each sample against the one a chip before, without the oscillator's leakage.
fn turns(samples: &[Complex32]) -> Vec<Complex32> {
    let leakage = samples.iter().sum::<Complex32>() / samples.len() as f32;
    let pairs = samples.iter().zip(samples.iter().skip(CHIP));
    pairs.map(|(earlier, later)| (later - leakage) * (earlier - leakage).conj()).collect()
}

/// The sum of `long` times the conjugate of `short`, at each place where `short` fits.
fn correlate(long: &[Complex32], short: &[Complex32]) -> Vec<Complex32> {
    let len = long.len().max(short.len()).next_power_of_two();
    let [mut sums, pattern] = [long, short].map(|samples| {
        let mut bins = samples.to_vec();
        bins.resize(len, Complex32::ZERO);
        Radix4::new(len, FftDirection::Forward).process(&mut bins);
        bins
    });
    sums.iter_mut().zip(pattern).for_each(|(sum, bin)| *sum *= bin.conj() / len as f32);
    Radix4::new(len, FftDirection::Inverse).process(&mut sums);
    sums.truncate((long.len() + 1).saturating_sub(short.len()));
    sums
}
