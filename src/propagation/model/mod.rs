//! Models: each is one way to turn a tap into rays.
//!
//! A model is a function from a [`TapRequest`] to [`Wave`]s of total power 1. Line-of-sight and
//! static rays, the tap's power and the Doppler setting are applied afterwards, the same for all.
//! `docs/models.md` gives the equations and where they differ from the publications.

mod hoeher;
mod lattice;
mod li_huang;
mod lpnm;
mod meds;
mod stochastic;
mod zajic_stuber;
mod zheng_xiao;

use std::f64::consts::FRAC_PI_2;

pub(crate) use lattice::usual_rays;
pub use lpnm::Fit;

use crate::base::error::{Result, require};
use crate::base::interrupt;
use crate::base::names::named;
use crate::propagation::band::Slices;
use crate::propagation::profile::{Profile, Spectrum, Spread, Tap};
use crate::propagation::random::Draws;

/// N, for the models that have no published count of their own.
pub(crate) const SINUSOIDS: usize = 20;

/// A sum-of-sinusoids simulator.
///
/// ```
/// assert_eq!("zheng-xiao".parse::<hopfade::Model>()?, hopfade::Model::ZhengXiao);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// Equal rays on a Fibonacci lattice of Doppler shifts and delays. Right in a single run.
    #[default]
    Lattice,
    /// The double sum of Wang, Pätzold and Yao (2007). Right on average over seeds.
    Stochastic,
    /// Few rays, fitted by the Lp-norm method of Wang, Pätzold and Itsarachai (2002).
    Lpnm,
    /// Pätzold's method of exact Doppler spread.
    Meds,
    /// Zheng and Xiao's statistical model.
    ZhengXiao,
    /// Hoeher's Monte Carlo model, with real quadrature sums.
    Hoeher,
    /// Li and Huang's deterministic model.
    LiHuang,
    /// Zajić and Stüber's deterministic model.
    ZajicStuber,
    /// Zajić and Stüber's statistical model.
    ZajicStuberStat,
}

named!(Model, "model", {
    Lattice = "lattice",
    Stochastic = "stochastic",
    Lpnm = "lpnm",
    Meds = "meds",
    ZhengXiao = "zheng-xiao",
    Hoeher = "hoeher",
    LiHuang = "li-huang",
    ZajicStuber = "zajic-stuber",
    ZajicStuberStat = "zajic-stuber-stat",
});

impl Model {
    /// Whether it gives a tap's rays true delays of their own.
    pub(crate) fn spreads_delays(self) -> bool {
        matches!(self, Self::Lattice | Self::Stochastic | Self::Lpnm)
    }

    /// The most rays that these counts can give the tap.
    pub(crate) fn most_rays(self, tap: &Tap, sinusoids: usize, delay_slices: Option<usize>) -> usize {
        match self {
            Self::Lattice | Self::Lpnm => sinusoids,
            Self::Stochastic => sinusoids.saturating_mul(2).saturating_mul(stochastic::delay_count(tap, delay_slices)),
            _ => sinusoids.saturating_add(1).saturating_mul(4),
        }
    }

    pub(crate) fn waves(self, request: &mut TapRequest) -> Result<Vec<Wave>> {
        interrupt::check()?;
        let spectrum = request.tap().spectrum;
        require!(
            spectrum == Spectrum::Jakes || matches!(self, Self::Lattice | Self::Lpnm),
            "model `{self}` renders only the Jakes spectrum, and tap {} has `{spectrum}`; `lattice` and `lpnm` render any",
            request.index
        );
        require!(
            self.spreads_delays() || !request.tap().spread.is_some_and(Spread::is_uniform),
            "model `{self}` gives a tap one delay, so it cannot render a tap spread; `lattice`, `stochastic` and `lpnm` can"
        );
        Ok(match self {
            Self::Lattice => lattice::waves(request),
            Self::Stochastic => stochastic::waves(request),
            Self::Lpnm => lpnm::waves(request)?,
            Self::Meds => meds::waves(request),
            Self::ZhengXiao => zheng_xiao::waves(request),
            Self::Hoeher => hoeher::waves(request),
            Self::LiHuang => li_huang::waves(request),
            Self::ZajicStuber => zajic_stuber::deterministic(request),
            Self::ZajicStuberStat => zajic_stuber::statistical(request),
        })
    }
}

/// What a model is told about the tap that it is to render.
pub(crate) struct TapRequest<'a> {
    pub profile: &'a Profile,
    pub index: usize,
    /// Which of the tap's independent faders it is. There is one for each pair of antennas.
    pub fader: usize,
    pub faders: usize,
    pub doppler_hz: f64,
    /// The user's count of sinusoids, if any.
    pub sinusoids: Option<usize>,
    pub delay_slices: Option<usize>,
    pub fit: &'a Fit,
    /// Where the rays serve many carriers, each with its own Doppler setting: the slices for them to lie in.
    pub slices: Option<&'a Slices>,
    /// One draw on [0, 1) that all taps of the seed share.
    pub shared_draw: f64,
    /// This tap's own draws.
    pub draws: Draws,
}

/// One ray of a unit-power tap.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wave {
    pub amplitude: f64,
    /// As a fraction of the Doppler setting.
    pub doppler: f64,
    pub phase_rad: f64,
    pub delay_s: f64,
}

/// The part of the complex gain that a real sinusoid belongs to.
#[derive(Clone, Copy)]
enum Branch {
    InPhase,
    Quadrature,
}

impl TapRequest<'_> {
    fn tap(&self) -> &Tap {
        &self.profile.taps()[self.index]
    }

    fn tap_count(&self) -> usize {
        self.profile.taps().len()
    }

    /// How many places there are between one Doppler shift and the next, for faders that interleave theirs.
    /// It leaves some empty, so that [`TapRequest::place`] gives none twice.
    fn places(&self) -> usize {
        self.faders * (self.tap_count()..).find(|&taps| coprime(taps, self.faders)).unwrap_or(1)
    }

    /// This fader's place. One tap's faders are evenly spread over the places, and so are one fader's taps.
    /// A run must be long enough to tell two shifts apart before their rays stop correlating.
    fn place(&self) -> usize {
        (self.fader * self.places() / self.faders + self.index * self.faders) % self.places()
    }

    fn sinusoids(&self) -> usize {
        self.sinusoids.unwrap_or(SINUSOIDS)
    }

    /// The shift below which `share` of the tap's rays lie.
    fn doppler_at(&self, share: f64) -> f64 {
        match self.slices {
            Some(slices) => slices.quantile(share),
            None => self.tap().spectrum.quantile(share),
        }
    }

    /// A shift of the arrival angles, in steps between them, that no other fader has; 0 for a lone one.
    /// No two shifts are opposite either, which would give two faders the same |f|.
    fn angle_shift(&self) -> f64 {
        alternating(self.place()) * 0.4 * self.place() as f64 / self.places() as f64
    }

    /// A real cosine in one branch, as its two rays at ±`doppler`.
    fn cosine(&self, branch: Branch, amplitude: f64, doppler: f64, phase_rad: f64) -> [Wave; 2] {
        let turn = match branch {
            Branch::InPhase => 0.0,
            Branch::Quadrature => FRAC_PI_2,
        };
        let flip = if amplitude < 0.0 { std::f64::consts::PI } else { 0.0 };
        [1.0, -1.0].map(|sign| Wave {
            amplitude: amplitude.abs() / 2.0,
            doppler: sign * doppler,
            phase_rad: sign * phase_rad + turn + flip,
            delay_s: self.tap().delay_s,
        })
    }

    /// One branch of power ½: equal cosines with independent phases.
    fn branch(&mut self, branch: Branch, dopplers: &[f64]) -> Vec<Wave> {
        let amplitude = (dopplers.len() as f64).sqrt().recip();
        let cosines = dopplers.iter().flat_map(|&doppler| {
            let phase_rad = self.draws.phase();
            self.cosine(branch, amplitude, doppler, phase_rad)
        });
        cosines.collect()
    }

    /// Both branches from arrival angles: I takes their cosines as Doppler shifts, and Q their sines.
    fn branches_from_angles(&mut self, angles: &[f64]) -> Vec<Wave> {
        let (sines, cosines): (Vec<f64>, Vec<f64>) = angles.iter().map(|&angle| libm::sincos(angle)).unzip();
        [self.branch(Branch::InPhase, &cosines), self.branch(Branch::Quadrature, &sines)].concat()
    }

    /// Equal rays with independent phases, from their Doppler shifts and true delays.
    fn equal_waves(&mut self, points: &[(f64, f64)]) -> Vec<Wave> {
        let amplitude = (points.len() as f64).sqrt().recip();
        points
            .iter()
            .map(|&(doppler, delay_s)| Wave { amplitude, doppler, phase_rad: self.draws.phase(), delay_s })
            .collect()
    }
}

fn coprime(a: usize, b: usize) -> bool {
    if b == 0 { a == 1 } else { coprime(b, a % b) }
}

fn alternating(index: usize) -> f64 {
    if index.is_multiple_of(2) { 1.0 } else { -1.0 }
}
