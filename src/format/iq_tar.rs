//! Rohde & Schwarz's `.iq.tar`: a tar archive of an XML description and a file of samples.
//! A stored number times `ScalingFactor` is in volts, and one volt is taken as full scale.

use roxmltree::{Document, Node, ParsingOptions};

use super::bytes::Bytes;
use super::encoding::{Encoding, Word};
use super::members::Member;
use super::{Header, Layout};
use crate::base::error::Result;
use crate::host::failure::failed;
use crate::host::limits;
use crate::text;
use crate::text::quantity::{Unit, count};

const ROOT: &str = "RS_IQ_TAR_FileFormat";
/// Most of a description is its preview, of a few thousand nodes for each channel.
const MOST_NODES: u32 = 1 << 20;
/// The `Name` that RsWaveform gives itself. It stores its channels one after another, where instruments interleave them.
const PLANAR_WRITER: &str = "Python iq.tar Writer";

/// None if the archive has no such description.
pub fn open(archive: &Bytes, members: &[Member]) -> Result<Option<Layout>> {
    let mut found = None;
    for member in members.iter().filter(|member| member.has_extension("xml")) {
        let text = text::read_from(member.reader(archive)?, member.size(), limits::DESCRIPTION_BYTES);
        let text = text.map_err(|error| error.at(member.path.display()))?;
        if text.contains(ROOT) {
            let layout = parse(&text, members).map_err(|error| failed!("{}: {error}", member.path.display()))?;
            if found.replace(layout).is_some() {
                return Err(failed!("the archive holds several recordings, and an .iq.tar file has one"));
            }
        }
    }
    Ok(found)
}

fn parse(text: &str, members: &[Member]) -> Result<Layout> {
    let options = ParsingOptions { nodes_limit: MOST_NODES, ..ParsingOptions::default() };
    let document =
        Document::parse_with_options(text.trim_start(), options).map_err(|cause| failed!("not valid XML: {cause}"))?;
    let root = document.root_element();
    let header = header(root)?;

    let name = needed(root, "DataFilename")?;
    let member = members.iter().find(|member| member.path.file_name().is_some_and(|own| own == name));
    let member =
        member.ok_or_else(|| failed!("the archive does not hold its DataFilename, {}", name.escape_debug()))?;
    let samples: u64 = count(needed(root, "Samples")?).map_err(|error| error.at("Samples"))?;
    let length = samples.saturating_mul((header.channels * header.encoding.sample_bytes()) as u64);
    let Some(extra) = member.size().checked_sub(length) else {
        return Err(failed!("it claims {samples} samples in {length} bytes, and {name} holds only {}", member.size()));
    };
    let mut notes = Vec::new();
    if extra > 0 {
        notes.push(format!("{extra} bytes follow the {samples} samples that it declares, and were not read"));
    }
    Ok(Layout { header, data: member.bytes.start..member.bytes.start + length, notes })
}

fn header(root: Node) -> Result<Header> {
    let word = match needed(root, "DataType")?.to_ascii_lowercase().as_str() {
        "int8" => Word::S8,
        "int16" => Word::S16,
        "int32" => Word::S32,
        "float32" => Word::F32,
        "float64" => Word::F64,
        other => {
            return Err(failed!("DataType `{}` is not int8, int16, int32, float32 or float64", other.escape_debug()));
        }
    };
    let (real, polar) = match needed(root, "Format")?.to_ascii_lowercase().as_str() {
        "complex" => (false, false),
        "real" => (true, false),
        "polar" if word.is_float() => (false, true),
        other => return Err(failed!("Format `{}` is not complex, real, or polar with floats", other.escape_debug())),
    };
    let channels = content(child(root, "NumberOfChannels")).map_or(Ok(1), count::<usize>);
    let channels = channels.map_err(|error| error.at("NumberOfChannels"))?;
    if !(1..=limits::CHANNELS).contains(&channels) {
        return Err(failed!("NumberOfChannels is {channels}, and the limit is 1 to {}", limits::CHANNELS));
    }
    let carrier =
        child(root, "UserData").and_then(|data| data.descendants().find(|node| node.has_tag_name("CenterFrequency")));
    Ok(Header {
        encoding: Encoding { word, real, big_endian: false },
        channels,
        rate_hz: frequency(child(root, "Clock"))?,
        carrier_hz: frequency(carrier)?,
        scale: scale(child(root, "ScalingFactor"), word)?,
        polar,
        planar: content(child(root, "Name")) == Some(PLANAR_WRITER),
    })
}

/// What turns a word's full scale into volts.
fn scale(node: Option<Node>, word: Word) -> Result<f32> {
    let text = content(node).unwrap_or("1");
    let unit = node.and_then(|node| node.attribute("unit")).unwrap_or("V");
    let steps = if word.is_float() { 1.0 } else { 2_f64.powi(8 * word.bytes() as i32 - 1) };
    let scale = text.parse::<f64>().map_or(f32::NAN, |volts| (volts * steps) as f32);
    if !(scale.is_normal() && scale > 0.0 && unit == "V") {
        return Err(failed!(
            "ScalingFactor `{} {}` is not a number of V above 0",
            text.escape_debug(),
            unit.escape_debug()
        ));
    }
    Ok(scale)
}

/// None where it is absent, 0 or, as some instruments write for unknown, NaN.
fn frequency(node: Option<Node>) -> Result<Option<f64>> {
    let (Some(node), Some(text)) = (node, content(node)) else { return Ok(None) };
    if text.eq_ignore_ascii_case("nan") {
        return Ok(None);
    }
    let hz = Unit::Hertz.parse_in(text, node.attribute("unit").unwrap_or_default());
    Ok(Some(hz.map_err(|error| error.at(node.tag_name().name()))?).filter(|&hz| hz != 0.0))
}

fn child<'a>(parent: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    parent.children().find(|node| node.has_tag_name(name))
}

fn content<'a>(node: Option<Node<'a, 'a>>) -> Option<&'a str> {
    Some(node?.text()?.trim()).filter(|text| !text.is_empty())
}

fn needed<'a>(root: Node<'a, 'a>, name: &str) -> Result<&'a str> {
    content(child(root, name)).ok_or_else(|| failed!("it has no {name}"))
}
