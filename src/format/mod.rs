//! Recording formats. Nothing here knows about fading.

pub mod bytes;
pub mod content;
pub mod convert;
pub mod encoding;
pub mod iq_tar;
pub mod members;
pub mod name;
pub mod npy;
mod recorder;
pub mod sdriq;
pub mod sigmf;
pub mod wav;
pub mod wv;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use encoding::{Encoding, Word};

use crate::base::error::{Error, Result, invalid};

/// What a file has round its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Raw,
    Wav,
    /// A data file with its metadata beside it.
    Sigmf,
    /// Both in one tar file.
    SigmfArchive,
    Npy,
    Wv,
    Sdriq,
    IqTar,
}

impl Container {
    /// Those that an option can name.
    const NAMED: [Self; 7] = [Self::Raw, Self::Wav, Self::Sigmf, Self::Npy, Self::Wv, Self::Sdriq, Self::IqTar];

    pub fn is_sigmf(self) -> bool {
        matches!(self, Self::Sigmf | Self::SigmfArchive)
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Raw => "raw",
            Self::Wav => "wav",
            Self::Sigmf | Self::SigmfArchive => "sigmf",
            Self::Npy => "npy",
            Self::Wv => "wv",
            Self::Sdriq => "sdriq",
            Self::IqTar => "iq.tar",
        })
    }
}

/// As much of a format as an option or a file's name gives: `cs16`, `wav` or `wav:cs16`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Format {
    pub container: Option<Container>,
    pub encoding: Option<Encoding>,
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut format = Self::default();
        for part in text.to_ascii_lowercase().splitn(2, ':') {
            match Container::NAMED.into_iter().find(|container| container.to_string() == part) {
                Some(container) => format.container = Some(container),
                None => format.encoding = Some(encoding_named(part).ok_or_else(|| unknown_format(part))?),
            }
        }
        Ok(format)
    }
}

fn unknown_format(name: &str) -> Error {
    if let Some(complex) = number_type_named(name) {
        let real = Encoding { real: true, ..complex };
        return invalid!(
            "`{name}` does not say whether the samples are complex; give {complex} for I and Q, or {real} for a real signal such as audio"
        );
    }
    let encodings = Encoding::all().take(Word::ALL.len()).map(|encoding| encoding.to_string());
    let names: Vec<String> = encodings.chain(Container::NAMED.map(|container| container.to_string())).collect();
    Error::unknown("format", name, names.iter().map(String::as_str))
}

/// The complex encoding made of a number type, as sox, ALSA, ffmpeg, NumPy or C names it.
fn number_type_named(name: &str) -> Option<Encoding> {
    let (bare, order) = match name.strip_suffix("be") {
        Some(bare) => (bare, "_be"),
        None => (name.strip_suffix("le").filter(|_| name != "double").unwrap_or(name), ""),
    };
    let word = match bare.trim_start_matches("pcm_").trim_end_matches('_') {
        "short" => "s16".into(),
        "float" => "f32".into(),
        "double" => "f64".into(),
        bare => bare.replace("uint", "u").replace("int", "s").replace("float", "f").replace('i', "s"),
    };
    Encoding::all().find(|encoding| encoding.to_string() == format!("c{word}{order}"))
}

/// An encoding by its own name, by SigMF's, or by any file extension in use for it. `name` is in lower case.
fn encoding_named(name: &str) -> Option<Encoding> {
    let word = match name {
        // The numbers in `complex16u` and its like count both parts.
        "uc8" | "complex16u" => Word::U8,
        "sc8" | "c8" | "complex16s" => Word::S8,
        "sc16" | "c16" | "complex32s" => Word::S16,
        "complex32u" => Word::U16,
        "sc16q11" => Word::Q11,
        "sc32" | "c32" => Word::S32,
        "fc32" | "cfile" | "complex" => Word::F32,
        "fc64" => Word::F64,
        _ => {
            return Encoding::all()
                .find(|&encoding| encoding.to_string() == name || sigmf::datatype(encoding).as_deref() == Some(name));
        }
    };
    Some(Encoding::complex(word))
}

/// The most bytes in one frame: a sample of every channel.
pub const MOST_FRAME_BYTES: usize = 16 * crate::host::limits::CHANNELS;

/// What a header says of the samples under it.
#[derive(Clone, Debug)]
pub struct Header {
    /// Of one channel.
    pub encoding: Encoding,
    pub channels: usize,
    pub rate_hz: Option<f64>,
    pub carrier_hz: Option<f64>,
    /// What the decoded values are multiplied by.
    pub scale: f32,
    /// Whether a sample is a magnitude and a phase in radians, rather than I and Q.
    pub polar: bool,
    /// Whether the channels lie one after another, rather than interleaved.
    pub planar: bool,
}

impl Header {
    /// One channel, of which nothing else is known.
    pub fn bare(encoding: Encoding) -> Self {
        Self { encoding, channels: 1, rate_hz: None, carrier_hz: None, scale: 1.0, polar: false, planar: false }
    }
}

/// A recording whose samples lie in one stretch of its file.
#[derive(Clone, Debug)]
pub struct Layout {
    pub header: Header,
    /// It ends at `u64::MAX` where the samples run to the end of the file.
    pub data: Range<u64>,
    /// What the user should know of it.
    pub notes: Vec<String>,
}
