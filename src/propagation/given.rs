//! Rays that come from elsewhere, such as a ray tracer or a channel sounder, in place of a profile and a model.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;

use crate::base::error::{Result, invalid, require};
use crate::base::heap;
use crate::base::limits;
use crate::base::units::{check_carrier, check_level, db_from_power};
use crate::propagation::antennas::Antennas;
use crate::propagation::ray::{Made, Ray};
use crate::propagation::weights::Weights;

#[derive(Clone, Debug)]
pub(crate) struct GivenRays {
    rays: Arc<[Ray]>,
    /// The carrier on which their phases hold.
    carrier_hz: f64,
    /// Ray after ray, a weight for each pair of antennas.
    weights: Option<Arc<[Complex64]>>,
}

impl GivenRays {
    /// Keeps one ray more than the limit at most, which is enough to refuse them later.
    pub fn new(rays: impl IntoIterator<Item = Ray>, carrier_hz: f64) -> Self {
        Self { rays: rays.into_iter().take(limits::RAYS + 1).collect(), carrier_hz, weights: None }
    }

    /// Likewise keeps one weight more than the limit at most.
    pub fn set_weights(&mut self, weights: &[Complex64]) {
        self.weights = Some(weights[..weights.len().min(limits::ANTENNA_WEIGHTS + 1)].into());
    }

    pub fn largest_shift_hz(&self) -> f64 {
        self.rays.iter().filter(|ray| ray.amplitude > 0.0).map(|ray| ray.doppler_hz.abs()).fold(0.0, f64::max)
    }

    pub fn held_bytes(&self) -> u64 {
        heap::slice(&self.rays) + self.weights.as_deref().map_or(0, heap::slice)
    }

    pub fn tap_count(&self) -> usize {
        self.rays.iter().map(|ray| ray.tap + 1).max().unwrap_or(0)
    }

    /// Checks the rays, and gives those that carry power with their phases on carrier 0.
    pub(super) fn on_carrier_0(&self, antennas: Antennas) -> Result<Made> {
        require!(self.rays.len() <= limits::RAYS, "a channel may have at most {} rays", limits::RAYS);
        check_carrier(self.carrier_hz)?;
        for (index, ray) in self.rays.iter().enumerate() {
            ray.check().map_err(|error| error.at(format_args!("ray {index}")))?;
        }
        let moved = |ray: &Ray| Ray {
            phase_rad: ray.phase_rad + TAU * (self.carrier_hz * ray.delay_s).fract(),
            // Adding 0 makes −0 and +0 one value.
            doppler_hz: ray.doppler_hz + 0.0,
            tap_delay_s: ray.tap_delay_s + 0.0,
            ..*ray
        };
        let rays: Vec<Ray> = self.rays.iter().filter(|ray| ray.amplitude > 0.0).map(moved).collect();
        let weights = self.checked_weights(antennas)?;
        let power: f64 =
            rays.iter().zip(0..).map(|(ray, index)| ray.amplitude.powi(2) * weights.mean_power(index)).sum();
        require!(power > 0.0, "there is no ray with any power");
        check_level("the rays' total power", db_from_power(power))?;
        Ok(Made { slices: vec![None; rays.len()], rays, weights })
    }

    /// Those of the rays that have an amplitude.
    fn checked_weights(&self, antennas: Antennas) -> Result<Weights> {
        let pairs = antennas.pairs();
        require!(
            antennas == Antennas::new(antennas.transmit(), antennas.receive())?,
            "the weights of rays that are given say how the antennas correlate, so those take only their counts"
        );
        let Some(weights) = &self.weights else {
            require!(pairs == 1, "the rays have no weights for the pairs of {antennas} antennas");
            return Ok(Weights::default());
        };
        require!(
            weights.len() <= limits::ANTENNA_WEIGHTS,
            "rays may have at most {} weights in all",
            limits::ANTENNA_WEIGHTS
        );
        require!(
            weights.len() == self.rays.len() * pairs,
            "{} rays between {antennas} antennas need {} weights, not {}",
            self.rays.len(),
            self.rays.len() * pairs,
            weights.len()
        );
        if let Some(index) = weights.iter().position(|weight| !weight.is_finite()) {
            return Err(invalid!("ray {}: a weight is not finite", index / pairs));
        }
        let kept = weights.chunks(pairs).zip(&*self.rays).filter(|(_, ray)| ray.amplitude > 0.0);
        Ok(Weights::listed(pairs, kept.map(|(weights, _)| weights)))
    }
}
