//! Picking the signal out of a recording's channels.

use std::str::FromStr;

use num_complex::Complex32;

use super::Source;
use super::file_source::{FileSource, Frame};
use crate::base::error::{Error, Result, invalid, require};
use crate::format::encoding::Encoding;
use crate::format::{Container, Header};
use crate::text::quantity::count;

/// Channels, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelPick {
    One(usize),
    /// Two real channels, as I and Q.
    Pair(usize, usize),
}

impl FromStr for ChannelPick {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.split(',').map(count).collect::<Result<Vec<usize>>>()?[..] {
            [one] => Ok(Self::One(one)),
            [i, q] if i != q => Ok(Self::Pair(i, q)),
            _ => Err(invalid!("give one channel, or two different ones for I and Q, as in 0,1")),
        }
    }
}

impl ChannelPick {
    /// What the user asked for, if the recording has it. Unasked, two real channels are I and Q.
    pub fn settle(header: &Header, told: Option<Self>) -> Result<Self> {
        let (channels, real, last) = (header.channels, header.encoding.real, header.channels - 1);
        let pick = match told {
            Some(pick) => pick,
            None if channels == 1 => Self::One(0),
            None if channels == 2 && real => Self::Pair(0, 1),
            None if real => {
                return Err(invalid!(
                    "it has {channels} channels; choose I and Q with a pair such as --in-channel 0,1, \
                     one real signal with --in-channel 0 to {last}, or all with --antennas"
                ));
            }
            None => {
                return Err(invalid!(
                    "it has {channels} channels; choose one with --in-channel 0 to {last}, or take them all with --antennas"
                ));
            }
        };
        let highest = match pick {
            Self::One(channel) => channel,
            Self::Pair(i, q) => {
                require!(real, "its channels have I and Q already, so --in-channel takes one of them");
                i.max(q)
            }
        };
        require!(highest < channels, "--in-channel {highest} is not among its channels, 0 to {last}");
        Ok(pick)
    }

    /// What each antenna's part of a recording with several is like. Bare samples are taken to be interleaved.
    pub fn for_antennas(header: &Header, antennas: usize, is_bare: bool) -> Result<(Self, Header)> {
        let (channels, real) = (if is_bare { antennas } else { header.channels }, header.encoding.real);
        let is_paired = real && channels == 2 * antennas && !header.planar;
        // Elsewhere two real channels are one signal, and they must not become two in silence.
        let may_be_one_pair = real && channels == 2 && !is_bare;
        require!(
            is_paired || (channels == antennas && !may_be_one_pair),
            "it has {channels} {} channel{}, and {antennas} transmit antennas need {}; or give each antenna a file of its own with --add-in",
            if real { "real" } else { "complex" },
            if channels == 1 { "" } else { "s" },
            if real { format!("{} interleaved as I and Q", 2 * antennas) } else { "one each".into() }
        );
        let pick = if is_paired { Self::Pair(0, 1) } else { Self::One(0) };
        Ok((pick, Header { channels: channels / antennas, ..header.clone() }))
    }

    /// Of the signal that is picked.
    pub fn encoding(self, header: &Header) -> Encoding {
        Encoding { real: header.encoding.real && matches!(self, Self::One(_)), ..header.encoding }
    }

    /// Where the signal lies among interleaved channels.
    pub fn frame(self, header: &Header, swap_iq: bool) -> Frame {
        let sample_bytes = header.encoding.sample_bytes();
        let parts = match self {
            Self::One(channel) => [channel * sample_bytes, channel * sample_bytes + header.encoding.word.bytes()],
            Self::Pair(i, q) => [i * sample_bytes, q * sample_bytes],
        };
        let Header { scale, polar, .. } = *header;
        Frame {
            encoding: self.encoding(header),
            bytes: header.channels * sample_bytes,
            parts,
            scale,
            polar,
            swap_iq,
            antennas: 1,
        }
    }
}

/// What is read of a recording: a signal for each antenna.
pub struct Signals {
    pub antennas: usize,
    /// Where the signal lies in each antenna's part of the recording, and what that part is like.
    pub pick: ChannelPick,
    pub each: Header,
}

impl Signals {
    /// Those of several `antennas`, or else the one in the channels that are `told`.
    pub fn settle(
        header: &Header,
        container: Container,
        antennas: Option<usize>,
        told: Option<ChannelPick>,
    ) -> Result<Self> {
        let Some(antennas) = antennas else {
            return Ok(Self { antennas: 1, pick: ChannelPick::settle(header, told)?, each: header.clone() });
        };
        require!(told.is_none(), "--in-channel picks one signal, and {antennas} antennas take all");
        let (pick, each) = ChannelPick::for_antennas(header, antennas, container == Container::Raw)?;
        Ok(Self { antennas, pick, each })
    }
}

/// One of several readers of a file, which take turns.
pub struct Sharing(pub FileSource);

impl Source for Sharing {
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        self.0.resumed()?.read(samples)
    }

    fn skip(&mut self, count: u64) -> Result<u64> {
        self.0.resumed()?.skip(count)
    }
}

/// A signal whose I and Q lie apart in one file, as two real signals of one length.
pub struct SplitIq {
    parts: [Sharing; 2],
    q: Vec<Complex32>,
}

impl SplitIq {
    pub fn new(parts: [FileSource; 2]) -> Self {
        Self { parts: parts.map(Sharing), q: Vec::new() }
    }
}

impl Source for SplitIq {
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        let count = self.parts[0].read(samples)?;
        self.q.resize(count, Complex32::ZERO);
        let count = self.parts[1].read(&mut self.q)?;
        samples.iter_mut().zip(&self.q).for_each(|(sample, q)| sample.im = q.re);
        Ok(count)
    }

    fn skip(&mut self, count: u64) -> Result<u64> {
        self.parts[0].skip(count)?;
        self.parts[1].skip(count)
    }
}
