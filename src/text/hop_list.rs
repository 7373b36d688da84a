//! Hop lists: a table of samples or times, each with the carrier from then on.

use std::path::Path;

use super::quantity::{Unit, whole};
use super::table::{Dimension, Field, LATE_S, Reading, Row, Schema, Table, TimeColumn, late_start, quoted};
use crate::base::error::{Result, require};
use crate::base::units::{Si, check_carrier};
use crate::host::limits;
use crate::propagation::hopping::Hopping;

pub const HEADER: &str = "sample,carrier_hz";

/// A carrier below this with no unit is more likely to be in kHz or MHz than in Hz.
const LOWEST_BARE_HZ: f64 = 1e5;

const SAMPLE: usize = 0;
const TIME: usize = 1;
const CARRIER: usize = 2;
pub const SCHEMA: Schema = Schema {
    fields: &[
        Field { rivals: &[TIME], ..Field::new(&["sample", "samples"], Dimension::In(Unit::Number)) },
        Field { rivals: &[SAMPLE], ..Field::TIME },
        Field {
            last_names: &["f", "rf", "carrier freq"],
            hints: &["freq", "frequency", "hz", "khz", "mhz", "ghz"],
            ..Field::new(&["carrier", "frequency", "freq", "fc"], Dimension::In(Unit::Hertz))
        },
    ],
    needs: &[&[TIME, SAMPLE], &[CARRIER]],
    example: "`sample,carrier_hz` or `time_ms,carrier_mhz`",
};

#[derive(Clone, Debug, PartialEq)]
pub struct HopList {
    /// Whether the starts are in seconds rather than samples.
    timed: bool,
    /// The start and carrier of each hop. There is at least one.
    hops: Vec<(f64, f64)>,
    /// Where the times were Unix times, the first of them, and the sample that the run starts at.
    unix_start: Option<(f64, i64)>,
    /// What the user should know of it.
    pub notes: Vec<String>,
}

impl HopList {
    /// `start` is the channel's time at the run's first sample.
    pub fn read(path: &Path, reading: &Reading, start: i64) -> Result<Self> {
        super::read_shared(path, limits::LIST_BYTES, (reading, start), |text| Self::parse(text, reading, start))
    }

    /// Where a table has both samples and times, the samples count.
    pub fn parse(text: &str, reading: &Reading, start: i64) -> Result<Self> {
        let table = Table::find(text, &SCHEMA, reading)?;
        let (timed, mut clock) = (!table.has(SAMPLE), TimeColumn::new(&table, TIME, reading.from_first_row));
        let (mut hops, mut first_sample) = (Vec::<(f64, f64)>::new(), None);
        table.for_each_row(|row| {
            let start = if timed {
                clock.seconds(row)?
            } else {
                let sample = whole(row.number(SAMPLE)?)? as f64;
                sample - *first_sample.get_or_insert(if reading.from_first_row { sample } else { 0.0 })
            };
            let hop = (start, carrier_in(row, CARRIER)?);
            // A log may say the same twice in one second.
            if hops.last() == Some(&hop) {
                return Ok(());
            }
            require!(hops.last().is_none_or(|last| start > last.0), "this hop does not start after the one before it");
            require!(start >= 0.0, "time {} is negative; --from-first-row counts from it", Si(start, "s"));
            require!(hops.len() < limits::HOPS, "a hop list may have at most {} entries", limits::HOPS);
            hops.push(hop);
            Ok(())
        })?;
        require!(!hops.is_empty(), "there are no hops under the header");

        let mut notes = [table.notes.clone(), clock.notes.clone()].concat();
        if !timed && table.has(TIME) {
            let (title, typed) = (quoted(table.title(TIME)), table.to_type(TIME));
            notes.push(format!(
                "the column {title} was not read, since the samples count; --column time={typed} reads it instead"
            ));
        }
        if timed && start == 0 && hops[0].0 >= LATE_S {
            notes.push(late_start(hops[0].0, "there is no hop unless the run reaches that"));
        }
        let unix_start = clock.unix_start_s.filter(|_| !reading.from_first_row).map(|first_s| (first_s, start));
        Ok(Self { timed, hops, unix_start, notes })
    }

    pub fn first_carrier_hz(&self) -> f64 {
        self.hops[0].1
    }

    pub fn carriers_hz(&self) -> Vec<f64> {
        self.hops.iter().map(|hop| hop.1).collect()
    }

    pub fn hopping(&self, rate_hz: f64) -> Result<Hopping> {
        let scale = if self.timed { rate_hz } else { 1.0 };
        // A run whose own time is a Unix time keeps the list's.
        let is_unix_run = |&(_, start): &(f64, i64)| start as f64 / rate_hz > limits::TIMELINE_S;
        let first_s = self.unix_start.filter(is_unix_run).map_or(0.0, |unix_start| unix_start.0);
        Hopping::listed(
            self.hops
                .iter()
                .map(|&(start, carrier_hz)| (((first_s + start) * scale).round_ties_even() as u64, carrier_hz)),
        )
    }
}

/// The carrier in a field of a row, unless its unit is in doubt.
pub(super) fn carrier_in(row: &Row, field: usize) -> Result<f64> {
    let carrier_hz = row.number(field)?;
    check_carrier(carrier_hz)?;
    require!(
        row.has_unit(field) || carrier_hz == 0.0 || carrier_hz.abs() >= LOWEST_BARE_HZ,
        "carrier {carrier_hz} could be in Hz, kHz or MHz; give the unit in the header, as in carrier_mhz, or with --column carrier_mhz=HEADER"
    );
    Ok(carrier_hz)
}
