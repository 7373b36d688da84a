//! Hop lists: a table of samples or times, each with the carrier from then on.

use std::path::Path;

use super::quantity::{Unit, whole};
use super::table::{Field, Row, Table};
use crate::base::error::{Result, require};
use crate::base::units::{Si, check_carrier};
use crate::io::limits;
use crate::propagation::hopping::Hopping;

pub const HEADER: &str = "sample,carrier_hz";

/// A carrier below this with no unit is more likely to be in kHz or MHz than in Hz.
const LOWEST_BARE_HZ: f64 = 1e5;

const SAMPLE: usize = 0;
const TIME: usize = 1;
const CARRIER: usize = 2;
const FIELDS: [Field; 3] = [
    Field { names: &["sample", "samples"], unit: Unit::Number },
    Field { names: &["time", "t"], unit: Unit::Seconds },
    Field { names: &["carrier", "frequency", "freq", "fc"], unit: Unit::Hertz },
];

#[derive(Clone, Debug, PartialEq)]
pub struct HopList {
    /// Whether the starts are in seconds rather than samples.
    timed: bool,
    /// The start and carrier of each hop. There is at least one.
    hops: Vec<(f64, f64)>,
    /// What the user should know of it.
    pub notes: Vec<String>,
}

impl HopList {
    pub fn read(path: &Path) -> Result<Self> {
        super::read(path, limits::LIST_BYTES, Self::parse)
    }

    /// Where a table has both samples and times, the samples count.
    pub fn parse(text: &str) -> Result<Self> {
        let table = Table::find(
            text,
            &FIELDS,
            |has| (has[SAMPLE] || has[TIME]) && has[CARRIER],
            "`sample,carrier_hz` or `time_ms,carrier_mhz`",
        )?;
        let timed = !table.has(SAMPLE);
        let notes = table.doubt(TIME).filter(|_| timed).into_iter().chain(table.doubt(CARRIER)).collect();
        let mut list = Self { timed, hops: Vec::new(), notes };
        table.for_each_row(|row| {
            let start = if list.timed { row.number(TIME)? } else { whole(row.number(SAMPLE)?)? as f64 };
            let carrier_hz = carrier_in(row, CARRIER)?;
            require!(start >= 0.0, "time {} is negative", Si(start, "s"));
            require!(
                list.hops.last().is_none_or(|last| start > last.0),
                "this hop does not start after the one before it"
            );
            require!(list.hops.len() < limits::HOPS, "a hop list may have at most {} entries", limits::HOPS);
            list.hops.push((start, carrier_hz));
            Ok(())
        })?;
        require!(!list.hops.is_empty(), "there are no hops under the header");
        Ok(list)
    }

    pub fn first_carrier_hz(&self) -> f64 {
        self.hops[0].1
    }

    pub fn carriers_hz(&self) -> Vec<f64> {
        self.hops.iter().map(|hop| hop.1).collect()
    }

    pub fn hopping(&self, rate_hz: f64) -> Result<Hopping> {
        let scale = if self.timed { rate_hz } else { 1.0 };
        Hopping::listed(
            self.hops.iter().map(|&(start, carrier_hz)| ((start * scale).round_ties_even() as u64, carrier_hz)),
        )
    }
}

/// The carrier in a field of a row, unless its unit is in doubt.
pub(super) fn carrier_in(row: &Row, field: usize) -> Result<f64> {
    let carrier_hz = row.number(field)?;
    check_carrier(carrier_hz)?;
    require!(
        row.has_unit(field) || carrier_hz == 0.0 || carrier_hz.abs() >= LOWEST_BARE_HZ,
        "carrier {carrier_hz} could be in Hz, kHz or MHz; give the unit in the header, as in carrier_mhz"
    );
    Ok(carrier_hz)
}
