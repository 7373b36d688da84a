//! The rows of a table in text.

use csv::StringRecord;

use super::cells::{is_blank_or_comment, reader, tidy, trim_end};
use super::{Rows, Visit, spaced};
use crate::base::error::{Result, invalid};

/// What follows the rows in STK's reports.
const FOOTER: [&str; 2] = ["Global", "Statistics"];

pub struct Delimited<'a> {
    /// The text after the header, and the lines before that.
    pub body: &'a str,
    pub lines_before: usize,
    pub delimiter: u8,
    /// The header, and then any rows of units. They may come again further down.
    pub heading: Vec<StringRecord>,
}

impl Rows for Delimited<'_> {
    fn for_each(&self, visit: Visit) -> Result<()> {
        let (mut reader, mut cells) = (reader(self.body, self.delimiter), StringRecord::new());
        let (width, has_open_quote) = (self.heading[0].len(), self.body.matches('"').count() % 2 == 1);
        while reader.read_record(&mut cells).map_err(|cause| invalid!("{cause}"))? {
            tidy(&mut cells, self.delimiter);
            trim_end(&mut cells);
            if cells.iter().flat_map(str::split_whitespace).eq(FOOTER) {
                break;
            }
            if is_blank_or_comment(&cells) || self.heading.contains(&cells) {
                continue;
            }
            if self.delimiter == b' ' && cells.len() > width {
                cells = spaced::with_dates_joined(&cells, width);
            }
            let checked = match cells.iter().skip(width).find(|cell| !cell.is_empty()) {
                Some(cell) => Err(invalid!(
                    "`{cell}` is in a column that the header does not have; is a decimal comma or a space splitting a value?"
                )),
                None if has_open_quote && cells.iter().any(|cell| cell.contains('\n')) => {
                    Err(invalid!("a quote is never closed"))
                }
                None => visit(&cells),
            };
            checked.map_err(|error| error.at(format_args!("line {}", self.line_of(&cells))))?;
        }
        Ok(())
    }
}

impl Delimited<'_> {
    fn line_of(&self, cells: &StringRecord) -> usize {
        let start = cells.position().map_or(0, |position| position.byte() as usize);
        let blank = self.body.bytes().skip(start).take_while(|&byte| byte == b'\n').count();
        self.lines_before + 1 + self.body.bytes().take(start + blank).filter(|&byte| byte == b'\n').count()
    }
}
