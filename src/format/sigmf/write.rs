//! Metadata for an output: the input's, brought up to date, with one capture for each hop.

use std::io::{self, Write};
use std::ops::Range;

use serde_json::{Value, json};

use super::read::index;
use super::{Capture, Metadata, datatype};
use crate::format::encoding::Encoding;
use crate::limits;

/// The version of the `hopfade` extension.
const EXTENSION_VERSION: &str = "1.0.0";
/// Keys that describe the old data file, and would be wrong for the new one.
const STALE_KEYS: [&str; 8] = [
    "core:sha512",
    "core:dataset",
    "core:trailing_bytes",
    "core:num_channels",
    "core:offset",
    "core:collection",
    "core:data_doi",
    "core:meta_doi",
];

impl Metadata {
    /// Keeps what lies within `samples`, and moves each index there to where `place` puts it.
    pub fn cut(&mut self, samples: Range<u64>, place: impl Fn(u64) -> u64) {
        let first = self.captures.partition_point(|capture| capture.start <= samples.start).saturating_sub(1);
        self.captures.drain(..first);
        self.captures.retain(|capture| capture.start < samples.end);
        for capture in &mut self.captures {
            if capture.start < samples.start {
                // These are true only of the capture's own first sample.
                capture.others.retain(|key, _| key != "core:datetime" && key != "core:global_index");
            }
            capture.start = place(capture.start.max(samples.start));
        }
        self.annotations.retain_mut(|annotation| {
            let field = |key: &str| annotation.get(key).and_then(|value| index(value).ok()?);
            let (Some(start), count) = (field("core:sample_start"), field("core:sample_count")) else { return true };
            let end = count.map_or(u64::MAX, |count| start.saturating_add(count));
            if start >= samples.end || (start < samples.start && end <= samples.start) {
                return false;
            }
            let start = place(start.max(samples.start));
            annotation.insert("core:sample_start".into(), start.into());
            if count.is_some() {
                annotation.insert("core:sample_count".into(), (place(end.min(samples.end)) - start).into());
            }
            true
        });
    }
}

/// What an output's metadata is made from.
pub struct Description {
    /// The input's metadata, cut to the output.
    pub inherited: Metadata,
    /// The first sample and carrier of each hop, from sample 0 on, perhaps without end.
    pub hops: Box<dyn Iterator<Item = (u64, f64)> + Send>,
    /// The keys of the `hopfade` extension.
    pub settings: Value,
}

impl Description {
    /// Writes the metadata, a capture at a time. Returns whether every hop fitted within the limit.
    pub fn write(self, encoding: Encoding, rate_hz: f64, samples: u64, out: &mut impl Write) -> io::Result<bool> {
        let Metadata { mut global, captures, annotations, others } = self.inherited;
        global.retain(|key, _| !STALE_KEYS.contains(&key.as_str()));
        let mut extensions = global.get("core:extensions").and_then(Value::as_array).cloned().unwrap_or_default();
        extensions.retain(|extension| extension["name"] != "hopfade");
        extensions.push(json!({"name": "hopfade", "version": EXTENSION_VERSION, "optional": true}));
        global.entry("core:recorder".into()).or_insert("hopfade".into());
        let own = json!({"core:datatype": datatype(encoding), "core:sample_rate": rate_hz, "core:version": "1.2.0", "core:extensions": extensions});
        global.extend([own, self.settings].iter().filter_map(Value::as_object).flat_map(Clone::clone));

        write!(out, "{{\n  \"global\": {},\n  \"captures\": [", indented(&global)?)?;
        let mut merged = merge(self.hops, captures).take_while(|capture| capture.start < samples.max(1));
        for (index, capture) in merged.by_ref().take(limits::HOPS).enumerate() {
            write!(out, "{}\n    {}", if index == 0 { "" } else { "," }, serde_json::to_string(&capture)?)?;
        }
        write!(out, "\n  ],\n  \"annotations\": {}", indented(&annotations)?)?;
        for (key, value) in &others {
            write!(out, ",\n  {}: {}", serde_json::to_string(key)?, indented(value)?)?;
        }
        writeln!(out, "\n}}")?;
        Ok(merged.next().is_none())
    }
}

fn indented(value: &impl serde::Serialize) -> serde_json::Result<String> {
    Ok(serde_json::to_string_pretty(value)?.replace('\n', "\n  "))
}

/// A capture wherever a hop or an inherited capture starts, each with the carrier of that moment.
fn merge(hops: impl Iterator<Item = (u64, f64)>, inherited: Vec<Capture>) -> impl Iterator<Item = Capture> {
    let (mut hops, mut inherited) = (hops.peekable(), inherited.into_iter().peekable());
    let (mut carrier_hz, mut first) = (None, Some(0));
    std::iter::from_fn(move || {
        let start = [first.take(), hops.peek().map(|hop| hop.0), inherited.peek().map(|capture| capture.start)]
            .into_iter()
            .flatten()
            .min()?;
        let mut capture = Capture { start, ..Capture::default() };
        while let Some(hop) = hops.next_if(|hop| hop.0 == start) {
            carrier_hz = Some(hop.1);
        }
        while let Some(old) = inherited.next_if(|old| old.start == start) {
            capture.others.extend(old.others);
        }
        Some(Capture { carrier_hz, ..capture })
    })
}
