//! Rays that come from elsewhere, such as a ray tracer or a channel sounder, in place of a profile and a model.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;

use crate::base::error::{Result, invalid, require};
use crate::base::heap;
use crate::base::limits;
use crate::base::units::{Si, check_carrier, check_level, db_from_power};
use crate::propagation::antennas::Antennas;
use crate::propagation::fading::{FadingBuilder, Made, Ray, Source};
use crate::propagation::weights::Weights;

#[derive(Clone, Debug)]
pub(crate) struct GivenRays {
    rays: Arc<[Ray]>,
    /// The carrier on which their phases hold.
    carrier_hz: f64,
    /// Ray after ray, a weight for each pair of antennas.
    weights: Option<Arc<[Complex64]>>,
}

impl Ray {
    /// A ray of tap 0, which the delay line puts at its true delay.
    pub fn new(amplitude: f64, doppler_hz: f64, phase_rad: f64, delay_s: f64) -> Self {
        Self { amplitude, doppler_hz, phase_rad, delay_s, tap_delay_s: delay_s, tap: 0 }
    }

    pub(crate) fn check(&self) -> Result<()> {
        let Self { amplitude, doppler_hz, phase_rad, delay_s, tap_delay_s, tap } = *self;
        require!(
            amplitude >= 0.0,
            "amplitude {amplitude} is not 0 or more; it is linear, and a sign belongs in the phase"
        );
        let highest = Si(limits::FREQUENCY_HZ, "Hz");
        require!(doppler_hz.abs() <= highest.0, "Doppler shift {} is not within ±{highest}", Si(doppler_hz, "Hz"));
        require!(phase_rad.is_finite(), "phase {phase_rad} is not finite");
        for delay_s in [delay_s, tap_delay_s] {
            require!(
                delay_s.abs() <= limits::DELAY_S,
                "delay {} is not within ±{} s",
                Si(delay_s, "s"),
                limits::DELAY_S
            );
        }
        require!(tap < limits::RAYS, "tap {tap} is not below the limit of {}", limits::RAYS);
        Ok(())
    }
}

impl FadingBuilder {
    /// Starts from up to 131 072 rays, whose phases are those on `carrier_hz` at time 0. That carrier is 0
    /// for the rays of another [`Fading`](crate::Fading). Amplitudes are kept as they are, so a path loss
    /// survives, and rays of amplitude 0 are left out. A model or a Doppler setting is refused.
    ///
    /// ```
    /// use hopfade::{Complex64, FadingBuilder, Ray, TapGains};
    /// let paths = [Ray::new(1e-3, 40.0, 0.0, 33e-9), Ray::new(5e-4, -12.0, std::f64::consts::PI, 91e-9)];
    /// let fading = FadingBuilder::from_rays(paths, 3.5e9).build()?;
    /// let gain: Complex64 = TapGains::new(&fading, &[3.5e9])?.at(0.0).flatten().sum();
    /// assert!((gain - 5e-4).norm() < 1e-12);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn from_rays(rays: impl IntoIterator<Item = Ray>, carrier_hz: f64) -> Self {
        let given = GivenRays { rays: rays.into_iter().take(limits::RAYS + 1).collect(), carrier_hz, weights: None };
        Self::new(given.largest_shift_hz(), Source::Rays(given))
    }

    /// As [`FadingBuilder::from_rays`], between several antennas. `weights` holds, ray after ray, what the
    /// ray is multiplied by on each pair of [`Antennas`]. There may be 2²¹ of them.
    ///
    /// ```
    /// use hopfade::{Antennas, Channel, Complex32, Complex64, FadingBuilder, Ray};
    /// let (ray, steering) = (Ray::new(1.0, 0.0, 0.0, 0.0), [Complex64::ONE, Complex64::I]);
    /// let fading = FadingBuilder::from_weighted_rays([ray], 0.0, Antennas::new(1, 2)?, &steering).build()?;
    /// let faded = Channel::builder(&fading, 1e6).build()?.fade(&[Complex32::ONE]);
    /// assert!((faded[1] / faded[0] - Complex32::I).norm() < 1e-6);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn from_weighted_rays(
        rays: impl IntoIterator<Item = Ray>,
        carrier_hz: f64,
        antennas: Antennas,
        weights: &[Complex64],
    ) -> Self {
        let mut builder = Self::from_rays(rays, carrier_hz).antennas(antennas);
        if let Source::Rays(given) = &mut builder.source {
            given.weights = Some(weights[..weights.len().min(limits::ANTENNA_WEIGHTS + 1)].into());
        }
        builder
    }
}

impl GivenRays {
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
