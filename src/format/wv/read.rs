//! Walking a waveform's tags.

use std::ops::Range;

use super::FULL_SCALE;
use crate::base::error::Result;
use crate::format::bytes::{Bytes, reading};
use crate::format::encoding::{Encoding, Word};
use crate::format::{Header, Layout};
use crate::host::failure::failed;
use crate::text::quantity::{count, hertz};

/// The most of a tag's text that is kept: room for the clocks of a thousand segments.
const MOST_TEXT: usize = 1 << 16;
const SAMPLE_BYTES: u64 = 4;

pub fn is_wv(start: &[u8]) -> bool {
    start.starts_with(b"{TYPE:")
}

/// What the tags have said so far.
#[derive(Default)]
struct Tags {
    rate_hz: Option<f64>,
    /// The one rate of a waveform's segments, which outranks its `CLOCK`.
    segment_rate_hz: Option<f64>,
    samples: Option<u64>,
    data: Option<Range<u64>>,
    notes: Vec<String>,
}

pub fn open(bytes: &mut Bytes) -> Result<Layout> {
    let mut tags = Tags::default();
    // Tags may follow the samples, but a pipe cannot come back from them.
    while (tags.data.is_none() || bytes.remaining().is_some()) && text_until(bytes, b'{')?.is_some() {
        let Some(name) = text_until(bytes, b':')? else { break };
        match name.rsplit_once('-').filter(|(_, length)| length.trim().bytes().all(|byte| byte.is_ascii_digit())) {
            Some((name, length)) => tags.take_binary(bytes, name, length)?,
            None => {
                let Some(text) = text_until(bytes, b'}')? else { break };
                tags.take_text(&name, &text).map_err(|error| failed!("its {name} tag: {error}"))?;
            }
        }
    }
    let Tags { rate_hz, segment_rate_hz, samples, data, mut notes } = tags;
    let data = data.ok_or_else(|| failed!("it is cut short or damaged: it has no WAVEFORM tag"))?;
    let held = (data.end - data.start) / SAMPLE_BYTES;
    match samples {
        Some(claimed) if claimed > held => {
            return Err(failed!("its SAMPLES tag claims {claimed} samples, and its WAVEFORM tag holds only {held}"));
        }
        Some(claimed) if claimed < held => {
            notes.push(format!("its SAMPLES tag says {claimed}, but all {held} in its WAVEFORM tag were read"));
        }
        _ => {}
    }
    if bytes.remaining().is_some() {
        *bytes = bytes.reopen(data.start).map_err(reading)?;
    }
    let header = Header {
        rate_hz: segment_rate_hz.or(rate_hz).filter(|&hz| hz != 0.0),
        scale: (32768.0 / FULL_SCALE) as f32,
        ..Header::bare(Encoding::complex(Word::S16))
    };
    Ok(Layout { header, data, notes })
}

impl Tags {
    fn take_text(&mut self, name: &str, text: &str) -> Result<()> {
        match name {
            "TYPE" => {
                // A checksum may follow the comma.
                let kind = text.split(',').next().unwrap_or_default().trim();
                if !matches!(kind, "SMU-WV" | "SMU-MWV") {
                    return Err(failed!("`{:.20}` is not SMU-WV or SMU-MWV", kind.escape_debug().to_string()));
                }
            }
            "CLOCK" => self.rate_hz = Some(hertz(text)?),
            "SAMPLES" => self.samples = Some(count(text)?),
            "MWV_SEGMENT_CLOCK" => {
                let mut rates_hz = text.split(',').map(hertz).collect::<Result<Vec<f64>>>()?;
                rates_hz.dedup();
                if rates_hz.len() > 1 {
                    return Err(failed!("the segments have different rates; fade each from a file of its own"));
                }
                self.segment_rate_hz = rates_hz.pop();
            }
            "MWV_SEGMENT_COUNT" if count::<u64>(text)? > 1 => {
                self.notes.push(format!("its {text} segments were read as one signal, one after another"));
            }
            _ => {}
        }
        Ok(())
    }

    /// Moves past a binary tag, except that a pipe stops at its samples.
    fn take_binary(&mut self, bytes: &mut Bytes, name: &str, length: &str) -> Result<()> {
        let damaged = |how: &str| failed!("its {:.40} tag is damaged: {how}", name.escape_debug().to_string());
        if name == "WWAVEFORM" {
            return Err(failed!("its samples are encrypted, so only a generator can play them"));
        }
        let length = length.trim().parse::<u64>().ok().and_then(|length| length.checked_sub(1));
        let length = length.ok_or_else(|| damaged("its length is 0 or too large"))?;
        if text_until(bytes, b'#')?.is_none_or(|before| !before.is_empty()) {
            return Err(damaged("its bytes do not start with #"));
        }
        let body = bytes.claim(length)?;
        if name == "WAVEFORM" {
            if self.data.replace(body).is_some() {
                return Err(damaged("there are two"));
            }
            if bytes.remaining().is_none() {
                return Ok(());
            }
        }
        bytes.skip(length).map_err(reading)?;
        if !matches!(bytes.peek(1).map_err(reading)?, [] | [b'}']) {
            return Err(damaged("it does not end where its length says"));
        }
        Ok(())
    }
}

/// Moves past the next `end`, and gives the text before it, trimmed. None if the file ends first.
fn text_until(bytes: &mut Bytes, end: u8) -> Result<Option<String>> {
    let mut text = Vec::new();
    loop {
        let ahead = bytes.peek(256).map_err(reading)?;
        if ahead.is_empty() {
            return Ok(None);
        }
        let found = ahead.iter().position(|&byte| byte == end);
        let len = found.unwrap_or(ahead.len());
        text.extend_from_slice(&ahead[..len.min(MOST_TEXT - text.len())]);
        bytes.skip(len as u64 + u64::from(found.is_some())).map_err(reading)?;
        if found.is_some() {
            return Ok(Some(String::from_utf8_lossy(&text).trim().into()));
        }
    }
}
