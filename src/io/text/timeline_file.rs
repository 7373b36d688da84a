//! Timelines as tables: a time in each row, with any of the five values.

use std::io::{self, Write};
use std::path::Path;

use super::document::{VERSION, check_version};
use super::quantity::{Unit, whole};
use super::table::{Field, Table};
use crate::base::error::{Result, require};
use crate::base::units::Si;
use crate::io::limits;
use crate::propagation::timeline::{Column, Timeline};

/// Each column, its unit, and its title as it is written.
pub const COLUMNS: [(Column, Unit, &str); 5] = [
    (Column::Gain, Unit::Decibels, "gain_db"),
    (Column::Noise, Unit::Decibels, "noise_dbfs"),
    (Column::Doppler, Unit::Hertz, "doppler_hz"),
    (Column::Shift, Unit::Hertz, "shift_hz"),
    (Column::Delay, Unit::Seconds, "delay_s"),
];

/// The first five are those columns.
const TIME: usize = 5;
const FORMAT_VERSION: usize = 6;
const FIELDS: [Field; 7] = [
    Field { names: &["gain"], unit: Unit::Decibels },
    Field { names: &["noise", "noise level", "noise power"], unit: Unit::Decibels },
    Field { names: &["doppler", "doppler spread", "max doppler"], unit: Unit::Hertz },
    Field { names: &["shift", "doppler shift", "frequency shift", "frequency offset", "cfo"], unit: Unit::Hertz },
    Field { names: &["delay"], unit: Unit::Seconds },
    Field { names: &["time", "t"], unit: Unit::Seconds },
    Field { names: &["version"], unit: Unit::Number },
];

/// Also gives what the user should know of it.
pub fn read(path: &Path) -> Result<(Timeline, Vec<String>)> {
    let (timeline, notes) = super::read(path, limits::LIST_BYTES, parse)?;
    Ok((timeline, notes.iter().map(|note| format!("{}: {note}", path.display())).collect()))
}

pub fn parse(text: &str) -> Result<(Timeline, Vec<String>)> {
    let is_enough = |has: &[bool]| has[TIME] && has[..TIME].contains(&true);
    let table = Table::find(text, &FIELDS, is_enough, "`time_s,gain_db`, with any of noise, doppler, shift and delay")?;
    let (mut timeline, mut rows, mut last_s) = (Timeline::new(), 0, 0.0);
    table.for_each_row(|row| {
        if let Some(version) = row.optional(FORMAT_VERSION)? {
            check_version(whole(version)?, VERSION)?;
        }
        let time_s = row.number(TIME)?;
        require!(time_s >= 0.0, "time {} is negative", Si(time_s, "s"));
        require!(time_s >= last_s, "time {} is earlier than the one above it", Si(time_s, "s"));
        require!(rows < limits::TIMELINE_POINTS, "a timeline may have at most {} rows", limits::TIMELINE_POINTS);
        (rows, last_s) = (rows + 1, time_s);
        for (field, (column, ..)) in COLUMNS.into_iter().enumerate() {
            row.optional(field)?.map_or(Ok(()), |value| timeline.add(column, time_s, value))?;
        }
        Ok(())
    })?;
    require!(timeline.tracks.iter().any(Option::is_some), "there are no values under the header");
    let unread = table.other_titles().map(|title| {
        format!(
            "the column `{}` is none of gain, noise, doppler, shift and delay, and was not read",
            title.escape_debug()
        )
    });
    let doubts = (Column::Doppler as usize..=TIME).filter_map(|field| table.doubt(field));
    let notes = unread.chain(doubts).collect();
    Ok((timeline, notes))
}

/// Writes the columns that it has, once through, and gives the count of rows. Every number reads back exactly.
pub fn write(timeline: &Timeline, out: &mut dyn Write) -> io::Result<usize> {
    let present = COLUMNS.iter().filter_map(|(column, _, title)| Some((*title, &timeline.track(*column)?.points[..])));
    let (titles, mut columns): (Vec<&str>, Vec<_>) = present.unzip();
    writeln!(out, "time_s,{},version", titles.join(","))?;
    let mut rows = 0;
    while let Some(time_s) = columns.iter().filter_map(|points| Some(points.first()?.time_s)).reduce(f64::min) {
        write!(out, "{time_s}")?;
        for points in &mut columns {
            match points.split_first() {
                Some((point, rest)) if point.time_s == time_s => {
                    write!(out, ",{}", point.value)?;
                    *points = rest;
                }
                _ => write!(out, ",")?,
            }
        }
        writeln!(out, ",{VERSION}")?;
        rows += 1;
    }
    Ok(rows)
}
