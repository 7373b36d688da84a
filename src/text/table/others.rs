//! The one rule for the columns that no field has.
//!
//! A column of numbers, or of text that varies, is named in a warning. One that tells receivers, times or antennas apart changes what the
//! rows mean together, so the table is refused until one of its values is picked.

use std::collections::HashSet;

use csv::StringRecord;

use super::cells::{is_gap, is_number};
use super::columns::Columns;
use super::divider::Divider;
use super::reading::{IGNORE, Reading};
use super::title::{self, listed, quoted};
use super::{Rows, Visit};
use crate::base::error::{Result, invalid, require};
use crate::text::shell_word;

/// The most values of a column that are told apart, and that a message lists.
const MOST_VALUES: usize = 1 << 16;
const LISTED_VALUES: usize = 12;

/// What one column holds.
#[derive(Default)]
struct Survey {
    index: usize,
    divider: Option<Divider>,
    has_numbers: bool,
    /// The rest is not kept for plain numbers. Its first values, in order, and all of them.
    values: Vec<String>,
    seen: HashSet<String>,
    last: String,
    rows: usize,
    /// How often it went back to an earlier value, and changed while the time stayed the same.
    returns: usize,
    changes_at_one_time: usize,
}

impl Survey {
    fn new(index: usize, divider: Option<Divider>) -> Self {
        Self { index, divider, ..Self::default() }
    }

    fn push(&mut self, cells: &StringRecord, time_repeats: bool) {
        let Some(cell) = cells.get(self.index).filter(|cell| !cell.is_empty() && !is_gap(cell)) else { return };
        let is_nested = cell.starts_with(['[', '(', '{']) && cell.contains(|c: char| c.is_ascii_digit());
        self.has_numbers |= is_number(cell) || is_nested;
        if self.rows == 0 {
            self.divider = self.divider.or(Divider::of_value(cell));
        }
        self.rows += 1;
        if (self.divider.is_none() && self.has_numbers) || cell == self.last {
            return;
        }
        cell.clone_into(&mut self.last);
        self.changes_at_one_time += usize::from(time_repeats);
        if self.seen.contains(cell) {
            self.returns += 1;
        } else if self.seen.len() < MOST_VALUES {
            self.seen.insert(cell.into());
            self.values.extend((self.values.len() < LISTED_VALUES).then(|| cell.into()));
        }
    }

    /// Whether its rows are not those of one channel. In a table over time the receiver may move, and pass from one
    /// transmitter or beam to the next; only where those take turns row by row are several logged at once.
    fn divides(&self, is_over_time: bool) -> bool {
        let is_often = |count: usize| count >= 2 && 3 * count >= self.rows;
        match self.divider {
            _ if self.seen.len() < 2 => false,
            Some(Divider::Times | Divider::Places) if is_over_time => false,
            Some(Divider::Transmitters | Divider::Antennas | Divider::Channels) if is_over_time => {
                is_often(self.returns)
            }
            Some(_) => true,
            // Whatever its title, text that takes turns within each time names the things that are logged.
            None => !self.has_numbers && is_often(self.returns) && is_often(self.changes_at_one_time),
        }
    }

    /// The lower, the sooner it is refused or picked from.
    fn rank(&self) -> Divider {
        self.divider.unwrap_or(Divider::Places)
    }

    /// Text that is the same in every row says nothing of the channel.
    fn is_worth_naming(&self) -> bool {
        self.has_numbers || self.seen.len() > 1
    }

    fn listed_values(&self) -> String {
        let more = (self.seen.len() > self.values.len()).then(|| "more".into());
        listed(self.values.iter().map(|value| quoted(value)).chain(more), "and")
    }
}

/// The rows that were picked: each column's index and value.
#[derive(Default)]
pub struct Picked(Vec<(usize, String)>);

impl Picked {
    /// Shows `visit` those of `rows`. An empty cell has the value above it, as under a spreadsheet's merged cell.
    pub fn for_each(&self, rows: &dyn Rows, visit: Visit) -> Result<()> {
        let mut matches = vec![false; self.0.len()];
        rows.for_each(&mut |cells| {
            for ((index, value), is_match) in self.0.iter().zip(&mut matches) {
                if let Some(cell) = cells.get(*index).filter(|cell| !cell.is_empty()) {
                    *is_match = are_equal(cell, value);
                }
            }
            if matches.contains(&false) { Ok(()) } else { visit(cells) }
        })
    }

    /// Surveys the columns that are neither read nor picked from.
    fn survey_free(&self, rows: &dyn Rows, columns: &Columns) -> Result<Vec<Survey>> {
        let unpicked = columns.free().filter(|index| self.0.iter().all(|picked| picked.0 != *index));
        let mut surveys = Vec::from_iter(unpicked.map(|index| Survey::new(index, Divider::of(&columns.titles[index]))));
        let time = columns.schema.time().and_then(|field| Some(columns.of_fields[field].as_ref()?.index));
        let mut last_time = String::new();
        if !surveys.is_empty() {
            self.for_each(rows, &mut |cells| {
                let own_time = time.and_then(|index| cells.get(index));
                surveys.iter_mut().for_each(|survey| survey.push(cells, own_time == Some(&last_time)));
                own_time.unwrap_or_default().clone_into(&mut last_time);
                Ok(())
            })?;
        }
        Ok(surveys)
    }

    /// Narrows the rows to those with `value` in a column, of which there must be some.
    fn add(&mut self, rows: &dyn Rows, columns: &Columns, index: usize, value: &str) -> Result<()> {
        let (mut survey, mut is_there) = (Survey::new(index, Some(Divider::Channels)), false);
        self.for_each(rows, &mut |cells| {
            survey.push(cells, false);
            is_there |= cells.get(index).is_some_and(|cell| are_equal(cell, value));
            Ok(())
        })?;
        require!(
            is_there,
            "--pick asks for {}, but the column {} has {}",
            quoted(value),
            quoted(&columns.titles[index]),
            if survey.values.is_empty() { "no values".into() } else { survey.listed_values() }
        );
        self.0.push((index, value.into()));
        Ok(())
    }
}

/// Commas part the picks, so a value has a point for each of the cell's.
fn are_equal(cell: &str, value: &str) -> bool {
    let number = |text: &str| text.replace(',', ".").parse::<f64>().ok().filter(|number| number.abs() < 1e15);
    cell.replace(',', ".").eq_ignore_ascii_case(value) || number(cell).is_some_and(|cell| Some(cell) == number(value))
}

/// Applies the rule, and gives the rows to read and any warning.
pub fn review(rows: &dyn Rows, columns: &Columns, reading: &Reading) -> Result<(Picked, Option<String>)> {
    let (mut picked, is_over_time) = (Picked::default(), columns.schema.time().is_some());
    for pick in &reading.picks {
        let Some(typed) = &pick.title else { continue };
        match columns.called(typed)? {
            Some(index) => picked.add(rows, columns, index, &pick.value)?,
            None if reading.has_company => {}
            None => return Err(columns.no_such_column("--pick", typed)),
        }
    }
    let mut surveys = picked.survey_free(rows, columns)?;
    if let Some(pick) = reading.picks.iter().find(|pick| pick.title.is_none()) {
        match first_choice(&surveys, is_over_time) {
            Some(survey) => {
                picked.add(rows, columns, survey.index, &pick.value)?;
                surveys = picked.survey_free(rows, columns)?;
            }
            None => {
                require!(
                    reading.has_company,
                    "--pick finds no column of receivers among {}; name one, as in --pick HEADER={}",
                    columns.quoted(0..columns.titles.len(), "and"),
                    pick.value
                );
            }
        }
    }
    if let Some(survey) =
        surveys.iter().filter(|survey| survey.divides(is_over_time)).min_by_key(|survey| survey.rank())
    {
        let is_first_choice = picked.0.is_empty() && !reading.picks.iter().any(|pick| pick.title.is_none());
        return Err(invalid!("{}", refusal(survey, columns, is_first_choice)));
    }
    let unread = Vec::from_iter(surveys.iter().filter(|survey| survey.is_worth_naming()).map(|survey| survey.index));
    Ok((picked, (!unread.is_empty()).then(|| warning(&unread, columns))))
}

/// The column that `--pick N` means: the first that divides the rows, or else that of a lone receiver.
fn first_choice(surveys: &[Survey], is_over_time: bool) -> Option<&Survey> {
    let dividing = surveys.iter().filter(|survey| survey.divides(is_over_time)).min_by_key(|survey| survey.rank());
    dividing.or_else(|| surveys.iter().find(|survey| survey.divider == Some(Divider::Receivers)))
}

fn refusal(survey: &Survey, columns: &Columns, is_first_choice: bool) -> String {
    let (typed, value) = (columns.to_type(survey.index), shell_word(&survey.values[0].replace(',', ".")));
    let pick = if is_first_choice { value } else { format!("{typed}={value}") };
    let title = &columns.titles[survey.index];
    let end =
        [("rx", &["rx", "receive"]), ("tx", &["tx", "transmit"])].into_iter().find(|end| title::mentions(title, end.1));
    let antennas = match end.map(|end| end.0).or((survey.divider == Some(Divider::Antennas)).then_some("rx")) {
        Some(end)
            if survey.values.iter().all(|value| value.parse::<u8>().is_ok())
                && columns.schema.field_for("rx_antenna").is_some() =>
        {
            format!(" If they are the antennas of one end, give --column {end}_antenna={typed}.")
        }
        _ => String::new(),
    };
    format!(
        "the column {} tells {} {} apart ({}); take the rows of one, as in --pick {pick}.{antennas} Reading them all as one \
         channel, as earlier releases did, is wrong unless you mean it; then give --column {IGNORE}={typed}",
        quoted(title),
        survey.seen.len(),
        survey.divider.map_or("things", Divider::noun),
        survey.listed_values()
    )
}

fn warning(unread: &[usize], columns: &Columns) -> String {
    let fields = Vec::from_iter(0..columns.schema.fields.len());
    let (titles, keys) =
        (columns.quoted(unread.iter().copied(), "and"), columns.schema.keys(fields.iter().copied(), "and"));
    let what = match unread {
        [_] => format!("the column {titles} is none of {keys}, and was not read"),
        _ => format!("the columns {titles} are none of {keys}, and were not read"),
    };
    let example = columns.suggestion(&fields).unwrap_or("--column KEY=HEADER".into());
    format!("{what}; {example} reads one, and --column {IGNORE}=HEADER passes it over")
}
