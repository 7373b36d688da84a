//! The top of a table in text: which line is its header, and the units that stand above or below it.

use csv::StringRecord;

use super::cells::{is_blank_or_comment, is_number, titles};
use super::columns::{Columns, Naming};
use super::reading::Reading;
use super::schema::Schema;
use super::spaced;
use super::title::{PLAIN_UNITS, unit_words, words};
use crate::base::error::{Error, Result, invalid, require};
use crate::host::limits;
use crate::text::quantity::Unit;

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The header must be among the first this many lines, and its units as near below it.
const TITLE_LINES: usize = 100;

pub struct Heading {
    pub delimiter: u8,
    /// The header, and then any rows of units.
    pub rows: Vec<StringRecord>,
    pub columns: Columns,
    /// The lines up to and with the header.
    pub lines: usize,
    /// Units that are mentioned near the header but belong to no column, each with the number of its line.
    pub loose_units: Vec<(usize, &'static str)>,
    pub notes: Vec<String>,
}

impl Heading {
    /// Finds the line that names the columns that are needed.
    pub fn find(text: &str, schema: &'static Schema, reading: &Reading) -> Result<Self> {
        let lines = Vec::from_iter(text.lines().take(2 * TITLE_LINES));
        let (mut found, mut nearest) = (None::<Self>, None::<Self>);
        for (index, line) in lines.iter().enumerate().take(TITLE_LINES) {
            // A title may mention the names too, so the last such line before the values is the header.
            if let Some(heading) = &found {
                if line.trim_start().starts_with('#') {
                    continue;
                } else if heading.has_values(line) {
                    break;
                }
            }
            for candidate in Self::candidates(&lines, index, schema, reading) {
                if candidate.columns.lacking().next().is_none() {
                    found = found.filter(|earlier| earlier.rows == candidate.rows).or(Some(candidate));
                    break;
                }
                if nearest.as_ref().is_none_or(|nearest| candidate.likeness() > nearest.likeness()) {
                    nearest = Some(candidate);
                }
            }
        }
        let Some(mut heading) = found else { return Err(Self::lack(nearest, schema)) };
        if let Some(refusal) = heading.columns.refusal.take() {
            return Err(heading.blame(refusal));
        }
        heading.take_units(&lines)?;
        Ok(heading)
    }

    pub fn blame(&self, error: Error) -> Error {
        error.at(format_args!("line {}", self.lines))
    }

    /// The ways to read a line as a header.
    fn candidates<'a>(
        lines: &'a [&str],
        index: usize,
        schema: &'static Schema,
        reading: &'a Reading,
    ) -> impl Iterator<Item = Self> + 'a {
        let line = lines[index];
        let could_be_header = line.len() <= limits::HEADER_BYTES && line.contains(char::is_alphabetic);
        let is_one_word = !DELIMITERS.iter().any(|byte| line.as_bytes().contains(byte));
        let present = DELIMITERS
            .into_iter()
            .filter(move |byte| could_be_header && (line.as_bytes().contains(byte) || (is_one_word && *byte == b',')));
        let has_other = present.clone().any(|delimiter| delimiter != b' ');
        present.flat_map(move |delimiter| {
            let (headers, note) = match delimiter {
                b' ' => spaced::headers(line, &lines[index + 1..], schema),
                _ => (vec![titles(line, delimiter)], None),
            };
            let naming = if delimiter == b' ' && has_other { Naming::Strict } else { Naming::Loose };
            headers.into_iter().filter(|header| header.len() <= limits::TABLE_COLUMNS).map(move |header| Self {
                delimiter,
                columns: Columns::of(header.iter().map(String::from).collect(), schema, reading, naming),
                rows: vec![header],
                lines: index + 1,
                loose_units: Vec::new(),
                notes: note.iter().map(|note| format!("line {} {note}", index + 1)).collect(),
            })
        })
    }

    fn has_values(&self, line: &str) -> bool {
        let cells = titles(line, self.delimiter);
        self.columns.of_fields.iter().flatten().any(|column| cells.get(column.index).is_some_and(is_number))
    }

    /// How much a line that lacks some column looks like the header. It is 0 for a row of values.
    fn likeness(&self) -> (bool, usize, bool, usize) {
        let (titles, found) = (&self.rows[0], self.columns.of_fields.iter().flatten().count());
        let is_wordy = (titles.len() > 1 || found > 0)
            && 2 * titles.iter().filter(|title| is_number(title)).count() < titles.len();
        let is_delimited = self.delimiter != b' ';
        (is_wordy, found + usize::from(is_delimited), is_delimited, titles.len())
    }

    /// The refusal of a table in which no line has all that is needed.
    fn lack(nearest: Option<Self>, schema: &Schema) -> Error {
        let Some(nearest) = nearest.filter(|nearest| nearest.likeness().0) else {
            return invalid!("no line names the columns; add a header such as {}", schema.example);
        };
        match &nearest.columns.refusal {
            Some(refusal) => {
                let all = nearest.columns.quoted(0..nearest.columns.titles.len(), "and");
                let found =
                    if refusal.to_string().contains(&all) { String::new() } else { format!(". The columns are {all}") };
                nearest.blame(invalid!("{refusal}{found}"))
            }
            None => invalid!(
                "no line names the columns that are needed: line {} {}, or add a header such as {}",
                nearest.lines,
                nearest.columns.describe_lack(),
                schema.example
            ),
        }
    }

    /// Looks for units in every other line down to the first row of values.
    fn take_units(&mut self, lines: &[&str]) -> Result<()> {
        for (line, number) in lines.iter().zip(1..).take(self.lines + TITLE_LINES) {
            if number == self.lines {
                continue;
            }
            let cells = titles(line, self.delimiter);
            if self.take_units_row(&cells).map_err(|error| error.at(format_args!("line {number}")))? {
                self.rows.push(cells);
                continue;
            }
            let spaced = StringRecord::from(vec![line]);
            let phrases = if self.delimiter == b' ' { &spaced } else { &cells };
            self.loose_units.extend(phrases.iter().flat_map(loose_units).map(|unit| (number, unit)));
            if number > self.lines && !is_blank_or_comment(&cells) && !line.trim_start().starts_with('#') {
                break;
            }
        }
        Ok(())
    }

    /// Gives the columns the units in `cells`, and says whether that is what they are.
    fn take_units_row(&mut self, cells: &StringRecord) -> Result<bool> {
        // Dashes say that the columns have no units, or underline their titles.
        if cells.as_slice().contains('-') && cells.as_slice().chars().all(|c| c == '-') {
            return Ok(true);
        }
        let (mut units, mut unknown) = (Vec::new(), None);
        for (field, column) in self.columns.schema.fields.iter().zip(&mut self.columns.of_fields) {
            let Some(column) = column else { continue };
            let (cell, is_count) =
                (cells.get(column.index).unwrap_or_default(), field.dimension.unit() == Unit::Number);
            let named: Vec<&str> = unit_words(cell).filter(|word| !field.dimension.is_no_unit(word)).collect();
            match named[..] {
                [] => {}
                [unit] if field.dimension.takes(unit) => units.push((field, column, unit)),
                // A count or a name has no unit to get wrong.
                _ if is_count && !cell.contains(char::is_numeric) => {}
                _ => unknown = Some((cell, field.key())),
            }
        }
        if let Some((cell, name)) = unknown {
            let is_needed = units
                .iter()
                .any(|(field, column, _)| field.dimension.unit() != Unit::Number && column.suffix.is_empty());
            require!(!is_needed, "this looks like a row of units, but `{cell}` is no unit of {name}");
            return Ok(false);
        }
        if units.iter().all(|(field, _, unit)| field.dimension.unit() == Unit::Number && unit.len() == 1) {
            return Ok(false);
        }
        for (field, column, unit) in units {
            let dimension = field.dimension;
            // A unit in a key of `--column` is there to settle what the table leaves unclear.
            if column.key.is_some() && !column.suffix.is_empty() {
                continue;
            }
            let meaning = |unit: &str| (dimension.unit().scale(unit), dimension.further_unit(unit), unit == "%");
            require!(
                column.suffix.is_empty() || meaning(&column.suffix) == meaning(unit),
                "the {} is given in both {} and {unit}",
                field.key(),
                column.suffix
            );
            column.suffix = unit.into();
        }
        Ok(true)
    }
}

/// The units in a phrase that follow no number of their own, as in `times in ms`.
fn loose_units(phrase: &str) -> impl Iterator<Item = &'static str> {
    let is_number = |word: &str| word.starts_with(char::is_numeric);
    ([""].into_iter().chain(words(phrase)).zip(words(phrase)))
        .filter(move |(before, _)| !is_number(before))
        .filter_map(|(_, word)| PLAIN_UNITS.into_iter().find(|unit| *unit == word))
}
