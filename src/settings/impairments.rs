//! The settings for level, noise and offsets.

use serde::Serialize;

use super::table::settings;
use crate::base::error::{Result, require};
use crate::base::units::{Si, check_level, db_from_power};
use crate::text::quantity::{decibels, hertz, number};

settings! { ImpairmentSettings in impairments:
    "Level and impairments" {
        /// The mean gain; auto is the largest up to 0 dB at which a file does not clip
        pub gain: Gain { "DB|auto", gain; default "0" }
        /// Add white noise this far below the mean signal power
        pub snr: Option<f64> { "DB", level }
        /// The input's power for --snr, in dBFS, summed over its antennas [default: measured over a file's active parts, less any floor]
        pub signal_power: Option<f64> { "DBFS", level }
        /// Add white noise of this power to the output, in place of --snr
        pub noise: Option<f64> { "DBFS", level; excludes snr, signal_power }
        /// The bandwidth that --snr or --noise counts the noise in [default: the sampled band]
        noise_bandwidth: Option<f64> { "HZ", hertz }
        /// Shift the output in frequency
        pub cfo: f64 { "HZ", hertz; default "0" }
        /// Sample the output with a clock that is this much fast, which changes its length
        pub clock_ppm: f64 { "PPM", number; default "0" }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gain {
    Auto,
    Db(f64),
}

impl Default for Gain {
    fn default() -> Self {
        Self::Db(0.0)
    }
}

fn level(text: &str) -> Result<f64> {
    decibels(text).and_then(|db| check_level("the level", db).map(|()| db))
}

fn gain(text: &str) -> Result<Gain> {
    if text.eq_ignore_ascii_case("auto") { Ok(Gain::Auto) } else { level(text).map(Gain::Db) }
}

/// The noise that the options come to.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct NoiseLevel {
    /// In the whole of the output's band.
    pub noise_dbfs: f64,
    pub noise_bandwidth_hz: f64,
    pub snr_db: Option<f64>,
}

impl ImpairmentSettings {
    /// `signal_dbfs` is the output's mean signal power, and `band_hz` the width of its band.
    pub fn noise(&self, signal_dbfs: f64, band_hz: f64) -> Result<Option<NoiseLevel>> {
        require!(self.snr.is_some() || self.signal_power.is_none(), "--signal-power needs --snr");
        let Some(in_bandwidth_dbfs) = self.noise.or(self.snr.map(|snr_db| signal_dbfs - snr_db)) else {
            return Ok(None);
        };
        Ok(Some(NoiseLevel {
            noise_dbfs: in_bandwidth_dbfs + self.widening_db(band_hz)?,
            noise_bandwidth_hz: self.noise_bandwidth.unwrap_or(band_hz),
            snr_db: self.snr,
        }))
    }

    /// Refuses a bandwidth that no noise is counted in.
    pub fn check_bandwidth(&self, has_other_noise: bool) -> Result<()> {
        let has_noise = has_other_noise || self.noise.or(self.snr).is_some();
        require!(has_noise || self.noise_bandwidth.is_none(), "--noise-bandwidth needs --snr or --noise");
        Ok(())
    }

    /// From the noise's level in its bandwidth to that in the whole band.
    pub fn widening_db(&self, band_hz: f64) -> Result<f64> {
        let bandwidth_hz = self.noise_bandwidth.unwrap_or(band_hz);
        require!(
            bandwidth_hz > 0.0 && bandwidth_hz <= band_hz,
            "--noise-bandwidth {} is not between 0 and the sampled band of {}",
            Si(bandwidth_hz, "Hz"),
            Si(band_hz, "Hz")
        );
        Ok(db_from_power(band_hz / bandwidth_hz))
    }
}
