//! Metadata for an output: the input's, brought up to date, with one capture for each hop.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::datatype;
use super::json::{Walked, fields, items, members, string};
use super::metadata::{CARRIER, COUNT, Capture, HEADER_BYTES, Metadata, START};
use super::read::span;
use crate::format::encoding::Encoding;
use crate::host::limits;

/// The version of the `hopfade` extension.
const EXTENSION_VERSION: &str = "1.0.0";
/// Keys that describe the old data file, and would be wrong for the new one.
const STALE_KEYS: [&str; 12] = [
    "hopfade:profile",
    "hopfade:rays",
    "hopfade:doppler_carrier_hz",
    "core:sha512",
    "core:dataset",
    "core:trailing_bytes",
    "core:num_channels",
    "core:offset",
    "core:collection",
    "core:data_doi",
    "core:meta_doi",
    "sdrangel:rx_bits",
];
/// Keys that are true only of a capture's own first sample.
const FIRST_SAMPLE_KEYS: [&str; 2] = ["core:datetime", "core:global_index"];
const SECTIONS: [&str; 3] = ["global", "captures", "annotations"];
const EXTENSIONS: &str = "core:extensions";
const RECORDER: &str = "core:recorder";
/// More than the brackets and names that are written between the entries.
const FRAME_BYTES: u64 = 1024;

/// What an output's metadata is made from.
pub struct MetadataParts {
    /// The input's metadata, cut to the output.
    pub inherited: Metadata,
    /// The first sample and carrier of each hop, from sample 0 on, perhaps without end.
    pub hops: Box<dyn Iterator<Item = (u64, f64)> + Send>,
    /// The keys of the `hopfade` extension.
    pub settings: Value,
}

impl Default for MetadataParts {
    fn default() -> Self {
        Self { inherited: Metadata::default(), hops: Box::new(std::iter::empty()), settings: Value::Null }
    }
}

impl MetadataParts {
    /// Writes the metadata, an entry at a time, and says what the limits left out.
    pub fn write(
        mut self,
        encoding: Encoding,
        channels: usize,
        rate_hz: f64,
        samples: u64,
        out: &mut impl Write,
    ) -> io::Result<Vec<String>> {
        if channels > 1 {
            self.settings["core:num_channels"] = channels.into();
        }
        self.write_within(limits::OWN_METADATA_BYTES, (encoding, rate_hz, samples), out)
    }

    fn write_within(
        self,
        limit: u64,
        (encoding, rate_hz, samples): (Encoding, f64, u64),
        out: &mut impl Write,
    ) -> io::Result<Vec<String>> {
        let Self { inherited, hops, settings } = self;
        let mut own = settings.as_object().cloned().unwrap_or_default();
        own.insert("core:datatype".into(), datatype(encoding).into());
        own.insert("core:sample_rate".into(), rate_hz.into());
        own.insert("core:version".into(), "1.2.0".into());

        let mut page = Page { out, room: limit - FRAME_BYTES, is_first: true, left_out: 0, failure: None };
        let written = page.document(&inherited, &own, hops, samples);
        let has_every_hop = written.map_err(|cause| page.failure.take().unwrap_or(io::Error::other(cause)))?;
        let mut notes = Vec::new();
        if !has_every_hop {
            notes.push(format!(
                "the SigMF metadata lists only the first {} hops, which is the limit; its settings give the rest",
                limits::HOPS
            ));
        }
        if page.left_out > 0 {
            notes.push(format!(
                "the SigMF metadata reached its limit of {} MiB, so {} annotations or other entries were left out",
                limit >> 20,
                page.left_out
            ));
        }
        Ok(notes)
    }
}

/// The file being written, which never grows past what can be read again.
struct Page<'a> {
    out: &'a mut dyn Write,
    room: u64,
    /// Whether the open list or object is still empty.
    is_first: bool,
    left_out: u64,
    failure: Option<io::Error>,
}

impl Page<'_> {
    /// Returns whether every hop is listed.
    fn document(
        &mut self,
        inherited: &Metadata,
        own: &Map<String, Value>,
        hops: impl Iterator<Item = (u64, f64)>,
        samples: u64,
    ) -> Walked<bool> {
        let [global, _, annotations] = fields(&inherited.text, SECTIONS)?;
        self.open("{\n  \"global\": {")?;
        self.global(global, own)?;

        self.open("\n  },\n  \"captures\": [")?;
        let mut merged = merge(hops, &inherited.captures).take_while(|capture| capture.start < samples.max(1));
        for capture in merged.by_ref().take(limits::HOPS) {
            self.entry(&capture.to_json(&inherited.text)?)?;
        }

        self.open("\n  ],\n  \"annotations\": [")?;
        items(annotations, |object| annotation(object, inherited)?.map_or(Ok(()), |text| self.entry(&text)))?;
        self.put("\n  ]")?;

        members(&inherited.text, |key, value| {
            if SECTIONS.contains(&key) { Ok(()) } else { self.put_if_it_fits(",\n  ", &member(key, value)) }
        })?;
        self.put("\n}\n")?;
        Ok(merged.next().is_none())
    }

    /// hopfade's own keys come first, where a reader finds them without reading on.
    fn global(&mut self, inherited: &str, own: &Map<String, Value>) -> Walked {
        own.iter().try_for_each(|(key, value)| self.entry(&member(key, &value.to_string())))?;
        let [declared, recorder] = fields(inherited, [EXTENSIONS, RECORDER])?;
        self.entry(&member(EXTENSIONS, &extensions(declared)?))?;
        self.entry(&member(RECORDER, if recorder == "null" { "\"hopfade\"" } else { recorder }))?;
        members(inherited, |key, value| {
            let is_replaced = own.contains_key(key) || [EXTENSIONS, RECORDER].contains(&key);
            if is_replaced || STALE_KEYS.contains(&key) { Ok(()) } else { self.entry(&member(key, value)) }
        })
    }

    fn open(&mut self, text: &str) -> Walked {
        self.is_first = true;
        self.put(text)
    }

    /// Adds to the open list or object.
    fn entry(&mut self, text: &str) -> Walked {
        self.put_if_it_fits(if self.is_first { "\n    " } else { ",\n    " }, text)
    }

    fn put_if_it_fits(&mut self, lead: &str, text: &str) -> Walked {
        let Some(room) = self.room.checked_sub((lead.len() + text.len()) as u64) else {
            self.left_out += 1;
            return Ok(());
        };
        (self.room, self.is_first) = (room, false);
        self.put(lead)?;
        self.put(text)
    }

    fn put(&mut self, text: &str) -> Walked {
        self.out.write_all(text.as_bytes()).map_err(|cause| self.failure.insert(cause).to_string())
    }
}

fn member(key: &str, value: &str) -> String {
    format!("{}:{value}", Value::from(key))
}

/// The declared extensions, with hopfade's brought up to date.
fn extensions(declared: &str) -> Walked<String> {
    let mut list = String::from("[");
    if declared.starts_with('[') {
        items(declared, |extension| {
            if !fields(extension, ["name"]).is_ok_and(|[name]| string(name).as_deref() == Some("hopfade")) {
                list.extend([extension, ","]);
            }
            Ok(())
        })?;
    }
    Ok(format!("{list}{}]", json!({"name": "hopfade", "version": EXTENSION_VERSION, "optional": true})))
}

/// An annotation at its place in the output, if it has one.
fn annotation(object: &str, inherited: &Metadata) -> Walked<Option<String>> {
    let [Some(start), count] = span(object)? else { return Ok(Some(object.into())) };
    let Some((start, count)) = inherited.placed(start, count) else { return Ok(None) };
    let mut text = format!("{{\"{START}\":{start}");
    text.extend(count.map(|count| format!(",\"{COUNT}\":{count}")));
    members(object, |key, value| {
        if key != START && (key != COUNT || count.is_none()) {
            text.extend([",", &member(key, value)]);
        }
        Ok(())
    })?;
    Ok(Some(text + "}"))
}

/// A capture of the output.
struct Merged<'a> {
    start: u64,
    carrier_hz: Option<f64>,
    /// The input's captures that start at the same sample.
    inherited: &'a [Capture],
}

impl Merged<'_> {
    /// `source` is the text that the inherited captures lie in.
    fn to_json(&self, source: &str) -> Walked<String> {
        let mut text = format!("{{\"{START}\":{}", self.start);
        text.extend(self.carrier_hz.map(|hz| format!(",\"{CARRIER}\":{}", Value::from(hz))));
        // Where captures meet, the later one's keys replace the earlier's.
        let mut shared = BTreeMap::new();
        for capture in self.inherited {
            members(&source[capture.object.clone()], |key, value| {
                if [START, CARRIER, HEADER_BYTES].contains(&key)
                    || (capture.is_shortened && FIRST_SAMPLE_KEYS.contains(&key))
                {
                    return Ok(());
                }
                if self.inherited.len() == 1 {
                    text.extend([",", &member(key, value)]);
                } else {
                    shared.insert(Box::<str>::from(key), value);
                }
                Ok(())
            })?;
        }
        text.extend(shared.iter().map(|(key, value)| format!(",{}", member(key, value))));
        Ok(text + "}")
    }
}

/// A capture wherever a hop or an inherited capture starts, each with the carrier of that moment.
fn merge(hops: impl Iterator<Item = (u64, f64)>, mut inherited: &[Capture]) -> impl Iterator<Item = Merged<'_>> {
    let (mut hops, mut carrier_hz, mut first) = (hops.peekable(), None, Some(0));
    std::iter::from_fn(move || {
        let starts = [first.take(), hops.peek().map(|hop| hop.0), inherited.first().map(|capture| capture.start)];
        let start = starts.into_iter().flatten().min()?;
        while let Some(hop) = hops.next_if(|hop| hop.0 == start) {
            carrier_hz = Some(hop.1);
        }
        let (here, later) = inherited.split_at(inherited.iter().take_while(|old| old.start == start).count());
        inherited = later;
        Some(Merged { start, carrier_hz, inherited: here })
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::sigmf::Dataset;

    #[test]
    fn what_would_pass_the_limit_is_left_out_and_counted() {
        let annotations: Vec<Value> = (0..500).map(|start| json!({"core:sample_start": start})).collect();
        let text = json!({"global": {"core:datatype": "cu8"}, "annotations": annotations}).to_string();
        let inherited = Dataset::read(text.as_bytes(), 0, None).unwrap().metadata;
        let description = MetadataParts { inherited, hops: Box::new([(0, 1e9)].into_iter()), settings: Value::Null };
        let mut out = Vec::new();
        let notes = description.write_within(8000, (Encoding::NATIVE, 1e6, 500), &mut out).unwrap();
        let kept = serde_json::from_slice::<Value>(&out).unwrap()["annotations"].as_array().unwrap().clone();
        assert!(out.len() <= 8000 && kept.len() > 200 && kept == annotations[..kept.len()]);
        assert!(notes[0].contains(&format!("so {} annotations", 500 - kept.len())), "{notes:?}");
    }
}
