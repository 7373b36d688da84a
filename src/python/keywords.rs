//! A channel's keywords as settings. Unlike the command's options, they may ask for no noise by an infinite level.

use std::ffi::OsString;

use pyo3::prelude::*;

use crate::base::error::Result;
use crate::propagation::timeline::Column;
use crate::settings::impairments::ImpairmentSettings;
use crate::settings::{Settings, Setup};

/// Gives `settings` the keywords, and sets up their channel.
pub fn set_up(settings: &mut Settings, keywords: &[(String, OsString)]) -> Result<Setup> {
    let is_noiseless = keywords.iter().any(|(key, value)| means_no_noise(key, &value.to_string_lossy()));
    let mut noise_bandwidth = None;
    for (key, value) in keywords {
        if means_no_noise(key, &value.to_string_lossy()) {
            // A finite level stands in, so that keywords which exclude this one are still refused.
            settings.set(key, "0")?;
        } else if is_noiseless && key == "noise_bandwidth" {
            noise_bandwidth = Some(value);
        } else {
            settings.set(key, value)?;
        }
    }
    if is_noiseless {
        let levels = &mut settings.impairments;
        (levels.snr, levels.noise, levels.signal_power) = (None, None, None);
    }
    let setup = settings.setup(settings.needed_rate_hz()?)?;
    // Only a timeline's noise is left for the bandwidth to apply to.
    if let Some(value) = noise_bandwidth
        && setup.builder.moves(Column::Noise)
    {
        settings.set("noise_bandwidth", value)?;
    }
    Ok(setup)
}

/// The settings of the noise alone, from a channel's `own` keywords and those `given` in their place.
/// There are none where an infinite level asks for no noise.
pub fn noise_levels(own: &[(String, OsString)], given: &[(String, OsString)]) -> Result<Option<ImpairmentSettings>> {
    let is_given = |key: &str| given.iter().any(|given| given.0 == key);
    let is_kept = |key: &str| match key.to_lowercase().as_str() {
        "snr" | "noise" => !is_given("snr"),
        "signal_power" => !is_given("signal_power"),
        "noise_bandwidth" => true,
        _ => false,
    };
    let mut settings = Settings::new();
    let mut is_noiseless = false;
    for (key, value) in own.iter().filter(|own| is_kept(&own.0)).chain(given) {
        if means_no_noise(key, &value.to_string_lossy()) {
            is_noiseless = true;
        } else {
            settings.set(key, value)?;
        }
    }
    Ok((!is_noiseless).then_some(settings.impairments))
}

#[pyfunction]
pub fn means_no_noise(key: &str, value: &str) -> bool {
    let text = value.to_lowercase();
    let level_db = text.trim().trim_end_matches("dbfs").trim_end_matches("db").trim_end().parse();
    (key == "snr" && level_db == Ok(f64::INFINITY)) || (key == "noise" && level_db == Ok(f64::NEG_INFINITY))
}
