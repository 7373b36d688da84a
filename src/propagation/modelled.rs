//! The rays that a model makes of a profile.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::propagation::band::Slices;
use crate::propagation::fading::FadingBuilder;
use crate::propagation::model::{Model, SINUSOIDS, TapRequest, Wave, usual_rays};
use crate::propagation::profile::{Profile, Spectrum};
use crate::propagation::random::Draws;
use crate::propagation::ray::{Made, Ray};
use crate::propagation::weights::Weights;

impl FadingBuilder {
    /// The rays on the highest carrier. Each tap has a fader for each pair of antennas, which the weights mix.
    pub(super) fn modelled_rays(&self, profile: &Profile) -> Result<Made> {
        let (sinusoids, faders) = (self.checked_sinusoids(profile)?, self.antennas.pairs());
        let mixing = self.antennas.mixing_matrix()?;
        let (mut made, mut patterns, mut cut_spectra) = (Made::default(), Vec::new(), Vec::<Slices>::new());
        for (index, (tap, power)) in profile.taps().iter().zip(profile.powers()).enumerate() {
            let is_static = tap.spectrum == Spectrum::Static;
            let is_its_own = |slices: &&Slices| slices.spectrum == tap.spectrum;
            if let (Some(band), Some(count)) = (self.wide_band(), sinusoids)
                && !is_static
                && cut_spectra.iter().find(is_its_own).is_none()
            {
                cut_spectra.push(Slices::new(band, tap.spectrum, count)?);
            }
            let slices = cut_spectra.iter().find(is_its_own);
            for fader in 0..faders {
                let (scattered, direct) = self.waves(profile, index, fader, sinusoids, slices)?;
                let scattered = scattered.into_iter().enumerate().map(|(rank, wave)| {
                    (wave, slices.map(|slices| slices.slice(rank, power * (1.0 - tap.direct_share()))), fader)
                });
                // There is one direct ray for all pairs, whose pattern follows the faders'.
                let direct = direct.filter(|_| fader == 0).map(|wave| (wave, None, faders));
                for (wave, slice, pattern) in scattered.chain(direct) {
                    made.rays.push(Ray {
                        amplitude: slice.map_or(wave.amplitude * power.sqrt(), |slice| slice.amplitude(1.0)),
                        doppler_hz: wave.doppler * self.highest_doppler_hz() + 0.0,
                        phase_rad: wave.phase_rad.rem_euclid(TAU),
                        delay_s: wave.delay_s,
                        tap_delay_s: tap.delay_s,
                        tap: index,
                    });
                    made.slices.push(slice);
                    patterns.push(pattern as u32);
                }
            }
        }
        if faders > 1 {
            let columns = mixing.iter().map(Complex64::from);
            made.weights = Weights::new(faders, columns.chain(vec![Complex64::ONE; faders]).collect(), patterns);
        }
        Ok(made)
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
        require!(
            most * self.antennas.pairs() <= limits::RAYS_OF_ALL_FADERS,
            "these settings make {most} rays for each pair of {} antennas, and the limit is {} in all; use fewer sinusoids",
            self.antennas,
            limits::RAYS_OF_ALL_FADERS
        );
        Ok(sinusoids)
    }

    /// The scattered rays of one fader of a tap, and its static or line-of-sight ray, with a total power of 1.
    fn waves(
        &self,
        profile: &Profile,
        index: usize,
        fader: usize,
        sinusoids: Option<usize>,
        slices: Option<&Slices>,
    ) -> Result<(Vec<Wave>, Option<Wave>)> {
        let tap = &profile.taps()[index];
        if tap.spectrum == Spectrum::Static {
            return Ok((Vec::new(), Some(Wave { amplitude: 1.0, doppler: 0.0, phase_rad: 0.0, delay_s: tap.delay_s })));
        }
        let mut request = TapRequest {
            profile,
            index,
            fader,
            faders: self.antennas.pairs(),
            doppler_hz: self.doppler_hz,
            sinusoids,
            delay_slices: self.delay_slices,
            fit: &self.fit,
            slices,
            shared_draw: Draws::new(self.seed, u64::MAX).uniform(),
            draws: Draws::new(self.seed, (fader as u64) << 32 | index as u64),
        };
        let mut waves = self.model.waves(&mut request)?;
        let Some(direct) = tap.line_of_sight else { return Ok((waves, None)) };
        let (share, phase_rad) = (tap.direct_share(), request.draws.phase());
        waves.iter_mut().for_each(|wave| wave.amplitude *= (1.0 - share).sqrt());
        let direct = Wave { amplitude: share.sqrt(), doppler: direct.doppler_ratio, phase_rad, delay_s: tap.delay_s };
        Ok((waves, Some(direct)))
    }
}
