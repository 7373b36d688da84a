//! Rays as a table, with a row for each. The objects in a list of JSON are such rows too.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use super::{ABSENT_DELAY_S, Entry, RayFile, WEIGHTED_VERSION};
use crate::base::error::{Result, invalid, require};
use crate::base::units::amplitude_from_db;
use crate::host::limits;
use crate::propagation::antennas::Antennas;
use crate::text::document::check_version;
use crate::text::hop_list::carrier_in;
use crate::text::powers::Powers;
use crate::text::quantity::{DOUBTFUL_DELAY_S, Unit, whole};
use crate::text::table::{Dimension, Field, Row, Schema, Table, quoted};

/// A phase beyond this with no unit may be in degrees. It leaves room for a whole turn that was rounded up.
const LARGEST_BARE_RAD: f64 = TAU + 0.1;

const DELAY: usize = 0;
const TAP_DELAY: usize = 1;
const AMPLITUDE: usize = 2;
const POWER: usize = 3;
const REAL: usize = 4;
const IMAGINARY: usize = 5;
const PHASE: usize = 6;
const DOPPLER: usize = 7;
const TAP: usize = 8;
const CARRIER: usize = 9;
const FORMAT_VERSION: usize = 10;
const TRANSMIT: usize = 11;
const RECEIVE: usize = 12;
pub const SCHEMA: Schema = Schema {
    fields: &[
        Field {
            last_names: &[
                "toa",
                "time of arrival",
                "arrival time",
                "time of flight",
                "propagation delay",
                "propagation time",
                "time delay",
                "path length",
                "length",
                "total distance",
                "distance",
                "range",
            ],
            hints: &["delay", "toa", "arrival", "time", "distance", "dist"],
            ..Field::new(&["delay", "delays", "true delay", "tau"], Dimension::Delay)
        },
        Field::new(&["tap delay"], Dimension::Delay),
        Field {
            last_names: &["amp", "mag", "a", "h", "coeff", "coefficient"],
            rivals: &[POWER, REAL],
            ..Field::new(&["amplitude", "magnitude"], Dimension::In(Unit::Amplitude))
        },
        Field {
            last_names: &["received power", "rx power", "pwr", "path loss", "loss", "pl", "attenuation"],
            hints: &["power", "gain", "loss", "level", "db", "dbm"],
            rivals: &[AMPLITUDE, REAL],
            ..Field::new(&["power", "gain", "amplitude db", "magnitude db"], Dimension::Level)
        },
        Field {
            rivals: &[AMPLITUDE, POWER],
            ..Field::new(&["re", "real", "real part"], Dimension::In(Unit::Amplitude))
        },
        Field {
            rivals: &[AMPLITUDE, POWER],
            ..Field::new(&["im", "imag", "imaginary", "imaginary part"], Dimension::In(Unit::Amplitude))
        },
        Field { rivals: &[REAL], ..Field::new(&["phase", "phase shift"], Dimension::In(Unit::Radians)) },
        Field {
            other_names: &["fd", "doppler freq", "freq shift"],
            ..Field::new(
                &["doppler", "doppler shift", "doppler frequency", "frequency shift"],
                Dimension::In(Unit::Hertz),
            )
        },
        Field::new(&["tap"], Dimension::In(Unit::Number)),
        Field::new(&["carrier", "frequency", "freq", "fc"], Dimension::In(Unit::Hertz)),
        Field::VERSION,
        Field {
            other_names: &["tx ant", "tx element", "tx elem", "tx port", "ant tx", "transmit"],
            name_in_pair: Some("tx"),
            ..Field::new(&["tx antenna", "transmit antenna"], Dimension::In(Unit::Number))
        },
        Field {
            other_names: &["rx ant", "rx element", "rx elem", "rx port", "ant rx", "receive"],
            name_in_pair: Some("rx"),
            ..Field::new(&["rx antenna", "receive antenna"], Dimension::In(Unit::Number))
        },
    ],
    needs: &[&[DELAY, TAP_DELAY], &[POWER, AMPLITUDE, REAL]],
    example: "`delay_ns,amplitude,phase_rad,doppler_hz`",
};

/// The rays so far.
pub struct RayRows<'a> {
    table: &'a Table<'a>,
    /// Whether a ray may leave out what others have, as in JSON.
    is_sparse: bool,
    pub file: RayFile,
    powers: Powers,
    /// Each ray's transmit and receive antenna, as they are written.
    pairs: Vec<[u64; 2]>,
}

pub fn parse(table: &Table) -> Result<RayFile> {
    let mut rays = RayRows::new(table, false)?;
    table.for_each_row(|row| rays.add(row).map(drop))?;
    rays.finish()
}

impl<'a> RayRows<'a> {
    pub fn new(table: &'a Table, is_sparse: bool) -> Result<Self> {
        let ways = Vec::from_iter([AMPLITUDE, POWER, REAL].into_iter().filter(|&field| table.has(field)));
        require!(
            ways.len() == 1,
            "only one of the columns `amplitude`, `power` and `re` can give a ray's strength; choose one, as in --column {}={}",
            SCHEMA.fields[ways[0]].key(),
            table.to_type(ways[0])
        );
        require!(table.has(REAL) == table.has(IMAGINARY), "the columns `re` and `im` need each other");
        require!(
            !(table.has(REAL) && table.has(PHASE)),
            "the columns `re` and `im` give the phase, so remove `phase`, or give --column ignore={}",
            table.to_type(PHASE)
        );
        Ok(Self { table, is_sparse, file: RayFile::default(), powers: Powers::default(), pairs: Vec::new() })
    }

    /// Says whether the row is a ray.
    pub fn add(&mut self, row: &Row) -> Result<bool> {
        if let Some(version) = row.optional(FORMAT_VERSION)? {
            check_version(whole(version)?, WEIGHTED_VERSION)?;
        }
        if row.has(CARRIER) {
            let carrier_hz = carrier_in(row, CARRIER)?;
            require!(
                *self.file.carrier_hz.get_or_insert(carrier_hz) == carrier_hz,
                "this carrier differs from the one above it, and all rays' phases must hold on one; --pick {}=VALUE takes one",
                self.table.to_type(CARRIER)
            );
        }
        if let Some(power_db) = row.optional(POWER)? {
            self.powers.db.push(power_db);
            self.powers.has_unit |= row.has_unit(POWER);
        }
        let is_ray = self.file.add(self.entry(row)?)?;
        if is_ray {
            let antenna = |field: usize| if self.table.has(field) { whole(row.number(field)?) } else { Ok(0) };
            self.pairs.push([antenna(TRANSMIT)?, antenna(RECEIVE)?]);
        }
        Ok(is_ray)
    }

    pub fn finish(mut self) -> Result<RayFile> {
        self.file.notes = self.table.notes.iter().cloned().chain(self.powers.doubt()).collect();
        if (self.table.has(TRANSMIT) || self.table.has(RECEIVE)) && !self.pairs.is_empty() {
            require!(self.file.antennas.is_none(), "rays that have `weights` cannot name their antennas too");
            self.give_to_pairs()?;
        }
        Ok(self.file)
    }

    /// Lets each ray pass between only its own transmit and receive antenna.
    fn give_to_pairs(&mut self) -> Result<()> {
        let [transmit, receive] = [self.numbers_at(0, TRANSMIT)?, self.numbers_at(1, RECEIVE)?];
        let antennas = Antennas::new(transmit.len(), receive.len())?;
        for &[from, to] in &self.pairs {
            let pair = (from as usize - transmit.start) * receive.len() + (to as usize - receive.start);
            self.file.add_weights(antennas)?[pair] = Complex64::ONE;
        }
        if antennas.pairs() > 1 && self.table.title(RECEIVE).eq_ignore_ascii_case("rx") && !self.table.is_told(RECEIVE)
        {
            self.file.notes.push(format!(
                "{} and {} were read as {antennas} antennas; if they are stations, --pick N takes one receiver's rays",
                quoted(self.table.title(TRANSMIT)),
                quoted(self.table.title(RECEIVE))
            ));
        }
        Ok(())
    }

    /// The numbers of one end's antennas, which count from 0 or from 1. A lone one may have any.
    fn numbers_at(&mut self, end: usize, field: usize) -> Result<Range<usize>> {
        let numbers = || self.pairs.iter().map(|pair| pair[end] as usize);
        let (lowest, highest) = (numbers().min().unwrap_or(0), numbers().max().unwrap_or(0));
        let title = quoted(self.table.title(field));
        require!(
            lowest == highest || (lowest <= 1 && highest - lowest < limits::ANTENNAS),
            "{title} runs from {lowest} to {highest}, but up to {} antennas are counted from 0 or 1; --pick {}={lowest} takes the rays of one",
            limits::ANTENNAS,
            self.table.to_type(field)
        );
        if lowest > 0 {
            self.file.notes.push(format!("{title} starts at {lowest}, so that is the first antenna"));
        }
        Ok(lowest..highest + 1)
    }

    fn entry(&self, row: &Row) -> Result<Entry> {
        let table = self.table;
        // A column that is there needs a value in every row.
        let is_given = |field: usize| if self.is_sparse { row.text(field).is_some() } else { table.has(field) };
        let value = |field: usize| is_given(field).then(|| row.number(field)).transpose();
        let delay = |field: usize| match value(field)? {
            Some(delay_s) if !row.has_unit(field) && delay_s.abs() >= DOUBTFUL_DELAY_S && delay_s != ABSENT_DELAY_S => {
                Err(invalid!(
                    "delay {delay_s} could be in s, us or ns; give the unit in the header, or as in --column delay_ns={}",
                    table.to_type(field)
                ))
            }
            delay_s => Ok(delay_s),
        };
        let mut phase_rad = value(PHASE)?;
        if let Some(phase) = phase_rad.filter(|_| !row.has_unit(PHASE)) {
            require!(
                phase.abs() <= LARGEST_BARE_RAD,
                "phase {phase} could be in degrees or radians; give the unit in the header, or as in --column phase_deg={}",
                table.to_type(PHASE)
            );
        }
        let amplitude = if table.has(REAL) {
            let gain = Complex64::new(row.number(REAL)?, row.number(IMAGINARY)?);
            phase_rad = Some(gain.arg());
            gain.norm()
        } else if table.has(POWER) {
            amplitude_from_db(row.number(POWER)?)
        } else if let Some(gain) = row.text(AMPLITUDE).and_then(complex) {
            phase_rad = Some(gain.arg() + phase_rad.unwrap_or(0.0));
            gain.norm()
        } else {
            row.number(AMPLITUDE)?
        };
        let tap_delay_s = delay(TAP_DELAY)?;
        Ok(Entry {
            amplitude,
            phase_rad,
            delay_s: delay(DELAY)?.or(tap_delay_s).ok_or_else(|| invalid!("the delay is missing"))?,
            tap_delay_s,
            doppler_hz: value(DOPPLER)?,
            tap: value(TAP)?.map(whole).transpose()?.map(|tap| tap as usize),
        })
    }
}

/// A number as Python or MATLAB writes it: `(1e-3+2e-3j)` or `0.001+0.002i`.
fn complex(cell: &str) -> Option<Complex64> {
    let bare = cell.trim_matches(['(', ')']);
    bare.ends_with(['i', 'j']).then(|| bare.parse().ok()).flatten().filter(|gain: &Complex64| gain.is_finite())
}
