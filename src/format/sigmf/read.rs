//! What metadata says about its samples. Fields that do not matter here may break the schema.

use std::ops::Range;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::{Keys, Metadata, datatype};
use crate::error::{Result, failed};
use crate::format::Header;
use crate::format::encoding::Encoding;
use crate::limits;
use crate::text::quantity::whole;

/// The samples that a metadata file describes.
#[derive(Clone, Debug)]
pub struct Dataset {
    pub header: Header,
    /// The data file's name, where it is not the usual one.
    pub file_name: Option<String>,
    /// The first sample and carrier of each capture that has one.
    pub hops: Vec<(u64, f64)>,
    /// With its sample indices counted from the start of the data.
    pub metadata: Metadata,
    /// The first sample of each capture that has header bytes, and their count.
    gaps: Vec<(u64, u64)>,
    trailing_bytes: u64,
}

impl Dataset {
    pub fn parse(text: &str) -> Result<Self> {
        let mut metadata: Metadata =
            serde_json::from_str(text).map_err(|cause| failed!("not valid SigMF metadata: {cause}"))?;
        let global = &metadata.global;
        if global.get("core:metadata_only") == Some(&Value::Bool(true)) {
            return Err(failed!("the recording is marked as metadata only, so it has no samples"));
        }
        let channels = count(global, "core:num_channels")?.unwrap_or(1);
        if !(1..=limits::CHANNELS as u64).contains(&channels) {
            return Err(failed!("core:num_channels is {channels}, and the limit is 1 to {}", limits::CHANNELS));
        }
        if metadata.captures.len() > limits::HOPS {
            return Err(failed!("it has {} captures, and the limit is {}", metadata.captures.len(), limits::HOPS));
        }
        let (encoding, file_name) = (encoding(global)?, file_name(global)?);
        let rate_hz = number(global.get("core:sample_rate").unwrap_or(&Value::Null))
            .map_err(|cause| failed!("core:sample_rate: {cause}"))?;
        let trailing_bytes = count(global, "core:trailing_bytes")?.unwrap_or(0);

        // Indices count from core:offset, though many writers count from 0 all the same.
        metadata.captures.sort_by_key(|capture| capture.start);
        let offset = count(global, "core:offset")?
            .filter(|&offset| metadata.captures.first().is_some_and(|first| first.start >= offset));
        if let Some(offset) = offset.filter(|&offset| offset > 0) {
            metadata.cut(offset..u64::MAX, |sample| sample - offset);
        }
        let (mut hops, mut gaps) = (Vec::<(u64, f64)>::new(), Vec::new());
        for capture in &mut metadata.captures {
            gaps.extend(count(&capture.others, "core:header_bytes")?.map(|bytes| (capture.start, bytes)));
            capture.others.remove("core:header_bytes");
            if let Some(carrier_hz) = capture.carrier_hz {
                hops.pop_if(|last| last.0 == capture.start);
                hops.push((capture.start, carrier_hz));
            }
        }
        let header = Header {
            encoding,
            channels: channels as usize,
            rate_hz: rate_hz.filter(|&hz| hz != 0.0),
            carrier_hz: hops.first().map(|hop| hop.1),
        };
        Ok(Self { header, file_name, hops, metadata, gaps, trailing_bytes })
    }

    /// Where the samples lie, given where the data file does.
    pub fn extents(&self, file: Range<u64>) -> Vec<Range<u64>> {
        let frame_bytes = (self.header.encoding.sample_bytes() * self.header.channels) as u64;
        let end = file.end.saturating_sub(self.trailing_bytes).max(file.start);
        let (mut extents, mut start, mut sample) = (Vec::new(), file.start, 0);
        for &(gap_sample, gap_bytes) in &self.gaps {
            let gap_start = start.saturating_add((gap_sample - sample).saturating_mul(frame_bytes)).min(end);
            extents.push(start..gap_start);
            (start, sample) = (gap_start.saturating_add(gap_bytes).min(end), gap_sample);
        }
        extents.push(start..end);
        extents
    }
}

fn encoding(global: &Keys) -> Result<Encoding> {
    let name = global.get("core:datatype").and_then(Value::as_str).ok_or_else(|| failed!("it has no core:datatype"))?;
    let lower = name.trim().to_ascii_lowercase();
    // Single bytes are sometimes given a byte order.
    let bare = lower.strip_suffix("_le").or(lower.strip_suffix("_be")).filter(|bare| bare.len() == 3).unwrap_or(&lower);
    (Encoding::all().find(|&encoding| datatype(encoding).as_deref() == Some(bare))).ok_or_else(|| {
        failed!("core:datatype `{}` is not a SigMF type such as cf32_le, ci16_le or cu8", name.escape_debug())
    })
}

fn file_name(global: &Keys) -> Result<Option<String>> {
    match global.get("core:dataset") {
        None | Some(Value::Null) => Ok(None),
        Some(Value::String(name)) if !name.contains(['/', '\\', ':']) && !name.trim_matches('.').is_empty() => {
            Ok(Some(name.clone()))
        }
        Some(other) => Err(failed!("core:dataset {other} is not the bare name of a file beside the metadata")),
    }
}

/// A number, which may be written as a string.
fn number(value: &Value) -> std::result::Result<Option<f64>, String> {
    let parsed = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()).filter(|number| number.is_finite());
    if parsed.is_none() && !value.is_null() { Err(format!("{value} is not a number")) } else { Ok(parsed) }
}

pub(super) fn index(value: &Value) -> std::result::Result<Option<u64>, String> {
    value.as_u64().map(Ok).or(number(value)?.map(|number| whole(number).map_err(|error| error.to_string()))).transpose()
}

fn count(keys: &Keys, key: &str) -> Result<Option<u64>> {
    index(keys.get(key).unwrap_or(&Value::Null)).map_err(|cause| failed!("{key}: {cause}"))
}

pub(super) fn whole_number<'a, D: Deserializer<'a>>(from: D) -> std::result::Result<u64, D::Error> {
    index(&Value::deserialize(from)?).map(Option::unwrap_or_default).map_err(D::Error::custom)
}

pub(super) fn optional_number<'a, D: Deserializer<'a>>(from: D) -> std::result::Result<Option<f64>, D::Error> {
    number(&Value::deserialize(from)?).map_err(D::Error::custom)
}
