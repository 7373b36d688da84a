//! Rays as a table, with a row for each.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{ABSENT_DELAY_S, Entry, RayFile};
use crate::base::error::{Result, invalid, require};
use crate::base::units::amplitude_from_db;
use crate::io::text::document::{VERSION, check_version};
use crate::io::text::heading::Field;
use crate::io::text::hop_list::carrier_in;
use crate::io::text::powers::Powers;
use crate::io::text::quantity::{DOUBTFUL_DELAY_S, Unit, whole};
use crate::io::text::table::{Row, Table};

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
const FIELDS: [Field; 11] = [
    Field { names: &["delay", "delays", "true delay", "tau"], unit: Unit::Seconds },
    Field { names: &["tap delay"], unit: Unit::Seconds },
    Field { names: &["amplitude", "magnitude"], unit: Unit::Amplitude },
    Field { names: &["power", "gain", "amplitude db", "magnitude db"], unit: Unit::Decibels },
    Field { names: &["re", "real", "real part"], unit: Unit::Amplitude },
    Field { names: &["im", "imag", "imaginary", "imaginary part"], unit: Unit::Amplitude },
    Field { names: &["phase", "phase shift"], unit: Unit::Radians },
    Field { names: &["doppler", "doppler shift", "doppler frequency", "frequency shift"], unit: Unit::Hertz },
    Field { names: &["tap"], unit: Unit::Number },
    Field { names: &["carrier", "frequency", "freq", "fc"], unit: Unit::Hertz },
    Field { names: &["version"], unit: Unit::Number },
];

pub fn parse(text: &str) -> Result<RayFile> {
    let table = Table::find(
        text,
        &FIELDS,
        |has| (has[DELAY] || has[TAP_DELAY]) && (has[AMPLITUDE] || has[POWER] || has[REAL]),
        "`delay_ns,amplitude,phase_rad,doppler_hz`",
    )?;
    let ways = [AMPLITUDE, POWER, REAL].into_iter().filter(|&field| table.has(field)).count();
    require!(
        ways == 1,
        "only one of the columns `amplitude`, `power` and `re` can give a ray's strength; remove the rest"
    );
    require!(table.has(REAL) == table.has(IMAGINARY), "the columns `re` and `im` need each other");
    require!(!(table.has(REAL) && table.has(PHASE)), "the columns `re` and `im` give the phase, so remove `phase`");

    let (mut file, mut powers) = (RayFile::default(), Powers::default());
    table.for_each_row(|row| {
        if let Some(version) = row.optional(FORMAT_VERSION)? {
            check_version(whole(version)?, VERSION)?;
        }
        if row.text(CARRIER).is_some() {
            let carrier_hz = carrier_in(row, CARRIER)?;
            require!(
                *file.carrier_hz.get_or_insert(carrier_hz) == carrier_hz,
                "this carrier differs from the one above it, and all rays' phases must hold on one"
            );
        }
        if let Some(power_db) = row.optional(POWER)? {
            powers.db.push(power_db);
            powers.has_unit |= row.has_unit(POWER);
        }
        file.add(entry(&table, row)?)
    })?;
    let doubts = [DELAY, TAP_DELAY, PHASE, DOPPLER, CARRIER].into_iter().filter_map(|field| table.doubt(field));
    file.notes = doubts.chain(powers.doubt()).collect();
    Ok(file)
}

fn entry(table: &Table, row: &Row) -> Result<Entry> {
    // A column that is there needs a value in every row.
    let value = |field: usize| table.has(field).then(|| row.number(field)).transpose();
    let delay = |field: usize| match value(field)? {
        Some(delay_s) if !row.has_unit(field) && delay_s.abs() >= DOUBTFUL_DELAY_S && delay_s != ABSENT_DELAY_S => {
            Err(invalid!("delay {delay_s} could be in s, us or ns; give the unit in the header, as in delay_ns"))
        }
        delay_s => Ok(delay_s),
    };
    let mut phase_rad = value(PHASE)?;
    if let Some(phase) = phase_rad.filter(|_| !row.has_unit(PHASE)) {
        require!(
            phase.abs() <= LARGEST_BARE_RAD,
            "phase {phase} could be in degrees or radians; give the unit in the header, as in phase_deg"
        );
    }
    let amplitude = if table.has(REAL) {
        let gain = Complex64::new(row.number(REAL)?, row.number(IMAGINARY)?);
        phase_rad = Some(gain.arg());
        gain.norm()
    } else if table.has(POWER) {
        amplitude_from_db(row.number(POWER)?)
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
