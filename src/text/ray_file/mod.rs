//! Files of rays: the JSON that `hopfade rays` prints, or a table from a ray tracer or a channel sounder.

mod json;
mod print;
mod table;

use std::collections::HashMap;
use std::path::Path;

use num_complex::Complex64;

pub use print::{to_json, write};
pub use table::SCHEMA;

use crate::base::error::{Result, require};
use crate::host::limits;
use crate::propagation::antennas::Antennas;
use crate::propagation::ray::Ray;
use crate::text::table::{Reading, Table};

/// The format version that gives rays weights for antennas.
const WEIGHTED_VERSION: u64 = 2;
/// The delay that ray tracers give a path that is not there.
const ABSENT_DELAY_S: f64 = -1.0;

/// Weights by receive antenna, and then by transmit antenna.
type Matrix = Vec<Vec<[f64; 2]>>;

#[derive(Clone, Debug, Default)]
pub struct RayFile {
    /// There is at least one.
    pub rays: Vec<Ray>,
    /// The antennas that it has weights for, if any, and ray after ray, one for each of their pairs.
    pub antennas: Option<Antennas>,
    pub weights: Vec<Complex64>,
    /// The carrier on which their phases hold, if the file says.
    pub carrier_hz: Option<f64>,
    /// Whether the phases may well be those on some carrier other than 0: there are some, and hopfade did not print them.
    pub has_foreign_phases: bool,
    /// What the user should know of it.
    pub notes: Vec<String>,
    /// The tap of each delay so far, for rays that name none.
    taps: HashMap<u64, usize>,
}

/// One ray as a file has it.
struct Entry {
    amplitude: f64,
    delay_s: f64,
    doppler_hz: Option<f64>,
    phase_rad: Option<f64>,
    tap_delay_s: Option<f64>,
    tap: Option<usize>,
}

impl RayFile {
    pub fn read(path: &Path, reading: &Reading) -> Result<Self> {
        let is_named_json = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
        super::read_shared(path, limits::LIST_BYTES, reading, |text| Self::parse(text, is_named_json, reading))
    }

    pub fn parse(text: &str, is_named_json: bool, reading: &Reading) -> Result<Self> {
        let is_json =
            is_named_json || text.trim_start_matches(|c: char| c.is_whitespace() || c == '[').starts_with('{');
        let file =
            if is_json { json::parse(text, reading) } else { table::parse(&Table::find(text, &SCHEMA, reading)?) }?;
        require!(!file.rays.is_empty(), "it has no rays");
        Ok(file)
    }

    /// Says whether the entry is a ray.
    fn add(&mut self, entry: Entry) -> Result<bool> {
        let Entry { amplitude, delay_s, doppler_hz, phase_rad, tap_delay_s, tap } = entry;
        if delay_s == ABSENT_DELAY_S {
            require!(amplitude == 0.0, "a delay of -1 s marks a path that is not there, but this one has power");
            return Ok(false);
        }
        require!(self.rays.len() < limits::RAYS, "a channel may have at most {} rays", limits::RAYS);
        let mut ray = Ray::new(amplitude, doppler_hz.unwrap_or(0.0), phase_rad.unwrap_or(0.0), delay_s);
        ray.tap_delay_s = tap_delay_s.unwrap_or(delay_s);
        let next_tap = self.taps.len();
        ray.tap = tap.unwrap_or_else(|| *self.taps.entry((ray.tap_delay_s + 0.0).to_bits()).or_insert(next_tap));
        ray.check()?;
        self.has_foreign_phases |= phase_rad.is_some() && (tap_delay_s.is_none() || tap.is_none());
        self.rays.push(ray);
        Ok(true)
    }

    /// Makes room for the weights of one more ray, which are 0 at first.
    fn add_weights(&mut self, antennas: Antennas) -> Result<&mut [Complex64]> {
        let first = self.weights.len();
        require!(
            first + antennas.pairs() <= limits::ANTENNA_WEIGHTS,
            "rays times pairs of antennas may be at most {}",
            limits::ANTENNA_WEIGHTS
        );
        self.antennas = Some(antennas);
        self.weights.resize(first + antennas.pairs(), Complex64::ZERO);
        Ok(&mut self.weights[first..])
    }
}
