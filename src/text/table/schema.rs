//! What a kind of table may hold: its fields, the names that they go by, and their units.

use super::title;
use crate::text::quantity::{LIGHT_M_PER_S, Unit};

/// The units that make a level a plain ratio rather than dB.
const LINEAR: [&str; 7] = ["linear", "lin", "share", "fraction", "ratio", "w", "mw"];
pub const DAY_S: i64 = 86_400;
/// Words in a title or a row of units that say how a time is written.
const CLOCK_WORDS: [&str; 22] = [
    "utc", "utcg", "gmt", "local", "unix", "posix", "epoch", "since", "gps", "iso", "iso8601", "8601", "stamp",
    "elapsed", "yyyy", "dd", "hh", "mm", "ss", "sss", "fff", "hms",
];

/// One kind of table.
pub struct Schema {
    pub fields: &'static [Field],
    /// Groups of fields. A table needs a column for at least one of each.
    pub needs: &'static [&'static [usize]],
    /// A header that would do.
    pub example: &'static str,
}

impl Schema {
    /// The field that counts the rows' times, if they have any.
    pub fn time(&self) -> Option<usize> {
        self.fields.iter().position(|field| field.dimension == Dimension::Time)
    }

    /// The field that a key of `--column` names most fully, and any unit in the key.
    pub fn field_for(&self, key: &str) -> Option<(usize, String)> {
        let named = self.fields.iter().enumerate().flat_map(|(index, field)| {
            let names = field.names.iter().chain(field.other_names).chain(field.last_names);
            names.filter_map(move |name| Some((name.len(), index, field.unit_beside(name, key)?)))
        });
        let (_, index, suffix) = named.max_by_key(|found| found.0)?;
        // In `power_db` and `time_seconds`, the unit is also a word of some name.
        let dimension = self.fields[index].dimension;
        let last = title::words(key).last().filter(|word| dimension.unit() != Unit::Number && dimension.takes(word));
        Some((index, if suffix.is_empty() { last.unwrap_or_default().into() } else { suffix }))
    }

    /// The keys of some fields, as in `gain, noise and shift`.
    pub fn keys(&self, fields: impl IntoIterator<Item = usize>, conjunction: &str) -> String {
        let keys = fields.into_iter().map(|field| self.fields[field].key()).filter(|&key| key != "version");
        title::listed(keys.map(String::from), conjunction)
    }
}

/// A column that may be looked for. Its names are words or phrases in lower case.
pub struct Field {
    /// A title with one of these is read as this field, or else refused. The first is its key.
    pub names: &'static [&'static str],
    /// Tried where no title has one of `names`.
    pub other_names: &'static [&'static str],
    /// Tried only where the table would otherwise lack what it needs, since they can mean something else.
    pub last_names: &'static [&'static str],
    /// A name that counts only where each field that has such a one finds it, as `rx` does beside `tx`.
    pub name_in_pair: Option<&'static str>,
    /// Words that make a column worth suggesting for `--column`.
    pub hints: &'static [&'static str],
    /// The fields that say the same in another way.
    pub rivals: &'static [usize],
    pub dimension: Dimension,
}

/// What a field's numbers are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension {
    /// When a row holds: seconds, days, a date or the time of day.
    Time,
    /// Seconds, or the distance that light covers in them.
    Delay,
    /// A signal's level: dB, dBm or linear, as a gain or as a loss.
    Level,
    In(Unit),
}

impl Dimension {
    pub fn unit(self) -> Unit {
        match self {
            Self::Time | Self::Delay => Unit::Seconds,
            Self::Level => Unit::Decibels,
            Self::In(unit) => unit,
        }
    }

    /// The worth of a unit that only tables have.
    pub fn further_unit(self, suffix: &str) -> Option<f64> {
        match (self, suffix.to_lowercase().as_str()) {
            (Self::Time, "d" | "day" | "days" | "jd" | "mjd") => Some(DAY_S as f64),
            (Self::Delay, "m" | "metre" | "metres" | "meter" | "meters") => Some(1.0 / LIGHT_M_PER_S),
            (Self::Delay, "km") => Some(1e3 / LIGHT_M_PER_S),
            (Self::Delay, "ft" | "feet") => Some(0.3048 / LIGHT_M_PER_S),
            (Self::Level, "dbm" | "dbw") => Some(1.0),
            _ => None,
        }
    }

    /// Whether a unit makes levels linear.
    pub fn is_linear_in(self, suffix: &str) -> bool {
        self.unit() == Unit::Decibels && (suffix == "%" || title::is_among(&LINEAR, suffix))
    }

    pub fn takes(self, suffix: &str) -> bool {
        // A time in `m` is found, so that it can be refused as unclear.
        let is_unclear = self == Self::Time && suffix.eq_ignore_ascii_case("m");
        self.unit().scale(suffix).is_some()
            || self.is_linear_in(suffix)
            || self.further_unit(suffix).is_some()
            || is_unclear
    }

    /// Whether a word beside or under a name leaves the unit open.
    pub fn is_no_unit(self, word: &str) -> bool {
        title::is_among(&["in", "unit", "units"], word) || (self == Self::Time && title::is_among(&CLOCK_WORDS, word))
    }
}

impl Field {
    pub const fn new(names: &'static [&'static str], dimension: Dimension) -> Self {
        Self { names, other_names: &[], last_names: &[], name_in_pair: None, hints: &[], rivals: &[], dimension }
    }

    /// The time of a row in a timeline or a hop list.
    pub const TIME: Self = Self {
        other_names: &[
            "timestamp",
            "date time",
            "time of day",
            "utc",
            "epoch",
            "elapsed",
            "seconds",
            "mjd",
            "jd",
            "date",
        ],
        hints: &["time", "timestamp", "clock", "ts", "sec", "secs", "tow"],
        ..Self::new(&["time", "t"], Dimension::Time)
    };
    pub const VERSION: Self = Self::new(&["version"], Dimension::In(Unit::Number));

    pub fn key(&self) -> &'static str {
        self.names[0]
    }

    /// Its key as one word, for a `--column` that a message suggests.
    pub fn key_to_type(&self) -> String {
        self.key().replace(' ', "_")
    }

    /// Its names whose words are all in a title.
    fn names_in(&self, title: &str) -> impl Iterator<Item = &'static str> {
        let is_in_title = |part: &str| title::words(title).any(|word| word.eq_ignore_ascii_case(part));
        self.names.iter().copied().filter(move |name| title::words(name).all(is_in_title))
    }

    /// Whether a title names it, and none of `fields` more fully, as `tap delay` does beside `delay`.
    pub fn claims(&self, title: &str, fields: &[Field]) -> bool {
        let fullness = |field: &Field| field.names_in(title).map(|name| title::words(name).count()).max();
        fullness(self).is_some() && fields.iter().all(|other| fullness(other) <= fullness(self))
    }

    /// The unit of a title that is one of its names, with nothing else but fillers and a unit of its plainest kind.
    pub fn unit_if_named(&self, title: &str, fields: &[Field]) -> Option<String> {
        if !self.claims(title, fields) {
            return None;
        }
        let named: Vec<&str> = self.names_in(title).flat_map(title::words).collect();
        let rest = title::unit_words(title).filter(|word| !title::is_among(&named, word) && !title::is_filler(word));
        self.lone_unit(rest).filter(|suffix| self.dimension.further_unit(suffix).is_none())
    }

    /// The unit of a title that is `name` in any spelling, such as `PathLoss` or `pathloss`, with any of its units.
    pub fn unit_beside(&self, name: &str, title: &str) -> Option<String> {
        let own: Vec<&str> = self.names.iter().flat_map(|name| title::words(name)).collect();
        let is_idle = |word: &str| {
            title::is_filler(word)
                || title::is_label(word)
                || title::is_among(&own, word)
                || self.dimension.is_no_unit(word)
        };
        self.lone_unit(title::without(title, name)?.into_iter().filter(|word| !is_idle(word)))
    }

    /// It is empty where there are no words.
    fn lone_unit<'a>(&self, mut words: impl Iterator<Item = &'a str>) -> Option<String> {
        let suffix = words.next().unwrap_or_default();
        (words.next().is_none() && self.dimension.takes(suffix)).then(|| suffix.into())
    }
}
