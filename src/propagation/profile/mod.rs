//! Profiles: where a channel's power lies in delay and Doppler shift.

pub(crate) mod spectrum;
pub(crate) mod spread;
mod standard;
mod tables;
pub(crate) mod tap;

pub use spectrum::Spectrum;
pub(crate) use spread::Spread;
pub(crate) use standard::PAPER_TAP_DELAYS_S;
pub use tap::Tap;

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::{Si, power_from_db};
use spread::{LEAST_GAP_S, check_width};

/// The papers' Doppler shift: 110 km/h at 900 MHz.
const DEFAULT_DOPPLER_HZ: f64 = 91.0;

/// A list of taps whose powers add up to 1.
///
/// ```
/// use hopfade::{Profile, Tap};
/// let two_ray = Profile::new([Tap::new(0.0, 0.0), Tap::new(1e-6, 0.0)])?;
/// assert_eq!(two_ray.powers(), [0.5, 0.5]);
/// let nr = Profile::named("tdl-c")?.with_delay_spread(300e-9)?;
/// assert!((nr.delay_spread_s() - 300e-9).abs() < 1e-10);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    taps: Vec<Tap>,
    pub(crate) doppler_hz: f64,
    /// For a table of normalised delays: the delay spread that it has been scaled to.
    nominal_spread_s: Option<f64>,
}

impl Profile {
    /// A profile of 1 to 256 taps.
    pub fn new(taps: impl IntoIterator<Item = Tap>) -> Result<Self> {
        let taps: Vec<Tap> = taps.into_iter().take(limits::TAPS + 1).collect();
        require!(!taps.is_empty(), "a profile needs at least one tap");
        require!(taps.len() <= limits::TAPS, "a profile may have at most {} taps", limits::TAPS);
        for (index, tap) in taps.iter().enumerate() {
            tap.check().map_err(|error| error.at(format_args!("tap {index}")))?;
        }
        Ok(Self { taps, doppler_hz: DEFAULT_DOPPLER_HZ, nominal_spread_s: None })
    }

    /// The taps, in the order given.
    pub fn taps(&self) -> &[Tap] {
        &self.taps
    }

    /// Each tap's share of the power.
    pub fn powers(&self) -> Vec<f64> {
        let total: f64 = self.taps.iter().map(|tap| power_from_db(tap.power_db)).sum();
        self.taps.iter().map(|tap| power_from_db(tap.power_db) / total).collect()
    }

    /// The rms spread of the true delays, in seconds.
    pub fn delay_spread_s(&self) -> f64 {
        let mut parts = Vec::new();
        for (tap, power) in self.taps.iter().zip(self.powers()) {
            let point = (tap.delay_s, 0.0);
            parts.push((power * tap.direct_share(), point));
            parts.push((power * (1.0 - tap.direct_share()), tap.spread.map_or(point, Spread::mean_and_variance)));
        }
        let centre: f64 = parts.iter().map(|(power, (mean, _))| power * mean).sum();
        parts.iter().map(|(power, (mean, variance))| power * ((mean - centre).powi(2) + variance)).sum::<f64>().sqrt()
    }

    /// Stretches every delay so that the rms delay spread is `spread_s`.
    /// The normalised tables `tdl-a` to `tdl-e` are multiplied by it, as TR 38.901 prescribes.
    pub fn with_delay_spread(self, spread_s: f64) -> Result<Self> {
        require!(spread_s > 0.0, "delay spread {} is not above 0", Si(spread_s, "s"));
        let present_s = self.nominal_spread_s.unwrap_or_else(|| self.delay_spread_s());
        require!(
            present_s > LEAST_GAP_S,
            "this profile has a single delay, so there is no spread to scale; `fh-ra` is one tap with a spread"
        );
        let factor = spread_s / present_s;
        let scaled = self.map_taps(|_, tap| Tap {
            delay_s: tap.delay_s * factor,
            spread: tap.spread.map(|spread| spread.scaled(factor)),
            ..tap
        })?;
        Ok(Self { nominal_spread_s: self.nominal_spread_s.and(Some(spread_s)), ..scaled })
    }

    /// Spreads the true delays of each tap evenly over the gap to its nearest neighbour, so that distant
    /// carriers do not fade alike. Taps at one delay count as one, and a profile of one delay stays as it is.
    /// So does a tap that is static or has a spread already.
    ///
    /// ```
    /// use hopfade::{Profile, reference};
    /// let at_5_mhz = |profile: &Profile| reference::correlation(profile, 91.0, 0.0, 5e6).norm();
    /// let table = Profile::named("cost207-tu6")?;
    /// assert!(at_5_mhz(&table) > 0.999);
    /// assert!(at_5_mhz(&table.with_auto_tap_spread()?) < 0.001);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn with_auto_tap_spread(self) -> Result<Self> {
        self.spread_taps(|tap| {
            let gaps_s = self.taps.iter().map(|other| (other.delay_s - tap.delay_s).abs());
            gaps_s.filter(|&gap_s| gap_s >= LEAST_GAP_S).min_by(f64::total_cmp)
        })
    }

    /// As [`Profile::with_auto_tap_spread`], with one width for all taps.
    pub fn with_tap_spread(self, width_s: f64) -> Result<Self> {
        check_width(width_s)?;
        self.spread_taps(|_| Some(width_s))
    }

    fn spread_taps(&self, width_s: impl Fn(&Tap) -> Option<f64>) -> Result<Self> {
        self.map_taps(|_, tap| match width_s(&tap) {
            Some(width_s) if tap.spread.is_none() && tap.spectrum != Spectrum::Static => {
                tap.with_uniform_spread(width_s)
            }
            _ => tap,
        })
    }

    /// The profile with each tap changed, given its index.
    pub(crate) fn map_taps(&self, change: impl Fn(usize, Tap) -> Tap) -> Result<Self> {
        let Self { taps, .. } = Self::new(self.taps.iter().enumerate().map(|(index, &tap)| change(index, tap)))?;
        Ok(Self { taps, ..*self })
    }
}
