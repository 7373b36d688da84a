//! Numbers with units and SI prefixes: `2M`, `433.92MHz`, `4.615ms`, `100km/h`.

use crate::base::error::{Result, invalid, require};
use crate::base::limits;

pub const LIGHT_M_PER_S: f64 = 299_792_458.0;

/// A delay of this many seconds is more likely to have lost its unit than to be meant.
pub const DOUBTFUL_DELAY_S: f64 = 0.1;

/// What a number measures. A bare number is in the base unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Also samples and symbols a second.
    Hertz,
    Seconds,
    Decibels,
    /// Needs its unit, since km/h and m/s are both usual.
    MetresPerSecond,
    Radians,
    /// A linear amplitude, which takes no prefix.
    Amplitude,
    /// A count or ratio.
    Number,
}

impl Unit {
    fn example(self) -> &'static str {
        match self {
            Self::Hertz => "a frequency or rate such as 91, 2M or 433.92MHz",
            Self::Seconds => "a time such as 2s, 4.615ms or 0.5us",
            Self::Decibels => "a level such as -6 or -6dB",
            Self::MetresPerSecond => "a speed with its unit, such as 100km/h, 3m/s or 60mph",
            Self::Radians => "an angle such as 1.57 or 90deg",
            Self::Amplitude => "a linear amplitude such as 0.5 or 2e-6",
            Self::Number => "a number such as 20, 0.35 or 2M",
        }
    }

    /// What a bare number is in.
    pub fn base_name(self) -> &'static str {
        match self {
            Self::Hertz => "Hz",
            Self::Seconds => "seconds",
            Self::Decibels => "dB",
            Self::MetresPerSecond => "m/s",
            Self::Radians => "radians",
            Self::Amplitude | Self::Number => "linear",
        }
    }

    /// What a suffix multiplies by: a power of ten, which is applied exactly, and a factor.
    pub fn scale(self, suffix: &str) -> Option<(i32, f64)> {
        let lower = suffix.to_lowercase();
        let prefix_of =
            |units: &[&str]| units.iter().find_map(|unit| lower.strip_suffix(unit)).unwrap_or(&lower).to_owned();
        let large = |prefix: &str| {
            ["", "k", "m", "g", "t"].iter().position(|known| *known == prefix).map(|index| (3 * index as i32, 1.0))
        };
        match (self, suffix, lower.as_str()) {
            (Self::Hertz, "mHz", _) => Some((-3, 1.0)),
            // Milli by the letter; mega, minutes or metres by habit.
            (Self::Hertz | Self::Number, "m", _) | (Self::Seconds, _, "m") => None,
            (Self::Hertz, ..) => large(&prefix_of(&["hz", "sps", "sa/s", "s/s", "baud", "bd"])),
            (Self::Number, ..) => large(&prefix_of(&["ppm", "samples"])),
            (Self::Seconds, _, "min" | "mins" | "minute" | "minutes") => Some((0, 60.0)),
            (Self::Seconds, _, "h" | "hr" | "hour" | "hours") => Some((0, 3600.0)),
            (Self::Seconds, ..) => match prefix_of(&["seconds", "second", "epsec", "secs", "sec", "s"]).as_str() {
                "" => Some((0, 1.0)),
                "m" | "milli" => Some((-3, 1.0)),
                "u" | "µ" | "μ" | "micro" => Some((-6, 1.0)),
                "n" | "nano" => Some((-9, 1.0)),
                "p" => Some((-12, 1.0)),
                _ => None,
            },
            (Self::Decibels, _, "" | "db" | "dbfs") | (Self::MetresPerSecond, _, "m/s") => Some((0, 1.0)),
            (Self::MetresPerSecond, _, "km/h" | "kmh" | "kph") => Some((0, 1.0 / 3.6)),
            (Self::MetresPerSecond, _, "mph") => Some((0, 0.44704)),
            (Self::Radians, _, "" | "rad" | "radian" | "radians") | (Self::Amplitude, _, "" | "linear" | "lin") => {
                Some((0, 1.0))
            }
            (Self::Radians, _, "deg" | "degree" | "degrees" | "°" | "º") => Some((0, 1_f64.to_radians())),
            _ => None,
        }
    }

    /// Parses a finite quantity.
    pub fn parse(self, text: &str) -> Result<f64> {
        self.parse_in(text, "")
    }

    /// Parses a quantity whose suffix, where it has none of its own, is `implied`.
    pub fn parse_in(self, text: &str, implied: &str) -> Result<f64> {
        let plain = text.trim().replace(['−', '–'], "-");
        let (mantissa, rest) = plain
            .split_at(plain.find(|c: char| !matches!(c, '0'..='9' | '.' | '+' | '-' | '_')).unwrap_or(plain.len()));
        let (exponent, suffix) = split_exponent(rest);
        let suffix = if suffix.trim().is_empty() { implied } else { suffix.trim() };
        let value = self.scale(suffix).and_then(|(shift, factor)| {
            Some(
                format!("{}e{}", mantissa.replace('_', ""), exponent.saturating_add(shift)).parse::<f64>().ok()?
                    * factor,
            )
        });
        let shown: String = text.trim().chars().take(40).collect();
        require!(
            self != Self::Seconds || suffix != "m",
            "`{}` could be minutes or milliseconds; write `min` or `ms`. Earlier releases took it for milliseconds, which was a guess",
            shown.escape_debug()
        );
        value
            .filter(|value| value.is_finite())
            .ok_or_else(|| invalid!("`{}` is not {}", shown.escape_debug(), self.example()))
    }
}

/// Splits `e-6us` into −6 and `us`.
fn split_exponent(text: &str) -> (i32, &str) {
    let parsed = text.strip_prefix(['e', 'E']).and_then(|rest| {
        let (digits, suffix) =
            rest.split_at(rest.find(|c: char| !matches!(c, '0'..='9' | '+' | '-')).unwrap_or(rest.len()));
        Some((digits.parse().ok()?, suffix))
    });
    parsed.unwrap_or((0, text))
}

pub fn hertz(text: &str) -> Result<f64> {
    Unit::Hertz.parse(text)
}

pub fn seconds(text: &str) -> Result<f64> {
    Unit::Seconds.parse(text)
}

/// A time that is never minutes, such as a dwell, so that a bare `m` can be the prefix milli.
pub fn short_time(text: &str) -> Result<f64> {
    if ends_in_bare_m(text) { seconds(&format!("{}s", text.trim_end())) } else { seconds(text) }
}

pub fn ends_in_bare_m(text: &str) -> bool {
    text.trim_end().strip_suffix('m').is_some_and(|number| number.ends_with(|c: char| !c.is_alphabetic()))
}

/// The warning for a [`short_time`] that ends in a bare `m`, which may be meant as metres.
pub fn doubt_of_bare_m(text: &str) -> Option<String> {
    let bare = text.split(',').find(|item| ends_in_bare_m(item))?.trim().escape_debug();
    Some(format!("`{bare}` was read as milliseconds, not metres or minutes; write `{bare}s` if that is right"))
}

pub fn decibels(text: &str) -> Result<f64> {
    Unit::Decibels.parse(text)
}

pub fn speed(text: &str) -> Result<f64> {
    Unit::MetresPerSecond.parse(text)
}

pub fn number(text: &str) -> Result<f64> {
    Unit::Number.parse(text)
}

/// A whole number of 0 or more, which may be written `5e8` or `2M`.
pub fn count<T: TryFrom<u64>>(text: &str) -> Result<T> {
    let value = text.trim().parse::<u64>().or_else(|_| whole(number(text)?))?;
    T::try_from(value).map_err(|_| invalid!("{value} is too large"))
}

pub fn whole(value: f64) -> Result<u64> {
    require!(value >= 0.0 && value.fract() == 0.0, "{value} is not a whole number of 0 or more");
    require!(value <= 2_f64.powi(53), "{value:e} is too large");
    Ok(value as u64)
}

/// Values with commas between them.
pub fn list(text: &str, unit: Unit) -> Result<Vec<f64>> {
    text.split(',').map(|item| unit.parse(item)).collect()
}

/// Frequencies with commas between them, where `FIRST:STEP:LAST` stands for an evenly spaced set.
pub fn carriers(text: &str) -> Result<Vec<f64>> {
    let mut carriers = Vec::new();
    for item in text.split(',') {
        let (first, step, steps) = match item.split(':').map(hertz).collect::<Result<Vec<f64>>>()?[..] {
            [one] => (one, 0.0, 0.0),
            [first, step, last] => (first, step, (last - first) / step),
            _ => {
                return Err(invalid!(
                    "`{item}` is neither a frequency nor a range FIRST:STEP:LAST such as 900M:200k:901.4M"
                ));
            }
        };
        require!(
            steps > -0.5 && (steps - steps.round()).abs() < 1e-6,
            "the range `{item}` does not reach its end in whole steps; write FIRST:STEP:LAST"
        );
        require!(
            carriers.len() as f64 + steps.round() < limits::CARRIERS as f64,
            "there are more carriers than the limit of {}",
            limits::CARRIERS
        );
        carriers.extend((0..=steps.round() as u32).map(|index| first + f64::from(index) * step));
    }
    Ok(carriers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_and_prefixes_give_the_nearest_double() {
        for (text, value) in [
            ("2M", 2e6),
            ("2e6", 2e6),
            ("433.92MHz", 433.92e6),
            ("2.4 msps", 2.4e6),
            ("868mhz", 868e6),
            ("100mHz", 0.1),
            ("−1.5K", -1500.0),
            ("30.72 MS/s", 30.72e6),
        ] {
            assert_eq!(hertz(text).unwrap(), value, "{text}");
        }
        for (text, value) in [
            ("4.615ms", 4.615e-3),
            ("0.5us", 0.5e-6),
            ("2.3 µs", 2.3e-6),
            ("3E2NS", 300e-9),
            ("24h", 86400.0),
            ("1u", 1e-6),
            ("2", 2.0),
        ] {
            assert_eq!(seconds(text).unwrap(), value, "{text}");
        }
        assert!((speed("108km/h").unwrap() - 30.0).abs() < 1e-12);
        assert_eq!(count::<u64>("18446744073709551615").unwrap(), u64::MAX);
        assert_eq!(count::<u64>("5e8").unwrap(), 500_000_000);
    }

    #[test]
    fn what_is_not_a_finite_quantity_is_refused() {
        for text in ["", "nan", "inf", "1e999", "900m", "5ms", "1,5M", "M", "1.2.3", "0x10"] {
            assert!(hertz(text).is_err(), "{text}");
        }
        assert!(speed("100").is_err() && seconds("1MHz").is_err() && decibels("3k").is_err());
        assert!(count::<u64>("1.5").is_err() && count::<u64>("-1").is_err() && count::<u8>("256").is_err());
    }

    #[test]
    fn a_range_holds_both_ends() {
        assert_eq!(carriers("900M:200k:900.4M,1G").unwrap(), [900e6, 900.2e6, 900.4e6, 1e9]);
        assert_eq!(carriers("1k:-1k:-1k").unwrap(), [1e3, 0.0, -1e3]);
        for text in ["1:0:2", "1:0:1", "2:1:1", "0:3:10", "0:1:1G", "1:2"] {
            assert!(carriers(text).is_err(), "{text}");
        }
    }
}
