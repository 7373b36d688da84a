//! Tables as spreadsheets, loggers and ray tracers save them: any usual delimiter and decimal mark, titles and blank
//! rows, headers in people's own words, and units in the header, in a row of their own or in the cells.
//!
//! A [`Schema`] says what a kind of table may hold, and a [`Reading`] what the user says of this one. `heading` finds
//! the header, `columns` matches its titles to the fields, `others` holds the rest to one rule, and `row` and
//! `time_column` read the cells.

mod cells;
mod columns;
mod dates;
mod delimited;
mod digits;
mod divider;
mod heading;
mod others;
mod reading;
mod records;
mod row;
mod schema;
mod spaced;
mod time_column;
mod title;

use csv::StringRecord;

pub use columns::{Columns, FoundColumn, Naming};
pub use reading::{IGNORE, Named, Reading, RowPick};
pub use records::{JsonRecords, decode_json};
pub use row::Row;
pub use schema::{Dimension, Field, Schema};
pub use time_column::{LATE_S, TimeColumn, late_start};
pub use title::{listed, quoted};

use crate::base::error::{Result, invalid, require};
use delimited::Delimited;
use digits::{decimal_mark_shown, split_number};
use heading::Heading;
use others::Picked;
use row::Sense;

pub type Visit<'a> = &'a mut dyn FnMut(&StringRecord) -> Result<()>;

/// Where a table's cells come from.
pub trait Rows {
    /// Shows `visit` each row that is not blank or a comment. Its errors get the line's number.
    fn for_each(&self, visit: Visit) -> Result<()>;
}

pub struct Table<'a> {
    rows: Box<dyn Rows + 'a>,
    columns: Columns,
    picked: Picked,
    /// One for each field.
    senses: Vec<Sense>,
    /// The column that gives the times of day their dates.
    date: Option<usize>,
    /// Whether the times start with a date such as 1/2/2024.
    has_unclear_dates: bool,
    /// The decimal mark, where some cell settles it, and the one that goes with the delimiter.
    decimal: Option<char>,
    usual_decimal: char,
    /// The line after the header.
    pub first_line: usize,
    /// What the user should know of it.
    pub notes: Vec<String>,
}

impl<'a> Table<'a> {
    /// Finds the header in a text.
    pub fn find(text: &'a str, schema: &'static Schema, reading: &Reading) -> Result<Self> {
        let Heading { delimiter, rows: heading, columns, lines, loose_units, notes } =
            Heading::find(text, schema, reading)?;
        let start: usize = text.split_inclusive('\n').take(lines).map(str::len).sum();
        let rows = Delimited { body: &text[start..], lines_before: lines, delimiter, heading };
        let mut table = Self::unread(Box::new(rows), columns);
        (table.notes, table.usual_decimal) = (notes, if delimiter == b';' { ',' } else { '.' });
        table.first_line = lines + 1;
        table.check_units().map_err(|error| error.at(format_args!("line {lines}")))?;
        table.review(reading)?;
        table.decimal = table.settle_decimal_mark()?;
        table.settle_losses();
        let doubts = Vec::from_iter((0..schema.fields.len()).filter_map(|field| table.doubt(field, &loose_units)));
        table.notes.extend(doubts);
        Ok(table)
    }

    /// For rows that a program wrote, whose numbers have decimal points.
    pub fn of_records(rows: Box<dyn Rows + 'a>, columns: Columns, reading: &Reading) -> Result<Self> {
        let mut table = Self { decimal: Some('.'), ..Self::unread(rows, columns) };
        table.check_units()?;
        table.review(reading)?;
        table.settle_losses();
        Ok(table)
    }

    fn unread(rows: Box<dyn Rows + 'a>, columns: Columns) -> Self {
        let mut table = Self {
            rows,
            columns,
            picked: Picked::default(),
            senses: Vec::new(),
            date: None,
            has_unclear_dates: false,
            decimal: None,
            usual_decimal: '.',
            first_line: 1,
            notes: Vec::new(),
        };
        table.senses = (0..table.columns.of_fields.len()).map(|field| table.sense(field)).collect();
        table
    }

    /// Calls `visit` with each row that was picked and is not padding, which has only gaps where values are needed.
    pub fn for_each_row(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let needed = self.columns.schema.needs.concat();
        self.picked.for_each(&*self.rows, &mut |cells| {
            let row = Row { table: self, cells };
            let is_marked = needed.iter().any(|&field| row.text(field).is_some());
            let is_empty = !(0..self.senses.len()).any(|field| row.has(field));
            let is_padding = is_empty || (is_marked && !needed.iter().any(|&field| row.has(field)));
            if is_padding { Ok(()) } else { visit(&row) }
        })
    }

    pub fn has(&self, field: usize) -> bool {
        self.columns.has(field)
    }

    /// Whether the user named a field's column.
    pub fn is_told(&self, field: usize) -> bool {
        self.column(field).is_some_and(|column| column.key.is_some())
    }

    pub fn is_loss(&self, field: usize) -> bool {
        self.senses[field].is_loss
    }

    /// Whether a field's title, or the key that the user gave it, mentions any of some names.
    pub fn is_called(&self, field: usize, names: &[&str]) -> bool {
        let key = self.column(field).and_then(|column| column.key.as_deref());
        key.into_iter().chain([self.title(field)]).any(|title| title::mentions(title, names))
    }

    pub fn title(&self, field: usize) -> &str {
        self.column(field).map_or("", |column| &self.columns.titles[column.index])
    }

    /// A field's column as it is named on a command line.
    pub fn to_type(&self, field: usize) -> String {
        self.column(field).map_or("HEADER".into(), |column| self.columns.to_type(column.index))
    }

    fn column(&self, field: usize) -> Option<&FoundColumn> {
        self.columns.of_fields[field].as_ref()
    }

    fn dimension(&self, field: usize) -> Dimension {
        self.columns.schema.fields[field].dimension
    }

    fn suffix(&self, field: usize) -> &str {
        self.column(field).map_or("", |column| &column.suffix)
    }

    /// What 1 comes to in the unit of a field's column.
    fn unit_worth(&self, field: usize) -> f64 {
        let (dimension, suffix) = (self.dimension(field), self.suffix(field));
        dimension.further_unit(suffix).or(dimension.unit().parse_in("1", suffix).ok()).unwrap_or(1.0)
    }

    fn sense(&self, field: usize) -> Sense {
        let is_level = self.dimension(field) == Dimension::Level;
        let is_told_power = self
            .column(field)
            .and_then(|column| column.key.as_deref())
            .is_some_and(|key| title::mentions(key, &["power"]));
        Sense {
            is_loss: is_level && self.is_called(field, &["loss", "path loss", "pl", "fspl", "attenuation", "atten"]),
            is_amplitude: is_level
                && !is_told_power
                && self.is_called(field, &["amplitude", "magnitude"])
                && !self.is_called(field, &["db"]),
            is_received: is_level && self.is_called(field, &["rsrp", "rssi", "rscp", "rss"]),
            is_distance: self.dimension(field) == Dimension::Delay
                && self.is_called(field, &["distance", "range", "length"]),
        }
    }

    /// Refuses the units that could mean two things.
    fn check_units(&self) -> Result<()> {
        for field in 0..self.senses.len() {
            let (title, typed, suffix) = (quoted(self.title(field)), self.to_type(field), self.suffix(field));
            require!(
                !(self.dimension(field) == Dimension::Time && suffix.eq_ignore_ascii_case("m")),
                "the unit `m` of {title} is unclear; give --column time_min={typed} for minutes, or --column time_ms={typed} \
                 for milliseconds. Earlier releases took it for milliseconds, which was wrong"
            );
            let is_clear =
                !self.is_called(field, &["gain"]) || self.is_called(field, &["power", "amplitude", "magnitude"]);
            require!(
                is_clear || !self.dimension(field).is_linear_in(suffix),
                "a linear {title} could be an amplitude or a power; name it `amplitude (linear)` or `power (linear)`, \
                 or give --column amplitude={typed} or --column power={typed}"
            );
        }
        Ok(())
    }

    /// Finds any column of dates, and holds the columns that are left to their rule.
    fn review(&mut self, reading: &Reading) -> Result<()> {
        if let Some(time) = self.columns.schema.time().filter(|&field| self.has(field)) {
            let is_date =
                |&index: &usize| title::without(title::split_brackets(&self.columns.titles[index]).0, "date").is_some();
            let is_time_of_day = self.first_time(time).is_some_and(|text| {
                text.contains(':') && dates::parse(&text).is_none_or(|written| written.days.is_none())
            });
            self.date = self.columns.free().find(is_date).filter(|_| is_time_of_day);
            self.columns.set_aside.extend(self.date);
            self.has_unclear_dates =
                self.first_time(time).and_then(|text| dates::parse(&text)).is_some_and(|written| written.is_unclear);
        }
        let (picked, unread) = others::review(&*self.rows, &self.columns, reading)?;
        self.picked = picked;
        self.notes.extend(unread);
        Ok(())
    }

    fn first_time(&self, field: usize) -> Option<String> {
        let mut first = None;
        // The error ends the reading at that row.
        let stop = |row: &Row| {
            first = row.dated_text(field);
            Err(invalid!("found"))
        };
        self.for_each_row(stop).ok();
        first
    }

    fn settle_decimal_mark(&self) -> Result<Option<char>> {
        let mut settled = None;
        self.rows.for_each(&mut |cells| {
            let row = Row { table: self, cells };
            for cell in (0..self.senses.len()).filter_map(|field| row.text(field)) {
                if let Some(mark) = decimal_mark_shown(split_number(cell).0) {
                    require!(
                        *settled.get_or_insert(mark) == mark,
                        "`{cell}` uses its point or comma the other way from the numbers above it"
                    );
                }
            }
            Ok(())
        })?;
        Ok(settled)
    }

    /// Some programs give a loss its minus sign.
    fn settle_losses(&mut self) {
        for field in Vec::from_iter((0..self.senses.len()).filter(|&field| self.is_loss(field))) {
            let (mut has_positive, mut has_negative) = (false, false);
            let read = self.for_each_row(|row| {
                let value = if row.has(field) { row.as_written(field)? } else { 0.0 };
                (has_positive, has_negative) = (has_positive || value > 0.0, has_negative || value < 0.0);
                Ok(())
            });
            if read.is_ok() && has_negative && !has_positive {
                self.senses[field].is_loss = false;
                self.notes.push(format!(
                    "the losses under {} are negative, so they were read as gains",
                    quoted(self.title(field))
                ));
            }
        }
    }

    /// A warning if a field has values with no unit, while a unit of its kind stands where it does not count.
    fn doubt(&self, field: usize, loose_units: &[(usize, &str)]) -> Option<String> {
        let (name, unit) = (self.columns.schema.fields[field].key(), self.dimension(field).unit());
        let (line, loose) = loose_units.iter().find(|loose| unit.scale(loose.1).is_some())?;
        let mut has_bare_value = false;
        self.for_each_row(|row| {
            has_bare_value |= !row.has_unit(field) && row.optional(field)?.is_some_and(|value| value != 0.0);
            Ok(())
        })
        .ok()?;
        has_bare_value.then(|| {
            let base = unit.base_name();
            format!("line {line} mentions {loose}, but the {name} has no unit and was read in {base}; a header such as {name}_{loose} gives it one")
        })
    }
}
