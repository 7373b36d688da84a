//! One echo of a profile.

use super::spectrum::Spectrum;
use super::spread::{Exponential, Spread};
use crate::base::error::{Result, require};
use crate::base::units::{check_delay, check_level, power_from_db};

/// COST 207's line-of-sight shift, as a fraction of the Doppler setting.
pub(crate) const DEFAULT_DOPPLER_RATIO: f64 = 0.7;

/// One echo of a [`Profile`](crate::Profile). [`Profile::new`](crate::Profile::new) checks its values.
///
/// ```
/// use hopfade::{Spectrum, Tap};
/// let tap = Tap::new(1e-6, -3.0).with_spectrum(Spectrum::Flat).with_line_of_sight(6.0, 0.7);
/// assert_eq!(tap.delay_s(), 1e-6);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tap {
    pub(crate) delay_s: f64,
    pub(crate) power_db: f64,
    pub(crate) spectrum: Spectrum,
    pub(crate) line_of_sight: Option<LineOfSight>,
    pub(crate) spread: Option<Spread>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LineOfSight {
    pub k_factor_db: f64,
    pub doppler_ratio: f64,
}

impl Tap {
    /// A Rayleigh tap with the Jakes spectrum. Its power is relative to the profile's other taps.
    pub fn new(delay_s: f64, power_db: f64) -> Self {
        Self { delay_s, power_db, spectrum: Spectrum::Jakes, line_of_sight: None, spread: None }
    }

    /// Sets the Doppler spectrum of the scattered power.
    pub fn with_spectrum(self, spectrum: Spectrum) -> Self {
        Self { spectrum, ..self }
    }

    /// Makes the tap Rician: a direct ray takes a share of its power, `k_factor_db` above the
    /// scattered part, and is shifted by `doppler_ratio` (−1 to 1) times the Doppler setting.
    pub fn with_line_of_sight(self, k_factor_db: f64, doppler_ratio: f64) -> Self {
        Self { line_of_sight: Some(LineOfSight { k_factor_db, doppler_ratio }), ..self }
    }

    /// Gives the tap's rays true delays from `from_s` to `to_s` (which may be infinite), with a
    /// density that falls by e every `decay_s`. They make the tap itself fade differently on each carrier.
    pub fn with_exponential_spread(self, decay_s: f64, from_s: f64, to_s: f64) -> Self {
        Self { spread: Some(Spread::Exponential(Exponential { decay_s, from_s, to_s })), ..self }
    }

    /// Gives the tap's rays true delays that are spread evenly over `width_s`, centred on its own.
    pub fn with_uniform_spread(self, width_s: f64) -> Self {
        Self { spread: Some(Spread::Uniform { centre_s: self.delay_s, width_s }), ..self }
    }

    /// Where the delay line puts the tap, in seconds.
    pub fn delay_s(&self) -> f64 {
        self.delay_s
    }

    /// The share of the tap's power that is in its direct ray.
    pub(crate) fn direct_share(&self) -> f64 {
        self.line_of_sight.map_or(0.0, |direct| 1.0 / (1.0 + power_from_db(-direct.k_factor_db)))
    }

    pub(crate) fn check(&self) -> Result<()> {
        check_delay("delay", self.delay_s)?;
        check_level("power", self.power_db)?;
        if let Some(LineOfSight { k_factor_db, doppler_ratio }) = self.line_of_sight {
            check_level("K-factor", k_factor_db)?;
            require!(doppler_ratio.abs() <= 1.0, "line-of-sight Doppler ratio {doppler_ratio} is not within ±1");
        }
        require!(
            self.spectrum != Spectrum::Static || (self.line_of_sight.is_none() && self.spread.is_none()),
            "a static tap is one ray, so it can have no K-factor and no spread of delays"
        );
        self.spread.map_or(Ok(()), Spread::check)
    }
}
