//! One setting that is varied, and its values: `snr=0:3:30` or `profile=epa,eva`.

use crate::base::error::{Error, Result, invalid, require};
use crate::settings::table::Spec;
use crate::settings::{Settings, specs};
use crate::text::quantity::Unit;

const MOST_VALUES: usize = 1000;

#[derive(Clone)]
pub struct Axis {
    pub spec: &'static Spec,
    /// Each as a flag would take it.
    pub values: Vec<String>,
}

impl Axis {
    /// From `KEY=VALUES`.
    pub fn parse(text: &str) -> Result<Self> {
        let (key, list) = split_key(text)?;
        let Some(spec) = specs().find(|spec| spec.key() == key) else {
            let keys = Vec::from_iter(specs().map(Spec::key));
            return Err(Error::unknown("setting", &key, keys.iter().map(String::as_str)));
        };
        require!(key != "seed", "every point is run with several seeds; --seeds says how many, and --seed the first");

        let mut axis = Self { spec, values: Vec::new() };
        // Values with commas or colons of their own have semicolons between them.
        let is_literal = list.contains(';');
        for item in list.split(if is_literal { ';' } else { ',' }).map(str::trim) {
            require!(!item.is_empty(), "a value of {key} is empty");
            if !is_literal && item.contains(':') && suffix(item) != item {
                axis.values.extend(range(item, axis.unit())?);
            } else {
                axis.values.push(item.into());
            }
            require!(axis.values.len() <= MOST_VALUES, "{key} has more values than the limit of {MOST_VALUES}");
        }
        for (index, value) in axis.values.iter().enumerate() {
            (spec.fill)(&mut Settings::new(), value.as_ref()).map_err(|error| error.at(&key))?;
            require!(axis.position(value) == Some(index), "{key} has the value {value} twice");
            require!(key != "gain" || axis.number(value).is_some(), "a gain that is varied is given in dB");
        }
        Ok(axis)
    }

    pub fn key(&self) -> String {
        self.spec.key()
    }

    pub fn unit(&self) -> Unit {
        match self.spec.value_name.split('|').next() {
            Some("HZ" | "CARRIERS") => Unit::Hertz,
            Some("TIME" | "TIMES") => Unit::Seconds,
            Some("DB" | "DBS" | "DBFS") => Unit::Decibels,
            Some("SPEED") => Unit::MetresPerSecond,
            _ => Unit::Number,
        }
    }

    fn number(&self, value: &str) -> Option<f64> {
        self.unit().parse(value).ok()
    }

    /// Its values in their base unit, if they are all numbers.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        self.values.iter().map(|value| self.number(value)).collect()
    }

    /// Which of its values this is, however a number is written.
    pub fn position(&self, value: &str) -> Option<usize> {
        let number = self.number(value);
        self.values.iter().position(|own| own == value || (number.is_some() && self.number(own) == number))
    }
}

/// The two sides of `KEY=VALUES`, with the key as a flag spells it.
pub fn split_key(text: &str) -> Result<(String, &str)> {
    let (key, values) = text
        .split_once('=')
        .ok_or_else(|| invalid!("`{}` has no `=`; write KEY=VALUES, as in snr=0:3:30", text.escape_debug()))?;
    Ok((key.trim().trim_start_matches('-').to_lowercase().replace('_', "-"), values))
}

/// What follows the number at the start of a quantity.
fn suffix(quantity: &str) -> &str {
    let ends = quantity.char_indices().map(|(index, c)| index + c.len_utf8());
    let is_number = |&end: &usize| quantity[..end].replace('−', "-").parse::<f64>().is_ok_and(f64::is_finite);
    quantity[ends.rev().find(is_number).unwrap_or(0)..].trim()
}

/// The values of `FIRST:STEP:LAST`, written in the unit of the step.
fn range(text: &str, unit: Unit) -> Result<Vec<String>> {
    let parts = Vec::from_iter(text.split(':').map(str::trim));
    let [first, step, last] = parts[..] else {
        return Err(invalid!("`{}` is not a range FIRST:STEP:LAST such as 0:3:30", text.escape_debug()));
    };
    // A speed cannot be bare, so one unit at the end serves all three.
    let implied = if unit == Unit::MetresPerSecond { suffix(last) } else { "" };
    let written_in = if suffix(step).is_empty() { implied } else { suffix(step) };
    let one = unit.parse_in("1", written_in)?;
    let read = |part: &str| unit.parse_in(part, implied).map(|value| value / one);
    let (first, step, last) = (read(first)?, read(step)?, read(last)?);

    let steps = (last - first) / step;
    require!(
        steps > -0.5 && (steps - steps.round()).abs() < 1e-6,
        "the range `{text}` does not reach its end in whole steps; write FIRST:STEP:LAST"
    );
    require!(steps.round() < MOST_VALUES as f64, "the range `{text}` has more values than the limit of {MOST_VALUES}");
    // Rounding to a millionth of the step keeps 0.1 + 0.2 from showing its last bit.
    let decimals = (6.0 - step.abs().log10().floor()).max(0.0) as usize;
    let value = |index: usize| {
        let exact = first + index as f64 * step;
        let rounded = format!("{exact:.decimals$}").parse().unwrap_or(exact);
        format!("{}{written_in}", rounded + 0.0)
    };
    Ok((0..=steps.round() as usize).map(value).collect())
}

#[cfg(test)]
mod tests {
    use super::Axis;

    #[test]
    fn lists_and_ranges_give_values_as_a_flag_takes_them() {
        for (text, values) in [
            ("snr=-3:3:3,10", "-3 0 3 10"),
            ("snr=0.3:-0.1:-0.1", "0.3 0.2 0.1 0 -0.1"),
            ("--K_Factor=0dB:5dB:10", "0dB 5dB 10dB"),
            ("speed=10:20:50km/h", "10km/h 30km/h 50km/h"),
            ("doppler=0:500:1k", "0 500 1000"),
            ("delay-spread=0.1us:100ns:3e-7", "100ns 200ns 300ns"),
            ("profile=epa, eva", "epa eva"),
            ("delays=0,1us;0,5us", "0,1us 0,5us"),
            ("hop-pattern=cyclic,ble1:7", "cyclic ble1:7"),
        ] {
            assert_eq!(Axis::parse(text).unwrap().values.join(" "), values, "{text}");
        }
    }

    #[test]
    fn what_cannot_be_varied_is_refused_with_its_cause() {
        for (text, cause) in [
            ("snr", "has no `=`"),
            ("snr=", "is empty"),
            ("srn=1", "unknown setting"),
            ("snr=0:30", "not a range"),
            ("snr=0:3:20", "whole steps"),
            ("snr=0:0:0", "whole steps"),
            ("snr=3:1:0", "whole steps"),
            ("snr=0:1e-9:1", "limit"),
            ("snr=3,3.0", "twice"),
            ("snr=loud", "not a level"),
            ("speed=1:1:3", "with its unit"),
            ("seed=1,2", "--seeds"),
            ("gain=auto,0", "in dB"),
        ] {
            let message = Axis::parse(text).err().unwrap().to_string();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }
}
