//! The rays that a model makes of a profile.

use std::f64::consts::TAU;

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::propagation::band::{Slice, Slices};
use crate::propagation::fading::{FadingBuilder, Ray};
use crate::propagation::model::{Model, Request, SINUSOIDS, Wave, usual_rays};
use crate::propagation::profile::{Profile, Spectrum};
use crate::propagation::random::Draws;

impl FadingBuilder {
    /// The rays on the highest carrier, each with its slice if the carrier sets its amplitude.
    pub(super) fn modelled_rays(&self, profile: &Profile) -> Result<Vec<(Ray, Option<Slice>)>> {
        let sinusoids = self.checked_sinusoids(profile)?;
        let (mut rays, mut cut_spectra) = (Vec::new(), Vec::<Slices>::new());
        for (index, (tap, power)) in profile.taps().iter().zip(profile.powers()).enumerate() {
            let is_its_own = |slices: &&Slices| slices.spectrum == tap.spectrum;
            if let (Some(band), Some(count)) = (self.wide_band(), sinusoids)
                && tap.spectrum != Spectrum::Static
                && cut_spectra.iter().find(is_its_own).is_none()
            {
                cut_spectra.push(Slices::new(band, tap.spectrum, count));
            }
            let slices = cut_spectra.iter().find(is_its_own);
            for (rank, wave) in self.waves(profile, index, sinusoids, slices)?.into_iter().enumerate() {
                // A line-of-sight ray comes after those of the slices.
                let slice = slices
                    .filter(|slices| rank < slices.count())
                    .map(|slices| slices.slice(rank, power * (1.0 - tap.direct_share())));
                let ray = Ray {
                    amplitude: slice.map_or(wave.amplitude * power.sqrt(), |slice| slice.amplitude(1.0)),
                    doppler_hz: wave.doppler * self.highest_doppler_hz() + 0.0,
                    phase_rad: wave.phase_rad.rem_euclid(TAU),
                    delay_s: wave.delay_s,
                    tap_delay_s: tap.delay_s,
                    tap: index,
                };
                rays.push((ray, slice));
            }
        }
        Ok(rays)
    }

    /// Checks the model's settings, and gives the count of sinusoids where that is not the model's own.
    fn checked_sinusoids(&self, profile: &Profile) -> Result<Option<usize>> {
        require!(
            self.sinusoids != Some(0) && self.delay_slices != Some(0),
            "a tap needs at least 1 sinusoid and 1 delay slice"
        );
        require!(
            self.band.is_none() || self.model == Model::Lattice,
            "model `{}` has one Doppler spectrum for all carriers; only `lattice` renders a Doppler shift per carrier",
            self.model
        );
        let taps = profile.taps();
        let sinusoids = self.sinusoids.or(self.wide_band().map(|band| band.rays_for(usual_rays(taps.len()))));
        let rays_of = |tap| self.model.most_rays(tap, sinusoids.unwrap_or(SINUSOIDS), self.delay_slices);
        let most = taps.iter().map(rays_of).fold(0, usize::saturating_add);
        require!(
            most <= limits::RAYS,
            "these settings make {most} rays, and the limit is {}; use fewer sinusoids",
            limits::RAYS
        );
        Ok(sinusoids)
    }

    /// The scattered and direct rays of one tap, with a total power of 1.
    fn waves(
        &self,
        profile: &Profile,
        index: usize,
        sinusoids: Option<usize>,
        slices: Option<&Slices>,
    ) -> Result<Vec<Wave>> {
        let tap = &profile.taps()[index];
        if tap.spectrum == Spectrum::Static {
            return Ok(vec![Wave { amplitude: 1.0, doppler: 0.0, phase_rad: 0.0, delay_s: tap.delay_s }]);
        }
        let mut request = Request {
            profile,
            index,
            doppler_hz: self.doppler_hz,
            sinusoids,
            delay_slices: self.delay_slices,
            fit: &self.fit,
            slices,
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
