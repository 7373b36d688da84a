//! The options for level, noise and offsets.

use clap::Args;
use serde::Serialize;

use crate::base::error::{Result, require};
use crate::base::units::{Si, check_level, db_from_power};
use crate::io::text::quantity::{decibels, hertz, number};

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Level and impairments")]
pub struct ImpairmentOptions {
    /// The mean gain; auto is the largest up to 0 dB at which a file does not clip
    #[arg(long, value_name = "DB|auto", default_value = "0", value_parser = gain)]
    pub gain: Gain,
    /// Add white noise this far below the mean signal power
    #[arg(long, value_name = "DB", value_parser = level)]
    pub snr: Option<f64>,
    /// The input's power for --snr, in dBFS [default: measured over a file's active parts, less any floor]
    #[arg(long, value_name = "DBFS", value_parser = level)]
    pub signal_power: Option<f64>,
    /// Add white noise of this power to the output, in place of --snr
    #[arg(long, value_name = "DBFS", value_parser = level, conflicts_with_all = ["snr", "signal_power"])]
    pub noise: Option<f64>,
    /// The bandwidth that --snr or --noise counts the noise in [default: the sampled band]
    #[arg(long, value_name = "HZ", value_parser = hertz)]
    noise_bandwidth: Option<f64>,
    /// Shift the output in frequency
    #[arg(long, value_name = "HZ", default_value = "0", value_parser = hertz)]
    pub cfo: f64,
    /// Sample the output with a clock that is this much fast, which changes its length
    #[arg(long, value_name = "PPM", default_value = "0", value_parser = number)]
    pub clock_ppm: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gain {
    Auto,
    Db(f64),
}

fn level(text: &str) -> Result<f64> {
    decibels(text).and_then(|db| check_level("the level", db).map(|()| db))
}

fn gain(text: &str) -> Result<Gain> {
    if text.eq_ignore_ascii_case("auto") { Ok(Gain::Auto) } else { level(text).map(Gain::Db) }
}

/// The noise that the options come to.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Noise {
    /// In the whole of the output's band.
    pub noise_dbfs: f64,
    pub noise_bandwidth_hz: f64,
    pub snr_db: Option<f64>,
}

impl ImpairmentOptions {
    /// `signal_dbfs` is the output's mean signal power, and `band_hz` the width of its band.
    pub fn noise(&self, signal_dbfs: f64, band_hz: f64) -> Result<Option<Noise>> {
        require!(self.snr.is_some() || self.signal_power.is_none(), "--signal-power needs --snr");
        let Some(in_bandwidth_dbfs) = self.noise.or(self.snr.map(|snr_db| signal_dbfs - snr_db)) else {
            require!(self.noise_bandwidth.is_none(), "--noise-bandwidth needs --snr or --noise");
            return Ok(None);
        };
        let bandwidth_hz = self.noise_bandwidth.unwrap_or(band_hz);
        require!(
            bandwidth_hz > 0.0 && bandwidth_hz <= band_hz,
            "--noise-bandwidth {} is not between 0 and the sampled band of {}",
            Si(bandwidth_hz, "Hz"),
            Si(band_hz, "Hz")
        );
        Ok(Some(Noise {
            noise_dbfs: in_bandwidth_dbfs + db_from_power(band_hz / bandwidth_hz),
            noise_bandwidth_hz: bandwidth_hz,
            snr_db: self.snr,
        }))
    }
}
