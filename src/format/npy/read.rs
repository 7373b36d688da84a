//! Reading the header of a `.npy` file, in versions 1.0 to 3.0.

use super::MAGIC;
use crate::base::error::Result;
use crate::format::bytes::{Bytes, field, reading};
use crate::format::encoding::{Encoding, Word};
use crate::format::{Header, Layout};
use crate::host::failure::failed;
use crate::host::limits;

/// The longest description that is read. A signal's is about a hundred bytes.
const MOST_DESCRIPTION: u64 = 1 << 16;
/// The names of a record's two fields that make it a complex sample.
const PART_NAMES: [[&str; 2]; 4] = [["re", "im"], ["real", "imag"], ["i", "q"], ["r", "i"]];

pub fn open(bytes: &mut Bytes) -> Result<Layout> {
    let description = description(bytes)?;
    let encoding = encoding(value(&description, "descr")?)?;
    let fortran_order = value(&description, "fortran_order")?.starts_with("True");
    let shape = shape(value(&description, "shape")?)?;

    let axes: Vec<u64> = if shape.len() > 2 { shape.iter().copied().filter(|&len| len != 1).collect() } else { shape };
    // Time is the longer axis.
    let (samples, channels, planar) = match axes[..] {
        [] => (1, 1, false),
        [samples] => (samples, 1, false),
        [rows, columns] if columns <= rows.max(2) => (rows, columns, fortran_order),
        [rows, columns] => (columns, rows, !fortran_order),
        _ => (0, 0, false),
    };
    if !(1..=limits::CHANNELS as u64).contains(&channels) {
        return Err(failed!(
            "its array has the shape {axes:?}, and a signal has one axis of time and at most one of 1 to {} channels; \
             in Python, pick one signal or join them with `x.ravel()`",
            limits::CHANNELS
        ));
    }
    let data = bytes.claim(samples.saturating_mul(channels * encoding.sample_bytes() as u64))?;
    let mut notes = Vec::new();
    if let Some(extra @ 1..) = bytes.remaining().map(|remaining| remaining - (data.end - data.start)) {
        notes.push(format!("{extra} bytes follow the first array and were not read"));
    }
    Ok(Layout { header: Header { channels: channels as usize, planar, ..Header::bare(encoding) }, data, notes })
}

/// Moves past the header, and gives its dictionary with no spaces and one kind of quote.
fn description(bytes: &mut Bytes) -> Result<String> {
    let start = bytes.peek(12).map_err(reading)?;
    let length_bytes = match start.get(MAGIC.len()) {
        Some(1) => 2,
        Some(2 | 3) => 4,
        _ => return Err(failed!("its .npy header is cut short, or of a version other than 1 to 3")),
    };
    let (at, length) = (8 + length_bytes, field(start, 8, length_bytes));
    if length > MOST_DESCRIPTION {
        return Err(failed!("its .npy header claims to be {length} bytes long, and the limit is {MOST_DESCRIPTION}"));
    }
    let end = at + length as usize;
    let text = bytes.peek(end).map_err(reading)?.get(at..end).ok_or_else(|| failed!("its .npy header is cut short"))?;
    let text = String::from_utf8_lossy(text).replace(char::is_whitespace, "").replace('"', "'");
    bytes.skip(end as u64).map_err(reading)?;
    Ok(text)
}

/// The description from a key's value on.
fn value<'a>(description: &'a str, key: &str) -> Result<&'a str> {
    let (_, rest) =
        description.split_once(&format!("'{key}':")).ok_or_else(|| failed!("its .npy header has no `{key}`"))?;
    Ok(rest)
}

fn shape(value: &str) -> Result<Vec<u64>> {
    let damaged = || failed!("the shape in its .npy header is not a list of whole numbers");
    let (inside, _) = value.strip_prefix('(').and_then(|rest| rest.split_once(')')).ok_or_else(damaged)?;
    // Python 2 wrote long integers with an L.
    inside.split_terminator(',').map(|len| len.trim_end_matches('L').parse().map_err(|_| damaged())).collect()
}

/// A plain type such as `'<c8'`, or a record such as `[('re','<i2'),('im','<i2')]`.
fn encoding(value: &str) -> Result<Encoding> {
    let (written, encoding) = match value.strip_prefix('[') {
        Some(rest) => {
            let fields = rest.split(']').next().unwrap_or_default();
            (fields, record(&fields.replace(['(', ')', '\''], "")))
        }
        None => {
            let name = value.split('\'').nth(1).unwrap_or_default();
            (name, plain(name))
        }
    };
    encoding.ok_or_else(|| {
        failed!(
            "its array has the type `{:.60}`, which is not a sample type; in Python, save `x.astype('complex64')`",
            written.escape_debug().to_string()
        )
    })
}

fn record(fields: &str) -> Option<Encoding> {
    let [first, part, second, other_part] = fields.split_terminator(',').collect::<Vec<_>>()[..] else { return None };
    let is_complex = PART_NAMES.contains(&[&first.to_lowercase(), &second.to_lowercase()]) && part == other_part;
    let part = plain(part).filter(|part| part.real && is_complex)?;
    Some(Encoding { real: false, ..part })
}

fn plain(name: &str) -> Option<Encoding> {
    let kind = name.trim_start_matches(['<', '>', '|', '=']);
    let word = match kind {
        "u1" => Word::U8,
        "i1" => Word::S8,
        "u2" => Word::U16,
        "i2" => Word::S16,
        "u4" => Word::U32,
        "i4" => Word::S32,
        "f4" | "c8" => Word::F32,
        "f8" | "c16" => Word::F64,
        _ => return None,
    };
    Some(Encoding { word, real: !kind.starts_with('c'), big_endian: name.starts_with('>') && word.bytes() > 1 })
}
