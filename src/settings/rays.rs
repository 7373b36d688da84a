//! The settings that take the rays from a file.

use std::path::{Path, PathBuf};

use super::Settings;
use super::table::{File, settings};
use super::tables::TableKind;
use super::values::carrier;
use crate::base::error::Result;
use crate::base::units::{Si, db_from_power};
use crate::propagation::fading::{Fading, FadingBuilder};
use crate::text::ray_file::RayFile;

settings! { RaySettings in rays:
    "Profile" {
        /// Rays in place of a profile and a model: the JSON that `hopfade rays` prints, or a table
        pub rays: Option<PathBuf> {
            "FILE", File;
            excludes profile, delays, powers, spectrum, k_factor, los_doppler, delay_spread, tap_spread, doppler, speed,
                model, sinusoids, delay_slices, fit_lag, fit_separation, fit_weights
        }
        /// The carrier on which those rays' phases hold [default: the file's, else 0]
        pub rays_carrier: Option<f64> { "HZ", carrier; excludes profile, delays }
    }
}

/// The mean power gain of a pair of antennas, which is exactly 0 for the rays of a profile.
pub fn gain_db(fading: &Fading) -> f64 {
    let gain_db = db_from_power(fading.power());
    if gain_db.abs() < 1e-9 { 0.0 } else { gain_db }
}

impl Fading {
    /// The mean power gain of a pair of antennas.
    pub(crate) fn power(&self) -> f64 {
        (0..self.rays().len()).map(|index| self.power_of(index)).sum()
    }
}

impl Settings {
    pub(crate) fn ray_file(&self) -> Result<Option<RayFile>> {
        self.rays.rays.as_deref().map(|path| RayFile::read(path, &self.reading(TableKind::Rays))).transpose()
    }

    /// The carrier above 0 on which the rays of a file hold, if there is one.
    pub(crate) fn rays_carrier_hz(&self) -> Result<Option<f64>> {
        Ok(self.ray_file()?.and_then(|file| self.rays.rays_carrier.or(file.carrier_hz)).filter(|&hz| hz != 0.0))
    }

    /// The rays of the file at `path`, and the carrier above 0 on which they hold, if there is one. `carrier_hz` is the run's.
    pub(super) fn take_rays(
        &self,
        file: RayFile,
        path: &Path,
        carrier_hz: Option<f64>,
    ) -> (FadingBuilder, Option<f64>) {
        let RayFile { rays, antennas, weights, carrier_hz: stated_hz, has_foreign_phases, mut notes, .. } = file;
        match (self.rays.rays_carrier, stated_hz) {
            (Some(told_hz), Some(stated_hz)) if told_hz != stated_hz => {
                notes.push(format!("--rays-carrier replaces its carrier of {}", Si(stated_hz, "Hz")));
            }
            (None, None) if has_foreign_phases && carrier_hz.is_some_and(|hz| hz != 0.0) => notes.push(
                "its phases were taken to hold on carrier 0; if they were traced or measured on another, give --rays-carrier".into(),
            ),
            _ => {}
        }
        self.warn(notes.iter().map(|note| format!("{}: {note}", path.display())));
        let own_hz = self.rays.rays_carrier.or(stated_hz).filter(|&hz| hz != 0.0);
        let builder = match antennas {
            Some(antennas) => FadingBuilder::from_weighted_rays(rays, own_hz.unwrap_or(0.0), antennas, &weights),
            None => FadingBuilder::from_rays(rays, own_hz.unwrap_or(0.0)),
        };
        (builder, own_hz)
    }
}
