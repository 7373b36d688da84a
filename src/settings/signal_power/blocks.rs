//! A recording as a row of short blocks, and sums over them.

use std::ops::{Add, AddAssign};

use num_complex::{Complex32, Complex64};

use super::Signal;
use crate::base::error::Result;

/// Power is judged in blocks of this many samples.
pub const BLOCK: usize = 16;

/// Sums over some samples, of which any that are not finite count as 0.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sums {
    pub samples: f64,
    pub energy: f64,
    /// Of the samples, of the squares of their powers, and of each times the conjugate of the one before.
    sum: Complex64,
    squares: f64,
    lagged: Complex64,
}

impl Sums {
    /// Only the count and the energy, which is quicker.
    pub fn energy_of(block: &[Complex32]) -> Self {
        let powers = block.iter().map(Complex32::norm_sqr).map(|power| if power.is_finite() { power } else { 0.0 });
        Self { samples: block.len() as f64, energy: powers.sum::<f32>().into(), ..Self::default() }
    }

    /// Of what is left of a block without `offset`.
    pub fn about(offset: Complex64, block: &[Complex32]) -> Self {
        let (mut sums, mut previous) = (Self { samples: block.len() as f64, ..Self::default() }, Complex64::ZERO);
        for sample in block.iter().filter(|sample| sample.is_finite()) {
            let value = Complex64::new(sample.re.into(), sample.im.into()) - offset;
            sums.sum += value;
            sums.energy += value.norm_sqr();
            sums.squares += value.norm_sqr().powi(2);
            sums.lagged += value * previous.conj();
            previous = value;
        }
        sums
    }

    pub fn mean(self) -> Complex64 {
        self.sum / self.samples
    }

    /// The power that is left without a further offset.
    pub fn power_about(self, offset: Complex64) -> f64 {
        self.power() - self.mean().norm_sqr() + (self.mean() - offset).norm_sqr()
    }

    /// The correlation of neighbouring samples: 0 for white noise, and of size 1 for a tone.
    pub fn colour(self) -> Complex64 {
        self.lagged / self.energy * BLOCK as f64 / (BLOCK - 1) as f64
    }

    pub fn power(self) -> f64 {
        self.energy / self.samples
    }

    /// 1 for a constant envelope, 1.5 for a real sine, and 2 for complex or 3 for real Gaussian noise.
    pub fn kurtosis(self) -> f64 {
        self.squares / self.samples / self.power().powi(2)
    }
}

impl Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            samples: self.samples + other.samples,
            energy: self.energy + other.energy,
            sum: self.sum + other.sum,
            squares: self.squares + other.squares,
            lagged: self.lagged + other.lagged,
        }
    }
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

pub fn is_silent(block: &[Complex32]) -> bool {
    block.iter().all(|&sample| sample == Complex32::ZERO)
}

/// Reads the recording through.
pub fn for_each_block(input: &mut Signal, mut visit: impl FnMut(&[Complex32])) -> Result<()> {
    input(&mut |samples| samples.chunks(BLOCK).for_each(&mut visit))
}
