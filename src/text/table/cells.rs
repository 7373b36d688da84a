//! Splitting a table's lines into cells.

use csv::{ReaderBuilder, StringRecord};

pub fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A spreadsheet's error values, such as `#N/A` and `#REF!`, start like comments but are not.
pub fn is_blank_or_comment(cells: &StringRecord) -> bool {
    let mut filled = cells.iter().filter(|cell| !cell.is_empty());
    let Some(first) = filled.next() else { return true };
    if first.starts_with("```") {
        return true;
    }
    let is_error_value = |rest: &str| {
        rest.starts_with(|c: char| c.is_uppercase() || "#¡¿".contains(c)) && !rest.contains(char::is_lowercase)
    };
    first.strip_prefix('#').is_some_and(|rest| !is_error_value(rest) || filled.next().is_none())
}

/// The cells of a line of titles or units, which may be a comment, without the empty ones at its end.
pub fn titles(line: &str, delimiter: u8) -> StringRecord {
    let record = reader(line.trim_start_matches(['#', ' ']), delimiter).into_records().next();
    let mut cells = record.and_then(Result::ok).unwrap_or_default();
    tidy(&mut cells, delimiter);
    trim_end(&mut cells);
    if delimiter != b' ' {
        return cells;
    }
    // In `delay (us) power (dB)`, each unit is a part of the title before it.
    let mut joined: Vec<String> = Vec::new();
    for cell in &cells {
        match joined.last_mut() {
            Some(title) if cell.starts_with(['(', '[']) && title.chars().all(char::is_alphabetic) => {
                title.push_str(cell)
            }
            _ => joined.push(cell.into()),
        }
    }
    joined.into()
}

pub fn trim_end(cells: &mut StringRecord) {
    cells.truncate(cells.len() - cells.iter().rev().take_while(|cell| cell.is_empty()).count());
}

/// Trims the cells, and drops the empty ones that runs of spaces make.
pub fn tidy(cells: &mut StringRecord, delimiter: u8) {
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

/// Whether a cell says that there is no value.
pub fn is_gap(cell: &str) -> bool {
    const GAPS: [&str; 7] = ["nan", "-nan", "na", "n/a", "#n/a", "null", "none"];
    cell.chars().all(|c| matches!(c, '-' | '−' | '–' | '—')) || GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

/// Whether a cell starts as a number does. A date or a time of day does too.
pub fn is_number(cell: &str) -> bool {
    cell.trim_start_matches(['\'', '+', '-', '−', '–', '.', ',']).starts_with(|c: char| c.is_ascii_digit())
}
