//! Samples to a REQ, PULL or SUB peer. With no peer there, they wait rather than being dropped.

use std::thread;
use std::time::{Duration, Instant};

use omq_tokio::Message;

use super::peers::SharedPeers;
use super::requests::{PeerRequest, Requests};
use super::{LocalEnd, PATIENCE, Pattern, SAMPLE_BYTES, SocketSource, Voice};
use crate::base::error::Result;
use crate::host::stop;
use crate::stream::Sink;

/// The most that srsRAN takes in one reply.
const MOST_SAMPLES: usize = 614_400;
const SHORT_WAIT: Duration = Duration::from_millis(2);

pub struct SocketSink {
    local: LocalEnd,
    requests: Requests,
    relay: Option<Relay>,
    /// The samples that have been sent or dropped.
    passed: u64,
    unsent_samples: usize,
    is_shared: bool,
}

/// The socket that the samples come from. Time is the count of samples, so a frame
/// that is left over from one pair of peers would make the next pair's link late.
struct Relay {
    input: SharedPeers,
    /// The input's samples for each of the output's, and those that come before the first.
    ratio: f64,
    skip: u64,
    /// The output's samples before this are dropped.
    stale_end: u64,
}

impl SocketSink {
    pub fn open(address: &str, voice: Voice) -> Result<Self> {
        let local = LocalEnd::open(address, false, voice)?;
        Ok(Self { local, requests: Requests::default(), relay: None, passed: 0, unsent_samples: 0, is_shared: false })
    }

    /// Says that the samples are those of `source` from `skip` on, with `ratio` of them for each of these.
    pub fn relays(&mut self, source: &SocketSource, skip: u64, ratio: f64) {
        self.relay = Some(Relay { input: source.local.peers.clone(), ratio, skip, stale_end: 0 });
    }

    /// The connection that takes the samples, if there is one.
    pub fn peer(&self) -> Result<Option<u64>> {
        self.local.first_peer()
    }

    /// Sends what a peer takes within a short wait, and says how many bytes that was. It has taken none `since` some time.
    pub fn try_write(&mut self, bytes: &[u8], since: Instant) -> Result<usize> {
        self.local.mention_wait(since, "receiver", "take samples")?;
        self.offer(bytes, 0)
    }

    /// Notes that a stop has left some samples that no peer took.
    pub fn abandon(&mut self, samples: usize) {
        self.unsent_samples += samples;
    }

    /// Sends as much of `bytes` as a peer takes within a short wait, and says how much was dealt with.
    /// `arrivals` peers had come when the samples did.
    fn offer(&mut self, bytes: &[u8], arrivals: u64) -> Result<usize> {
        let stale = self.relay.as_ref().map_or(0, |relay| relay.stale_end.saturating_sub(self.passed));
        if stale > 0 {
            return Ok(bytes.len().min(stale as usize * SAMPLE_BYTES));
        }
        let mut request = None;
        if self.local.pattern == Pattern::Request {
            request = self.requests.next(&self.local)?;
        }
        let peers = self.count_peers()?;
        if self.local.pattern != Pattern::Request && peers == 0 {
            thread::sleep(SHORT_WAIT);
            return Ok(0);
        }
        if self.local.pattern == Pattern::Request && request.is_none() {
            return Ok(0);
        }
        if self.finds_stale(request.as_ref(), arrivals)? {
            request.into_iter().for_each(|request| self.requests.put_back(request));
            return Ok(0);
        }
        let wanted = request.as_ref().and_then(PeerRequest::wanted).filter(|&wanted| wanted > 0);
        let most_samples = wanted.map_or(MOST_SAMPLES, |wanted| MOST_SAMPLES.min(wanted as usize));
        let frame = &bytes[..bytes.len().min(most_samples * SAMPLE_BYTES)];
        let message = request.map_or_else(|| Message::single(frame.to_vec()), |request| request.reply(frame));
        Ok(if self.local.send(message)? { frame.len() } else { 0 })
    }

    /// Counts the peers, and warns as they become several.
    fn count_peers(&mut self) -> Result<usize> {
        let count = self.local.peers.watch()?.present.len();
        let is_shared = count > 1 && self.local.pattern != Pattern::Publish;
        if is_shared && !self.is_shared {
            (self.local.voice.warn)(format!(
                "{}: a second peer has connected, so each gets only some of the frames; give each an output of its own",
                self.local.endpoint
            ));
        }
        self.is_shared = is_shared;
        Ok(count)
    }

    /// Says whether the next samples are from a transmitter that has left, for a receiver that has been replaced.
    fn finds_stale(&mut self, request: Option<&PeerRequest>, arrivals: u64) -> Result<bool> {
        let Some(relay) = &mut self.relay else { return Ok(false) };
        let orphaned = (relay.input.watch()?.orphaned.saturating_sub(relay.skip) as f64 / relay.ratio).ceil() as u64;
        let peers = self.local.peers.watch()?;
        // The first receiver may come late for a short stream and still want it, unless it is srsRAN's.
        let keeps_time = peers.departures > 0 || request.is_some_and(|request| request.wanted().is_none());
        let is_stale = orphaned > self.passed && peers.arrivals > arrivals && keeps_time;
        if is_stale {
            relay.stale_end = orphaned;
            (self.local.voice.say)(format!(
                "{}: both peers are new, so {} samples from the last transmitter are dropped",
                self.local.endpoint,
                orphaned - self.passed
            ));
        }
        Ok(is_stale)
    }
}

impl Sink for SocketSink {
    fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        let (arrivals, mut last_progress) = (self.local.peers.watch()?.arrivals, Instant::now());
        // Nothing follows samples that were abandoned, since it would come early.
        while !bytes.is_empty() && self.unsent_samples == 0 {
            match self.offer(bytes, arrivals)? {
                0 if stop::requested() && last_progress.elapsed() >= PATIENCE => break,
                0 => self.local.mention_wait(last_progress, "receiver", "take samples")?,
                passed => {
                    self.passed += (passed / SAMPLE_BYTES) as u64;
                    (bytes, last_progress) = (&bytes[passed..], Instant::now());
                }
            }
        }
        self.abandon(bytes.len() / SAMPLE_BYTES);
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        let Self { mut local, unsent_samples, .. } = *self;
        // Queued frames take as long to leave as the peer takes to read them, so a stop must be able to end the wait.
        let socket = local.socket.clone();
        let closing = thread::spawn(move || socket.close_with_linger(None).ok());
        let (since, mut grace) = (Instant::now(), if unsent_samples > 0 { stop::POLL } else { PATIENCE });
        while !closing.is_finished() && !grace.is_zero() {
            local.mention_wait(since, "receiver", "take the last samples")?;
            thread::sleep(SHORT_WAIT);
            grace = grace.saturating_sub(if stop::requested() { SHORT_WAIT } else { Duration::ZERO });
        }
        Ok((unsent_samples > 0)
            .then(|| format!("no peer had taken the last {unsent_samples} samples at the stop"))
            .into_iter()
            .collect())
    }
}
