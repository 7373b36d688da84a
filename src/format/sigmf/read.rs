//! What metadata says about its samples. Fields that do not matter here may break the schema.

use std::io::Read;
use std::ops::Range;

use super::datatype;
use super::json::{self, Walked, fields, index, items, number};
use super::metadata::{CARRIER, COUNT, Capture, HEADER_BYTES, Metadata, START};
use crate::base::error::Result;
use crate::base::units::Si;
use crate::format::bytes::reading;
use crate::format::encoding::{Encoding, Word};
use crate::format::{Header, sdriq};
use crate::host::failure::failed;
use crate::host::limits;
use crate::text;

/// What hopfade's own metadata has within its first [`limits::DOCUMENT_BYTES`].
const OWN_MARK: &[u8] = br#""hopfade:version""#;

/// The samples that a metadata file describes.
#[derive(Clone)]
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
    /// Where the last annotation ends.
    annotated: u64,
}

impl Dataset {
    /// Reads metadata of `size` bytes. `told` replaces its type.
    pub fn read(mut reader: impl Read, size: u64, told: Option<Encoding>) -> Result<Self> {
        let mut start = Vec::new();
        reader.by_ref().take(limits::DOCUMENT_BYTES).read_to_end(&mut start).map_err(reading)?;
        let is_own = start.windows(OWN_MARK.len()).any(|window| window == OWN_MARK);
        let limit = if is_own { limits::OWN_METADATA_BYTES } else { limits::METADATA_BYTES };
        let text = text::read_from(start.as_slice().chain(reader), size, limit)?;
        Self::parse(text, told).map_err(|cause| failed!("{cause}"))
    }

    fn parse(text: String, told: Option<Encoding>) -> Walked<Self> {
        let [global, captures, annotations] = fields(&text, ["global", "captures", "annotations"])
            .map_err(|cause| format!("not valid SigMF metadata: {cause}"))?;
        if global == "null" {
            return Err("not valid SigMF metadata: it has no `global`".into());
        }
        let header = header(global, told)?;
        let [name, trailing_bytes, offset] = fields(global, ["core:dataset", "core:trailing_bytes", "core:offset"])?;
        let file_name = file_name(name)?;
        let trailing_bytes = index(trailing_bytes).map_err(at("core:trailing_bytes"))?.unwrap_or(0);
        let offset = index(offset).map_err(at("core:offset"))?.unwrap_or(0);
        let captures = self::captures(&text, captures).map_err(at("captures"))?;
        let mut annotated = annotated(annotations).map_err(at("annotations"))?;

        let mut metadata = Metadata::new(text, captures);
        // Indices count from core:offset, though many writers count from 0 all the same.
        if offset > 0 && metadata.captures.first().is_some_and(|first| first.start >= offset) {
            metadata.cut(offset..u64::MAX, move |sample| sample - offset);
            annotated = annotated.saturating_sub(offset);
        }
        let (mut hops, mut gaps) = (Vec::<(u64, f64)>::new(), Vec::new());
        for capture in &metadata.captures {
            gaps.extend(capture.header_bytes.map(|bytes| (capture.start, bytes)));
            if let Some(carrier_hz) = capture.carrier_hz {
                hops.pop_if(|last| last.0 == capture.start);
                hops.push((capture.start, carrier_hz));
            }
        }
        let header = Header { carrier_hz: hops.first().map(|hop| hop.1), ..header };
        Ok(Self { header, file_name, hops, metadata, gaps, trailing_bytes, annotated })
    }

    /// A warning where the metadata speaks of more than the `samples` that the data holds.
    pub fn overrun(&self, samples: u64) -> Option<String> {
        let last_capture = self.metadata.captures.last().map_or(0, |capture| capture.start);
        let (what, sample) =
            [("an annotation", self.annotated), ("a capture", last_capture)].into_iter().find(|end| end.1 > samples)?;
        Some(format!(
            "{what} reaches sample {sample}, past the end of the {samples} samples; \
             either the data is cut short, or its type is not {} and --in-format can give the right one",
            self.header.encoding
        ))
    }

    /// A warning where a capture has a rate of its own, as SDRangel's may, and it is not the recording's.
    pub fn other_rate(&self) -> Option<String> {
        let mut rates = self.metadata.captures.iter().filter_map(|capture| Some((capture.start, capture.rate_hz?)));
        let (start, rate_hz) = rates.find(|&(_, hz)| self.header.rate_hz.is_some_and(|own| own != hz))?;
        Some(format!(
            "its rate changes to {} at sample {start}, which is not followed; fade each part with --skip, --count and --rate",
            Si(rate_hz, "S/s")
        ))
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

/// Puts a key in front of an error.
fn at(key: &str) -> impl Fn(String) -> String {
    move |cause| format!("{key}: {cause}")
}

fn header(global: &str, told: Option<Encoding>) -> Walked<Header> {
    let keys = ["core:datatype", "core:num_channels", "core:sample_rate", "core:metadata_only", "sdrangel:rx_bits"];
    let [datatype, channels, rate, metadata_only, bits] = fields(global, keys).map_err(at("global"))?;
    if metadata_only == "true" {
        return Err("the recording is marked as metadata only, so it has no samples".into());
    }
    let channels = index(channels).map_err(at("core:num_channels"))?.unwrap_or(1);
    if !(1..=limits::CHANNELS as u64).contains(&channels) {
        return Err(format!("core:num_channels is {channels}, and the limit is 1 to {}", limits::CHANNELS));
    }
    let encoding = told.map_or_else(|| encoding(datatype), Ok)?;
    let has_24_bits = encoding.word == Word::S32 && index(bits) == Ok(Some(24));
    Ok(Header {
        channels: channels as usize,
        rate_hz: number(rate).map_err(at("core:sample_rate"))?.filter(|&hz| hz != 0.0),
        scale: if has_24_bits { sdriq::SCALE_OF_24_BITS } else { 1.0 },
        ..Header::bare(encoding)
    })
}

fn encoding(value: &str) -> Walked<Encoding> {
    let name = json::string(value).ok_or("it has no core:datatype; give the type with --in-format")?;
    let lower = name.trim().to_ascii_lowercase();
    // Single bytes are sometimes given a byte order.
    let bare = lower.strip_suffix("_le").or(lower.strip_suffix("_be")).filter(|bare| bare.len() == 3).unwrap_or(&lower);
    (Encoding::all().find(|&encoding| datatype(encoding).as_deref() == Some(bare))).ok_or_else(|| {
        format!(
            "core:datatype `{:.40}` is not a SigMF type such as cf32_le, ci16_le or cu8; give the type with --in-format",
            name.escape_debug().to_string()
        )
    })
}

fn file_name(value: &str) -> Walked<Option<String>> {
    match json::string(value) {
        None if value == "null" => Ok(None),
        Some(name) if !name.contains(['/', '\\', ':']) && !name.trim_matches('.').is_empty() => Ok(Some(name)),
        _ => Err(format!("core:dataset {value:.200} is not the bare name of a file beside the metadata")),
    }
}

/// `list` is a part of `text`.
fn captures(text: &str, list: &str) -> Walked<Vec<Capture>> {
    let mut captures = Vec::new();
    items(list, |object| {
        if captures.len() == limits::HOPS {
            return Err(format!("there are more than the limit of {}", limits::HOPS));
        }
        let [start, carrier, header_bytes, rate] =
            fields(object, [START, CARRIER, HEADER_BYTES, "sdrangel:sample_rate"])?;
        let offset = object.as_ptr().addr() - text.as_ptr().addr();
        captures.push(Capture {
            start: index(start).map_err(at(START))?.unwrap_or(0),
            carrier_hz: number(carrier).map_err(at(CARRIER))?,
            rate_hz: number(rate).ok().flatten(),
            header_bytes: index(header_bytes).map_err(at(HEADER_BYTES))?,
            object: offset..offset + object.len(),
            is_shortened: false,
        });
        Ok(())
    })?;
    Ok(captures)
}

/// An annotation's start and count, where they can be read.
pub(super) fn span(annotation: &str) -> Walked<[Option<u64>; 2]> {
    Ok(fields(annotation, [START, COUNT])?.map(|value| index(value).ok().flatten()))
}

/// The sample at which the last annotation ends.
fn annotated(list: &str) -> Walked<u64> {
    let mut end = 0;
    items(list, |annotation| {
        let [start, count] = span(annotation)?.map(Option::unwrap_or_default);
        end = start.saturating_add(count).max(end);
        Ok(())
    })?;
    Ok(end)
}
