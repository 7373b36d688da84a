//! Opening a recording: what it is, and where each fact about it came from.

use std::path::{Path, PathBuf};

use num_complex::Complex32;

use super::Source;
use super::channels::{Pick, Planes};
use super::file_source::{FileSource, Frame, Framing, Payload};
use super::frequencies::{Frequencies, Origin};
use super::opening::{Opened, open_files};
use super::stereo::{self, StereoWatch};
use crate::base::error::{Result, invalid, require};
use crate::io::format::bytes::reading;
use crate::io::format::encoding::{Encoding, Word};
use crate::io::format::name::Name;
use crate::io::format::sigmf::Dataset;
use crate::io::format::{Container, Format, Header};
use crate::io::text::portapack;

/// What the user says about a recording.
#[derive(Clone, Copy, Debug, Default)]
pub struct Told {
    pub format: Format,
    pub rate_hz: Option<f64>,
    pub carrier_hz: Option<f64>,
    pub channels: Option<Pick>,
    pub swap_iq: bool,
}

pub struct Recording {
    pub name: String,
    /// Every file that it is made of.
    pub files: Vec<PathBuf>,
    pub container: Container,
    /// Of the signal that is read.
    pub encoding: Encoding,
    pub format_origin: Origin,
    pub rate_hz: Option<(f64, Origin)>,
    pub carrier_hz: Option<(f64, Origin)>,
    /// Known for a regular file, which can also be read more than once.
    pub samples: Option<u64>,
    pub sigmf: Option<Dataset>,
    pub notes: Vec<String>,
    frame: Frame,
    /// At the first sample. A pipe's is given away by the first [`Recording::source`].
    payload: Option<Payload>,
    /// Where Q lies, if apart from I. The payload is then I alone.
    q_plane: Option<Framing>,
    /// Whether two channels were taken as I and Q on no evidence.
    may_be_audio: bool,
}

impl Recording {
    /// `-` is standard input.
    pub fn open(path: &Path, told: Told) -> Result<Self> {
        let name = if path == "-" { "standard input".to_owned() } else { path.display().to_string() };
        Self::open_named(path, told, name.clone()).map_err(|error| error.at(name))
    }

    fn open_named(path: &Path, told: Told, name: String) -> Result<Self> {
        let named = Name::of(path);
        let Opened { container, mut header, origin, mut payload, mut files, sigmf } =
            open_files(path, told.format, named.format)?;
        let pick = Pick::settle(&header, told.channels)?;
        let encoding = pick.encoding(&header);
        require!(!(encoding.real && told.swap_iq), "its samples are real, so --swap-iq has no Q to swap");
        let (frame, q_plane) = if header.planar {
            narrow_to_planes(&mut payload, &header, pick, told.swap_iq)?
        } else {
            (pick.frame(&header, told.swap_iq), None)
        };

        let (mut notes, mut samples) = (std::mem::take(&mut payload.notes), None);
        let mut framing = payload.framing.clone();
        if payload.bytes.remaining().is_some() {
            let mut walk = rewound(&payload, &payload.framing)?;
            let payload_bytes = walk.skip(u64::MAX).map_err(reading)?;
            notes.extend(walk.notes.into_iter().chain(frame.partial_note(payload_bytes)));
            (samples, framing) = (Some(payload_bytes / frame.bytes as u64), walk.framing);
        }
        if let Framing::Wav(chunks) = framing {
            header.carrier_hz = chunks.carrier_hz;
        }
        notes.extend(sigmf.as_ref().zip(samples).and_then(|(dataset, samples)| dataset.overrun(samples)));

        let beside = portapack::beside(path).filter(|_| container == Container::Raw);
        let Frequencies { rate_hz, carrier_hz } =
            Frequencies::settle(told, &header, beside.as_deref(), &named, &mut notes)?;
        files.extend(beside);
        let has_audio_rate = rate_hz.is_some_and(|(hz, _)| hz <= stereo::HIGHEST_RATE_HZ);
        let is_paired_unasked = told.channels.is_none() && matches!(pick, Pick::Pair(..));
        Ok(Self {
            name,
            files,
            container,
            encoding,
            format_origin: origin,
            rate_hz,
            carrier_hz,
            samples,
            sigmf,
            notes,
            frame,
            payload: Some(payload),
            q_plane,
            may_be_audio: is_paired_unasked && has_audio_rate,
        })
    }

    /// The sample type that an output keeps. Integers that count volts have no full scale, and become floats.
    pub fn kept_encoding(&self) -> Encoding {
        let is_in_volts = self.container == Container::IqTar && self.frame.scale != 1.0;
        let word = if is_in_volts && !self.encoding.word.is_float() { Word::F32 } else { self.encoding.word };
        Encoding { word, ..self.encoding }
    }

    /// The samples from the start. Only the newest source may be read.
    pub fn source(&mut self) -> Result<Box<dyn Source>> {
        let payload = match &self.payload {
            Some(payload) if self.samples.is_some() => rewound(payload, &payload.framing)?,
            _ => self.payload.take().ok_or_else(|| invalid!("{} can be read only once", self.name))?,
        };
        let source_of = |payload| FileSource::new(self.name.clone(), payload, self.frame, self.carrier_hz.is_some());
        let source: Box<dyn Source> = match &self.q_plane {
            Some(q_plane) => Box::new(Planes::new(
                [rewound(&payload, &payload.framing)?, rewound(&payload, q_plane)?].map(source_of),
            )),
            None => Box::new(source_of(payload)),
        };
        Ok(if self.may_be_audio { Box::new(StereoWatch::new(source, self.name.clone())) } else { source })
    }

    /// The samples over and over.
    pub fn looped(mut self) -> Result<Box<dyn Source>> {
        require!(
            self.samples.is_some_and(|samples| samples > 0),
            "--loop needs a file with samples in it, and {} is not one",
            self.name
        );
        // One watch sees every pass.
        let (may_be_audio, name) = (std::mem::take(&mut self.may_be_audio), self.name.clone());
        let looped = Box::new(Looped { source: self.source()?, recording: self });
        Ok(if may_be_audio { Box::new(StereoWatch::new(looped, name)) } else { looped })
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

/// Another reader of a regular file, from where `payload` stands.
fn rewound(payload: &Payload, framing: &Framing) -> Result<Payload> {
    Ok(Payload::new(payload.bytes.reopen(payload.bytes.position()).map_err(reading)?, framing.clone()))
}

/// For channels that lie one after another: leaves `payload` with the first that is picked, and gives
/// its frame and where any second lies.
fn narrow_to_planes(
    payload: &mut Payload,
    header: &Header,
    pick: Pick,
    swap_iq: bool,
) -> Result<(Frame, Option<Framing>)> {
    let (first, second) = match pick {
        Pick::One(channel) => (channel, None),
        Pick::Pair(i, q) if swap_iq => (q, Some(i)),
        Pick::Pair(i, q) => (i, Some(q)),
    };
    require!(
        second.is_none() || payload.bytes.remaining().is_some(),
        "all of its I comes before its Q, which a pipe cannot give together; name its file"
    );
    let q_plane = second.map(|channel| payload.framing.plane(channel, header.channels));
    payload.framing = payload.framing.plane(first, header.channels);
    Ok((Pick::One(0).frame(&Header { channels: 1, ..header.clone() }, swap_iq && second.is_none()), q_plane))
}
