//! Walking JSON where it lies. A tree of it would take some thirty times the room of its text.

use std::borrow::Cow;
use std::fmt;

use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use crate::text::quantity::whole;

/// Why a walk stopped.
pub type Walked<T = ()> = Result<T, String>;

/// Calls `visit` with each key of an object and the text of its value.
pub fn members<'a>(object: &'a str, visit: impl FnMut(&str, &'a str) -> Walked) -> Walked {
    walk(object, '{', visit)
}

/// Calls `visit` with the text of each item of a list. Null has none.
pub fn items<'a>(list: &'a str, mut visit: impl FnMut(&'a str) -> Walked) -> Walked {
    if list == "null" { Ok(()) } else { walk(list, '[', |_, item| visit(item)) }
}

/// The text of these keys' values in an object, with `null` for one that is absent.
pub fn fields<'a, const N: usize>(object: &'a str, keys: [&str; N]) -> Walked<[&'a str; N]> {
    let mut values = ["null"; N];
    members(object, |key, value| {
        if let Some(at) = keys.iter().position(|wanted| *wanted == key) {
            values[at] = value;
        }
        Ok(())
    })?;
    Ok(values)
}

pub fn string(value: &str) -> Option<String> {
    serde_json::from_str(value).ok()
}

/// A number, which may be written as a string. Null gives none.
pub fn number(value: &str) -> Walked<Option<f64>> {
    if value == "null" {
        return Ok(None);
    }
    let parsed = value.parse::<f64>().ok().or_else(|| string(value)?.trim().parse().ok());
    parsed.filter(|number| number.is_finite()).map(Some).ok_or_else(|| format!("{value:.40} is not a number"))
}

/// A whole number of 0 or more, likewise.
pub fn index(value: &str) -> Walked<Option<u64>> {
    match value.parse() {
        Ok(exact) => Ok(Some(exact)),
        Err(_) => number(value)?.map(|number| whole(number).map_err(|error| error.to_string())).transpose(),
    }
}

fn walk<'a>(text: &'a str, opening: char, visit: impl FnMut(&str, &'a str) -> Walked) -> Walked {
    if !text.trim_start().starts_with(opening) {
        let shown: String = text.trim_start().chars().take(20).collect();
        return Err(format!(
            "`{}` is not {}",
            shown.escape_debug(),
            if opening == '{' { "an object" } else { "a list" }
        ));
    }
    let (mut reader, mut stopped) = (serde_json::Deserializer::from_str(text), Ok(()));
    let parsed = reader.deserialize_any(Walker { visit, stopped: &mut stopped }).and_then(|()| reader.end());
    stopped.and(parsed.map_err(|cause| cause.to_string()))
}

struct Walker<'s, F> {
    visit: F,
    /// The error of `visit`, kept apart so that it gains no line and column of a fragment.
    stopped: &'s mut Walked,
}

#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'a, F: FnMut(&str, &'a str) -> Walked> Visitor<'a> for Walker<'_, F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or a list")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<(), A::Error> {
        while self.stopped.is_ok()
            && let Some((Key(key), value)) = map.next_entry::<Key, &RawValue>()?
        {
            *self.stopped = (self.visit)(&key, value.get());
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut list: A) -> Result<(), A::Error> {
        while self.stopped.is_ok()
            && let Some(item) = list.next_element::<&RawValue>()?
        {
            *self.stopped = (self.visit)("", item.get());
        }
        Ok(())
    }
}
