//! Reading rays from JSON: `{"version": 1, "rays": [...]}`, with a `carrier_hz` if their phases do not hold on carrier 0.
//! In version 2 each may have `weights`: a row for each receive antenna, with `[re, im]` for each transmit antenna.
//!
//! The list is read as a table whose titles are its keys, so that other keys meet the same rule as other columns.

use std::collections::BTreeMap;

use num_complex::Complex64;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::table::{RayRows, SCHEMA};
use super::{Matrix, RayFile, WEIGHTED_VERSION};
use crate::base::error::{Error, Result, invalid, require};
use crate::base::units::check_carrier;
use crate::propagation::antennas::Antennas;
use crate::text::document::check_version;
use crate::text::quantity::whole;
use crate::text::table::{Columns, JsonRecords, Naming, Reading, Table, decode_json, listed, quoted};

const DOCUMENT_KEYS: [&str; 3] = ["version", "carrier_hz", "rays"];
const RAY_KEYS: [&str; 7] = ["amplitude", "doppler_hz", "phase_rad", "delay_s", "tap_delay_s", "tap", "weights"];
/// An unknown key this much like a known one, by Jaro and Winkler's measure, is taken for a slip.
const LIKENESS_OF_A_SLIP: f64 = 0.85;

/// What is read first, since a later version may change the rest.
#[derive(Deserialize)]
#[serde(expecting = "an object with a list of `rays`")]
struct Versioned {
    version: Option<f64>,
}

#[derive(Deserialize)]
struct Document<'a> {
    carrier_hz: Option<f64>,
    #[serde(borrow)]
    rays: Option<&'a RawValue>,
}

pub fn parse(text: &str, reading: &Reading) -> Result<RayFile> {
    // Python writes NaN as it is, though JSON has none.
    let text = &text.replace("NaN", "null");
    if text.trim_start().starts_with('[') {
        return parse_list(text, decode_json(text)?, reading);
    }
    if let Some(version) = decode_json::<Versioned>(text)?.version {
        check_version(whole(version).map_err(|error| error.at("version"))?, WEIGHTED_VERSION)?;
    }
    let Document { carrier_hz, rays } = decode_json(text)?;
    let mut others: BTreeMap<String, &RawValue> = decode_json(text)?;
    others.retain(|key, _| !DOCUMENT_KEYS.contains(&key.as_str()) && !reading.mentions(key));
    others.keys().try_for_each(|key| refuse_slip(key, &DOCUMENT_KEYS))?;
    carrier_hz.map_or(Ok(()), check_carrier)?;

    let rays = rays.ok_or_else(|| invalid!("there is no list of `rays`; `hopfade rays` prints an example"))?;
    let mut file = parse_list(text, rays, reading)?;
    require!(
        carrier_hz.zip(file.carrier_hz).is_none_or(|(outer_hz, own_hz)| outer_hz == own_hz),
        "the rays have another carrier than the `carrier_hz` beside them"
    );
    file.carrier_hz = carrier_hz.or(file.carrier_hz);
    others.retain(|_, value| value.get().parse::<f64>().is_ok());
    if !others.is_empty() {
        file.notes.push(format!("beside `rays`, {} was not read", listed(others.keys().map(|key| quoted(key)), "or")));
    }
    Ok(file)
}

/// `list` is a part of `text`.
fn parse_list(text: &str, list: &RawValue, reading: &Reading) -> Result<RayFile> {
    let records = JsonRecords::new(text, list)?;
    let keys = records.keys.clone();
    if keys.is_empty() {
        return Ok(RayFile::default());
    }
    for key in keys.iter().filter(|key| !RAY_KEYS.contains(&key.as_str()) && !reading.mentions(key)) {
        let advice = |error| {
            invalid!("{error} --column KEY={0} reads it, and --column ignore={0} passes it over", key.escape_debug())
        };
        refuse_slip(key, &RAY_KEYS).map_err(advice)?;
    }
    let mut columns = Columns::of(keys.clone(), &SCHEMA, reading, Naming::Keys(&RAY_KEYS));
    columns.refusal.take().map_or(Ok(()), Err)?;
    if let Some(group) = columns.lacking().next() {
        let key = if group == SCHEMA.needs[0] { "delay_s" } else { "amplitude" };
        return Err(invalid!("missing field `{key}`: the list {}", columns.describe_lack()));
    }
    let read = Vec::from_iter(columns.of_fields.iter().flatten().map(|column| column.index));
    let weights = keys.iter().position(|key| key == "weights");

    let table = Table::of_records(Box::new(records), columns, reading)?;
    let mut rays = RayRows::new(&table, true)?;
    table.for_each_row(|row| {
        // A key may be left out, but `null` is how many programs write NaN, and must not become the default.
        if let Some(&index) = read.iter().find(|&&index| row.cell(index) == Some("null")) {
            return Err(invalid!("{} is null, expected a number", quoted(&keys[index])));
        }
        if rays.add(row)? {
            add_weights(&mut rays.file, weights.and_then(|index| row.cell(index)))?;
        }
        Ok(())
    })?;
    rays.finish()
}

/// Those of the ray that was added last.
fn add_weights(file: &mut RayFile, text: Option<&str>) -> Result<()> {
    let weights = serde_json::from_str::<Option<Matrix>>(text.unwrap_or("null")).map_err(|_| {
        invalid!("`weights` needs a list for each receive antenna, of [re, im] for each transmit antenna")
    })?;
    let antennas = weights.as_ref().map(antennas_of).transpose()?;
    require!(
        file.rays.len() == 1 || antennas == file.antennas,
        "this ray does not have weights for the same antennas as the one before it"
    );
    let Some((rows, antennas)) = weights.zip(antennas) else { return Ok(()) };
    for (pair, weight) in file.add_weights(antennas)?.iter_mut().enumerate() {
        let [re, im] = rows[pair % rows.len()][pair / rows.len()];
        *weight = Complex64::new(re, im);
    }
    Ok(())
}

fn antennas_of(rows: &Matrix) -> Result<Antennas> {
    let columns = rows.first().map_or(0, Vec::len);
    require!(rows.iter().all(|row| row.len() == columns), "the rows of `weights` differ in length");
    Antennas::new(columns, rows.len()).map_err(|error| error.at("weights"))
}

/// The format's keys are fixed, so one that is nearly among them is a slip.
fn refuse_slip(key: &str, known: &[&str]) -> Result<()> {
    let lower = key.to_lowercase();
    if known.iter().any(|known| strsim::jaro_winkler(&lower, known) > LIKENESS_OF_A_SLIP) {
        return Err(Error::unknown("key", key, known.iter().copied()));
    }
    Ok(())
}
