//! Samples to a REQ, PULL or SUB peer. With no peer there, they wait rather than being dropped.

use std::thread;
use std::time::Duration;

use omq_tokio::Message;

use super::{Link, Pattern, SAMPLE_BYTES};
use crate::error::Result;
use crate::stop;
use crate::stream::Sink;

/// The most that srsRAN takes in one reply.
const MOST_SAMPLES: usize = 614_400;
const SHORT_WAIT: Duration = Duration::from_millis(2);

pub struct SocketSink {
    link: Link,
    unsent_samples: usize,
}

impl SocketSink {
    pub fn open(address: &str) -> Result<Self> {
        Ok(Self { link: Link::open(address, false)?, unsent_samples: 0 })
    }

    /// Sends as much of `bytes` as a peer takes within a short wait, and says how much that was.
    fn offer(&mut self, bytes: &[u8]) -> Result<usize> {
        self.link.watch()?;
        let (mut parts, mut most_samples) = (Vec::new(), MOST_SAMPLES);
        if self.link.pattern == Pattern::Request {
            let Some(request) = self.link.receive(stop::POLL)? else { return Ok(0) };
            // All but the last part is the envelope, which takes the reply back.
            parts.extend(request.iter());
            // GNU Radio sends the most samples that it wants; srsRAN sends one byte.
            let wanted = parts.pop().and_then(|body| <[u8; 4]>::try_from(&body[..]).ok()).map(u32::from_ne_bytes);
            most_samples =
                wanted.filter(|&wanted| wanted > 0).map_or(MOST_SAMPLES, |wanted| MOST_SAMPLES.min(wanted as usize));
        } else if self.link.peers.is_empty() {
            thread::sleep(SHORT_WAIT);
            return Ok(0);
        }
        let count = bytes.len().min(most_samples * SAMPLE_BYTES);
        parts.push(bytes[..count].to_vec().into());
        Ok(if self.link.send(Message::multipart(parts))? { count } else { 0 })
    }
}

impl Sink for SocketSink {
    fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            match self.offer(bytes)? {
                0 if stop::requested() => break,
                sent => bytes = &bytes[sent..],
            }
        }
        self.unsent_samples += bytes.len() / SAMPLE_BYTES;
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        let Self { link, unsent_samples } = *self;
        // Queued frames take as long to leave as the peer takes to read them, so a stop must be able to end the wait.
        let closing = thread::spawn(move || {
            let Link { socket, _context, .. } = link;
            socket.close_with_linger(None).ok();
        });
        let mut grace = stop::POLL;
        while !closing.is_finished() && !grace.is_zero() {
            thread::sleep(SHORT_WAIT);
            grace = grace.saturating_sub(if stop::requested() { SHORT_WAIT } else { Duration::ZERO });
        }
        Ok((unsent_samples > 0)
            .then(|| format!("no peer had taken the last {unsent_samples} samples at the stop"))
            .into_iter()
            .collect())
    }
}
