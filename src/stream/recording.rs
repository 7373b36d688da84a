//! Opening a recording: what it is, and where each fact about it came from.

use std::path::{Path, PathBuf};

use num_complex::Complex32;

use super::Source;
use super::background::ReadAhead;
use super::channels::{ChannelPick, Sharing, Signals, SplitIq};
use super::file_source::{FileSource, Frame, Framing, Payload};
use super::frequencies::{Frequencies, Provenance};
use super::opening::{Opened, open_files};
use super::ports;
use super::stereo::{self, StereoWatch};
use super::told::Told;
use crate::base::error::{Result, invalid, require};
use crate::base::units::Si;
use crate::format::bytes::reading;
use crate::format::encoding::{Encoding, Word};
use crate::format::name::Name;
use crate::format::sigmf::Dataset;
use crate::format::{Container, Header};
use crate::text::portapack;

pub struct Recording {
    pub name: String,
    /// Every file that it is made of.
    pub files: Vec<PathBuf>,
    pub container: Container,
    /// Of the signal that is read.
    pub encoding: Encoding,
    pub format_origin: Provenance,
    pub rate_hz: Option<(f64, Provenance)>,
    pub carrier_hz: Option<(f64, Provenance)>,
    pub antennas: usize,
    /// Of each antenna. Known for a regular file, which can also be read more than once.
    pub samples: Option<u64>,
    pub sigmf: Option<Dataset>,
    pub notes: Vec<String>,
    frame: Frame,
    /// At the first sample. A pipe's is given away by the first [`Recording::source`].
    payload: Option<Payload>,
    apart: Apart,
    /// The recordings of further antennas.
    added: Vec<Recording>,
    /// Whether two channels were taken as I and Q on no evidence.
    may_be_audio: bool,
}

/// What lies apart from the payload in its file.
enum Apart {
    Nothing,
    /// The payload is then I alone.
    Q(Framing),
    /// The payload is then the first antenna's.
    Antennas(Vec<Framing>),
}

impl Recording {
    /// `-` is standard input.
    pub fn open(path: &Path, told: Told) -> Result<Self> {
        Self::open_choosing(path, told, |header, container| {
            Signals::settle(header, container, told.antennas, told.channels)
        })
    }

    /// Lets `choose` say which signals are read, once the header is known.
    pub fn open_choosing(
        path: &Path,
        told: Told,
        choose: impl FnOnce(&Header, Container) -> Result<Signals>,
    ) -> Result<Self> {
        let name = if path == "-" { "standard input".to_owned() } else { path.display().to_string() };
        Self::open_named(path, told, name.clone(), choose).map_err(|error| error.at(name))
    }

    fn open_named(
        path: &Path,
        told: Told,
        name: String,
        choose: impl FnOnce(&Header, Container) -> Result<Signals>,
    ) -> Result<Self> {
        let named = Name::of(path);
        let Opened { container, mut header, origin, mut payload, mut files, sigmf } =
            open_files(path, told.format, named.format)?;
        let Signals { antennas, pick, each } = choose(&header, container)?;
        let encoding = pick.encoding(&each);
        require!(!(encoding.real && told.swap_iq), "its samples are real, so --swap-iq has no Q to swap");
        let (frame, apart) = match (header.planar, antennas) {
            (true, 1) => narrow_to_planes(&mut payload, &header, pick, told.swap_iq)?,
            (true, _) => (pick.frame(&each, told.swap_iq), narrow_to_first_antenna(&mut payload, antennas)?),
            (false, _) => (Frame { antennas, ..pick.frame(&each, told.swap_iq) }, Apart::Nothing),
        };

        let (mut notes, mut samples) = (std::mem::take(&mut payload.notes), None);
        let mut framing = payload.framing.clone();
        if payload.bytes.remaining().is_some() {
            let mut walk = rewound(&payload, &payload.framing)?;
            let payload_bytes = walk.skip(u64::MAX).map_err(reading)?;
            notes.extend(walk.notes.into_iter().chain(frame.partial_note(payload_bytes)));
            (samples, framing) = (Some(payload_bytes / (frame.antennas * frame.bytes) as u64), walk.framing);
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
        let is_paired_unasked = told.channels.is_none() && antennas == 1 && matches!(pick, ChannelPick::Pair(..));
        Ok(Self {
            name,
            files,
            container,
            encoding,
            format_origin: origin,
            rate_hz,
            carrier_hz,
            antennas,
            samples,
            sigmf,
            notes,
            frame,
            payload: Some(payload),
            apart,
            added: Vec::new(),
            may_be_audio: is_paired_unasked && has_audio_rate,
        })
    }

    /// Takes another recording as that of a further antenna.
    pub fn add(&mut self, other: Self) -> Result<()> {
        let (name, first) = (&other.name, &self.name);
        require!(self.encoding.real == other.encoding.real, "one of {first} and {name} is real, and the other complex");
        if let Some(((own_hz, _), (other_hz, _))) = self.rate_hz.zip(other.rate_hz) {
            let [own, others] = [own_hz, other_hz].map(|hz| Si(hz, "S/s"));
            require!(own_hz == other_hz, "{first} is at {own} and {name} at {others}, but antennas share one rate");
        }
        if let Some(((own_hz, _), (other_hz, _))) = self.carrier_hz.zip(other.carrier_hz).filter(|(a, b)| a.0 != b.0) {
            let [own, others] = [own_hz, other_hz].map(|hz| Si(hz, "Hz"));
            self.notes.push(format!("its carrier of {own} counts for {name} too, which gives {others}"));
        }
        self.notes.extend(other.notes.iter().map(|note| format!("with it, {name}: {note}")));
        self.files.extend_from_slice(&other.files);
        (self.rate_hz, self.carrier_hz) = (self.rate_hz.or(other.rate_hz), self.carrier_hz.or(other.carrier_hz));
        self.samples = self.samples.zip(other.samples).map(|(own, others)| own.max(others));
        self.antennas += other.antennas;
        self.added.push(other);
        Ok(())
    }

    /// The sample type that an output keeps. Integers that count volts have no full scale, and become floats.
    pub fn kept_encoding(&self) -> Encoding {
        let is_in_volts = self.container == Container::IqTar && self.frame.scale != 1.0;
        let word = if is_in_volts && !self.encoding.word.is_float() { Word::F32 } else { self.encoding.word };
        Encoding { word, ..self.encoding }
    }

    /// The samples from the start. Only the newest source may be read.
    pub fn source(&mut self) -> Result<Box<dyn Source>> {
        let mut sources = vec![self.own_source()?];
        for added in &mut self.added {
            sources.push(added.own_source()?);
        }
        if sources.len() > 1 && self.samples.is_none() {
            sources = sources.into_iter().map(|source| Box::new(ReadAhead::new(source)) as _).collect();
        }
        Ok(ports::joined(sources))
    }

    fn own_source(&mut self) -> Result<Box<dyn Source>> {
        let payload = match &self.payload {
            Some(payload) if payload.bytes.remaining().is_some() => rewound(payload, &payload.framing)?,
            _ => self.payload.take().ok_or_else(|| invalid!("{} can be read only once", self.name))?,
        };
        let source_of = |payload| FileSource::new(self.name.clone(), payload, self.frame, self.carrier_hz.is_some());
        let source: Box<dyn Source> = match &self.apart {
            Apart::Q(q_plane) => Box::new(SplitIq::new(
                [rewound(&payload, &payload.framing)?, rewound(&payload, q_plane)?].map(source_of),
            )),
            Apart::Antennas(planes) => {
                let plane = |framing| Ok(Box::new(Sharing(source_of(rewound(&payload, framing)?))) as _);
                ports::joined([&payload.framing].into_iter().chain(planes).map(plane).collect::<Result<_>>()?)
            }
            Apart::Nothing => Box::new(source_of(payload)),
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
        let (may_be_audio, name) = (std::mem::take(&mut self.may_be_audio) && self.antennas == 1, self.name.clone());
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
        let Recording { samples, antennas, .. } = self.recording;
        self.source.skip(count % (samples.unwrap_or(1) * antennas as u64)).map(|_| count)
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
    pick: ChannelPick,
    swap_iq: bool,
) -> Result<(Frame, Apart)> {
    let (first, second) = match pick {
        ChannelPick::One(channel) => (channel, None),
        ChannelPick::Pair(i, q) if swap_iq => (q, Some(i)),
        ChannelPick::Pair(i, q) => (i, Some(q)),
    };
    require!(
        second.is_none() || payload.bytes.remaining().is_some(),
        "all of its I comes before its Q, which a pipe cannot give together; name its file"
    );
    let apart = second.map_or(Apart::Nothing, |channel| Apart::Q(payload.framing.plane(channel, header.channels)));
    payload.framing = payload.framing.plane(first, header.channels);
    Ok((ChannelPick::One(0).frame(&Header { channels: 1, ..header.clone() }, swap_iq && second.is_none()), apart))
}

/// For antennas that lie one after another: leaves `payload` with the first, and says where the rest lie.
fn narrow_to_first_antenna(payload: &mut Payload, antennas: usize) -> Result<Apart> {
    require!(
        payload.bytes.remaining().is_some(),
        "each antenna's samples come after all of the last one's, which a pipe cannot give together; name its file"
    );
    let rest = (1..antennas).map(|antenna| payload.framing.plane(antenna, antennas)).collect();
    payload.framing = payload.framing.plane(0, antennas);
    Ok(Apart::Antennas(rest))
}
