//! The rows of a table in JSON: a list of objects, whose keys are the titles.

use std::collections::HashMap;
use std::fmt;

use csv::StringRecord;
use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::title::quoted;
use super::{Rows, Visit};
use crate::base::error::{Error, Result, invalid, require};
use crate::host::limits;

pub struct JsonRecords<'a> {
    /// The whole document, and the list in it.
    text: &'a str,
    list: &'a RawValue,
    /// Those of any of the objects, as they come.
    pub keys: Vec<String>,
    places: HashMap<String, usize>,
}

/// An object's keys and values, with any key that it repeats.
struct Record<'a>(Vec<(String, &'a RawValue)>);

impl<'a> JsonRecords<'a> {
    /// `list` is a part of `text`.
    pub fn new(text: &'a str, list: &'a RawValue) -> Result<Self> {
        let (mut keys, mut places) = (Vec::new(), HashMap::new());
        for_each_record(text, list, &mut |record| {
            for (key, _) in record.0.into_iter() {
                if !places.contains_key(&key) {
                    require!(
                        keys.len() < limits::TABLE_COLUMNS,
                        "there are more keys than the limit of {}",
                        keys.len()
                    );
                    places.insert(key.clone(), keys.len());
                    keys.push(key);
                }
            }
            Ok(())
        })?;
        Ok(Self { text, list, keys, places })
    }
}

impl Rows for JsonRecords<'_> {
    fn for_each(&self, visit: Visit) -> Result<()> {
        for_each_record(self.text, self.list, &mut |record| {
            let mut cells: Vec<&str> = Vec::new();
            for (key, value) in &record.0 {
                let place = self.places[key];
                cells.resize(cells.len().max(place + 1), "");
                require!(cells[place].is_empty(), "{} is given twice", quoted(key));
                cells[place] = value.get().trim_matches('"');
            }
            visit(&StringRecord::from(cells))
        })
    }
}

/// Goes through the list without holding it whole. Any error gets the line of its object.
fn for_each_record<'a>(text: &str, list: &'a RawValue, visit: &mut dyn FnMut(Record<'a>) -> Result<()>) -> Result<()> {
    let at_line = |error: Error, part: &RawValue| {
        let before = &text[..part.get().as_ptr().addr() - text.as_ptr().addr()];
        error.at(format_args!("line {}", before.matches('\n').count() + 1))
    };
    let mut failure = None;
    let each = Each(|item: &'a RawValue| {
        let record = Record::deserialize(item).map_err(|_| invalid!("an object is needed here, such as a ray"));
        failure = record.and_then(&mut *visit).err().map(|error| at_line(error, item));
        failure.is_none()
    });
    match (list.deserialize_seq(each), failure) {
        (_, Some(failure)) => Err(failure),
        (Err(_), None) => Err(at_line(invalid!("a list is needed here"), list)),
        (Ok(()), None) => Ok(()),
    }
}

/// Calls its function with each item of a list, for as long as that says so.
struct Each<F>(F);

impl<'de, F: FnMut(&'de RawValue) -> bool> Visitor<'de> for Each<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> std::result::Result<(), A::Error> {
        while let Some(item) = list.next_element()? {
            if !(self.0)(item) {
                return Err(de::Error::custom("stopped"));
            }
        }
        Ok(())
    }
}

impl<'de> Deserialize<'de> for Record<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Record<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut object: A) -> std::result::Result<Self, A::Error> {
        while let Some(entry) = object.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

/// Parses a whole document, and gives the line of any fault.
pub fn decode_json<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| {
        let message = cause.to_string();
        let message = message.rsplit_once(" at line ").map_or(message.as_str(), |parts| parts.0);
        let kind = if cause.is_data() { "" } else { "not valid JSON: " };
        invalid!("line {}: {kind}{}", cause.line(), message.replace("expected f64", "expected a number"))
    })
}
