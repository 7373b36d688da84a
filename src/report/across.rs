//! How alike two carriers should fade: from the profile, or from rays that were given in place of one.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::propagation::band::Band;
use crate::propagation::fading::Fading;
use crate::propagation::model::usual_rays;
use crate::propagation::profile::{Spectrum, Spread, Tap};

/// The coherence bandwidth times the rms delay spread, by the usual rule for a correlation of ½.
const COHERENCE: f64 = 0.2;
/// The terms that a search through pairs of carriers may sum, which takes some tens of milliseconds.
const SEARCH_TERMS: usize = 1 << 20;
/// The pairs that a search finds most alike by their delays, whose Doppler spectra are then compared too.
const FINALISTS: usize = 16;
/// The steps in which two spectra are compared.
const SPECTRUM_STEPS: u32 = 2000;

/// Two carriers, the lower first.
pub type TwoCarriers = [f64; 2];

/// A share of the power whose gain is unrelated to the rest.
struct Part {
    share: f64,
    delay_s: f64,
    spread: Option<Spread>,
    motion: Motion,
    /// Whether each carrier draws its phases anew.
    is_redrawn: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Motion {
    Scattered(Spectrum),
    /// One ray, with its shift on the highest carrier.
    Steady(f64),
}

pub struct Across {
    parts: Vec<Part>,
    band: Option<Band>,
}

impl Across {
    pub fn new(fading: &Fading) -> Self {
        if let Some(profile) = fading.settings.rendered_profile() {
            return Self::of_taps(fading, profile.taps().iter().copied().zip(profile.powers()));
        }
        let power = fading.power();
        let parts = fading.rays().iter().enumerate().map(|(index, ray)| Part {
            share: fading.power_of(index) / power,
            delay_s: ray.delay_s,
            spread: None,
            motion: Motion::Steady(ray.doppler_hz),
            is_redrawn: fading.settings.independent_carriers && !fading.is_static(ray),
        });
        Self { parts: parts.collect(), band: fading.settings.wide_band() }
    }

    /// From taps with their shares of the power. Of `fading`, only the settings count.
    pub fn of_taps(fading: &Fading, taps: impl IntoIterator<Item = (Tap, f64)>) -> Self {
        let (settings, mut parts) = (&fading.settings, Vec::new());
        for (tap, share) in taps {
            let is_static = tap.spectrum == Spectrum::Static;
            let is_redrawn = settings.independent_carriers && !is_static;
            let mut add =
                |share, spread, motion| parts.push(Part { share, delay_s: tap.delay_s, spread, motion, is_redrawn });
            if let Some(direct) = tap.line_of_sight {
                add(
                    share * tap.direct_share(),
                    None,
                    Motion::Steady(direct.doppler_ratio * settings.highest_doppler_hz()),
                );
            }
            let motion = if is_static { Motion::Steady(0.0) } else { Motion::Scattered(tap.spectrum) };
            add(share * (1.0 - tap.direct_share()), tap.spread, motion);
        }
        Self { parts, band: settings.wide_band() }
    }

    /// The correlation of two carriers' gains, averaged over `times_s`. Those matter only where a
    /// steady ray has another shift on each carrier.
    pub fn between(&self, pair: TwoCarriers, times_s: &[f64]) -> Complex64 {
        let Some(scales) = self.band.map(|band| pair.map(|hz| band.scale(hz))) else {
            return by_delays(&self.parts, pair[1] - pair[0]);
        };
        let by_motion = |motion: Motion| match motion {
            Motion::Scattered(spectrum) => overlap(spectrum, scales).into(),
            Motion::Steady(doppler_hz) => {
                let beat = |time_s: &f64| Complex64::cis(TAU * doppler_hz * (scales[1] - scales[0]) * time_s);
                times_s.iter().map(beat).sum::<Complex64>() / times_s.len() as f64
            }
        };
        let alike = self.parts.chunk_by(|a, b| a.motion == b.motion);
        alike.map(|parts| by_motion(parts[0].motion) * by_delays(parts, pair[1] - pair[0])).sum()
    }

    /// The size of that correlation at time 0.
    pub fn likeness(&self, pair: TwoCarriers) -> f64 {
        self.between(pair, &[0.0]).norm()
    }

    /// Whether each carrier has its own Doppler shift, so that more than a pair's separation counts.
    pub fn is_per_carrier(&self) -> bool {
        self.band.is_some()
    }

    /// The separation from which carriers are distant. It is infinite for a single delay.
    pub fn coherence_bandwidth_hz(&self) -> f64 {
        // Counted from the first part, delays that are all one leave no rounding behind.
        let moments = |part: &Part| {
            let (mean_s, variance) = part.spread.map_or((part.delay_s, 0.0), Spread::mean_and_variance);
            (mean_s - self.parts[0].delay_s, variance)
        };
        let centre_s: f64 = self.parts.iter().map(|part| part.share * moments(part).0).sum();
        let variance =
            self.parts.iter().map(|part| part.share * ((moments(part).0 - centre_s).powi(2) + moments(part).1));
        COHERENCE / variance.sum::<f64>().sqrt()
    }

    /// The share of the power in static and line-of-sight rays.
    pub fn steady_share(&self) -> f64 {
        self.parts.iter().filter(|part| matches!(part.motion, Motion::Steady(_))).map(|part| part.share).sum()
    }

    /// The rms error that `lattice`'s usual count of rays leaves in the correlation at a separation. A ray stands
    /// for a slice of its tap's delays, and errs by the phase across that slice, up to a radian.
    pub fn chance(&self, separation_hz: f64) -> f64 {
        let rays = usual_rays(self.parts.len()) as f64;
        let variance = |part: &Part| {
            let radians = part.spread.map_or(0.0, |spread| TAU * separation_hz * spread.mean_and_variance().1.sqrt());
            (part.share * (radians / rays).min(1.0)).powi(2) / rays
        };
        self.parts.iter().filter(|part| !part.is_redrawn).map(variance).sum::<f64>().sqrt()
    }

    /// A pair for each separation of the ascending `carriers_hz`, nearest first, with its likeness by the delays
    /// alone. Of many carriers, only the pairs with the highest few are taken; on an even grid those have every separation.
    pub fn survey(&self, carriers_hz: &[f64]) -> Vec<(TwoCarriers, f64)> {
        let from_the_top = (0..carriers_hz.len()).rev();
        let pairs = from_the_top.flat_map(|high| (0..high).rev().map(move |low| [carriers_hz[low], carriers_hz[high]]));
        let pairs = by_separation(pairs.take(SEARCH_TERMS / self.parts.len().max(8)).collect());
        pairs.into_iter().map(|pair| (pair, by_delays(&self.parts, pair[1] - pair[0]).norm())).collect()
    }

    /// The distant pair of a survey that fades most alike, and how alike. Of equals, the nearest.
    pub fn most_alike(&self, survey: &[(TwoCarriers, f64)]) -> Option<(TwoCarriers, f64)> {
        let unlikeness = |found: &(TwoCarriers, f64)| ((1.0 - found.1) * 1e3).round() as i64;
        let bandwidth_hz = self.coherence_bandwidth_hz();
        let mut distant: Vec<_> =
            survey.iter().copied().filter(|(pair, _)| pair[1] - pair[0] >= bandwidth_hz).collect();
        distant.sort_by_key(unlikeness);
        distant.iter().take(FINALISTS).map(|&(pair, _)| (pair, self.likeness(pair))).min_by_key(unlikeness)
    }
}

/// The two nearest of some ascending carriers.
pub fn nearest(carriers_hz: &[f64]) -> Option<TwoCarriers> {
    carriers_hz.array_windows().copied().min_by(|a: &TwoCarriers, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])))
}

/// The first pair of each separation, nearest first.
pub fn by_separation(mut pairs: Vec<TwoCarriers>) -> Vec<TwoCarriers> {
    pairs.sort_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    pairs.dedup_by_key(|pair| pair[1] - pair[0]);
    pairs
}

/// The transform of some parts' delays (Wang, Pätzold and Yao 2007, eq. 3).
fn by_delays(parts: &[Part], separation_hz: f64) -> Complex64 {
    let transform = |part: &Part| match part.spread {
        Some(spread) => spread.correlation(separation_hz),
        None => Complex64::cis(-TAU * separation_hz * part.delay_s),
    };
    parts.iter().filter(|part| !part.is_redrawn || separation_hz == 0.0).map(|part| part.share * transform(part)).sum()
}

/// ∫ √(S₁·S₂) df for a spectrum on two scales: what two carriers' scatter has in common.
fn overlap(spectrum: Spectrum, scales: [f64; 2]) -> f64 {
    let reach = spectrum.extent() * scales[0].min(scales[1]);
    let shares_below = |step: u32| {
        let shift = reach * (2.0 * f64::from(step) / f64::from(SPECTRUM_STEPS) - 1.0);
        scales.map(|scale| spectrum.share_below(shift / scale))
    };
    let edges: Vec<[f64; 2]> = (0..=SPECTRUM_STEPS).map(shares_below).collect();
    edges.array_windows().map(|[low, high]| ((high[0] - low[0]) * (high[1] - low[1])).max(0.0).sqrt()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlaps_match_their_closed_forms() {
        // Bhattacharyya's coefficient of two uniform densities, and of two Gaussians about one mean.
        assert!((overlap(Spectrum::Flat, [0.25, 1.0]) - 0.5).abs() < 1e-9);
        assert!((overlap(Spectrum::Gaussian, [1.0, 0.5]) - 0.8_f64.sqrt()).abs() < 2e-3);
        assert!((overlap(Spectrum::Jakes, [0.7, 0.7]) - 1.0).abs() < 1e-6);
    }
}
