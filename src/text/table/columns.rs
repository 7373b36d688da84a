//! Which column holds what, and in which unit.
//!
//! What the user says comes first, then each field's own names, and then looser ones for the fields that are left.

use super::reading::{IGNORE, Named, Reading};
use super::schema::{Dimension, Field, Schema};
use super::title::{self, PLAIN_UNITS, listed, quoted};
use crate::base::error::{Error, Result, invalid, require};
use crate::text::quantity::Unit;

/// Where a [`Field`] was found, and the unit that the heading gives it.
#[derive(Clone)]
pub struct FoundColumn {
    pub index: usize,
    pub suffix: String,
    /// The key that the user gave it, if any.
    pub key: Option<String>,
}

/// How titles are matched to fields.
#[derive(Clone, Copy)]
pub enum Naming {
    /// By any of their names.
    Loose,
    /// By their own names only, where the line may be no header at all.
    Strict,
    /// These titles are the format's own, and the rest are matched loosely.
    Keys(&'static [&'static str]),
}

pub struct Columns {
    pub schema: &'static Schema,
    pub titles: Vec<String>,
    /// One for each field.
    pub of_fields: Vec<Option<FoundColumn>>,
    /// Those that the user has left out, or that are read in some other way.
    pub set_aside: Vec<usize>,
    /// Why the titles will not do even if they have what is needed.
    pub refusal: Option<Error>,
}

impl Columns {
    pub fn of(titles: Vec<String>, schema: &'static Schema, reading: &Reading, naming: Naming) -> Self {
        let name =
            |(index, title): (usize, String)| if title.is_empty() { format!("column {}", index + 1) } else { title };
        let (titles, of_fields) = (titles.into_iter().enumerate().map(name).collect(), vec![None; schema.fields.len()]);
        let mut columns = Self { schema, titles, of_fields, set_aside: Vec::new(), refusal: None };
        for named in reading.columns.iter().filter(|named| named.applies_to(schema)) {
            let taken = columns.take_told(named, reading.shared_keys.contains(&named.key));
            columns.note(taken);
        }
        match naming {
            Naming::Keys(keys) => columns.take_keys(keys),
            Naming::Loose | Naming::Strict => columns.take_own_names(),
        }
        if !matches!(naming, Naming::Strict) {
            columns.take_loose_names(reading);
        }
        if !matches!(naming, Naming::Keys(_)) {
            columns.note(columns.check_near_misses());
        }
        columns
    }

    fn note(&mut self, result: Result<()>) {
        self.refusal = self.refusal.take().or(result.err());
    }

    pub fn has(&self, field: usize) -> bool {
        self.of_fields[field].is_some()
    }

    /// The groups of fields for which a column is needed, and there is none.
    pub fn lacking(&self) -> impl Iterator<Item = &'static [usize]> {
        self.schema.needs.iter().copied().filter(|group| !group.iter().any(|&field| self.has(field)))
    }

    /// The columns that nothing has taken.
    pub fn free(&self) -> impl Iterator<Item = usize> {
        let is_read = |index: usize| self.of_fields.iter().flatten().any(|column| column.index == index);
        (0..self.titles.len()).filter(move |index| !is_read(*index) && !self.set_aside.contains(index))
    }

    pub fn to_type(&self, index: usize) -> String {
        title::to_type(&self.titles, index)
    }

    /// The one column that the user's word names, if there is any.
    pub fn called(&self, typed: &str) -> Result<Option<usize>> {
        let found = title::called(&self.titles, typed);
        require!(found.len() <= 1, "{} could be {}", quoted(typed), self.quoted(found.iter().copied(), "or"));
        Ok(found.first().copied())
    }

    pub fn no_such_column(&self, option: &str, typed: &str) -> Error {
        invalid!("{option} names {}, but the columns are {}", quoted(typed), self.quoted(0..self.titles.len(), "and"))
    }

    pub fn quoted(&self, indices: impl IntoIterator<Item = usize>, conjunction: &str) -> String {
        listed(indices.into_iter().map(|index| quoted(&self.titles[index])), conjunction)
    }

    /// Says what there is, what is lacking, and how to mend that.
    pub fn describe_lack(&self) -> String {
        let lacking = self.lacking().map(|group| self.schema.keys(group.iter().copied(), "or"));
        let advice = self.lacking().map(|group| self.suggestion(group).unwrap_or_else(|| self.blank_advice(group[0])));
        format!(
            "has {}, and no {}; name a column, as in {}",
            self.quoted(0..self.titles.len(), "and"),
            Vec::from_iter(lacking).join(", and no "),
            Vec::from_iter(advice).join(" ")
        )
    }

    fn blank_advice(&self, field: usize) -> String {
        format!("--column {}=HEADER", self.schema.fields[field].key_to_type())
    }

    /// The `--column` that would give one of `fields` a free column whose title hints at it.
    pub fn suggestion(&self, fields: &[usize]) -> Option<String> {
        let absent = fields.iter().filter(|&&field| !self.has(field)).map(|&field| &self.schema.fields[field]);
        let mut hinted = absent.flat_map(|field| field.hints.iter().map(move |hint| (field, hint)));
        hinted.find_map(|(field, hint)| {
            let index = self.free().find(|&index| title::mentions(&self.titles[index], &[hint]))?;
            Some(format!("--column {}={}", field.key_to_type(), self.to_type(index)))
        })
    }

    fn take_told(&mut self, named: &Named, may_be_elsewhere: bool) -> Result<()> {
        let Some(index) = self.called(&named.title)? else {
            return if may_be_elsewhere { Ok(()) } else { Err(self.no_such_column("--column", &named.title)) };
        };
        let Some((field, key_unit)) = self.schema.field_for(&named.key) else {
            self.set_aside.push(index);
            return Ok(());
        };
        let (described, title) = (&self.schema.fields[field], &self.titles[index]);
        require!(!self.has(field), "--column names two columns for the {}", described.key());
        let suffix = if key_unit.is_empty() { unit_in(title, described) } else { Ok(key_unit) };
        // The field is filled even so, in order that this line is taken for the header, and the refusal is seen.
        let column = FoundColumn { index, suffix: suffix.clone().unwrap_or_default(), key: Some(named.key.clone()) };
        self.of_fields[field] = Some(column);
        suffix.map(drop)
    }

    /// Whether the user has given the field, or one that says the same, a column.
    fn is_settled(&self, field: usize) -> bool {
        let is_told = |&rival: &usize| self.of_fields[rival].as_ref().is_some_and(|column| column.key.is_some());
        self.has(field) || self.schema.fields[field].rivals.iter().any(is_told)
    }

    fn is_wanted(&self, field: usize) -> bool {
        !self.has(field) && !self.schema.fields[field].rivals.iter().any(|&rival| self.has(rival))
    }

    fn take_keys(&mut self, keys: &[&str]) {
        for key in keys {
            let index = self.free().find(|&index| self.titles[index] == *key);
            match (index, self.schema.field_for(key)) {
                (Some(index), Some((field, suffix))) if !self.is_settled(field) => {
                    self.of_fields[field] = Some(FoundColumn { index, suffix, key: None })
                }
                (Some(index), None) => self.set_aside.push(index),
                _ => {}
            }
        }
    }

    fn take_own_names(&mut self) {
        let (fields, free) = (self.schema.fields, Vec::from_iter(self.free()));
        for field in Vec::from_iter((0..fields.len()).filter(|&field| !self.is_settled(field))) {
            let named = |&index: &usize| Some((index, fields[field].unit_if_named(&self.titles[index], fields)?));
            let found = Vec::from_iter(free.iter().filter_map(named));
            if let [(first, _), (second, _), ..] = found[..] {
                self.note(Err(invalid!(
                    "the columns {} mean the same; choose one, as in --column {}={}",
                    self.quoted([first, second], "and"),
                    fields[field].key_to_type(),
                    self.to_type(first)
                )));
            }
            self.of_fields[field] =
                found.into_iter().next().map(|(index, suffix)| FoundColumn { index, suffix, key: None });
        }
    }

    fn take_loose_names(&mut self, reading: &Reading) {
        let picked = reading.picks.iter().filter_map(|pick| self.called(pick.title.as_ref()?).ok()?);
        let (picked, fields) = (Vec::from_iter(picked), self.schema.fields);
        for (field, described) in fields.iter().enumerate() {
            self.take_first_of(field, &[described.names, described.other_names].concat(), &picked);
        }
        // A pick says that there are receivers to pick from.
        if picked.is_empty() && reading.picks.iter().all(|pick| pick.title.is_some()) {
            self.take_pair();
        }
        for field in Vec::from_iter(self.lacking().flatten().copied()) {
            self.take_first_of(field, fields[field].last_names, &picked);
        }
    }

    fn take_pair(&mut self) {
        let named = self
            .schema
            .fields
            .iter()
            .enumerate()
            .filter_map(|(field, described)| Some((field, described.name_in_pair?)));
        let find = |(field, name): (usize, &str)| {
            let index = self.free().find(|&index| self.titles[index].eq_ignore_ascii_case(name))?;
            (!self.has(field)).then_some((field, index))
        };
        for (field, index) in named.map(find).collect::<Option<Vec<_>>>().unwrap_or_default() {
            self.of_fields[field] = Some(FoundColumn { index, suffix: String::new(), key: None });
        }
    }

    /// Gives a field the column of the first of `names` that any has, unless several have it.
    fn take_first_of(&mut self, field: usize, names: &[&str], picked: &[usize]) {
        if !self.is_wanted(field) {
            return;
        }
        let free = Vec::from_iter(self.free().filter(|index| !picked.contains(index)));
        for name in names {
            let named = |&index: &usize| {
                let suffix = self.schema.fields[field].unit_beside(name, &self.titles[index])?;
                Some(FoundColumn { index, suffix, key: None })
            };
            let mut found = Vec::from_iter(free.iter().filter_map(named));
            if !found.is_empty() {
                self.of_fields[field] = found.pop().filter(|_| found.is_empty());
                return;
            }
        }
    }

    /// Refuses a column that is nearly a field.
    fn check_near_misses(&self) -> Result<()> {
        let fields = self.schema.fields;
        for field in (0..fields.len()).filter(|&field| !self.is_settled(field)) {
            let claimed = self.free().find(|&index| fields[field].claims(&self.titles[index], fields));
            let Some(index) = claimed else { continue };
            let (key, typed) = (fields[field].key(), self.to_type(index));
            let told = match unit_in(&self.titles[index], &fields[field]) {
                Ok(_) => format!("if it is the {key}, give --column {}={typed}", fields[field].key_to_type()),
                Err(_) => {
                    format!("if it is the {key}, say its unit, as in --column {}={typed}", with_unit(&fields[field]))
                }
            };
            return Err(invalid!(
                "the column {} is not understood; {told}, and if not, --column {IGNORE}={typed}",
                quoted(&self.titles[index])
            ));
        }
        Ok(())
    }
}

/// The unit in a title that the user has named: what is in its brackets, or else its last word if that is one.
fn unit_in(title: &str, field: &Field) -> Result<String> {
    let dimension = field.dimension;
    let is_any_unit = |word: &str| {
        let dimensions = [
            Dimension::Time,
            Dimension::Delay,
            Dimension::Level,
            Dimension::In(Unit::Hertz),
            Dimension::In(Unit::Radians),
        ];
        // A single letter is more often a part of the name.
        (word.len() > 1 || "smhW%".contains(word)) && dimensions.iter().any(|dimension| dimension.takes(word))
    };
    let words = match title::split_brackets(title).1 {
        _ if dimension == Dimension::In(Unit::Number) => Vec::new(),
        Some(bracketed) => {
            title::unit_words(bracketed).filter(|word| !dimension.is_no_unit(word) && *word != "-").collect()
        }
        None => {
            let pieces = title::pieces(title);
            let plain =
                pieces.iter().find(|word| title::is_among(&PLAIN_UNITS, word) || word.eq_ignore_ascii_case("dbm"));
            Vec::from_iter(pieces.last().filter(|word| is_any_unit(word)).or(plain).copied())
        }
    };
    match words[..] {
        [] => Ok(String::new()),
        _ if dimension.takes(&words.concat()) => Ok(words.concat()),
        _ => Err(invalid!(
            "{} is in no unit of {} that hopfade knows; if `{}` is not its unit, put that in the key, as in --column {}=HEADER",
            quoted(title),
            field.key(),
            words.join(" "),
            with_unit(field)
        )),
    }
}

/// A field's key with its plainest unit, as in `shift_hz`.
fn with_unit(field: &Field) -> String {
    format!("{}_{}", field.key_to_type(), field.dimension.unit().base_name().to_lowercase())
}
