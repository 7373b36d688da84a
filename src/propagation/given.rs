//! Rays that come from elsewhere, such as a ray tracer or a channel sounder, in place of a profile and a model.

use std::f64::consts::TAU;
use std::sync::Arc;

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::{Si, check_carrier, check_level, db_from_power};
use crate::propagation::fading::{FadingBuilder, Ray, Source};

#[derive(Clone, Debug)]
pub(crate) struct GivenRays {
    rays: Arc<[Ray]>,
    /// The carrier on which their phases hold.
    carrier_hz: f64,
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
        let given = GivenRays { rays: rays.into_iter().take(limits::RAYS + 1).collect(), carrier_hz };
        Self::new(given.largest_shift_hz(), Source::Rays(given))
    }
}

impl GivenRays {
    pub fn largest_shift_hz(&self) -> f64 {
        self.rays.iter().filter(|ray| ray.amplitude > 0.0).map(|ray| ray.doppler_hz.abs()).fold(0.0, f64::max)
    }

    pub fn tap_count(&self) -> usize {
        self.rays.iter().map(|ray| ray.tap + 1).max().unwrap_or(0)
    }

    /// Checks the rays, and gives those that carry power with their phases on carrier 0.
    pub fn on_carrier_0(&self) -> Result<Vec<Ray>> {
        require!(self.rays.len() <= limits::RAYS, "a channel may have at most {} rays", limits::RAYS);
        check_carrier(self.carrier_hz)?;
        for (index, ray) in self.rays.iter().enumerate() {
            ray.check().map_err(|error| error.at(format_args!("ray {index}")))?;
        }
        let power: f64 = self.rays.iter().map(|ray| ray.amplitude.powi(2)).sum();
        require!(power > 0.0, "there is no ray with any power");
        check_level("the rays' total power", db_from_power(power))?;
        let moved = |ray: &Ray| Ray {
            phase_rad: ray.phase_rad + TAU * (self.carrier_hz * ray.delay_s).fract(),
            // Adding 0 makes −0 and +0 one value.
            doppler_hz: ray.doppler_hz + 0.0,
            tap_delay_s: ray.tap_delay_s + 0.0,
            ..*ray
        };
        Ok(self.rays.iter().filter(|ray| ray.amplitude > 0.0).map(moved).collect())
    }
}
