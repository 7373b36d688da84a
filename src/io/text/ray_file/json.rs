//! Rays as JSON: `{"version": 1, "rays": [...]}`, with a `carrier_hz` if their phases do not hold on carrier 0.
//! In version 2 each may have `weights`: a row for each receive antenna, with `[re, im]` for each transmit antenna.

use std::collections::BTreeMap;
use std::fmt;

use num_complex::Complex64;
use serde::Deserialize;
use serde::de::{self, Deserializer, IgnoredAny, SeqAccess, Visitor};

use super::{Entry, Matrix, RayFile, WEIGHTED_VERSION};
use crate::base::error::{Error, Result, invalid, require};
use crate::base::units::check_carrier;
use crate::io::text::document::check_version;
use crate::io::text::quantity::whole;
use crate::propagation::antennas::Antennas;

const DOCUMENT_KEYS: [&str; 3] = ["version", "carrier_hz", "rays"];
const RAY_KEYS: [&str; 7] = ["amplitude", "doppler_hz", "phase_rad", "delay_s", "tap_delay_s", "tap", "weights"];
/// An unknown key this much like a known one, by Jaro and Winkler's measure, is taken for a slip.
const LIKENESS_OF_A_SLIP: f64 = 0.85;

type OtherKeys = BTreeMap<String, IgnoredAny>;

/// What is read first, since a later version may change the rest.
#[derive(Deserialize)]
#[serde(expecting = "an object with a list of `rays`")]
struct Versioned {
    version: Option<f64>,
}

#[derive(Deserialize)]
struct Document {
    carrier_hz: Option<f64>,
    rays: Option<Rays>,
    #[serde(flatten)]
    other: OtherKeys,
}

#[derive(Deserialize)]
#[serde(expecting = "a ray, which is an object")]
struct Record {
    amplitude: f64,
    #[serde(default, deserialize_with = "not_null")]
    doppler_hz: Option<f64>,
    #[serde(default, deserialize_with = "not_null")]
    phase_rad: Option<f64>,
    delay_s: f64,
    #[serde(default, deserialize_with = "not_null")]
    tap_delay_s: Option<f64>,
    /// Programs that keep all numbers as floats write `1.0`.
    #[serde(default, deserialize_with = "not_null")]
    tap: Option<f64>,
    weights: Option<Matrix>,
    #[serde(flatten)]
    other: OtherKeys,
}

/// A key may be left out, but `null` is how many programs write NaN, and must not become the default.
fn not_null<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Option<f64>, D::Error> {
    f64::deserialize(deserializer).map(Some)
}

/// A list that is checked ray by ray, so that one past the limit is never held whole.
struct Rays(RayFile);

impl<'de> Deserialize<'de> for Rays {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_seq(Self(RayFile::default()))
    }
}

impl<'de> Visitor<'de> for Rays {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of rays")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> std::result::Result<Self, A::Error> {
        while let Some(record) = list.next_element::<Record>()? {
            record.add_to(&mut self.0).map_err(de::Error::custom)?;
        }
        Ok(self)
    }
}

impl Record {
    fn add_to(self, file: &mut RayFile) -> Result<()> {
        let Self { amplitude, doppler_hz, phase_rad, delay_s, tap_delay_s, tap, weights, other } = self;
        refuse_slips(&other, &RAY_KEYS)?;
        let tap = tap.map(whole).transpose().map_err(|error| error.at("tap"))?.map(|tap| tap as usize);
        if !file.add(Entry { amplitude, doppler_hz, phase_rad, delay_s, tap_delay_s, tap })? {
            return Ok(());
        }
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
}

fn antennas_of(rows: &Matrix) -> Result<Antennas> {
    let columns = rows.first().map_or(0, Vec::len);
    require!(rows.iter().all(|row| row.len() == columns), "the rows of `weights` differ in length");
    Antennas::new(columns, rows.len()).map_err(|error| error.at("weights"))
}

/// Unrelated keys are passed over, but one that is nearly a known key must not be.
fn refuse_slips(other: &OtherKeys, known: &[&str]) -> Result<()> {
    for key in other.keys().filter(|key| !known.contains(&key.as_str())) {
        let lower = key.to_lowercase();
        if known.iter().any(|known| strsim::jaro_winkler(&lower, known) > LIKENESS_OF_A_SLIP) {
            return Err(Error::unknown("key", key, known.iter().copied()));
        }
    }
    Ok(())
}

fn decode<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| {
        let message = cause.to_string();
        let message = message.rsplit_once(" at line ").map_or(message.as_str(), |parts| parts.0);
        let kind = if cause.is_data() { "" } else { "not valid JSON: " };
        invalid!("line {}: {kind}{}", cause.line(), message.replace("expected f64", "expected a number"))
    })
}

pub fn parse(text: &str) -> Result<RayFile> {
    if text.trim_start().starts_with('[') {
        return Ok(decode::<Rays>(text)?.0);
    }
    if let Some(version) = decode::<Versioned>(text)?.version {
        check_version(whole(version).map_err(|error| error.at("version"))?, WEIGHTED_VERSION)?;
    }
    let Document { carrier_hz, rays, other } = decode(text)?;
    refuse_slips(&other, &DOCUMENT_KEYS)?;
    carrier_hz.map_or(Ok(()), check_carrier)?;
    let Rays(file) = rays.ok_or_else(|| invalid!("there is no list of `rays`; `hopfade rays` prints an example"))?;
    Ok(RayFile { carrier_hz, ..file })
}
