//! A column of times as seconds of the channel's time.
//!
//! Plain numbers are those seconds. Times of day, dates and Unix times count from the first row.

use super::schema::DAY_S;
use super::title::{self, quoted};
use super::{Row, Table, dates};
use crate::base::error::{Result, invalid, require};
use crate::base::limits;
use crate::base::units::Si;

const HOUR_S: i64 = 3600;
/// A first row this late is more likely to be the time of day than to be meant.
pub const LATE_S: f64 = 600.0;

/// A count of units, in two parts so that a Unix time keeps its nanoseconds.
#[derive(Clone, Copy, Default)]
struct Stamp {
    whole: i128,
    fraction: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    /// The cells are the channel's times.
    Own,
    /// They count units of so many seconds, from some other start.
    Counted(f64),
    /// They are dates or times of day.
    Written,
}

pub struct TimeColumn {
    field: usize,
    from_first_row: bool,
    /// 0 where `1/2/2024` is in February, and 1 where it is in January.
    date_order: usize,
    /// From the first row.
    scale: Option<Scale>,
    first: Stamp,
    /// The seconds of the last time of day, and those of the midnights that have passed.
    last_s: i64,
    passed_s: i64,
    /// The first row's time, where the rest count from it.
    pub origin: Option<String>,
    /// The same in seconds, where it is a number.
    pub unix_start_s: Option<f64>,
    pub notes: Vec<String>,
}

impl TimeColumn {
    pub fn new(table: &Table, field: usize, from_first_row: bool) -> Self {
        let with_order = |date_order| Self {
            field,
            from_first_row,
            date_order,
            scale: None,
            first: Stamp::default(),
            last_s: 0,
            passed_s: 0,
            origin: None,
            unix_start_s: None,
            notes: Vec::new(),
        };
        if !table.has_unclear_dates {
            return with_order(0);
        }
        match [0, 1].map(|order| with_order(order).length_s(table)) {
            [Some(day_first_s), Some(month_first_s)] if day_first_s != month_first_s => {
                let order = usize::from(month_first_s < day_first_s);
                let note = format!(
                    "its dates could have the day or the month first, and were read with the {} first, which makes it \
                     the shorter; dates such as 2024-12-31 leave no doubt",
                    ["day", "month"][order]
                );
                Self { notes: vec![note], ..with_order(order) }
            }
            [None, Some(_)] => with_order(1),
            _ => with_order(0),
        }
    }

    /// The last time, if all can be read and none is earlier than the one above it.
    fn length_s(mut self, table: &Table) -> Option<f64> {
        let mut last_s = 0.0;
        let read = table.for_each_row(|row| {
            let time_s = self.seconds(row)?;
            require!(time_s >= last_s, "the times fall");
            last_s = time_s;
            Ok(())
        });
        read.ok().map(|()| last_s)
    }

    /// The time of the next row.
    pub fn seconds(&mut self, row: &Row) -> Result<f64> {
        let Some(scale) = self.scale else {
            let scale = self.scale_of(row)?;
            self.scale = Some(scale);
            if scale != Scale::Own {
                self.first = self.stamp(row, scale)?;
                self.origin = row.dated_text(self.field);
                self.unix_start_s = row.number(self.field).ok();
            }
            return self.seconds(row);
        };
        let unit_s = match scale {
            Scale::Own => return row.number(self.field),
            Scale::Counted(unit_s) => unit_s,
            Scale::Written => 1.0,
        };
        let stamp = self.stamp(row, scale)?;
        Ok(((stamp.whole - self.first.whole) as f64 + (stamp.fraction - self.first.fraction)) * unit_s)
    }

    fn scale_of(&self, row: &Row) -> Result<Scale> {
        let text = row.dated_text(self.field).unwrap_or_default();
        if text.contains(':') || dates::parse(&text).is_some() {
            return Ok(Scale::Written);
        }
        let first_s = row.number(self.field)?;
        let unit_s = if row.has_unit(self.field) {
            row.table.unit_worth(self.field)
        } else {
            // Unix times since 1973 have 9 or 10 digits in seconds, and three more in each smaller unit.
            match first_s {
                1e17.. => 1e-9,
                1e14.. => 1e-6,
                1e11.. => 1e-3,
                ..1e7 if row.table.is_called(self.field, &["date", "jd", "mjd"]) => {
                    return Ok(Scale::Counted(DAY_S as f64));
                }
                _ => 1.0,
            }
        };
        Ok(if self.from_first_row || first_s > limits::TIMELINE_S { Scale::Counted(unit_s) } else { Scale::Own })
    }

    fn stamp(&mut self, row: &Row, scale: Scale) -> Result<Stamp> {
        if scale == Scale::Written {
            return self.written(row);
        }
        let digits = row.plain_digits(self.field)?.filter(|digits| digits.len() < 30 && !digits.starts_with('-'));
        let exact = digits.and_then(|digits| {
            let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
            Some(Stamp { whole: whole.parse().ok()?, fraction: format!("0.{fraction}").parse().ok()? })
        });
        match exact {
            Some(stamp) => Ok(stamp),
            None => Ok(Stamp { whole: 0, fraction: row.number(self.field)? / row.table.unit_worth(self.field) }),
        }
    }

    fn written(&mut self, row: &Row) -> Result<Stamp> {
        let text = row.dated_text(self.field).ok_or_else(|| invalid!("the time is missing"))?;
        let (full, period_s) = self.in_full(&text, row)?;
        let unreadable = || invalid!("{} is not a time such as 10:30:00 or 2024-12-31 10:30:00.5", quoted(&text));
        let written = dates::parse(&full).ok_or_else(unreadable)?;
        let start_s = match written.days {
            Some(days) => days[self.date_order].ok_or_else(unreadable)? * DAY_S,
            None => {
                if written.seconds < self.last_s - period_s / 2 {
                    self.passed_s += period_s;
                }
                self.last_s = written.seconds;
                self.passed_s
            }
        };
        Ok(Stamp { whole: (start_s + written.seconds).into(), fraction: written.fraction })
    }

    /// Gives a time of two parts its third, and says after how long such a clock starts again.
    fn in_full(&self, text: &str, row: &Row) -> Result<(String, i64)> {
        let has_two_parts =
            text.matches(':').count() == 1 && text.chars().all(|c| c.is_ascii_digit() || ":.,".contains(c));
        if !has_two_parts {
            return Ok((text.into(), DAY_S));
        }
        let (table, unit_s) = (row.table, row.table.unit_worth(self.field));
        if unit_s == HOUR_S as f64 || table.is_called(self.field, &["hh"]) {
            return Ok((format!("{text}:00"), DAY_S));
        }
        require!(
            unit_s == 60.0 || text.contains(['.', ',']) || table.is_called(self.field, &["mm"]),
            "{} could be hours and minutes, or minutes and seconds; give --column time_h={1} or --column time_min={1}",
            title::quoted(text),
            table.to_type(self.field)
        );
        Ok((format!("0:{text}"), HOUR_S))
    }
}

/// The warning for a table whose first time the run does not reach, or is not likely to.
pub fn late_start(first_s: f64, what_holds: &str) -> String {
    let days = "; if they are days, add --column time_days=HEADER";
    // Julian dates, modified or not, and spreadsheets' dates of this century.
    let advice = if [36e3..80e3, 2.45e6..2.49e6].iter().any(|range| range.contains(&first_s)) { days } else { "" };
    format!(
        "its first row is at {}, and {what_holds}; --from-first-row counts its times from that row{advice}",
        if first_s < 1e3 { format!("{:.4}", Si(first_s, "s")) } else { format!("{first_s} s") }
    )
}
