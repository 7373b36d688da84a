//! A recording's DC offset.

use num_complex::{Complex32, Complex64};

use super::blocks::{Sums, is_silent};

/// The most blocks whose means are kept. They are spread evenly over the recording.
const KEPT: usize = 1 << 14;

#[derive(Default)]
pub struct Offset {
    blocks: u64,
    /// How often the kept means have been thinned to half.
    halvings: u32,
    means: Vec<Complex64>,
}

impl Offset {
    pub fn push(&mut self, block: &[Complex32]) {
        if self.blocks.trailing_zeros() >= self.halvings {
            // Silence is padding, which no receiver's offset is in.
            if !is_silent(block) {
                self.means.push(Sums::about(Complex64::ZERO, block).mean());
            }
            if self.means.len() == KEPT {
                self.means = self.means.iter().copied().step_by(2).collect();
                self.halvings += 1;
            }
        }
        self.blocks += 1;
    }

    /// The median of the blocks' means, in I and in Q, which bursts do not pull aside.
    /// It is 0 if the mean is much smaller, for then it is only a value that the signal often takes.
    pub fn median(&self) -> Complex64 {
        let median = |part: fn(&Complex64) -> f64| {
            let mut values: Vec<f64> = self.means.iter().map(part).collect();
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).copied().unwrap_or(0.0)
        };
        let median = Complex64::new(median(|mean| mean.re), median(|mean| mean.im));
        if self.mean_power() < median.norm_sqr() / 4.0 { Complex64::ZERO } else { median }
    }

    /// The power of the recording's mean.
    pub fn mean_power(&self) -> f64 {
        (self.means.iter().sum::<Complex64>() / self.means.len().max(1) as f64).norm_sqr()
    }

    /// The power that is too slow to change within a block, with that of the mean.
    pub fn slow_power(&self) -> f64 {
        self.means.iter().map(Complex64::norm_sqr).sum::<f64>() / self.means.len().max(1) as f64
    }
}
