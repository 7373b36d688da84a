//! Recording formats. Nothing here knows about fading.

pub mod bytes;
pub mod encoding;
pub mod name;
pub mod npy;
pub mod sigmf;
pub mod wav;

use std::fmt;
use std::str::FromStr;

use encoding::{Encoding, Word};

use crate::error::{Error, Result};

/// What a file has round its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Raw,
    Wav,
    /// A data file with its metadata beside it.
    Sigmf,
    /// Both in one tar file.
    SigmfArchive,
}

impl Container {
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
        const CONTAINERS: [(&str, Container); 3] =
            [("raw", Container::Raw), ("wav", Container::Wav), ("sigmf", Container::Sigmf)];
        let mut format = Self::default();
        for part in text.to_ascii_lowercase().splitn(2, ':') {
            if let Some(&(_, container)) = CONTAINERS.iter().find(|known| known.0 == part) {
                format.container = Some(container);
            } else {
                format.encoding = Some(encoding_named(part).ok_or_else(|| {
                    let names: Vec<String> =
                        Encoding::all().take(Word::ALL.len()).map(|encoding| encoding.to_string()).collect();
                    Error::unknown(
                        "format",
                        part,
                        names.iter().map(String::as_str).chain(CONTAINERS.map(|known| known.0)),
                    )
                })?);
            }
        }
        Ok(format)
    }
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
pub const MOST_FRAME_BYTES: usize = 16 * crate::limits::CHANNELS;

/// What a header says of the samples under it.
#[derive(Clone, Debug)]
pub struct Header {
    /// Of one channel.
    pub encoding: Encoding,
    pub channels: usize,
    pub rate_hz: Option<f64>,
    pub carrier_hz: Option<f64>,
}
