//! The top of a table: which line is its header, which column holds what, and in which unit.

use csv::StringRecord;

use super::cells::{is_blank_or_comment, titles};
use crate::base::error::{Result, invalid, require};
use crate::io::text::quantity::Unit;

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The header must be among the first this many lines, and its units as near below it.
const TITLE_LINES: usize = 100;
/// Words in a header that do not change what the column is.
const FILLERS: [&str; 15] = [
    "start",
    "first",
    "hop",
    "index",
    "in",
    "centre",
    "center",
    "tap",
    "path",
    "relative",
    "excess",
    "mean",
    "average",
    "normalised",
    "normalized",
];
/// The units that make a level a plain ratio of powers rather than dB.
const LINEAR: [&str; 7] = ["linear", "lin", "share", "fraction", "ratio", "w", "mw"];
/// Units that a title cannot mention by accident.
const PLAIN_UNITS: [&str; 12] =
    ["ms", "us", "µs", "μs", "ns", "milliseconds", "microseconds", "nanoseconds", "kHz", "MHz", "GHz", "degrees"];

/// A column that may be looked for.
pub struct Field {
    /// The words or phrases that can name it, in lower case.
    pub names: &'static [&'static str],
    pub unit: Unit,
}

impl Field {
    /// Whether a unit makes this field's levels linear.
    pub fn is_linear_in(&self, suffix: &str) -> bool {
        self.unit == Unit::Decibels && (suffix == "%" || is_among(&LINEAR, suffix))
    }

    fn takes(&self, suffix: &str) -> bool {
        self.unit.scale(suffix).is_some() || self.is_linear_in(suffix)
    }

    fn is_named_in(&self, title: &str) -> bool {
        self.names_in(title).next().is_some()
    }

    /// Its names whose words are all in a title.
    fn names_in(&self, title: &str) -> impl Iterator<Item = &'static str> {
        let is_in_title = |part: &str| words(title).any(|word| word.eq_ignore_ascii_case(part));
        self.names.iter().copied().filter(move |name| words(name).all(is_in_title))
    }

    /// Whether a title names it, and none of `fields` more fully, as `tap delay` does beside `delay`.
    fn claims(&self, title: &str, fields: &[Field]) -> bool {
        let fullness = |field: &Field| field.names_in(title).map(|name| words(name).count()).max();
        self.is_named_in(title) && fields.iter().all(|other| fullness(other) <= fullness(self))
    }
}

/// Where a [`Field`] was found, and the unit that the heading gives it.
pub struct Column {
    pub index: usize,
    pub suffix: String,
}

pub struct Heading {
    pub delimiter: u8,
    /// The header, and then any rows of units.
    pub rows: Vec<StringRecord>,
    /// One for each field.
    pub columns: Vec<Option<Column>>,
    /// The lines up to and with the header.
    pub lines: usize,
    /// Units that are mentioned near the header but belong to no column, each with the number of its line.
    pub loose_units: Vec<(usize, &'static str)>,
}

impl Heading {
    /// Finds the first line whose columns satisfy `enough`, which is told which fields are present.
    pub fn find(text: &str, fields: &[Field], enough: impl Fn(&[bool]) -> bool, example: &str) -> Result<Self> {
        let mut nearest = None;
        for (index, line) in text.lines().take(TITLE_LINES).enumerate() {
            let at_line = |error: crate::Error| error.at(format_args!("line {}", index + 1));
            if !enough(&fields.iter().map(|field| field.is_named_in(line)).collect::<Vec<_>>()) {
                continue;
            }
            for delimiter in DELIMITERS.into_iter().filter(|delimiter| line.as_bytes().contains(delimiter)) {
                let header = titles(line, delimiter);
                let found: Vec<Vec<Column>> = fields.iter().map(|field| columns_of(field, fields, &header)).collect();
                let checked = check_header(fields, &header, &found).map_err(at_line);
                if !enough(&found.iter().map(|columns| !columns.is_empty()).collect::<Vec<_>>()) {
                    nearest = nearest.or(checked.err().filter(|_| found.iter().any(|columns| !columns.is_empty())));
                    continue;
                }
                checked?;
                let columns = found.into_iter().map(|columns| columns.into_iter().next()).collect();
                let mut heading =
                    Self { delimiter, rows: vec![header], columns, lines: index + 1, loose_units: Vec::new() };
                heading.take_units(text, fields)?;
                return Ok(heading);
            }
        }
        Err(nearest.unwrap_or_else(|| invalid!("no line names the columns; add a header such as {example}")))
    }

    /// Looks for units in every other line down to the first row of values.
    fn take_units(&mut self, text: &str, fields: &[Field]) -> Result<()> {
        for (line, number) in text.lines().zip(1..).take(self.lines + TITLE_LINES) {
            if number == self.lines {
                continue;
            }
            let cells = titles(line, self.delimiter);
            if self.take_units_row(&cells, fields).map_err(|error| error.at(format_args!("line {number}")))? {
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
        for (field, column) in fields.iter().zip(&self.columns) {
            let Some(Column { index, suffix }) = column else { continue };
            let title = &self.rows[0][*index];
            require!(
                !(field.is_linear_in(suffix) && words(title).any(|word| word.eq_ignore_ascii_case("gain"))),
                "line {}: a linear `{title}` could be an amplitude or a power; give powers, under `power (linear)`",
                self.lines
            );
        }
        Ok(())
    }

    /// Gives the columns the units in `cells`, and says whether that is what they are.
    fn take_units_row(&mut self, cells: &StringRecord, fields: &[Field]) -> Result<bool> {
        // Dashes say that the columns have no units, or underline their titles.
        if cells.as_slice().contains('-') && cells.as_slice().chars().all(|c| c == '-') {
            return Ok(true);
        }
        let (mut units, mut unknown) = (Vec::new(), None);
        for (field, column) in fields.iter().zip(&mut self.columns) {
            let Some(column) = column else { continue };
            let cell = cells.get(column.index).unwrap_or_default();
            let named: Vec<&str> = unit_words(cell).filter(|word| !is_among(&["in", "unit", "units"], word)).collect();
            match named[..] {
                [] => {}
                [unit] if field.takes(unit) => units.push((field, column, unit)),
                // A count or a name has no unit to get wrong.
                _ if field.unit == Unit::Number && !cell.contains(char::is_numeric) => {}
                _ => unknown = Some((cell, field.names[0])),
            }
        }
        if let Some((cell, name)) = unknown {
            let is_needed =
                units.iter().any(|(field, column, _)| field.unit != Unit::Number && column.suffix.is_empty());
            require!(!is_needed, "this looks like a row of units, but `{cell}` is no unit of {name}");
            return Ok(false);
        }
        if units.iter().all(|(field, _, unit)| field.unit == Unit::Number && unit.len() == 1) {
            return Ok(false);
        }
        for (field, column, unit) in units {
            let meaning = |unit: &str| (field.unit.scale(unit), unit == "%");
            require!(
                column.suffix.is_empty() || meaning(&column.suffix) == meaning(unit),
                "the {} is given in both {} and {unit}",
                field.names[0],
                column.suffix
            );
            column.suffix = unit.into();
        }
        Ok(true)
    }
}

/// Refuses a field that has two columns, and a column that is nearly a field, which must not be passed over in silence.
fn check_header(fields: &[Field], header: &StringRecord, found: &[Vec<Column>]) -> Result<()> {
    if let Some([a, b, ..]) = found.iter().map(Vec::as_slice).find(|columns| columns.len() > 1) {
        return Err(invalid!(
            "the columns `{}` and `{}` mean the same; remove one",
            &header[a.index],
            &header[b.index]
        ));
    }
    let is_taken = |index: usize| found.iter().flatten().any(|column| column.index == index);
    for (field, _) in fields.iter().zip(found).filter(|(_, columns)| columns.is_empty()) {
        let mut titles = header.iter().enumerate();
        if let Some((_, title)) = titles.find(|&(index, title)| field.claims(title, fields) && !is_taken(index)) {
            return Err(invalid!(
                "the column `{title}` is not understood; name it `{}`, with a unit that hopfade knows for it, or remove it",
                field.names[0]
            ));
        }
    }
    Ok(())
}

/// The columns whose header is one of the field's names, with nothing else but fillers and a unit.
fn columns_of(field: &Field, fields: &[Field], header: &StringRecord) -> Vec<Column> {
    let column = |(index, title): (usize, &str)| {
        let named: Vec<&str> = field.names_in(title).flat_map(words).collect();
        let others: Vec<&str> =
            unit_words(title).filter(|word| !is_among(&named, word) && !is_among(&FILLERS, word)).collect();
        let suffix = others.concat();
        (field.claims(title, fields) && others.len() <= 1 && field.takes(&suffix)).then_some(Column { index, suffix })
    };
    header.iter().enumerate().filter_map(column).collect()
}

/// The units in a phrase that follow no number of their own, as in `times in ms`.
fn loose_units(phrase: &str) -> impl Iterator<Item = &'static str> {
    let is_number = |word: &str| word.starts_with(char::is_numeric);
    ([""].into_iter().chain(words(phrase)).zip(words(phrase)))
        .filter(move |(before, _)| !is_number(before))
        .filter_map(|(_, word)| PLAIN_UNITS.into_iter().find(|unit| *unit == word))
}

fn words(title: &str) -> impl Iterator<Item = &str> {
    title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The words, and any per cent or degree sign.
fn unit_words(title: &str) -> impl Iterator<Item = &str> {
    words(title).chain(title.matches(['%', '°']))
}

fn is_among(list: &[&str], word: &str) -> bool {
    list.iter().any(|known| known.eq_ignore_ascii_case(word))
}
