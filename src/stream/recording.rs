//! Opening a recording: what it is, and where each fact about it came from.
//! An option outranks the header, and the header the file's name.

use std::fmt;
use std::path::{Path, PathBuf};

use num_complex::Complex32;

use super::Source;
use super::file_source::{FileSource, Frame, Framing, Payload};
use super::opening::{Opened, open_files, reading};
use crate::error::{Result, invalid, require};
use crate::format::encoding::Encoding;
use crate::format::name::Name;
use crate::format::sigmf::Dataset;
use crate::format::{Container, Format, Header};
use crate::units::Si;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Option,
    Header,
    Name,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["option", "header", "file name"][*self as usize])
    }
}

/// What the user says about a recording.
#[derive(Clone, Copy, Debug, Default)]
pub struct Told {
    pub format: Format,
    pub rate_hz: Option<f64>,
    pub carrier_hz: Option<f64>,
    pub channel: Option<usize>,
    pub swap_iq: bool,
}

#[derive(Debug)]
pub struct Recording {
    pub name: String,
    /// Every file that it is made of.
    pub files: Vec<PathBuf>,
    pub container: Container,
    pub frame: Frame,
    pub format_origin: Origin,
    pub rate_hz: Option<(f64, Origin)>,
    pub carrier_hz: Option<(f64, Origin)>,
    /// Known for a regular file, which can also be read more than once.
    pub samples: Option<u64>,
    pub sigmf: Option<Dataset>,
    pub notes: Vec<String>,
    /// At the first sample. A pipe's is given away by the first [`Recording::source`].
    payload: Option<Payload>,
}

impl Recording {
    /// `-` is standard input.
    pub fn open(path: &Path, told: Told) -> Result<Self> {
        let name = if path == "-" { "standard input".to_owned() } else { path.display().to_string() };
        Self::open_named(path, told, name.clone()).map_err(|error| error.at(name))
    }

    fn open_named(path: &Path, told: Told, name: String) -> Result<Self> {
        let named = Name::of(path);
        let Opened { container, mut header, origin, mut payload, files, sigmf } =
            open_files(path, told.format, named.format)?;
        let frame = select(&header, told)?;
        let (mut notes, mut samples) = (std::mem::take(&mut payload.notes), None);
        let mut framing = payload.framing.clone();
        if payload.bytes.remaining().is_some() {
            let mut walk = rewound(&payload)?;
            let payload_bytes = walk.skip(u64::MAX).map_err(reading)?;
            notes.extend(walk.notes.into_iter().chain(frame.partial_note(payload_bytes)));
            (samples, framing) = (Some(payload_bytes / frame.bytes as u64), walk.framing);
        }
        if let Framing::Wav(chunks) = framing {
            header.carrier_hz = chunks.carrier_hz;
        }

        // A name such as `tone-48000Hz.wav` only repeats the rate.
        let named = Name { carrier_hz: named.carrier_hz.filter(|&hz| Some(hz) != header.rate_hz), ..named };
        let choose = |values: [Option<f64>; 3]| {
            values
                .into_iter()
                .zip([Origin::Option, Origin::Header, Origin::Name])
                .find_map(|(value, origin)| Some((value?, origin)))
        };
        let (rate_hz, carrier_hz) = (
            choose([told.rate_hz, header.rate_hz, named.rate_hz]),
            choose([told.carrier_hz, header.carrier_hz, named.carrier_hz]),
        );
        if let (Some(told), Some(own)) = (told.rate_hz, header.rate_hz)
            && told != own
        {
            notes.push(format!(
                "--rate {} replaces the header's {}; the samples are not resampled",
                Si(told, "S/s"),
                Si(own, "S/s")
            ));
        }
        if named.conflicting && (rate_hz.is_none() || carrier_hz.is_none()) {
            notes.push("a rate or carrier that the file's name leaves in doubt was not used".into());
        }
        Ok(Self {
            name,
            files,
            container,
            frame,
            format_origin: origin,
            rate_hz,
            carrier_hz,
            samples,
            sigmf,
            notes,
            payload: Some(payload),
        })
    }

    /// The samples from the start. Only the newest source may be read.
    pub fn source(&mut self) -> Result<Box<dyn Source>> {
        let payload = match &self.payload {
            Some(payload) if self.samples.is_some() => rewound(payload)?,
            _ => self.payload.take().ok_or_else(|| invalid!("{} can be read only once", self.name))?,
        };
        Ok(Box::new(FileSource::new(self.name.clone(), payload, self.frame, self.carrier_hz.is_some())))
    }

    /// The samples over and over.
    pub fn looped(mut self) -> Result<Box<dyn Source>> {
        require!(
            self.samples.is_some_and(|samples| samples > 0),
            "--loop needs a file with samples in it, and {} is not one",
            self.name
        );
        Ok(Box::new(Looped { source: self.source()?, recording: self }))
    }
}

struct Looped {
    recording: Recording,
    source: Box<dyn Source>,
}

impl Source for Looped {
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        match self.source.read(samples)? {
            0 => {
                self.source = self.recording.source()?;
                self.source.read(samples)
            }
            count => Ok(count),
        }
    }

    fn skip(&mut self, count: u64) -> Result<u64> {
        self.source.skip(count % self.recording.samples.unwrap_or(1)).map(|_| count)
    }
}

fn rewound(payload: &Payload) -> Result<Payload> {
    Ok(Payload::new(payload.bytes.reopen(payload.bytes.position()).map_err(reading)?, payload.framing.clone()))
}

/// Picks the signal out of a frame. Two real channels are I and Q, unless one is asked for.
fn select(header: &Header, told: Told) -> Result<Frame> {
    let (channels, sample_bytes) = (header.channels, header.encoding.sample_bytes());
    let paired = header.encoding.real && channels == 2 && told.channel.is_none();
    require!(
        paired || channels == 1 || told.channel.is_some(),
        "it has {channels} channels; choose one with --in-channel 0 to {}",
        channels - 1
    );
    let channel = told.channel.unwrap_or(0);
    require!(channel < channels, "--in-channel {channel} is not among its channels, 0 to {}", channels - 1);
    let encoding = Encoding { real: header.encoding.real && !paired, ..header.encoding };
    require!(!(encoding.real && told.swap_iq), "its samples are real, so --swap-iq has no Q to swap");
    Ok(Frame { encoding, bytes: channels * sample_bytes, offset: channel * sample_bytes, swap_iq: told.swap_iq })
}
