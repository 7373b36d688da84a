//! What `POST /set` asks for, as it was asked. Each link or output works out what that means for its own timeline.

use serde_json::{Map, Value};

use crate::base::error::{Error, Result, invalid, require};
use crate::base::limits;
use crate::propagation::timeline::Column;
use crate::text::quantity::Unit;

const LONGEST_RAMP_S: f64 = 1e6;

/// How a value that was asked for stands to its column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// It is the column's own.
    Own,
    /// It includes the `--gain` or `--cfo` that the column adds to.
    Total,
    /// It is the signal's level over the column's.
    Snr,
}

/// A key that gives a column a number.
struct Key {
    name: &'static str,
    column: Column,
    measure: Measure,
    unit: Unit,
    /// The unit of a bare number, where that is not the base unit.
    implied: &'static str,
}

/// The gain comes before the SNR, which counts from it.
const VALUE_KEYS: [Key; 9] = [
    Key { name: "gain", column: Column::Gain, measure: Measure::Own, unit: Unit::Decibels, implied: "" },
    Key { name: "total_gain", column: Column::Gain, measure: Measure::Total, unit: Unit::Decibels, implied: "" },
    Key { name: "noise", column: Column::Noise, measure: Measure::Own, unit: Unit::Decibels, implied: "" },
    Key { name: "snr", column: Column::Noise, measure: Measure::Snr, unit: Unit::Decibels, implied: "" },
    Key { name: "doppler", column: Column::Doppler, measure: Measure::Own, unit: Unit::Hertz, implied: "" },
    Key { name: "shift", column: Column::Shift, measure: Measure::Own, unit: Unit::Hertz, implied: "" },
    Key { name: "total_shift", column: Column::Shift, measure: Measure::Total, unit: Unit::Hertz, implied: "" },
    Key { name: "delay", column: Column::Delay, measure: Measure::Own, unit: Unit::Seconds, implied: "" },
    Key { name: "delay_ms", column: Column::Delay, measure: Measure::Own, unit: Unit::Seconds, implied: "ms" },
];
const OTHER_KEYS: [&str; 5] = ["bypass", "reset", "ramp", "link", "output"];

#[derive(Clone, Copy)]
pub struct Asked {
    pub column: Column,
    pub measure: Measure,
    /// In the column's unit.
    pub value: f64,
}

/// What a request says that it is about.
pub enum Address {
    Unstated,
    /// A number, counted from 1, or a name.
    Link(String),
    Output(String),
}

impl Address {
    pub fn of(link: Option<String>, output: Option<String>) -> Result<Self> {
        match (link, output) {
            (Some(_), Some(_)) => Err(invalid!("give `link` or `output`, not both")),
            (Some(link), None) => Ok(Self::Link(link)),
            (None, Some(output)) => Ok(Self::Output(output)),
            (None, None) => Ok(Self::Unstated),
        }
    }
}

pub struct Change {
    /// At most one for each column. There are none only in a reset.
    pub values: Vec<Asked>,
    pub is_reset: bool,
    pub ramp_s: f64,
    pub address: Address,
}

impl Change {
    /// A body is one change, or a list of them.
    pub fn parse_all(body: &[u8]) -> Result<Vec<Self>> {
        if !body.trim_ascii_start().starts_with(b"[") {
            return Ok(vec![Self::parse(&object(body)?)?]);
        }
        let objects: Vec<Map<String, Value>> = serde_json::from_slice(body).map_err(|cause| {
            invalid!("the body is not a list of JSON objects such as [{{\"link\": 1, \"gain\": -10}}]: {cause}")
        })?;
        require!(!objects.is_empty(), "the list has no changes");
        let parse = |(object, number)| Self::parse(object).map_err(|error| error.at(format_args!("change {number}")));
        objects.iter().zip(1..).map(parse).collect()
    }

    fn parse(object: &Map<String, Value>) -> Result<Self> {
        let known = || VALUE_KEYS.iter().map(|key| key.name).chain(OTHER_KEYS);
        if let Some(name) = object.keys().find(|name| !known().any(|known| known == *name)) {
            return Err(Error::unknown("key", name, known()));
        }
        let mut values = values(object)?;
        if let Some(is_on) = switch(object, "bypass")? {
            values.push(Asked { column: Column::Bypass, measure: Measure::Own, value: is_on.into() });
        }
        let is_reset = switch(object, "reset")?.unwrap_or(false);
        if is_reset {
            require!(values.is_empty(), "`reset` puts every value back, so send the others after it");
        } else {
            require!(
                !values.is_empty(),
                "give at least one of gain, noise, snr, doppler, shift, delay, bypass and reset"
            );
        }
        let address = Address::of(name(object, "link")?, name(object, "output")?)?;
        Ok(Self { values, is_reset, ramp_s: ramp_s(object)?, address })
    }
}

fn name(object: &Map<String, Value>, key: &str) -> Result<Option<String>> {
    match object.get(key) {
        None => Ok(None),
        Some(Value::String(name)) => Ok(Some(name.clone())),
        Some(Value::Number(number)) => Ok(Some(number.to_string())),
        Some(_) => Err(invalid!("{key}: it names one {key}; to change several, send a list of changes")),
    }
}

pub fn object(body: &[u8]) -> Result<Map<String, Value>> {
    serde_json::from_slice(body)
        .map_err(|cause| invalid!("the body is not a JSON object such as {{\"gain\": -10}}: {cause}"))
}

pub fn ramp_s(object: &Map<String, Value>) -> Result<f64> {
    let Some(ramp) = object.get("ramp") else { return Ok(0.0) };
    let ramp_s = number(ramp, Unit::Seconds, "").map_err(|error| error.at("ramp"))?;
    require!((0.0..=LONGEST_RAMP_S).contains(&ramp_s), "the ramp must be from 0 to {LONGEST_RAMP_S} s");
    Ok(ramp_s)
}

fn values(object: &Map<String, Value>) -> Result<Vec<Asked>> {
    let given = Vec::from_iter(VALUE_KEYS.iter().filter(|key| object.contains_key(key.name)));
    if let Some([one, other]) = given.windows(2).find(|pair| pair[0].column == pair[1].column) {
        return Err(invalid!("`{}` and `{}` both set the {}; give one", one.name, other.name, one.column));
    }
    given.iter().map(|key| key.read(&object[key.name])).collect()
}

impl Key {
    fn read(&self, value: &Value) -> Result<Asked> {
        let Self { column, measure, .. } = *self;
        let is = |word: &str| value.as_str().is_some_and(|text| text.trim().eq_ignore_ascii_case(word));
        if column == Column::Noise && (is("off") || (measure == Measure::Snr && is("inf"))) {
            return Ok(Asked { column, measure: Measure::Own, value: -limits::LEVEL_DB });
        }
        let value = number(value, self.unit, self.implied).map_err(|error| error.at(self.name))?;
        if measure != Measure::Snr {
            column.check(value)?;
        }
        Ok(Asked { column, measure, value })
    }
}

/// A number, or a string as on the command line. With no unit of its own, it is in `implied`.
fn number(value: &Value, unit: Unit, implied: &str) -> Result<f64> {
    match value {
        Value::String(text) => unit.parse_in(text, implied),
        Value::Number(number) if !implied.is_empty() => unit.parse_in(&number.to_string(), implied),
        _ => value.as_f64().ok_or_else(|| invalid!("it is a number, or a string with a unit")),
    }
}

fn switch(object: &Map<String, Value>, key: &str) -> Result<Option<bool>> {
    object.get(key).map(|value| value.as_bool().ok_or_else(|| invalid!("{key}: it is true or false"))).transpose()
}
