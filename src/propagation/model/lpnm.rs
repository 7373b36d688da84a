//! The Lp-norm method of Wang, Pätzold and Itsarachai (2002), with p = 2.
//!
//! From a lattice, Levenberg–Marquardt fits the Doppler shifts (eq. 10), then the delays (eq. 11),
//! then both together. The fit does not depend on the seed, which only draws the phases.

use std::f64::consts::TAU;

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use num_complex::Complex64;

use super::{TapRequest, Wave, lattice};
use crate::base::error::{Result, require};
use crate::base::units::Si;
use crate::base::{interrupt, limits};
use crate::propagation::profile::{Spectrum, Tap};
use crate::propagation::random::Draws;

const SINUSOIDS: usize = 40;
/// The paper's range of lags, 50 ms at 91 Hz, in Doppler cycles.
const LAG_CYCLES: f64 = 4.55;
/// Where an uncut exponential is cut, in decays: it leaves out 0.03 % of the power.
const LONGEST_DECAYS: f64 = 8.0;
/// The share of each ray's slice of the Doppler spectrum that it may not enter.
const SLICE_GAP: f64 = 0.2;
/// The most points that the error is evaluated at, times the sinusoids.
const MOST_TERMS: f64 = 4e5;
/// Evaluations of the error allowed in each stage. The error has all but stopped falling by then.
const EVALUATIONS: usize = 60;

/// The range and weights of [`Model::Lpnm`](crate::Model::Lpnm)'s fit.
///
/// ```
/// use hopfade::{Fading, Fit, Model, Profile};
/// let fit = Fit::default().with_max_lag_s(0.02).with_max_separation_hz(1e6);
/// let fading = Fading::builder(Profile::named("fh-ra")?).model(Model::Lpnm).sinusoids(12).fit(fit).build()?;
/// assert_eq!(fading.rays().len(), 12);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fit {
    max_lag_s: Option<f64>,
    pub(crate) max_separation_hz: f64,
    weights: [f64; 4],
}

impl Default for Fit {
    fn default() -> Self {
        Self { max_lag_s: None, max_separation_hz: 2.5e6, weights: [1.0; 4] }
    }
}

impl Fit {
    /// τ_max, the longest lag fitted. The default is 4.55 Doppler cycles, the paper's 50 ms at 91 Hz.
    pub fn with_max_lag_s(self, max_lag_s: f64) -> Self {
        Self { max_lag_s: Some(max_lag_s), ..self }
    }

    /// χ_max, the largest carrier separation fitted. The default is the paper's 2.5 MHz.
    pub fn with_max_separation_hz(self, max_separation_hz: f64) -> Self {
        Self { max_separation_hz, ..self }
    }

    /// W₁ to W₄: the weights of the real and imaginary error in time (eq. 10), then in time and
    /// frequency (eq. 11). All are 1 by default.
    pub fn with_weights(self, weights: [f64; 4]) -> Self {
        Self { weights, ..self }
    }

    fn check(&self) -> Result<()> {
        let positive = |value: f64| value > 0.0 && value.is_finite();
        require!(self.max_lag_s.is_none_or(positive), "the fit's longest lag must be above 0");
        require!(positive(self.max_separation_hz), "the fit's largest separation must be above 0");
        require!(
            self.weights.iter().all(|w| (1e-6..=1e6).contains(w)),
            "the fit's weights {:?} must lie between 1e-6 and 1e6",
            self.weights
        );
        Ok(())
    }
}

pub fn waves(request: &mut TapRequest) -> Result<Vec<Wave>> {
    let (tap, fit, count) = (*request.tap(), request.fit, request.sinusoids.unwrap_or(SINUSOIDS));
    fit.check()?;
    require!(
        count <= limits::FITTED_SINUSOIDS,
        "`lpnm` fits at most {} sinusoids, not {count}; use `lattice` for more",
        limits::FITTED_SINUSOIDS
    );

    let extent = tap.spectrum.extent();
    let (first_s, width_s) = tap.spread.map_or((tap.delay_s, 0.0), |spread| spread.extent_s(LONGEST_DECAYS));
    // Both grids sample the error at twice its bandwidth or more.
    let cycles = fit.max_lag_s.map_or(LAG_CYCLES, |lag_s| lag_s * request.doppler_hz);
    let (lag_points, separation_points) = (4.0 * extent * cycles + 8.0, 4.0 * fit.max_separation_hz * width_s + 8.0);
    require!(
        lag_points * separation_points * count as f64 <= MOST_TERMS,
        "lags up to {cycles:.1} Doppler cycles and separations up to {} are too wide a range for `lpnm`; narrow them or use `lattice`",
        Si(fit.max_separation_hz, "Hz")
    );
    let lags = evenly(0.0, cycles, lag_points as usize);

    let edges = slice_edges(request);
    let slices = (0..count).map(|ray| {
        let [low, high] = edges.map(|edge| tap.spectrum.quantile((ray as f64 + edge) / count as f64));
        Bounds { low, width: high - low }
    });
    let bounds: Vec<Bounds> = slices.chain(vec![Bounds { low: first_s, width: width_s }; count]).collect();
    let (mut dopplers, delays_s): (Vec<f64>, Vec<f64>) = lattice::points(request, count, 0.5).into_iter().unzip();
    if would_repeat(&tap) {
        let mut places = Draws::new(0, request.place() as u64);
        dopplers = bounds[..count].iter().map(|slice| slice.low + slice.width * places.uniform()).collect();
    }
    let mut problem = Problem {
        angles: dopplers.iter().chain(&delays_s).zip(&bounds).map(|(&value, bounds)| bounds.angle(value)).collect(),
        free: 0..count,
        bounds,
        weights: [fit.weights[0], fit.weights[1]],
        target: lags.iter().map(|&lag| tap.spectrum.autocorrelation(lag)).collect(),
        lags,
        separations_hz: vec![0.0],
    }
    .solve()?;
    if let Some(spread) = tap.spread {
        problem.separations_hz = evenly(-fit.max_separation_hz, fit.max_separation_hz, separation_points as usize);
        let in_frequency: Vec<_> = problem.separations_hz.iter().map(|&hz| spread.correlation(hz)).collect();
        problem.target =
            problem.target.iter().flat_map(|time| in_frequency.iter().map(move |frequency| time * frequency)).collect();
        problem.weights = [fit.weights[2], fit.weights[3]];
        for free in [count..2 * count, 0..2 * count] {
            problem = Problem { free, ..problem }.solve()?;
        }
    }
    let points: Vec<_> = (0..count).map(|ray| problem.point(ray)).collect();
    Ok(request.equal_waves(&points))
}

/// Whether rays near the lattice would stay evenly spaced, and so repeat. They start from random places instead.
fn would_repeat(tap: &Tap) -> bool {
    tap.spectrum == Spectrum::Flat && tap.spread.is_none()
}

/// The part of its own slice of the Doppler spectrum that each ray may move in.
///
/// Left free, shifts run together, and two rays at one shift make a run's power depend on their
/// phases. A fit in time alone also draws every tap to the same symmetric shifts, which would
/// correlate the taps, and I with Q; so without delays to fit, rays stay near the lattice.
/// So do those of a tap's several faders, which have the same delays to fit.
fn slice_edges(request: &TapRequest) -> [f64; 2] {
    let places = request.places() as f64;
    if (request.tap().spread.is_some() && request.faders == 1) || would_repeat(request.tap()) {
        let low = SLICE_GAP * (request.place() as f64 + 0.5) / places;
        [low, low + 1.0 - SLICE_GAP]
    } else {
        [-0.07, 0.07].map(|room| lattice::offset(request, 0.5) + room / places)
    }
}

/// Includes both ends, where the error would otherwise grow unseen.
fn evenly(from: f64, to: f64, count: usize) -> Vec<f64> {
    (0..count).map(|k| from + (to - from) * k as f64 / (count - 1) as f64).collect()
}

/// An interval, reached from any angle through a sine, so that the optimiser needs no constraints.
#[derive(Clone, Copy)]
struct Bounds {
    low: f64,
    width: f64,
}

impl Bounds {
    fn value(self, angle: f64) -> f64 {
        self.low + self.width * (1.0 + angle.sin()) / 2.0
    }

    fn slope(self, angle: f64) -> f64 {
        self.width * angle.cos() / 2.0
    }

    fn angle(self, value: f64) -> f64 {
        if self.width == 0.0 { 0.0 } else { (2.0 * (value - self.low) / self.width - 1.0).clamp(-1.0, 1.0).asin() }
    }
}

/// W·‖real error‖ + W′·‖imaginary error‖ over a grid of lags and separations, as a sum of squares.
struct Problem {
    /// The angles of all Doppler shifts, then of all delays.
    angles: Vec<f64>,
    /// The angles that this stage moves.
    free: std::ops::Range<usize>,
    bounds: Vec<Bounds>,
    weights: [f64; 2],
    lags: Vec<f64>,
    separations_hz: Vec<f64>,
    /// The reference correlation, lag by lag.
    target: Vec<Complex64>,
}

impl Problem {
    fn solve(self) -> Result<Self> {
        let patience = EVALUATIONS.div_ceil(self.free.len() + 1);
        let optimiser = LevenbergMarquardt::new().with_patience(patience).with_stepbound(0.1).with_scale_diag(false);
        let (solved, _) = optimiser.minimize(self);
        interrupt::check()?;
        Ok(solved)
    }

    fn count(&self) -> usize {
        self.angles.len() / 2
    }

    fn point(&self, ray: usize) -> (f64, f64) {
        let value = |index: usize| self.bounds[index].value(self.angles[index]);
        (value(ray), value(self.count() + ray))
    }

    /// One ray's term of the correlation (eq. 9) at each grid point, with that point.
    fn terms(&self, ray: usize) -> Vec<(Complex64, [f64; 2])> {
        let (doppler, delay_s) = self.point(ray);
        let in_frequency: Vec<_> =
            self.separations_hz.iter().map(|&hz| (Complex64::cis(-TAU * hz * delay_s), hz)).collect();
        let in_time = self.lags.iter().map(|&lag| (Complex64::cis(TAU * lag * doppler) / self.count() as f64, lag));
        in_time
            .flat_map(|(time, lag)| in_frequency.iter().map(move |&(frequency, hz)| (time * frequency, [lag, -hz])))
            .collect()
    }

    /// The error, and the factors √(W/‖e‖) that turn the squares of its two parts into W·‖e‖.
    fn error(&self) -> (Vec<Complex64>, [f64; 2]) {
        let mut error: Vec<_> = self.target.iter().map(|target| -target).collect();
        for ray in 0..self.count() {
            error.iter_mut().zip(self.terms(ray)).for_each(|(sum, (term, _))| *sum += term);
        }
        let norm = |part: fn(&Complex64) -> f64| error.iter().map(|e| part(e).powi(2)).sum::<f64>().sqrt().max(1e-12);
        let scales = [(self.weights[0] / norm(|e| e.re)).sqrt(), (self.weights[1] / norm(|e| e.im)).sqrt()];
        (error, scales)
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem {
    type ParameterStorage = Owned<f64, Dyn>;
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;

    fn set_params(&mut self, angles: &DVector<f64>) {
        self.angles[self.free.clone()].copy_from_slice(angles.as_slice());
    }

    fn params(&self) -> DVector<f64> {
        DVector::from_column_slice(&self.angles[self.free.clone()])
    }

    /// Giving none ends the fit.
    fn residuals(&self) -> Option<DVector<f64>> {
        interrupt::check().ok()?;
        let (error, scales) = self.error();
        Some(DVector::from_vec(error.iter().flat_map(|e| [e.re * scales[0], e.im * scales[1]]).collect()))
    }

    /// Holds the scales fixed, which makes each step one of iteratively reweighted least squares.
    fn jacobian(&self) -> Option<DMatrix<f64>> {
        interrupt::check().ok()?;
        let (error, scales) = self.error();
        let columns = self.free.clone().flat_map(|index| {
            let (axis, ray) = (index / self.count(), index % self.count());
            let slope = TAU * self.bounds[index].slope(self.angles[index]);
            self.terms(ray).into_iter().flat_map(move |(term, point)| {
                let derivative = Complex64::I * term * slope * point[axis];
                [derivative.re * scales[0], derivative.im * scales[1]]
            })
        });
        Some(DMatrix::from_vec(2 * error.len(), self.free.len(), columns.collect()))
    }
}
