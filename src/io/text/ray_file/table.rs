//! Rays as a table, with a row for each.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::{ABSENT_DELAY_S, Entry, RayFile, WEIGHTED_VERSION};
use crate::base::error::{Result, invalid, require};
use crate::base::units::amplitude_from_db;
use crate::io::limits;
use crate::io::text::document::check_version;
use crate::io::text::hop_list::carrier_in;
use crate::io::text::powers::Powers;
use crate::io::text::quantity::{DOUBTFUL_DELAY_S, Unit, whole};
use crate::io::text::table::{Field, Row, Table};
use crate::propagation::antennas::Antennas;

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
const FIELDS: [Field; 13] = [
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
    Field { names: &["tx antenna", "transmit antenna"], unit: Unit::Number },
    Field { names: &["rx antenna", "receive antenna"], unit: Unit::Number },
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

    let (mut file, mut powers, mut pairs) = (RayFile::default(), Powers::default(), Vec::new());
    table.for_each_row(|row| {
        if let Some(version) = row.optional(FORMAT_VERSION)? {
            check_version(whole(version)?, WEIGHTED_VERSION)?;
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
        if file.add(entry(&table, row)?)? {
            pairs.push([antenna(&table, row, TRANSMIT)?, antenna(&table, row, RECEIVE)?]);
        }
        Ok(())
    })?;
    if (table.has(TRANSMIT) || table.has(RECEIVE)) && !pairs.is_empty() {
        give_to_pairs(&mut file, &pairs)?;
    }
    let doubts = [DELAY, TAP_DELAY, PHASE, DOPPLER, CARRIER].into_iter().filter_map(|field| table.doubt(field));
    file.notes = doubts.chain(powers.doubt()).collect();
    Ok(file)
}

fn antenna(table: &Table, row: &Row, field: usize) -> Result<usize> {
    let antenna = if table.has(field) { whole(row.number(field)?)? } else { 0 };
    require!(antenna < limits::ANTENNAS as u64, "antenna {antenna} is not among 0 to {}", limits::ANTENNAS - 1);
    Ok(antenna as usize)
}

/// Lets each ray pass between only its own transmit and receive antenna.
fn give_to_pairs(file: &mut RayFile, pairs: &[[usize; 2]]) -> Result<()> {
    let [transmit, receive] = [0, 1].map(|end| pairs.iter().map(|pair| pair[end] + 1).max().unwrap_or(1));
    for (end, name) in ["transmit", "receive"].into_iter().enumerate() {
        require!(pairs.iter().any(|pair| pair[end] == 0), "no ray has {name} antenna 0; antennas are counted from 0");
    }
    let antennas = Antennas::new(transmit, receive)?;
    for [from, to] in pairs {
        file.add_weights(antennas)?[from * receive + to] = Complex64::ONE;
    }
    Ok(())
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
