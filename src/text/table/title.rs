//! A column's title, as words.

use crate::text::shell_word;

/// Words that do not change what a column is.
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
/// Words that make a column the number or the name of something.
const LABELS: [&str; 9] = ["id", "idx", "ind", "index", "no", "nr", "num", "number", "name"];
/// Units that a title cannot mention by accident.
pub const PLAIN_UNITS: [&str; 12] =
    ["ms", "us", "µs", "μs", "ns", "milliseconds", "microseconds", "nanoseconds", "kHz", "MHz", "GHz", "degrees"];

pub fn words(title: &str) -> impl Iterator<Item = &str> {
    title.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The words, and any per cent or degree sign.
pub fn unit_words(title: &str) -> impl Iterator<Item = &str> {
    words(title).chain(title.matches(['%', '°']))
}

/// As [`unit_words`], with `PhaseShift` as two. A single letter stays with what follows it, as in `dB` and `kHz`.
pub fn pieces(title: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    for word in unit_words(title) {
        let (mut start, mut previous) = (0, ' ');
        for (at, letter) in word.char_indices() {
            if letter.is_uppercase() && previous.is_lowercase() && at - start > previous.len_utf8() {
                pieces.push(&word[start..at]);
                start = at;
            }
            previous = letter;
        }
        pieces.push(&word[start..]);
    }
    pieces
}

/// The other pieces of a title, if some that follow each other spell `name`.
pub fn without<'a>(title: &'a str, name: &str) -> Option<Vec<&'a str>> {
    let (mut pieces, letters) = (pieces(title), name.replace(' ', ""));
    for first in 0..pieces.len() {
        let mut rest = letters.as_str();
        for (last, piece) in pieces.iter().enumerate().skip(first) {
            match rest.split_at_checked(piece.len()) {
                Some((start, after)) if start.eq_ignore_ascii_case(piece) => rest = after,
                _ => break,
            }
            if rest.is_empty() {
                pieces.drain(first..=last);
                return Some(pieces);
            }
        }
    }
    None
}

pub fn mentions(title: &str, names: &[&str]) -> bool {
    names.iter().any(|name| without(title, name).is_some())
}

pub fn is_among(list: &[&str], word: &str) -> bool {
    list.iter().any(|known| known.eq_ignore_ascii_case(word))
}

pub fn is_filler(word: &str) -> bool {
    is_among(&FILLERS, word)
}

pub fn is_label(word: &str) -> bool {
    is_among(&LABELS, word)
}

/// What comes before any brackets, and what is in them.
pub fn split_brackets(title: &str) -> (&str, Option<&str>) {
    match title.split_once(['(', '[']) {
        Some((stem, rest)) => (stem.trim(), rest.split([')', ']']).next()),
        None => (title, None),
    }
}

/// The titles that a user may mean by `typed`: those that are it, in any case and spacing, or else it and a unit.
pub fn called(titles: &[String], typed: &str) -> Vec<usize> {
    let letters = |text: &str| unit_words(text).collect::<String>().to_lowercase();
    let wanted = letters(typed);
    let less_last_word = |title: &str| title.rsplit_once(['_', ' ', '/']).map(|parts| letters(parts.0));
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|title| title == typed,
        &|title| letters(title) == wanted,
        &|title| letters(split_brackets(title).0) == wanted,
        &|title| less_last_word(title).is_some_and(|stem| stem == wanted),
    ];
    let matching = tests.iter().map(|test| Vec::from_iter((0..titles.len()).filter(|&index| test(&titles[index]))));
    matching.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
}

/// The shortest way to name one of `titles` on a command line.
pub fn to_type(titles: &[String], index: usize) -> String {
    let stem = split_brackets(&titles[index]).0;
    let typed = if !stem.is_empty() && called(titles, stem) == [index] { stem } else { &titles[index] };
    shell_word(&typed.replace(char::is_control, " "))
}

/// A title or a cell for a message.
pub fn quoted(text: &str) -> String {
    format!("`{}`", text.chars().take(60).collect::<String>().replace(char::is_control, " "))
}

/// As in `a, b and c`.
pub fn listed(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut items = Vec::from_iter(items);
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} {conjunction} {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}
