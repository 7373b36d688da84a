//! Dates and times of day, as loggers, spreadsheets and orbit programs write them.

use chrono::{Datelike, NaiveDate, NaiveTime, Timelike};

/// `%B` takes a month's short name too.
const CLEAR_DATES: [&str; 14] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y_%m_%d",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%d %B %Y",
    "%d-%B-%Y",
    "%d-%B-%y",
    "%d/%B/%Y",
    "%B %d, %Y",
    "%B %d %Y",
    "%Y-%B-%d",
    "%Y%m%d",
];
/// With the day first, and with the month first.
const UNCLEAR_DATES: [[&str; 2]; 3] = [["%d/%m/%Y", "%m/%d/%Y"], ["%d-%m-%Y", "%m-%d-%Y"], ["%d/%m/%y", "%m/%d/%y"]];
const TIMES: [&str; 3] = ["%I:%M:%S%.f %p", "%H:%M:%S%.f", "%I:%M %p"];
/// These could be something else where they follow no date.
const TIMES_AFTER_A_DATE: [&str; 5] = ["%H.%M.%S%.f", "%H-%M-%S%.f", "%H_%M_%S%.f", "%H:%M", "%H%M%S%.f"];
const YEARS: std::ops::RangeInclusive<i32> = 1899..=2200;

#[derive(Clone, Copy, Debug)]
pub struct Written {
    /// Its day's number where the day comes before the month, and where it comes after; or none for a time of day.
    pub days: Option<[Option<i64>; 2]>,
    /// Whether its form leaves that order open.
    pub is_unclear: bool,
    /// From that day's start in UTC.
    pub seconds: i64,
    pub fraction: f64,
}

/// A date, a time of day, or both, with or without a zone.
pub fn parse(text: &str) -> Option<Written> {
    let text = with_decimal_point(text);
    if let Some((seconds, fraction)) = time_of_day(&text, &TIMES) {
        return Some(Written { days: None, is_unclear: false, seconds, fraction });
    }
    // A span of time, as pandas writes one.
    if let Some((days, time)) = text.split_once(" days ") {
        let (seconds, fraction) = time_of_day(time, &TIMES)?;
        return Some(Written {
            days: Some([Some(days.parse::<i32>().ok()?.into()); 2]),
            is_unclear: false,
            seconds,
            fraction,
        });
    }
    if let Some((day, seconds, fraction)) = CLEAR_DATES.iter().find_map(|format| dated(&text, format)) {
        return Some(Written { days: Some([Some(day); 2]), is_unclear: false, seconds, fraction });
    }
    let unclear = UNCLEAR_DATES.iter().find_map(|formats| {
        let readings = formats.map(|format| dated(&text, format));
        let (_, seconds, fraction) = readings[0].or(readings[1])?;
        Some(Written { days: Some(readings.map(|reading| Some(reading?.0))), is_unclear: true, seconds, fraction })
    });
    unclear.or_else(|| {
        time_of_day(&text, &TIMES_AFTER_A_DATE[..1]).map(|(seconds, fraction)| Written {
            days: None,
            is_unclear: false,
            seconds,
            fraction,
        })
    })
}

/// Makes `10:00:00,5` into `10:00:00.5`.
fn with_decimal_point(text: &str) -> String {
    match text.rsplit_once(',') {
        Some((whole, rest)) if whole.contains(':') => format!("{whole}.{rest}"),
        _ => text.replace(['\u{a0}', '\u{202f}'], " "),
    }
}

fn dated(text: &str, format: &str) -> Option<(i64, i64, f64)> {
    let (date, rest) = NaiveDate::parse_and_remainder(text, format).ok()?;
    let is_packed = format == "%Y%m%d";
    let time = rest.trim_start_matches([' ', 'T', '_', '-', ',', '@']);
    let (seconds, fraction) = match time {
        // Spreadsheets leave midnight out. Eight digits or `10.01.30` alone need not be a date.
        "" if !is_packed && format != "%d.%m.%y" => (0, 0.0),
        _ if time.len() == rest.len() && !is_packed => return None,
        _ => time_of_day(time, &TIMES).or_else(|| time_of_day(time, &TIMES_AFTER_A_DATE))?,
    };
    // Fewer digits than 20240101100000 has are a count.
    let is_count = is_packed
        && text.bytes().take_while(u8::is_ascii_digit).count() != 8 + if time.len() == rest.len() { 6 } else { 0 };
    (YEARS.contains(&date.year()) && !is_count).then_some((date.num_days_from_ce().into(), seconds, fraction))
}

fn time_of_day(text: &str, formats: &[&str]) -> Option<(i64, f64)> {
    formats.iter().find_map(|format| {
        let (time, zone) = NaiveTime::parse_and_remainder(text, format).ok()?;
        let seconds = i64::from(time.num_seconds_from_midnight()) - zone_offset_s(zone.trim())?;
        Some((seconds, f64::from(time.nanosecond()) / 1e9))
    })
}

/// A zone that is only named is taken not to change within a table.
fn zone_offset_s(zone: &str) -> Option<i64> {
    let offset = zone.trim_start_matches(|c: char| c.is_ascii_uppercase());
    let name = &zone[..zone.len() - offset.len()];
    if offset.is_empty() {
        return (name == "Z" || name.is_empty() || (3..=5).contains(&name.len())).then_some(0);
    }
    let (sign, digits) = offset.split_at_checked(1)?;
    let (hours, minutes) = digits.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { 0 } else { minutes.trim_start_matches(':').parse::<u8>().ok()? };
    let seconds = 3600 * i64::from(hours.parse::<u8>().ok()?) + 60 * i64::from(minutes);
    match sign {
        "+" => Some(seconds),
        "-" => Some(-seconds),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 2024-01-02 is 19 724 days after 1970-01-01, which is day 719 163.
    #[test]
    fn one_moment_in_many_hands_is_one_moment() {
        for text in [
            "2024-01-02T22:30:15Z",
            "2024-01-02 22:30:15.000",
            "2024-01-03T00:30:15+02:00",
            "2024-01-02 17:30:15 -0500",
            "2024/01/02 22:30:15 UTC",
            "2024.01.02_22.30.15",
            "02.01.2024 22:30:15,0",
            "2 Jan 2024 22:30:15.000",
            "02-Jan-2024 22:30:15",
            "January 2, 2024 10:30:15 PM",
            "2024-Jan-02 22:30:15",
            "20240102T223015Z",
            "20240102223015",
            "2/1/2024 22:30:15",
            "02/01/24 10:30:15 pm",
        ] {
            let Written { days, seconds, fraction, .. } = parse(text).expect(text);
            assert_eq!((days.unwrap()[0].unwrap() - 719_163 - 19_724) * 86_400 + seconds, 81_015, "{text}");
            assert_eq!(fraction, 0.0);
        }
    }

    #[test]
    fn numbers_are_not_dates() {
        for text in
            ["0", "1.5", "20240102", "1700000000", "1900000000", "2001010112", "1e9", "10:00", "1.000.000", "5 ms", "-"]
        {
            assert!(parse(text).is_none(), "{text}");
        }
    }
}
