//! What a channel should measure, from its profile and pulse alone. No ray is looked at.

use std::collections::BTreeMap;
use std::f64::consts::{PI, SQRT_2, TAU};

use num_complex::Complex64;

use super::across::Across;
use crate::base::error::{Result, invalid, require};
use crate::engine::ChannelBuilder;
use crate::engine::pulse::MatrixColumn;
use crate::propagation::fading::FadingBuilder;
use crate::propagation::model::Model;
use crate::propagation::profile::{Profile, Spectrum, Tap};
use crate::propagation::reference::tap_correlation;

/// The points that stand for a tap's spread of delays on the delay line.
const DELAY_POINTS: usize = 256;

/// A part of the power that fades independently of the rest.
struct Part {
    tap: Tap,
    power: f64,
    column: MatrixColumn,
}

pub struct Theory {
    pub rate_hz: f64,
    /// The carrier that is probed, and its Doppler setting.
    pub carrier_hz: f64,
    pub doppler_hz: f64,
    /// The taps, with their shares of the power at the carrier itself.
    taps: Vec<(Tap, f64)>,
    /// The mean power gain at the carrier: 1, unless the pulse is cut short or oversampled.
    pub power: f64,
    parts: Vec<Part>,
    pub across: Across,
    /// The largest hop worth looking at.
    pub max_separation_hz: f64,
}

impl Model {
    /// Whether its statistics are right only on average over seeds.
    pub(crate) fn is_statistical(self) -> bool {
        matches!(self, Self::Stochastic | Self::ZhengXiao | Self::Hoeher | Self::ZajicStuberStat)
    }
}

impl FadingBuilder {
    /// The profile without the spreads that its model does not render.
    pub(crate) fn rendered_profile(&self) -> Option<Profile> {
        let spreads = self.model.spreads_delays();
        self.profile()?.map_taps(|_, tap| Tap { spread: tap.spread.filter(|_| spreads), ..tap }).ok()
    }
}

impl Theory {
    pub fn new(builder: &ChannelBuilder, carrier_hz: f64) -> Result<Self> {
        let settings = &builder.fading.settings;
        let profile = settings.rendered_profile().ok_or_else(|| {
            invalid!("verify takes its theory from a profile, and --rays has none; `hopfade gains` gives those rays' true gains")
        })?;
        let (taps, powers) = (profile.taps(), profile.powers());
        let steady = taps.iter().filter(|tap| tap.spectrum == Spectrum::Static).count();
        require!(
            steady < taps.len() && settings.doppler_hz > 0.0,
            "this channel does not fade, so it has no statistics to verify"
        );
        let direct = steady + taps.iter().filter(|tap| tap.line_of_sight.is_some()).count();
        require!(
            direct <= 1,
            "verify knows the theory for at most one static or line-of-sight ray, and this profile has {direct}"
        );

        let columns = |delays_s: &[f64]| builder.pulse.columns(delays_s, builder.rate_hz).map(|found| found.0);
        let at_taps = columns(&taps.iter().map(Tap::delay_s).collect::<Vec<_>>())?;
        let passed: Vec<f64> = at_taps
            .iter()
            .zip(&powers)
            .map(|(column, power)| power * column.weights.iter().sum::<f64>().powi(2))
            .collect();
        let power: f64 = passed.iter().sum();

        let mut placed = Vec::new();
        for (&tap, &power) in taps.iter().zip(&powers) {
            match tap.spread.filter(|_| settings.exact_delays) {
                None => placed.push((tap, power, tap.delay_s)),
                Some(spread) => {
                    let share = (1.0 - tap.direct_share()) / DELAY_POINTS as f64;
                    let delays_s =
                        (0..DELAY_POINTS).map(|point| spread.quantile((point as f64 + 0.5) / DELAY_POINTS as f64));
                    placed.extend(delays_s.map(|delay_s| (Tap { line_of_sight: None, ..tap }, power * share, delay_s)));
                    placed.extend(tap.line_of_sight.map(|_| (tap, power * tap.direct_share(), tap.delay_s)));
                }
            }
        }
        let parts = columns(&placed.iter().map(|part| part.2).collect::<Vec<_>>())?.into_iter().zip(placed);

        // Out to where the correlation has gone, within the papers' 2.5 MHz where that shows enough of it.
        let spread_s = profile.delay_spread_s();
        let natural_hz = if spread_s > 1e-12 { (1.0 / spread_s).min((0.25 / spread_s).max(2.5e6)) } else { 2.5e6 };
        let taps: Vec<(Tap, f64)> = taps.iter().zip(passed).map(|(&tap, passed)| (tap, passed / power)).collect();
        Ok(Self {
            rate_hz: builder.rate_hz,
            carrier_hz,
            doppler_hz: settings.highest_doppler_hz() * settings.doppler_scale(carrier_hz),
            across: Across::of_taps(&builder.fading, taps.iter().copied()),
            taps,
            power,
            parts: parts.map(|(column, (tap, power, _))| Part { tap, power, column }).collect(),
            max_separation_hz: if settings.model == Model::Lpnm {
                natural_hz.min(settings.fit.max_separation_hz)
            } else {
                natural_hz
            },
        })
    }

    /// The share of the power at the carrier that a static or line-of-sight ray has.
    pub fn direct_share(&self) -> f64 {
        let of_tap = |tap: &Tap| if tap.spectrum == Spectrum::Static { 1.0 } else { tap.direct_share() };
        self.taps.iter().map(|(tap, share)| of_tap(tap) * share).sum()
    }

    /// The autocorrelation of the gain at the carrier, 1 at the origin.
    pub fn autocorrelation(&self, lag_s: f64) -> Complex64 {
        self.taps.iter().map(|(tap, share)| tap_correlation(tap, self.doppler_hz, lag_s, 0.0) * share).sum()
    }

    /// The standard error of a power that is averaged over `count` probes `step_s` apart, for the
    /// tap whose fading is slowest to average out.
    pub fn standard_error(&self, count: usize, step_s: f64) -> f64 {
        let variance = |spectrum: Spectrum| -> f64 {
            let term = |lag: usize| {
                (count - lag) as f64 * spectrum.autocorrelation(self.doppler_hz * step_s * lag as f64).norm_sqr()
            };
            (term(0) + 2.0 * (1..count).map(term).sum::<f64>()) / (count * count) as f64
        };
        let spectra = self.taps.iter().map(|tap| tap.0.spectrum).filter(|&spectrum| spectrum != Spectrum::Static);
        spectra.map(variance).fold(0.0, f64::max).sqrt()
    }

    /// The mean power of each delay-line tap, by its delay in samples.
    pub fn delay_profile(&self) -> BTreeMap<i64, f64> {
        let mut profile = BTreeMap::new();
        for part in &self.parts {
            for (delay, weight) in part.column.delays().zip(&part.column.weights) {
                *profile.entry(delay).or_default() += part.power * weight * weight;
            }
        }
        profile
    }

    /// E[a\*·b] for two samples of an impulse's response: A·Ω·Aᵀ times the autocorrelation between their times.
    pub fn covariance(&self, a: i64, b: i64) -> Complex64 {
        let in_time = |tap: &Tap| tap_correlation(tap, self.doppler_hz, (b - a) as f64 / self.rate_hz, 0.0);
        let weighted = self.parts.iter().map(|part| (part, part.power * part.column.weight(a) * part.column.weight(b)));
        weighted.filter(|part| part.1 != 0.0).map(|(part, weight)| in_time(&part.tap) * weight).sum()
    }

    /// The Doppler shift of the static or line-of-sight ray, if there is one.
    pub fn direct_doppler_hz(&self) -> Option<f64> {
        self.taps.iter().find_map(|(tap, _)| match tap.spectrum {
            Spectrum::Static => Some(0.0),
            _ => tap.line_of_sight.map(|ray| ray.doppler_ratio * self.doppler_hz),
        })
    }

    /// The gain at the carrier as one steady ray in Gaussian scatter.
    pub fn envelope(&self) -> Rice {
        let (mut direct_power, mut direct_doppler, mut moments) = (0.0, 0.0, [0.0; 3]);
        for (tap, share) in &self.taps {
            let direct = if tap.spectrum == Spectrum::Static { 1.0 } else { tap.direct_share() };
            let (scattered, (mean, square)) = (share * (1.0 - direct), tap.spectrum.moments());
            direct_power += share * direct;
            direct_doppler = tap.line_of_sight.map_or(direct_doppler, |ray| ray.doppler_ratio);
            moments = [moments[0] + scattered, moments[1] + scattered * mean, moments[2] + scattered * square];
        }
        let (scattered_power, mean) = (moments[0], moments[1] / moments[0]);
        Rice {
            direct_amplitude: direct_power.sqrt(),
            scattered_power,
            is_still: direct_doppler == 0.0,
            offset_hz: (direct_doppler - mean) * self.doppler_hz,
            spread_hz: (moments[2] / scattered_power - mean * mean).sqrt() * self.doppler_hz,
        }
    }
}

/// Rice fading of power 1, which is Rayleigh fading where there is no direct ray.
pub struct Rice {
    direct_amplitude: f64,
    scattered_power: f64,
    /// Whether the direct ray has no Doppler shift.
    is_still: bool,
    /// The direct ray's shift from the scatter's mean, and the scatter's rms spread about that mean.
    offset_hz: f64,
    spread_hz: f64,
}

impl Rice {
    const STEPS: usize = 200;

    /// |E[g²]|, which is 0 when I and Q are uncorrelated and of equal power.
    pub fn imbalance(&self) -> f64 {
        if self.is_still { self.direct_amplitude.powi(2) } else { 0.0 }
    }

    /// Integrates `weight(θ)` times the density of envelope and phase round the circle of radius `level`.
    fn round_circle(&self, level: f64, weight: impl Fn(f64) -> f64) -> f64 {
        // With a strong direct ray the density lies within a narrow arc.
        let arc = (8.0 * self.scattered_power.sqrt() / self.direct_amplitude).min(PI);
        let step = 2.0 * arc / Self::STEPS as f64;
        let density = |angle: f64| {
            let distance = (Complex64::from_polar(level, angle) - self.direct_amplitude).norm_sqr();
            level * (-distance / self.scattered_power).exp() / (PI * self.scattered_power)
        };
        (0..Self::STEPS)
            .map(|index| (index as f64 + 0.5) * step - arc)
            .map(|angle| density(angle) * weight(angle) * step)
            .sum()
    }

    /// The share of the time that the envelope is below `level`.
    pub fn share_below(&self, level: f64) -> f64 {
        let reach = 6.0 * self.scattered_power.sqrt();
        let low = (self.direct_amplitude - reach).max(0.0);
        let step = (level.min(self.direct_amplitude + reach) - low).max(0.0) / Self::STEPS as f64;
        (0..Self::STEPS).map(|index| self.round_circle(low + (index as f64 + 0.5) * step, |_| 1.0) * step).sum()
    }

    /// Upward crossings of `level` a second, by Rice's formula. At phase θ from the direct ray,
    /// the envelope's slope is Gaussian, with a mean that the ray's rotation sets.
    pub fn crossing_rate_hz(&self, level: f64) -> f64 {
        let sigma = TAU * self.spread_hz * (self.scattered_power / 2.0).sqrt();
        self.round_circle(level, |angle| {
            let mean = TAU * self.offset_hz * self.direct_amplitude * angle.sin();
            let z = mean / sigma;
            sigma * (-z * z / 2.0).exp() / TAU.sqrt() + mean * libm::erfc(-z / SQRT_2) / 2.0
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::pulse::bessel_i0;

    #[test]
    fn the_numerical_envelope_matches_the_closed_forms() {
        // Rice's crossing rate for a still ray in isotropic scatter; K = 0 is Rayleigh's.
        for k in [0.0_f64, 3.0] {
            let rice = Rice {
                direct_amplitude: (k / (k + 1.0)).sqrt(),
                scattered_power: 1.0 / (k + 1.0),
                is_still: true,
                offset_hz: 0.0,
                spread_hz: 100.0 / SQRT_2,
            };
            for level in [0.1_f64, 0.7, 1.5] {
                let closed = (TAU * (k + 1.0)).sqrt()
                    * 100.0
                    * level
                    * (-k - (k + 1.0) * level * level).exp()
                    * bessel_i0(2.0 * level * (k * (k + 1.0)).sqrt());
                assert!((rice.crossing_rate_hz(level) / closed - 1.0).abs() < 1e-6);
                assert!(k > 0.0 || (rice.share_below(level) - (1.0 - (-level * level).exp())).abs() < 1e-4);
            }
        }
    }
}
