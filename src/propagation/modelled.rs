//! The rays that a model makes of a profile.

use std::f64::consts::TAU;

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::Si;
use crate::propagation::fading::{FadingBuilder, Ray};
use crate::propagation::model::{Request, SINUSOIDS, Wave};
use crate::propagation::profile::{Profile, Spectrum};
use crate::propagation::random::Draws;

impl FadingBuilder {
    pub(super) fn modelled_rays(&self, profile: &Profile) -> Result<Vec<Ray>> {
        let (doppler, highest) = (Si(self.doppler_hz, "Hz"), Si(limits::FREQUENCY_HZ, "Hz"));
        require!((0.0..=highest.0).contains(&doppler.0), "Doppler {doppler} is not between 0 and {highest}");
        let taps = profile.taps();
        require!(
            self.sinusoids != Some(0) && self.delay_slices != Some(0),
            "a tap needs at least 1 sinusoid and 1 delay slice"
        );
        let rays_of = |tap| self.model.most_rays(tap, self.sinusoids.unwrap_or(SINUSOIDS), self.delay_slices);
        let most = taps.iter().map(rays_of).fold(0, usize::saturating_add);
        require!(
            most <= limits::RAYS,
            "these settings make {most} rays, and the limit is {}; use fewer sinusoids",
            limits::RAYS
        );
        let mut rays = Vec::new();
        for (index, (tap, power)) in taps.iter().zip(profile.powers()).enumerate() {
            rays.extend(self.waves(profile, index)?.into_iter().map(|wave| Ray {
                amplitude: wave.amplitude * power.sqrt(),
                doppler_hz: wave.doppler * self.doppler_hz + 0.0,
                phase_rad: wave.phase_rad.rem_euclid(TAU),
                delay_s: wave.delay_s,
                tap_delay_s: tap.delay_s,
                tap: index,
            }));
        }
        Ok(rays)
    }

    /// The scattered and direct rays of one tap, with a total power of 1.
    fn waves(&self, profile: &Profile, index: usize) -> Result<Vec<Wave>> {
        let tap = &profile.taps()[index];
        if tap.spectrum == Spectrum::Static {
            return Ok(vec![Wave { amplitude: 1.0, doppler: 0.0, phase_rad: 0.0, delay_s: tap.delay_s }]);
        }
        let mut request = Request {
            profile,
            index,
            doppler_hz: self.doppler_hz,
            sinusoids: self.sinusoids,
            delay_slices: self.delay_slices,
            fit: &self.fit,
            shared_draw: Draws::new(self.seed, u64::MAX).uniform(),
            draws: Draws::new(self.seed, index as u64),
        };
        let mut waves = self.model.waves(&mut request)?;
        if let Some(direct) = tap.line_of_sight {
            let share = tap.direct_share();
            waves.iter_mut().for_each(|wave| wave.amplitude *= (1.0 - share).sqrt());
            waves.push(Wave {
                amplitude: share.sqrt(),
                doppler: direct.doppler_ratio,
                phase_rad: request.draws.phase(),
                delay_s: tap.delay_s,
            });
        }
        Ok(waves)
    }
}
