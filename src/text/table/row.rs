//! A row's cells as numbers in their fields' units.

use csv::StringRecord;

use super::Table;
use super::cells::is_gap;
use super::digits::{is_separator, split_number};
use super::schema::Dimension;
use crate::base::error::{Result, invalid, require};
use crate::base::units::db_from_power;
use crate::text::quantity::Unit;

/// What a column's title says of its numbers, beyond their unit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sense {
    /// A level that is to be taken off.
    pub is_loss: bool,
    /// A level whose square is the power, and which is linear unless it has a unit.
    pub is_amplitude: bool,
    /// A level that a receiver reports in dBm.
    pub is_received: bool,
    /// A delay that is given as a length.
    pub is_distance: bool,
}

pub struct Row<'a> {
    pub(super) table: &'a Table<'a>,
    pub(super) cells: &'a StringRecord,
}

impl Row<'_> {
    /// The cell of a column, unless it is absent or empty.
    pub fn cell(&self, index: usize) -> Option<&str> {
        self.cells.get(index).map(|cell| cell.trim_start_matches('\'')).filter(|cell| !cell.is_empty())
    }

    pub fn text(&self, field: usize) -> Option<&str> {
        self.cell(self.table.columns.of_fields[field].as_ref()?.index)
    }

    /// Whether it has something for a field that is not a gap.
    pub fn has(&self, field: usize) -> bool {
        self.text(field).is_some_and(|cell| !is_gap(cell))
    }

    /// A time, after its date if that has a column of its own.
    pub(super) fn dated_text(&self, field: usize) -> Option<String> {
        let date = self.table.date.and_then(|index| self.cell(index));
        self.text(field).map(|time| date.map_or(time.into(), |date| format!("{date} {time}")))
    }

    /// The cell's own unit, or else its column's.
    fn unit(&self, field: usize) -> &str {
        let own = self.text(field).map_or("", |cell| own_unit(split_number(cell).1));
        if own.is_empty() { self.table.suffix(field) } else { own }
    }

    /// Whether the header or the cell says what a field's numbers are.
    pub fn has_unit(&self, field: usize) -> bool {
        let Sense { is_loss, is_amplitude, .. } = self.table.senses[field];
        !self.unit(field).is_empty() || is_loss || is_amplitude
    }

    /// The unit of a level that is a power in itself, such as dBm, and not a gain.
    pub fn absolute_unit(&self, field: usize) -> Option<&'static str> {
        match self.unit(field).to_lowercase().as_str() {
            "dbm" | "mw" => Some("dBm"),
            "dbw" | "w" => Some("dBW"),
            "" if self.table.senses[field].is_received => Some("dBm"),
            _ => None,
        }
    }

    /// It is none for a gap.
    pub fn optional(&self, field: usize) -> Result<Option<f64>> {
        self.has(field).then(|| self.number(field)).transpose()
    }

    /// A linear level is given in dB, and so as −∞ where it is 0.
    pub fn number(&self, field: usize) -> Result<f64> {
        let value = self.as_written(field)?;
        Ok(if self.table.senses[field].is_loss { 0.0 - value } else { value })
    }

    pub(super) fn as_written(&self, field: usize) -> Result<f64> {
        let described = &self.table.columns.schema.fields[field];
        let cell = self.text(field).ok_or_else(|| invalid!("the {} is missing", described.key()))?;
        let (dimension, sense) = (described.dimension, self.table.senses[field]);
        let (plain, suffix) = self.split(field, cell)?;
        let (unit, columns_unit) = (self.unit(field), self.table.suffix(field));
        let bare = || dimension.unit().parse(&format!("{plain}{}", suffix.trim_end_matches(own_unit(suffix))));

        let is_linear = |unit: &str| dimension.is_linear_in(unit) || (sense.is_amplitude && unit.is_empty());
        if is_linear(unit) && is_linear(columns_unit) {
            require!(unit == columns_unit || unit == "%", "`{cell}` is not in the unit of its column");
            let ratio = bare()? / if unit == "%" { 100.0 } else { 1.0 };
            let kind = if sense.is_amplitude { "amplitude" } else { "power" };
            require!(ratio >= 0.0, "`{cell}` is negative, so it is no linear {kind}");
            return Ok(db_from_power(ratio) * if sense.is_amplitude { 2.0 } else { 1.0 });
        }
        if dimension == Dimension::Level && cell.replace('−', "-").parse() == Ok(f64::NEG_INFINITY) && !sense.is_loss
        {
            return Ok(f64::NEG_INFINITY);
        }
        if let Some(worth) = dimension.further_unit(unit).filter(|_| !plain.is_empty()) {
            return Ok(bare()? * worth);
        }
        require!(
            !(sense.is_distance && unit.is_empty()),
            "the distance `{cell}` has no unit; give it one, as in --column distance_m={0} or --column distance_km={0}",
            self.table.to_type(field)
        );
        dimension.unit().parse_in(&(plain + suffix), columns_unit)
    }

    /// A cell that has only digits and their marks, with a decimal point and no separators.
    pub(super) fn plain_digits(&self, field: usize) -> Result<Option<String>> {
        let Some(cell) = self.text(field) else { return Ok(None) };
        let (plain, suffix) = self.split(field, cell)?;
        Ok(suffix.is_empty().then_some(plain))
    }

    /// A cell's leading digits with a decimal point and no separators, and the rest of it.
    fn split<'a>(&self, field: usize, cell: &'a str) -> Result<(String, &'a str)> {
        let (digits, suffix) = split_number(cell);
        // A lone mark before three digits is a decimal mark only where it is the file's usual one.
        let (usual, is_count) = (self.table.usual_decimal, self.table.dimension(field).unit() == Unit::Number);
        let doubtful =
            self.table.decimal.is_none() && digits.contains(['.', ',']) && (!digits.contains(usual) || is_count);
        require!(
            !doubtful,
            "`{cell}` could have a decimal mark or a thousands separator; write it with no separator, or with a fourth decimal"
        );
        let decimal = self.table.decimal.unwrap_or(usual);
        let plain =
            digits.chars().filter_map(|c| if c == decimal { Some('.') } else { (!is_separator(c)).then_some(c) });
        Ok((plain.collect(), suffix))
    }
}

/// What follows a cell's digits and any exponent.
fn own_unit(suffix: &str) -> &str {
    suffix.trim_start_matches(|c: char| c.is_ascii_digit() || c.is_whitespace() || "eE+-.".contains(c))
}
