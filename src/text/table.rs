//! Tables as spreadsheets save them: any usual delimiter and decimal mark, titles and blank rows,
//! headers in any case, and units in the header or in the cells.

use csv::{ReaderBuilder, StringRecord};

use super::digits::{decimal_mark_shown, is_separator, split_number};
use super::quantity::Unit;
use crate::error::{Result, invalid, require};

const DELIMITERS: [u8; 5] = *b",;\t| ";
/// The header must be among the first this many lines.
const TITLE_LINES: usize = 100;
/// Words in a header that do not change what the column is.
const FILLERS: [&str; 13] = [
    "start", "first", "hop", "index", "in", "centre", "center", "tap", "path", "relative", "excess", "mean", "average",
];

/// A column that may be looked for.
pub struct Field {
    /// The words that can name it, in lower case.
    pub names: &'static [&'static str],
    pub unit: Unit,
}

/// Where a [`Field`] was found, and the unit that its header gives.
#[derive(Clone)]
struct Column {
    index: usize,
    suffix: String,
}

pub struct Table<'a> {
    /// The text after the header, and the number of its first line.
    body: &'a str,
    first_line: usize,
    delimiter: u8,
    header: StringRecord,
    fields: &'a [Field],
    columns: Vec<Option<Column>>,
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
        let mut end = 0;
        for (index, line) in text.split_inclusive('\n').take(TITLE_LINES).enumerate() {
            end += line.len();
            let names_a_field = words(line).any(|word| fields.iter().any(|field| is_among(field.names, word)));
            for delimiter in
                DELIMITERS.into_iter().filter(|delimiter| names_a_field && line.as_bytes().contains(delimiter))
            {
                let header = titles(line.trim_start_matches(['#', ' ']), delimiter).unwrap_or_default();
                let found: Vec<Vec<Column>> = fields.iter().map(|field| columns_of(field, &header)).collect();
                if !enough(&found.iter().map(|columns| !columns.is_empty()).collect::<Vec<_>>()) {
                    continue;
                }
                if let Some([a, b, ..]) = found.iter().map(Vec::as_slice).find(|columns| columns.len() > 1) {
                    return Err(invalid!(
                        "line {}: the columns `{}` and `{}` mean the same; remove one",
                        index + 1,
                        &header[a.index],
                        &header[b.index]
                    ));
                }
                // A column that is nearly one of the fields must not be passed over in silence.
                for (field, _) in fields.iter().zip(&found).filter(|(_, columns)| columns.is_empty()) {
                    if let Some(title) =
                        header.iter().find(|title| words(title).any(|word| is_among(field.names, word)))
                    {
                        return Err(invalid!(
                            "line {}: the column `{title}` is not understood; name it `{}`, or remove it",
                            index + 1,
                            field.names[0]
                        ));
                    }
                }
                let columns = found.into_iter().map(|columns| columns.into_iter().next()).collect();
                let mut table = Self {
                    body: &text[end..],
                    first_line: index + 2,
                    delimiter,
                    header,
                    fields,
                    columns,
                    decimal: None,
                };
                table.decimal = table.settle_decimal_mark()?;
                return Ok(table);
            }
        }
        Err(invalid!("no line names the columns; add a header such as {example}"))
    }

    /// Calls `visit` with each row that is not blank or a comment. Its errors get the line's number.
    pub fn for_each_row(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let mut reader = reader(self.body, self.delimiter);
        let mut row = Row { table: self, cells: StringRecord::new() };
        let has_open_quote = self.body.matches('"').count() % 2 == 1;
        while reader.read_record(&mut row.cells).map_err(|cause| invalid!("{cause}"))? {
            tidy(&mut row.cells, self.delimiter);
            if is_blank_or_comment(&row.cells) || row.cells == self.header {
                continue;
            }
            let checked = match row.cells.iter().skip(self.header.len()).find(|cell| !cell.is_empty()) {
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
                error.at(format_args!("line {}", self.first_line + before))
            })?;
        }
        Ok(())
    }

    pub fn has(&self, field: usize) -> bool {
        self.columns[field].is_some()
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
            .get(self.table.columns[field].as_ref()?.index)
            .map(|cell| cell.trim_start_matches('\''))
            .filter(|cell| !cell.is_empty())
    }

    /// Whether the header or the cell gives a field's unit.
    pub fn has_unit(&self, field: usize) -> bool {
        let in_cell = self.text(field).is_some_and(|cell| cell.ends_with(char::is_alphabetic));
        in_cell || self.table.columns[field].as_ref().is_some_and(|column| !column.suffix.is_empty())
    }

    pub fn optional(&self, field: usize) -> Result<Option<f64>> {
        let (Some(cell), Some(column)) = (self.text(field), &self.table.columns[field]) else { return Ok(None) };
        let (unit, (digits, suffix)) = (self.table.fields[field].unit, split_number(cell));
        // A lone mark before three digits is a decimal mark only where it is the file's usual one.
        let usual = if self.table.delimiter == b';' { ',' } else { '.' };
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
        unit.parse_in(&(plain + suffix), &column.suffix).map(Some)
    }

    pub fn number(&self, field: usize) -> Result<f64> {
        self.optional(field)?.ok_or_else(|| invalid!("the {} is missing", self.table.fields[field].names[0]))
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A spreadsheet's error values, such as `#N/A` and `#REF!`, start like comments but are not.
fn is_blank_or_comment(cells: &StringRecord) -> bool {
    let mut filled = cells.iter().filter(|cell| !cell.is_empty());
    let Some(first) = filled.next() else { return true };
    let is_error_value = |rest: &str| {
        rest.starts_with(|c: char| c.is_uppercase() || "#¡¿".contains(c)) && !rest.contains(char::is_lowercase)
    };
    first.strip_prefix('#').is_some_and(|rest| !is_error_value(rest) || filled.next().is_none())
}

/// A header's cells, without the empty ones at its end.
fn titles(line: &str, delimiter: u8) -> Option<StringRecord> {
    let mut cells = reader(line, delimiter).into_records().next()?.ok()?;
    tidy(&mut cells, delimiter);
    cells.truncate(cells.len() - cells.iter().rev().take_while(|cell| cell.is_empty()).count());
    Some(cells)
}

/// Trims the cells, and drops the empty ones that runs of spaces make.
fn tidy(cells: &mut StringRecord, delimiter: u8) {
    let padding = |c: char| c.is_whitespace() || matches!(c, '"' | '\u{feff}' | '\u{200b}');
    if delimiter == b' ' || cells.iter().any(|cell| cell.starts_with(padding) || cell.ends_with(padding)) {
        let position = cells.position().cloned();
        *cells = cells
            .iter()
            .map(|cell| cell.trim_matches(padding))
            .filter(|cell| delimiter != b' ' || !cell.is_empty())
            .collect();
        cells.set_position(position);
    }
}

/// The columns whose header is one of the field's names, with nothing else but fillers and a unit.
fn columns_of(field: &Field, header: &StringRecord) -> Vec<Column> {
    let column = |(index, title): (usize, &str)| {
        let others: Vec<&str> =
            words(title).filter(|word| !is_among(field.names, word) && !is_among(&FILLERS, word)).collect();
        let suffix = others.concat();
        let named = words(title).any(|word| is_among(field.names, word));
        (named && others.len() <= 1 && field.unit.scale(&suffix).is_some()).then_some(Column { index, suffix })
    };
    header.iter().enumerate().filter_map(column).collect()
}

fn words(title: &str) -> impl Iterator<Item = &str> {
    title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn is_among(list: &[&str], word: &str) -> bool {
    list.iter().any(|known| known.eq_ignore_ascii_case(word))
}
