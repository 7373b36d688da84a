//! The true delays that one tap stands for.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::base::error::{Result, require};
use crate::base::units::{Si, check_delay};

/// Delays nearer than this are one delay.
pub const LEAST_GAP_S: f64 = 1e-15;

/// A density of delays.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spread {
    Exponential(Exponential),
    /// Level over a width, whose lower half may lie below 0.
    Uniform {
        centre_s: f64,
        width_s: f64,
    },
}

/// An exponential density on an interval (Wang, Pätzold and Yao 2007, eq. 7).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential {
    /// α: the density falls by e over this delay.
    pub decay_s: f64,
    pub from_s: f64,
    /// Infinite where the density is not cut.
    pub to_s: f64,
}

impl Spread {
    pub fn check(self) -> Result<()> {
        match self {
            Self::Exponential(density) => density.check(),
            Self::Uniform { width_s, .. } => check_width(width_s),
        }
    }

    pub fn is_uniform(self) -> bool {
        matches!(self, Self::Uniform { .. })
    }

    pub fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Exponential(Exponential { decay_s, from_s, to_s }) => Self::Exponential(Exponential {
                decay_s: decay_s * factor,
                from_s: from_s * factor,
                to_s: to_s * factor,
            }),
            Self::Uniform { centre_s, width_s } => {
                Self::Uniform { centre_s: centre_s * factor, width_s: width_s * factor }
            }
        }
    }

    /// The first delay and the width from there, with an exponential cut after `most_decays`.
    pub fn extent_s(self, most_decays: f64) -> (f64, f64) {
        match self {
            Self::Exponential(density) => (density.from_s, density.decay_s * density.decays().min(most_decays)),
            Self::Uniform { centre_s, width_s } => (centre_s - width_s / 2.0, width_s),
        }
    }

    /// The delay below which `share` of the power lies.
    pub fn quantile(self, share: f64) -> f64 {
        match self {
            Self::Exponential(density) => density.quantile(share),
            Self::Uniform { centre_s, width_s } => centre_s + (share - 0.5) * width_s,
        }
    }

    /// The mean delay and its variance.
    pub fn mean_and_variance(self) -> (f64, f64) {
        match self {
            Self::Exponential(density) => density.mean_and_variance(),
            Self::Uniform { centre_s, width_s } => (centre_s, width_s * width_s / 12.0),
        }
    }

    /// The density's Fourier transform.
    pub fn correlation(self, separation_hz: f64) -> Complex64 {
        match self {
            Self::Exponential(density) => density.correlation(separation_hz),
            Self::Uniform { centre_s, width_s } => {
                let angle = PI * separation_hz * width_s;
                let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
                Complex64::cis(-TAU * separation_hz * centre_s) * sinc
            }
        }
    }
}

pub fn check_width(width_s: f64) -> Result<()> {
    require!(width_s >= LEAST_GAP_S, "the spread's width {} is not above 0", Si(width_s, "s"));
    check_delay("the spread's width", width_s)
}

impl Exponential {
    fn check(self) -> Result<()> {
        check_delay("the spread's decay", self.decay_s)?;
        check_delay("the spread's start", self.from_s)?;
        require!(self.decay_s >= LEAST_GAP_S, "the spread's decay must be above 0");
        require!(
            self.to_s - self.from_s >= self.decay_s * 1e-6,
            "the spread ends at {}, which is not clearly after its start at {}",
            Si(self.to_s, "s"),
            Si(self.from_s, "s")
        );
        Ok(())
    }

    /// The interval's length in decays, cut where nothing is left of the density.
    fn decays(self) -> f64 {
        ((self.to_s - self.from_s) / self.decay_s).min(700.0)
    }

    /// The share of an uncut exponential that the interval holds.
    fn mass(self) -> f64 {
        -libm::expm1(-self.decays())
    }

    /// 2007, eq. 20 and 24.
    fn quantile(self, share: f64) -> f64 {
        (self.from_s - self.decay_s * libm::log1p(-share * self.mass())).min(self.to_s)
    }

    fn mean_and_variance(self) -> (f64, f64) {
        let width = self.decays();
        let tail = width / libm::expm1(width);
        (self.from_s + self.decay_s * (1.0 - tail), self.decay_s.powi(2) * (1.0 - tail * (tail + width)).max(0.0))
    }

    /// 2007, eq. 3 and 13.
    fn correlation(self, separation_hz: f64) -> Complex64 {
        let pole = Complex64::new(1.0, TAU * self.decay_s * separation_hz);
        Complex64::cis(-TAU * separation_hz * self.from_s) * (1.0 - (-pole * self.decays()).exp())
            / (pole * self.mass())
    }
}
