//! Doppler spectra, in terms of x = f / f_D where f_D is the channel's Doppler setting.

use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;

use crate::base::names::named;

/// How a tap's scattered power is spread over Doppler shift.
///
/// ```
/// assert_eq!("gauss1".parse::<hopfade::Spectrum>()?, hopfade::Spectrum::Gauss1);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spectrum {
    /// Isotropic scattering, with its edges at ± the Doppler setting.
    #[default]
    Jakes,
    /// Uniform between ± the Doppler setting.
    Flat,
    /// Watterson's HF spectrum. The Doppler setting is the frequency spread 2σ.
    Gaussian,
    /// COST 207's two lobes for short echoes.
    Gauss1,
    /// COST 207's two lobes for long echoes.
    Gauss2,
    /// No fading: one ray of constant gain.
    Static,
}

/// One Gaussian lobe of a power spectrum.
struct Lobe {
    peak: f64,
    mean: f64,
    sigma: f64,
}

named!(Spectrum, "spectrum", {
    Jakes = "jakes",
    Flat = "flat",
    Gaussian = "gaussian",
    Gauss1 = "gauss1",
    Gauss2 = "gauss2",
    Static = "static",
});

impl Spectrum {
    /// Averages `value` over the Gaussian lobes, weighted by their power.
    fn over_lobes<T>(self, value: impl Fn(&Lobe) -> T) -> T
    where
        T: std::iter::Sum + std::ops::Mul<f64, Output = T>,
    {
        let lobes: &[Lobe] = match self {
            Self::Gauss1 => &[Lobe { peak: 1.0, mean: -0.8, sigma: 0.05 }, Lobe { peak: 0.1, mean: 0.4, sigma: 0.1 }],
            // The second lobe is 15 dB down.
            Self::Gauss2 => &[
                Lobe { peak: 1.0, mean: 0.7, sigma: 0.1 },
                Lobe { peak: 0.031_622_776_601_683_79, mean: -0.4, sigma: 0.15 },
            ],
            _ => &[Lobe { peak: 1.0, mean: 0.0, sigma: 0.5 }],
        };
        let total: f64 = lobes.iter().map(|lobe| lobe.peak * lobe.sigma).sum();
        lobes.iter().map(|lobe| value(lobe) * (lobe.peak * lobe.sigma / total)).sum()
    }

    /// The largest |x| that a ray may take. Gaussian tails beyond it hold under 10⁻⁴ of the power.
    pub(crate) fn extent(self) -> f64 {
        match self {
            Self::Gaussian => 2.0,
            Self::Gauss1 | Self::Gauss2 => 1.1,
            Self::Jakes | Self::Flat | Self::Static => 1.0,
        }
    }

    /// The share of the power at or below `x`.
    pub(crate) fn share_below(self, x: f64) -> f64 {
        match self {
            Self::Jakes => 0.5 + libm::asin(x.clamp(-1.0, 1.0)) / PI,
            Self::Flat => 0.5 + x.clamp(-1.0, 1.0) / 2.0,
            Self::Static => f64::from(x >= 0.0),
            _ => self.over_lobes(|lobe| libm::erfc((lobe.mean - x) / (lobe.sigma * SQRT_2)) / 2.0),
        }
    }

    /// The inverse of [`Self::share_below`].
    pub(crate) fn quantile(self, share: f64) -> f64 {
        match self {
            Self::Jakes => -libm::cos(PI * share),
            Self::Flat => 2.0 * share - 1.0,
            Self::Static => 0.0,
            _ => bisect([-4.0, 4.0], 44, |x| self.share_below(x) < share),
        }
    }

    /// The mean and the mean square of the Doppler shift, as fractions of the Doppler setting and of its square.
    /// They give the rate of fades.
    pub fn moments(self) -> (f64, f64) {
        match self {
            Self::Jakes => (0.0, 0.5),
            Self::Flat => (0.0, 1.0 / 3.0),
            Self::Static => (0.0, 0.0),
            _ => (self.over_lobes(|lobe| lobe.mean), self.over_lobes(|lobe| lobe.mean.powi(2) + lobe.sigma.powi(2))),
        }
    }

    /// The autocorrelation at a lag of `cycles` = f_D·τ.
    pub(crate) fn autocorrelation(self, cycles: f64) -> Complex64 {
        let angle = TAU * cycles;
        match self {
            Self::Jakes => libm::j0(angle).into(),
            Self::Flat if angle != 0.0 => (angle.sin() / angle).into(),
            Self::Flat | Self::Static => Complex64::ONE,
            _ => self.over_lobes(|lobe| Complex64::new(-(angle * lobe.sigma).powi(2) / 2.0, angle * lobe.mean).exp()),
        }
    }
}

/// Where `is_below` turns false, by halving an interval `steps` times.
pub fn bisect([mut low, mut high]: [f64; 2], steps: u32, is_below: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..steps {
        let middle = (low + high) / 2.0;
        *(if is_below(middle) { &mut low } else { &mut high }) = middle;
    }
    (low + high) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_moments_and_autocorrelation_describe_one_distribution() {
        for &(spectrum, _) in Spectrum::ALL {
            let xs: Vec<f64> = (0..4000).map(|k| spectrum.quantile((f64::from(k) + 0.5) / 4000.0)).collect();
            let mean = |f: &dyn Fn(f64) -> f64| xs.iter().map(|&x| f(x)).sum::<f64>() / 4000.0;
            assert!((mean(&|x| x) - spectrum.moments().0).abs() < 1e-3, "{spectrum}");
            assert!((mean(&|x| x * x) - spectrum.moments().1).abs() < 1e-3, "{spectrum}");
            for cycles in [0.0, 0.3, 1.7] {
                let sum = Complex64::new(mean(&|x| (TAU * cycles * x).cos()), mean(&|x| (TAU * cycles * x).sin()));
                assert!((sum - spectrum.autocorrelation(cycles)).norm() < 1e-3, "{spectrum} at {cycles}");
            }
        }
    }

    #[test]
    fn cost_207_lobes_hold_their_published_shares() {
        assert!((Spectrum::Gauss1.share_below(-0.3) - 5.0 / 6.0).abs() < 1e-6);
        assert!((Spectrum::Gauss2.share_below(0.25) - 0.045_286).abs() < 1e-5);
    }
}
