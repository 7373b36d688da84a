//! TOML documents whose values remember their lines. Keys may be in any case, with `_` or `-`.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::quantity;
use crate::base::error::{Error, Result, invalid, require};

/// The first format version of each kind of file, which is written wherever it can hold the contents.
pub const VERSION: u64 = 1;

pub fn check_version(version: u64, newest: u64) -> Result<()> {
    let known =
        if newest == VERSION { format!("version {VERSION}") } else { format!("versions {VERSION} to {newest}") };
    require!((VERSION..=newest).contains(&version), "its format version is {version}, and this hopfade reads {known}");
    Ok(())
}

/// The one spelling of all those that are the same key.
pub fn spelling(key: &str) -> String {
    key.to_lowercase().replace('_', "-")
}

pub struct Node {
    line: usize,
    /// Its key as it was typed, if it has one.
    pub typed_key: String,
    pub value: Value,
}

pub enum Value {
    /// A string or a number, as written.
    Text(String),
    Flag(bool),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

impl Node {
    /// Parses a document, and checks and removes its `version`, which may be `newest` at most.
    pub fn parse(text: &str, newest: u64) -> Result<Self> {
        // Text pasted from a web page has no-break spaces, which TOML allows only in strings.
        let text = &if DeTable::parse(text).is_ok() { text.into() } else { text.replace('\u{a0}', " ") };
        let line_ends: Vec<usize> = text.match_indices('\n').map(|found| found.0).collect();
        let line_of = |byte: usize| line_ends.partition_point(|&end| end < byte) + 1;
        let table = DeTable::parse(text).map_err(|cause| {
            invalid!("line {}: not valid TOML: {}", line_of(cause.span().map_or(0, |span| span.start)), cause.message())
        })?;
        let mut entries = entries(table.get_ref(), &line_of)?;
        if let Some(at) = entries.iter().position(|entry| entry.0 == "version") {
            check_version(entries.remove(at).1.read(quantity::count)?, newest)?;
        }
        Ok(Self { line: 1, typed_key: String::new(), value: Value::Table(entries) })
    }

    /// Puts this value's line in front of an error.
    pub fn blame(&self, error: Error) -> Error {
        error.at(format_args!("line {}", self.line))
    }

    pub fn read<T>(&self, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        match &self.value {
            Value::Text(text) => parse(text.trim()),
            _ => Err(invalid!("a number or a string is needed here")),
        }
        .map_err(|error| self.blame(error))
    }

    /// The entries of a table, all of whose keys must be among `known`.
    pub fn table<'a>(&self, known: impl IntoIterator<Item = &'a str> + Clone) -> Result<&[(String, Node)]> {
        let Value::Table(entries) = &self.value else { return Err(self.blame(invalid!("a table is needed here"))) };
        match entries.iter().find(|entry| !known.clone().into_iter().any(|key| key == entry.0)) {
            Some((key, node)) => Err(node.blame(Error::unknown("key", key, known))),
            None => Ok(entries),
        }
    }

    /// The values of a table that may have only these keys.
    pub fn fields<const N: usize>(&self, keys: [&str; N]) -> Result<[Option<&Node>; N]> {
        let entries = self.table(keys)?;
        Ok(keys.map(|key| entries.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)))
    }

    /// The text of each of its items. `key` is this value's.
    pub fn texts(&self, key: &str) -> Result<Vec<String>> {
        let text = |item: &Node| match &item.value {
            Value::Text(text) => Ok(text.trim().to_owned()),
            _ => Err(invalid!("`{key}` is a number, a string or a list of them")),
        };
        self.items().iter().map(text).collect()
    }

    /// The items of a list, or else this value alone.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }
}

fn entries(table: &DeTable, line_of: &impl Fn(usize) -> usize) -> Result<Vec<(String, Node)>> {
    let mut entries = Vec::new();
    for (key, value) in table {
        let typed_key = key.get_ref().to_string();
        entries.push((spelling(&typed_key), Node { typed_key, ..node(value, line_of)? }));
    }
    entries.sort_by(|a, b| a.0.cmp(&b.0));
    match entries.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(pair[1].1.blame(invalid!("`{}` is given twice", pair[1].0.escape_debug()))),
        None => Ok(entries),
    }
}

fn node(spanned: &Spanned<DeValue>, line_of: &impl Fn(usize) -> usize) -> Result<Node> {
    let value = match spanned.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(number) => Value::Text(number.to_string()),
        DeValue::Float(number) => Value::Text(number.to_string()),
        DeValue::Datetime(time) => Value::Text(time.to_string()),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Array(items) => Value::List(items.iter().map(|item| node(item, line_of)).collect::<Result<_>>()?),
        DeValue::Table(table) => Value::Table(entries(table, line_of)?),
    };
    Ok(Node { line: line_of(spanned.span().start), typed_key: String::new(), value })
}
