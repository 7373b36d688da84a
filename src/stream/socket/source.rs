//! Samples from a REP, PUSH or PUB peer.

use std::time::{Duration, Instant};

use num_complex::Complex32;
use omq_tokio::Message;

use super::{LocalEnd, Pattern, SAMPLE_BYTES, Voice};
use crate::base::error::Result;
use crate::host::failure::failed;
use crate::host::stop;
use crate::stream::Source;

/// GNU Radio reads a request as the most samples wanted; srsRAN ignores it.
const REQUEST_SAMPLES: u32 = 1 << 16;
/// GNU Radio's tag header: a magic number, a version, an offset and the count of tags.
const TAG_HEADER_BYTES: usize = 19;

/// What would be lost if a source were closed now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pending {
    Nothing,
    /// The frame that its peer will send for a request, which cannot be taken back.
    Reply,
    RestOfFrame,
}

pub struct SocketSource {
    pub(super) local: LocalEnd,
    /// The count of departed peers when the unanswered request was sent.
    asked_at: Option<u64>,
    frame: Vec<u8>,
    handed_on: usize,
    /// The connection that was there when the frame came.
    sender: Option<u64>,
}

impl SocketSource {
    pub fn open(address: &str, voice: Voice) -> Result<Self> {
        Ok(Self {
            local: LocalEnd::open(address, true, voice)?,
            asked_at: None,
            frame: Vec::new(),
            handed_on: 0,
            sender: None,
        })
    }

    fn is_empty(&self) -> bool {
        self.handed_on == self.frame.len()
    }

    /// While anything is pending, a read makes no new request.
    pub fn pending(&self) -> Pending {
        match (self.is_empty(), self.asked_at) {
            (false, _) => Pending::RestOfFrame,
            (true, Some(_)) => Pending::Reply,
            (true, None) => Pending::Nothing,
        }
    }

    /// The connection that the next samples come from. One that has closed counts until its samples are read.
    pub fn peer(&mut self) -> Result<Option<u64>> {
        let present = self.local.first_peer()?;
        if present.is_none()
            && self.is_empty()
            && let Some(message) = self.local.receive(Duration::ZERO)?
        {
            self.asked_at = None;
            self.take(&message, None)?;
        }
        self.sender = if self.is_empty() { present } else { self.sender.or(present).or(Some(u64::MAX)) };
        Ok(self.sender)
    }

    /// Drops the rest of a frame whose sender has gone, or that sender's reply if it has not been read.
    pub fn drop_orphan(&mut self) -> Result<()> {
        let departures = self.local.peers.watch()?.departures;
        if self.asked_at.take_if(|asked_at| *asked_at != departures).is_some() {
            self.local.receive(Duration::ZERO)?;
        }
        if self.sender != self.local.first_peer()? {
            self.handed_on = self.frame.len();
        }
        Ok(())
    }

    /// Gives the samples that are there, or that come within a short wait. It has had none `since` some time.
    pub fn try_read(&mut self, samples: &mut [Complex32], since: Instant) -> Result<usize> {
        if self.is_empty() {
            self.local.mention_wait(since, "transmitter", "send samples")?;
            self.fetch()?;
        }
        let rest = &self.frame[self.handed_on..];
        let count = samples.len().min(rest.len() / SAMPLE_BYTES);
        bytemuck::cast_slice_mut(&mut samples[..count]).copy_from_slice(&rest[..count * SAMPLE_BYTES]);
        self.handed_on += count * SAMPLE_BYTES;
        Ok(count)
    }

    /// Waits a little for the next frame.
    fn fetch(&mut self) -> Result<()> {
        let local = &self.local;
        let (departures, has_peer) = local.peers.watch().map(|peers| (peers.departures, !peers.present.is_empty()))?;
        // A request that went to a peer that has since left has been answered by now, or never will be.
        if self.asked_at.take_if(|asked_at| *asked_at != departures).is_some()
            && let Some(message) = local.receive(Duration::ZERO)?
        {
            return self.take(&message, None);
        }
        if local.pattern == Pattern::Request && self.asked_at.is_none() && has_peer {
            let request = Message::multipart([Vec::new(), REQUEST_SAMPLES.to_ne_bytes().to_vec()]);
            self.asked_at = local.send(request)?.then_some(departures);
        }
        let Some(message) = local.receive(stop::POLL)? else { return Ok(()) };
        let asked_at = self.asked_at.take();
        self.take(&message, asked_at)
    }

    /// Takes the frame out of a message, which answers a request made when `asked_at` peers had left.
    fn take(&mut self, message: &Message, asked_at: Option<u64>) -> Result<()> {
        let local = &self.local;
        // Before the samples there may be a reply's delimiter or a publisher's key, but no more.
        if message.iter().count() > if local.pattern == Pattern::Push { 1 } else { 2 } {
            return Err(failed!(
                "{}: a message has several parts; send each frame as a message of its own",
                local.endpoint
            ));
        }
        self.frame.clear();
        self.frame.extend_from_slice(&message.iter().last().unwrap_or_default());
        self.handed_on = header_bytes(&self.frame).map_err(|error| error.at(&local.endpoint))?;

        let mut peers = local.peers.watch()?;
        peers.received += ((self.frame.len() - self.handed_on) / SAMPLE_BYTES) as u64;
        let sender_has_left = match local.pattern {
            Pattern::Request => asked_at != Some(peers.departures),
            _ => peers.present.is_empty(),
        };
        if sender_has_left {
            peers.orphaned = peers.received;
        }
        Ok(())
    }
}

/// The bytes before a frame's samples.
fn header_bytes(frame: &[u8]) -> Result<usize> {
    let is_tagged = frame.starts_with(&0x5FF0_u16.to_ne_bytes()) && frame.get(2) == Some(&1);
    let tags = frame
        .get(..TAG_HEADER_BYTES)
        .and_then(<[u8]>::last_chunk)
        .map(|count| u64::from_ne_bytes(*count))
        .filter(|_| is_tagged);
    match (tags, frame.len() % SAMPLE_BYTES) {
        (Some(0), rest) if rest == TAG_HEADER_BYTES % SAMPLE_BYTES => Ok(TAG_HEADER_BYTES),
        (Some(1..=0xFFFF), _) => {
            Err(failed!("a frame carries GNU Radio stream tags; turn off Pass Tags in the sink block"))
        }
        (_, 0) => Ok(0),
        _ => Err(failed!("a frame of {} bytes is not a whole number of cf32 samples", frame.len())),
    }
}

impl Source for SocketSource {
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        let (started, mut count) = (Instant::now(), 0);
        while count == 0 && !(self.is_empty() && stop::requested()) {
            count = self.try_read(samples, started)?;
        }
        Ok(count)
    }
}
