//! A ray, which is what every channel is made of.

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::Si;
use crate::propagation::band::Slice;
use crate::propagation::weights::Weights;

/// One term of y(t) = Σ a · exp(j(2π f t − 2π f_c φ + θ)) · x(t − τ), where f_c is the carrier.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ray {
    /// a. The squares of the amplitudes that a profile gives add up to 1, on each pair of antennas once weighted.
    pub amplitude: f64,
    /// f, the Doppler shift in Hz.
    pub doppler_hz: f64,
    /// θ, the phase in radians at time 0 on carrier 0.
    pub phase_rad: f64,
    /// φ, the true delay in seconds, which sets the ray's phase on each carrier.
    pub delay_s: f64,
    /// τ, where the delay line puts the ray, in seconds.
    pub tap_delay_s: f64,
    /// The index of its tap in the profile.
    pub tap: usize,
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

/// The rays that a model makes, or that were given, with what goes with each.
#[derive(Default)]
pub(super) struct Made {
    pub rays: Vec<Ray>,
    pub slices: Vec<Option<Slice>>,
    pub weights: Weights,
}
