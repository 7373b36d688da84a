//! The true delays that one tap stands for.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::base::error::{Result, require};
use crate::base::units::{Si, check_delay};

/// An exponential density of delays on an interval (Wang, Pätzold and Yao 2007, eq. 7).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    /// α: the density falls by e over this delay.
    pub decay_s: f64,
    pub from_s: f64,
    /// Infinite where the density is not cut.
    pub to_s: f64,
}

impl Spread {
    pub fn check(self) -> Result<()> {
        check_delay("the spread's decay", self.decay_s)?;
        check_delay("the spread's start", self.from_s)?;
        require!(self.decay_s >= 1e-15, "the spread's decay must be above 0");
        require!(
            self.to_s - self.from_s >= self.decay_s * 1e-6,
            "the spread ends at {}, which is not clearly after its start at {}",
            Si(self.to_s, "s"),
            Si(self.from_s, "s")
        );
        Ok(())
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { decay_s: self.decay_s * factor, from_s: self.from_s * factor, to_s: self.to_s * factor }
    }

    /// The interval's length in decays, cut where nothing is left of the density.
    pub fn decays(self) -> f64 {
        ((self.to_s - self.from_s) / self.decay_s).min(700.0)
    }

    /// The share of an uncut exponential that the interval holds.
    fn mass(self) -> f64 {
        -libm::expm1(-self.decays())
    }

    /// The delay below which `share` of the power lies (2007, eq. 20 and 24).
    pub fn quantile(self, share: f64) -> f64 {
        (self.from_s - self.decay_s * libm::log1p(-share * self.mass())).min(self.to_s)
    }

    /// The mean delay and its variance.
    pub fn mean_and_variance(self) -> (f64, f64) {
        let width = self.decays();
        let tail = width / libm::expm1(width);
        (self.from_s + self.decay_s * (1.0 - tail), self.decay_s.powi(2) * (1.0 - tail * (tail + width)).max(0.0))
    }

    /// The density's Fourier transform (2007, eq. 3 and 13).
    pub fn correlation(self, separation_hz: f64) -> Complex64 {
        let pole = Complex64::new(1.0, TAU * self.decay_s * separation_hz);
        Complex64::cis(-TAU * separation_hz * self.from_s) * (1.0 - (-pole * self.decays()).exp())
            / (pole * self.mass())
    }
}
