//! What `POST /set` asks for.

use serde_json::{Map, Value};

use crate::base::error::{Error, Result, invalid, require};
use crate::base::limits;
use crate::io::text::quantity::{Unit, whole};
use crate::io::text::timeline_file::COLUMNS;
use crate::propagation::timeline::Column;

const KEYS: [&str; 7] = ["gain", "noise", "doppler", "shift", "delay", "ramp", "link"];
const LONGEST_RAMP_S: f64 = 1e6;

pub struct Change {
    /// There is at least one.
    pub values: Vec<(Column, f64)>,
    pub ramp_s: f64,
    /// Counted from 1.
    pub link: Option<usize>,
}

impl Change {
    pub fn parse(body: &[u8]) -> Result<Self> {
        let object: Map<String, Value> = serde_json::from_slice(body)
            .map_err(|cause| invalid!("the body is not a JSON object such as {{\"gain\": -10}}: {cause}"))?;
        if let Some(key) = object.keys().find(|key| !KEYS.contains(&key.as_str())) {
            return Err(Error::unknown("key", key, KEYS));
        }
        let read =
            |key: &str, unit: Unit| object.get(key).map(|value| number(value, unit).map_err(|error| error.at(key)));
        let mut values = Vec::new();
        for (column, unit, _) in COLUMNS {
            let key = column.to_string();
            let is_off = column == Column::Noise && object.get(&key).is_some_and(|value| value == "off");
            if let Some(value) = if is_off { Some(-limits::LEVEL_DB) } else { read(&key, unit).transpose()? } {
                column.check(value)?;
                values.push((column, value));
            }
        }
        require!(!values.is_empty(), "give at least one of gain, noise, doppler, shift and delay");
        let ramp_s = read("ramp", Unit::Seconds).transpose()?.unwrap_or(0.0);
        require!((0.0..=LONGEST_RAMP_S).contains(&ramp_s), "the ramp must be from 0 to {LONGEST_RAMP_S} s");
        let link = read("link", Unit::Number).map(|number| whole(number?)).transpose()?;
        Ok(Self { values, ramp_s, link: link.map(|link| link as usize) })
    }
}

/// A number, or a string as on the command line.
fn number(value: &Value, unit: Unit) -> Result<f64> {
    match value {
        Value::String(text) => unit.parse(text),
        _ => value.as_f64().ok_or_else(|| invalid!("it is a number, or a string with a unit")),
    }
}
