//! The warning that rounding keeps the signal or the noise from the level that was asked for.

use crate::base::units::db_from_power;
use crate::pipeline::{Job, Outcome, rounding};
use crate::settings::levels::{Levels, headroom_db};

/// Rounding swamps the noise once it adds 1 dB to it, and a signal with no noise once it is within 20 dB.
const MOST_OF_NOISE: f64 = 0.26;
const MOST_OF_SIGNAL: f64 = 0.01;

/// Where rounding to the output's type swamps the signal or the noise.
pub fn warning(levels: &Levels, job: &Job, outcome: &Outcome) -> Option<String> {
    let (encoding, energy) = (job.encoding, outcome.extent.energy);
    let rounding_dbfs = db_from_power(rounding::noise_power(encoding));
    // Noise that outweighs the rounding carries even the weakest signal through it.
    if energy == 0.0
        || levels.noise.is_some_and(|noise| rounding_dbfs - noise.noise_dbfs < db_from_power(MOST_OF_NOISE))
    {
        return None;
    }
    let step = rounding::step(encoding.word)?;
    let harm = if outcome.extent.highest.max(-outcome.extent.lowest) <= step / 2.0 {
        "the signal: every sample is written as 0".into()
    } else if outcome.rounding_energy > MOST_OF_SIGNAL * energy {
        let noise = if levels.noise.is_some() { " and the noise" } else { "" };
        format!(
            "the signal{noise}: the output is only {:.1} dB above its error",
            db_from_power(energy / outcome.rounding_energy)
        )
    } else {
        format!("the noise: it adds {rounding_dbfs:.1} dBFS to the {:.1} dBFS asked for", levels.noise?.noise_dbfs)
    };
    let room_db = headroom_db(outcome.extent, job.full_scale()).floor();
    // Absolute noise does not rise with the gain.
    let gain = if room_db >= 1.0 && levels.noise.is_none_or(|noise| noise.snr_db.is_some()) {
        format!("raise --gain by up to {room_db} dB, or ")
    } else {
        String::new()
    };
    let float = if encoding.real { "rf32" } else { "cf32" };
    Some(format!("rounding to {encoding} swamps {harm}; {gain}write a wider type such as {float}"))
}
