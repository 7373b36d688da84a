//! Timelines as tables: a time in each row, with any of the five values, and from version 2 a bypass.

use std::io::{self, Write};
use std::path::Path;

use super::document::{VERSION, check_version};
use super::quantity::{Unit, whole};
use super::table::{Dimension, Field, Reading, Schema, Table, TimeColumn, quoted};
use crate::base::error::{Result, invalid, require};
use crate::base::units::Si;
use crate::host::limits;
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
const GAIN: usize = Column::Gain as usize;
const DOPPLER: usize = Column::Doppler as usize;
const SHIFT: usize = Column::Shift as usize;
const TIME: usize = 5;
const FORMAT_VERSION: usize = 6;
const BYPASS: usize = 7;
const FIELDS: &[Field] = &[
    Field {
        other_names: &["path loss", "free space path loss", "free space loss", "fspl", "loss", "attenuation"],
        last_names: &["power", "received power", "rx power", "amplitude", "magnitude", "level"],
        hints: &["rsrp", "rssi", "rscp", "rss", "rxlev", "power", "level", "signal", "loss", "pl", "dbm"],
        ..Field::new(&["gain"], Dimension::Level)
    },
    Field::new(&["noise", "noise level", "noise power"], Dimension::In(Unit::Decibels)),
    Field::new(&["doppler", "doppler spread", "max doppler"], Dimension::In(Unit::Hertz)),
    Field {
        hints: &["doppler", "fd", "offset"],
        ..Field::new(
            &["shift", "doppler shift", "frequency shift", "frequency offset", "cfo"],
            Dimension::In(Unit::Hertz),
        )
    },
    Field {
        other_names: &["propagation delay", "one way delay", "slant range", "range", "path length"],
        // In a drive's log it may be the distance driven.
        last_names: &["distance"],
        hints: &["distance", "range"],
        ..Field::new(&["delay"], Dimension::Delay)
    },
    Field::TIME,
    Field::VERSION,
    Field::new(&["bypass"], Dimension::In(Unit::Number)),
];
pub const SCHEMA: Schema =
    Schema { fields: FIELDS.split_at(BYPASS).0, needs: &[&[TIME], &[0, 1, 2, 3, 4]], example: "`time_s,gain_db`" };
const BYPASS_SCHEMA: Schema = Schema { fields: FIELDS, needs: &[&[TIME], &[0, 1, 2, 3, 4, BYPASS]], ..SCHEMA };
/// In a file that does not state this version, a column called `bypass` is someone else's.
const BYPASS_VERSION: u64 = 2;

/// Fading on land is narrower than the first, and over the ionosphere, whose delays are as long as a satellite's,
/// than the second.
const WIDEST_DOPPLER_HZ: f64 = 1000.0;
const WIDEST_FAR_DOPPLER_HZ: f64 = 50.0;
const FAR_DELAY_S: f64 = 1e-3;
/// A loss of more than this leaves little of a signal in 16 bits, or over the noise of `--snr`.
const DEEP_LOSS_DB: f64 = 60.0;

#[derive(Clone)]
pub struct TimelineFile {
    pub timeline: Timeline,
    /// What the user should be warned of.
    pub notes: Vec<String>,
    /// What its times and levels count from, where that is not 0.
    pub origins: Vec<String>,
}

pub fn read(path: &Path, reading: &Reading) -> Result<TimelineFile> {
    let mut file = super::read_shared(path, limits::LIST_BYTES, reading, |text| parse(text, reading))?;
    file.notes.iter_mut().for_each(|note| *note = format!("{}: {note}", path.display()));
    Ok(file)
}

pub fn parse(text: &str, reading: &Reading) -> Result<TimelineFile> {
    let (table, has_bypass) = find_table(text, reading)?;
    let (mut clock, reference) = (TimeColumn::new(&table, TIME, reading.from_first_row), highest_power(&table)?);
    let (mut timeline, mut rows, mut last_s) = (Timeline::new(), 0, 0.0);
    table.for_each_row(|row| {
        if let Some(version) = row.optional(FORMAT_VERSION)? {
            check_version(whole(version)?, BYPASS_VERSION)?;
        }
        let time_s = clock.seconds(row)?;
        require!(rows > 0 || time_s >= 0.0, "time {} is negative; --from-first-row counts from it", Si(time_s, "s"));
        require!(time_s >= last_s, "time {} is earlier than the one above it", Si(time_s, "s"));
        require!(rows < limits::TIMELINE_POINTS, "a timeline may have at most {} rows", limits::TIMELINE_POINTS);
        (rows, last_s) = (rows + 1, time_s);
        for (field, (column, ..)) in COLUMNS.into_iter().enumerate() {
            let Some(mut value) = row.optional(field)? else { continue };
            if field == GAIN {
                value -= reference.map_or(0.0, |(highest_db, _)| highest_db);
            }
            if field == DOPPLER {
                let advice =
                    |error| invalid!("{error}; --column shift={} reads this column so", table.to_type(DOPPLER));
                column.check(value).map_err(advice)?;
            }
            // A linear 0 is the lowest level that there can be.
            timeline.add(column, time_s, if value == f64::NEG_INFINITY { -limits::LEVEL_DB } else { value })?;
        }
        if has_bypass && let Some(value) = row.optional(BYPASS)? {
            timeline.add(Column::Bypass, time_s, value)?;
        }
        Ok(())
    })?;
    require!(timeline.tracks.iter().any(Option::is_some), "there are no values from line {} on", table.first_line);

    let doubts = [doppler_may_be_shift(&table, &timeline), deep_loss(&table, &timeline)].into_iter().flatten();
    let notes = table.notes.iter().cloned().chain(clock.notes).chain(doubts).collect();
    let origins = [
        clock.origin.map(|origin| format!("times count from {}", quoted(&origin))),
        reference.map(|(highest_db, unit)| format!("the gain counts from the highest level, {highest_db:.1} {unit}")),
    ];
    Ok(TimelineFile { timeline, notes, origins: origins.into_iter().flatten().collect() })
}

/// The table, and whether it has a bypass that is to be read.
fn find_table<'a>(text: &'a str, reading: &Reading) -> Result<(Table<'a>, bool)> {
    // Finding a table reads all of it, so most are spared a second search.
    let has_word = text.as_bytes().windows("bypass".len()).any(|word| word.eq_ignore_ascii_case(b"bypass"));
    let with_bypass = if has_word { Table::find(text, &BYPASS_SCHEMA, reading).ok() } else { None };
    let Some(with_bypass) = with_bypass.filter(|table| table.has(BYPASS)) else {
        return Ok((Table::find(text, &SCHEMA, reading)?, false));
    };
    let mut is_new_enough = false;
    with_bypass.for_each_row(|row| {
        is_new_enough |= row.optional(FORMAT_VERSION)?.is_some_and(|version| version >= BYPASS_VERSION as f64);
        Ok(())
    })?;
    if is_new_enough {
        return Ok((with_bypass, true));
    }
    let advice = format!("`bypass` is read only in version {BYPASS_VERSION}; add a `version` column that says so");
    let mut table = Table::find(text, &SCHEMA, reading).map_err(|error| invalid!("{error}. {advice}"))?;
    table.notes.push(advice);
    Ok((table, false))
}

/// The highest level and its unit, where the levels are powers such as dBm, which say nothing of the gain but its changes.
fn highest_power(table: &Table) -> Result<Option<(f64, &'static str)>> {
    let (mut highest_db, mut first_unit) = (f64::NEG_INFINITY, None);
    if table.has(GAIN) {
        table.for_each_row(|row| {
            if !row.has(GAIN) {
                return Ok(());
            }
            let unit = row.absolute_unit(GAIN);
            require!(*first_unit.get_or_insert(unit) == unit, "this level is not in the unit of those above it");
            if let Some(unit) = unit {
                let db = row.number(GAIN)?;
                require!(db <= limits::LEVEL_DB, "{db} {unit} is no level; mark a gap with `-` or NaN");
                highest_db = highest_db.max(db);
            }
            Ok(())
        })?;
    }
    Ok(first_unit.flatten().filter(|_| highest_db.is_finite()).map(|unit| (highest_db, unit)))
}

/// Orbit programs call a satellite's shift its Doppler.
fn doppler_may_be_shift(table: &Table, timeline: &Timeline) -> Option<String> {
    let highest = |column: Column| timeline.values(column).fold(0.0, f64::max);
    let is_far = highest(Column::Delay) >= FAR_DELAY_S;
    let is_wide = highest(Column::Doppler) > if is_far { WIDEST_FAR_DOPPLER_HZ } else { WIDEST_DOPPLER_HZ };
    let is_meant = table.has(SHIFT) || table.is_told(DOPPLER) || table.is_called(DOPPLER, &["spread", "max"]);
    (is_wide && !is_meant).then(|| {
        let typed = table.to_type(DOPPLER);
        format!(
            "{} was read as the width of the fading, up to {:.4}; a satellite's or a train's Doppler is a `shift`, \
             so for that give --column shift={typed}, and for the width --column doppler={typed}",
            quoted(table.title(DOPPLER)),
            Si(highest(Column::Doppler), "Hz")
        )
    })
}

fn deep_loss(table: &Table, timeline: &Timeline) -> Option<String> {
    let least_db = -timeline.values(Column::Gain).reduce(f64::max)?;
    if least_db <= DEEP_LOSS_DB {
        return None;
    }
    if table.is_loss(GAIN) {
        return Some(format!(
            "the whole loss is applied, which is at least {least_db:.1} dB; --gain {least_db:.1} makes up for that"
        ));
    }
    let (title, typed) = (table.title(GAIN), table.to_type(GAIN));
    let is_plain = ["gain", "db"].iter().any(|word| title.to_lowercase().contains(word));
    (!is_plain).then(|| {
        format!(
            "{} was read as a gain of at most {:.1} dB; if it is in dBm, give --column gain_dbm={typed}",
            quoted(title),
            -least_db
        )
    })
}

/// Writes the columns that it has, once through, and gives the count of rows. Every number reads back exactly.
pub fn write(timeline: &Timeline, out: &mut dyn Write) -> io::Result<usize> {
    let version = if timeline.track(Column::Bypass).is_some() { BYPASS_VERSION } else { VERSION };
    let titled = COLUMNS.into_iter().map(|(column, _, title)| (column, title)).chain([(Column::Bypass, "bypass")]);
    let present = titled.filter_map(|(column, title)| Some((title, &timeline.track(column)?.points[..])));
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
        writeln!(out, ",{version}")?;
        rows += 1;
    }
    Ok(rows)
}
