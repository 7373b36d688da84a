//! Tables as spreadsheets save them: any usual delimiter and decimal mark, titles and blank rows,
//! headers in any case, and units in the header, in a row of their own or in the cells.

mod cells;
mod digits;
mod heading;

use csv::StringRecord;

use crate::base::error::{Result, invalid, require};
use crate::base::units::db_from_power;
use crate::io::text::quantity::Unit;
use cells::{is_blank_or_comment, reader, tidy, trim_end};
use digits::{decimal_mark_shown, is_separator, split_number};
pub use heading::Field;
use heading::Heading;

pub struct Table<'a> {
    /// The text after the header.
    body: &'a str,
    heading: Heading,
    fields: &'a [Field],
    /// The decimal mark, where some cell settles it.
    decimal: Option<char>,
}

pub struct Row<'a> {
    table: &'a Table<'a>,
    cells: StringRecord,
}

impl<'a> Table<'a> {
    /// Finds the first line whose columns satisfy `enough`, which is told which fields are present.
    pub fn find(text: &'a str, fields: &'a [Field], enough: impl Fn(&[bool]) -> bool, example: &str) -> Result<Self> {
        let heading = Heading::find(text, fields, enough, example)?;
        let start: usize = text.split_inclusive('\n').take(heading.lines).map(str::len).sum();
        let mut table = Self { body: &text[start..], heading, fields, decimal: None };
        table.decimal = table.settle_decimal_mark()?;
        Ok(table)
    }

    /// A warning if a field has values with no unit, while a unit of its kind stands where it does not count.
    pub fn doubt(&self, field: usize) -> Option<String> {
        let Field { names, unit } = self.fields[field];
        let (line, loose) = self.heading.loose_units.iter().find(|loose| unit.scale(loose.1).is_some())?;
        let mut has_bare_value = false;
        self.for_each_row(|row| {
            has_bare_value |= !row.has_unit(field) && row.optional(field)?.is_some_and(|value| value != 0.0);
            Ok(())
        })
        .ok()?;
        has_bare_value.then(|| {
            let base = match unit {
                Unit::Seconds => "seconds",
                Unit::Radians => "radians",
                _ => "Hz",
            };
            let name = names[0];
            format!("line {line} mentions {loose}, but the {name} has no unit and was read in {base}; a header such as {name}_{loose} gives it one")
        })
    }

    /// Calls `visit` with each row that is not blank or a comment. Its errors get the line's number.
    pub fn for_each_row(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let mut reader = reader(self.body, self.heading.delimiter);
        let mut row = Row { table: self, cells: StringRecord::new() };
        let has_open_quote = self.body.matches('"').count() % 2 == 1;
        while reader.read_record(&mut row.cells).map_err(|cause| invalid!("{cause}"))? {
            tidy(&mut row.cells, self.heading.delimiter);
            trim_end(&mut row.cells);
            if is_blank_or_comment(&row.cells) || self.heading.rows.contains(&row.cells) {
                continue;
            }
            let checked = match row.cells.iter().skip(self.heading.rows[0].len()).find(|cell| !cell.is_empty()) {
                Some(cell) => Err(invalid!(
                    "`{cell}` is in a column that the header does not have; is a decimal comma or a space splitting a value?"
                )),
                None if has_open_quote && row.cells.iter().any(|cell| cell.contains('\n')) => {
                    Err(invalid!("a quote is never closed"))
                }
                None => visit(&row),
            };
            checked.map_err(|error| {
                let start = row.cells.position().map_or(0, |position| position.byte() as usize);
                let blank = self.body.bytes().skip(start).take_while(|&byte| byte == b'\n').count();
                let before = self.body.bytes().take(start + blank).filter(|&byte| byte == b'\n').count();
                error.at(format_args!("line {}", self.heading.lines + 1 + before))
            })?;
        }
        Ok(())
    }

    /// The titles of the columns that no field has.
    pub fn other_titles(&self) -> impl Iterator<Item = &str> {
        let is_taken = |index: usize| self.heading.columns.iter().flatten().any(|column| column.index == index);
        let titles = self.heading.rows[0].iter().enumerate();
        titles.filter(move |(index, title)| !is_taken(*index) && !title.is_empty()).map(|(_, title)| title)
    }

    pub fn has(&self, field: usize) -> bool {
        self.heading.columns[field].is_some()
    }

    fn settle_decimal_mark(&self) -> Result<Option<char>> {
        let mut settled = None;
        self.for_each_row(|row| {
            for cell in (0..self.fields.len()).filter_map(|field| row.text(field)) {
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
}

impl Row<'_> {
    /// The cell of a field, unless it is absent or empty.
    pub fn text(&self, field: usize) -> Option<&str> {
        self.cells
            .get(self.table.heading.columns[field].as_ref()?.index)
            .map(|cell| cell.trim_start_matches('\''))
            .filter(|cell| !cell.is_empty())
    }

    /// Whether the header or the cell gives a field's unit.
    pub fn has_unit(&self, field: usize) -> bool {
        let in_cell = self.text(field).is_some_and(|cell| cell.ends_with(|c: char| c.is_alphabetic() || c == '°'));
        in_cell || self.table.heading.columns[field].as_ref().is_some_and(|column| !column.suffix.is_empty())
    }

    /// A linear level is given in dB, and so as −∞ where it is 0.
    pub fn optional(&self, field: usize) -> Result<Option<f64>> {
        let (Some(cell), Some(column)) = (self.text(field), &self.table.heading.columns[field]) else {
            return Ok(None);
        };
        let (unit, (digits, suffix)) = (self.table.fields[field].unit, split_number(cell));
        // A lone mark before three digits is a decimal mark only where it is the file's usual one.
        let usual = if self.table.heading.delimiter == b';' { ',' } else { '.' };
        let decimal = self.table.decimal.unwrap_or(usual);
        let doubtful = self.table.decimal.is_none()
            && digits.contains(['.', ','])
            && (!digits.contains(usual) || unit == Unit::Number);
        require!(
            !doubtful,
            "`{cell}` could have a decimal mark or a thousands separator; write it with no separator, or with a fourth decimal"
        );
        let plain: String = digits
            .chars()
            .filter_map(|c| if c == decimal { Some('.') } else { (!is_separator(c)).then_some(c) })
            .collect();
        let field = &self.table.fields[field];
        let own_unit = suffix.trim_start_matches(|c: char| c.is_ascii_digit() || "eE+- ".contains(c));
        let given_unit = if own_unit.is_empty() { &column.suffix } else { own_unit };
        if !field.is_linear_in(given_unit) || !field.is_linear_in(&column.suffix) {
            return unit.parse_in(&(plain + suffix), &column.suffix).map(Some);
        }
        require!(given_unit == column.suffix || given_unit == "%", "`{cell}` is not in the unit of its column");
        let ratio = Unit::Number.parse(&(plain + suffix.trim_end_matches(own_unit)))?;
        require!(ratio >= 0.0, "`{cell}` is negative, so it is no linear power");
        Ok(Some(db_from_power(if given_unit == "%" { ratio / 100.0 } else { ratio })))
    }

    pub fn number(&self, field: usize) -> Result<f64> {
        self.optional(field)?.ok_or_else(|| invalid!("the {} is missing", self.table.fields[field].names[0]))
    }
}
