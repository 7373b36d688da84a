//! Tables with spaces between their columns, whose titles and dates may have spaces too.

use csv::StringRecord;

use super::cells::{is_number, titles};
use super::dates;
use super::schema::Schema;
use super::title::{is_among, is_filler, words};

/// The rows whose widths a header is held against.
const ROWS: usize = 20;
/// As in `1 Jan 2024 10:00:00 PM UTC`.
const MOST_WORDS_IN_A_DATE: usize = 6;
/// These may be the title of a column that counts the rows, or the start of one such as `path gain`.
const COUNTED: [&str; 4] = ["tap", "path", "hop", "index"];

/// The ways to split a line into as many titles as the rows below it have values, and a warning if there is none.
pub fn headers(line: &str, below: &[&str], schema: &Schema) -> (Vec<StringRecord>, Option<&'static str>) {
    let rows = below.iter().filter(|line| !line.trim_start().starts_with('#')).map(|line| titles(line, b' '));
    let widest = rows.filter(|row| row.iter().any(is_number)).take(ROWS).max_by_key(StringRecord::len);
    let (plain, Some(widest)) = (titles(line, b' '), widest) else { return (vec![titles(line, b' ')], None) };
    let widths = [widest.len(), with_dates_joined(&widest, 0).len()];
    let fits = |header: &StringRecord| widths.contains(&header.len());
    if fits(&plain) {
        return (vec![plain], None);
    }
    let aligned = line.trim_start_matches(['#', ' ']).split("  ").map(str::trim).filter(|title| !title.is_empty());
    let ways = [aligned.collect(), phrases(&plain, schema, &COUNTED), phrases(&plain, schema, &[])];
    let mut headers = Vec::from_iter(ways.into_iter().filter(fits));
    let note = "has more titles than the rows have values; if a title has spaces, put it in quotes";
    let is_doubtful = headers.is_empty() && plain.len() > widest.len();
    headers.push(plain);
    (headers, is_doubtful.then_some(note))
}

/// Joins a unit to the word before it, and the words of a name such as `path loss` to each other.
/// A word such as `excess` is joined to the next too, unless it is among `nouns`.
fn phrases(plain: &StringRecord, schema: &Schema, nouns: &[&str]) -> StringRecord {
    let names = schema.fields.iter().flat_map(|field| [field.names, field.other_names, field.last_names].concat());
    let names = Vec::from_iter(names.map(|name| format!(" {name} ")));
    let mut joined: Vec<String> = Vec::new();
    for next in plain {
        let continues = |title: &str| {
            let (before, after) =
                (title.rsplit(' ').next().unwrap_or_default(), words(next).next().unwrap_or_default());
            let pair = format!(" {before} {after} ").to_lowercase();
            let is_adjective = is_filler(before) && !is_among(nouns, before);
            next.starts_with(['(', '[']) || is_adjective || names.iter().any(|name| name.contains(&pair))
        };
        match joined.last_mut() {
            Some(title) if continues(title) => *title += &format!(" {next}"),
            _ => joined.push(next.into()),
        }
    }
    joined.into()
}

/// Makes one cell of the words of each date, for as long as there are more cells than `width`.
pub fn with_dates_joined(cells: &StringRecord, width: usize) -> StringRecord {
    let (all, mut joined) = (Vec::from_iter(cells), StringRecord::new());
    let mut first = 0;
    while first < all.len() {
        let spare = (joined.len() + all.len() - first).saturating_sub(width);
        let most = MOST_WORDS_IN_A_DATE.min(spare + 1).min(all.len() - first);
        let count = (2..=most).rev().find(|count| dates::parse(&all[first..first + count].join(" ")).is_some());
        let count = count.unwrap_or(1);
        joined.push_field(&all[first..first + count].join(" "));
        first += count;
    }
    joined.set_position(cells.position().cloned());
    joined
}
