//! Quantities: printing them, and the checks that many settings share.

use std::fmt;

use crate::base::error::{Result, require};
use crate::base::limits;

/// Prints a value with an SI prefix and its unit: `200 kHz`.
/// The precision is in significant digits, ten by default.
pub struct Si(pub f64, pub &'static str);

impl fmt::Display for Si {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const PREFIXES: [&str; 9] = ["p", "n", "u", "m", "", "k", "M", "G", "T"];
        let Self(value, unit) = *self;
        let digits = f.precision().unwrap_or(10).max(1) - 1;
        let round = |x: f64| format!("{x:.digits$e}").parse().unwrap_or(x);
        let value: f64 = round(value);
        if value == 0.0 || !value.is_finite() {
            return write!(f, "{value} {unit}");
        }
        let thousands = (value.abs().log10() / 3.0 + 1e-15).floor() as i32;
        match usize::try_from(thousands + 4).ok().and_then(|index| PREFIXES.get(index)) {
            Some(prefix) => write!(f, "{} {prefix}{unit}", round(value / 1e3_f64.powi(thousands))),
            None => write!(f, "{value:e} {unit}"),
        }
    }
}

pub fn power_from_db(db: f64) -> f64 {
    libm::exp10(db / 10.0)
}

pub fn amplitude_from_db(db: f64) -> f64 {
    libm::exp10(db / 20.0)
}

pub fn db_from_power(power: f64) -> f64 {
    10.0 * libm::log10(power)
}

pub fn check_level(what: &str, db: f64) -> Result<()> {
    require!(db.abs() <= limits::LEVEL_DB, "{what} {db} dB is not within ±{} dB", limits::LEVEL_DB);
    Ok(())
}

pub fn check_carrier(hz: f64) -> Result<()> {
    let limit = Si(limits::FREQUENCY_HZ, "Hz");
    require!(hz.abs() <= limit.0, "carrier {} is not within ±{limit}", Si(hz, "Hz"));
    Ok(())
}

pub fn check_rate(hz: f64) -> Result<()> {
    let (low, high) = (Si(limits::LOWEST_RATE_HZ, "S/s"), Si(limits::FREQUENCY_HZ, "S/s"));
    require!((low.0..=high.0).contains(&hz), "sample rate {} is not between {low} and {high}", Si(hz, "S/s"));
    Ok(())
}

pub fn check_delay(what: &str, seconds: f64) -> Result<()> {
    let limit = limits::DELAY_S;
    require!((0.0..=limit).contains(&seconds), "{what} {} is not between 0 and {limit} s", Si(seconds, "s"));
    Ok(())
}

/// A sample index as the signed number that the engine counts in.
pub fn check_index(sample: u64) -> Result<i64> {
    require!(sample <= limits::SAMPLE_INDEX, "sample {sample} is past the limit of 2^52");
    Ok(sample as i64)
}

#[cfg(test)]
mod tests {
    use super::Si;

    #[test]
    fn values_print_with_the_nearest_prefix() {
        assert_eq!(Si(200e3, "Hz").to_string(), "200 kHz");
        assert_eq!(Si(1e-6, "s").to_string(), "1 us");
        assert_eq!(Si(-2.3e-7, "s").to_string(), "-230 ns");
        assert_eq!(Si(0.0, "Hz").to_string(), "0 Hz");
        assert_eq!(format!("{:.3}", Si(999_999.0, "S/s")), "1 MS/s");
        assert_eq!(Si(1e300, "Hz").to_string(), "1e300 Hz");
    }
}
