//! The requests of REQ peers, and waking one whose request was lost with an earlier hopfade.
//!
//! srsRAN asks once and waits for ever. It takes an empty reply as no samples, and asks again. A REQ
//! socket that was not waiting discards the reply, unless it crosses with its first request. Then
//! that peer asks twice in quick succession, and is answered once.

use std::time::{Duration, Instant};

use omq_tokio::{Message, SocketType};

use super::LocalEnd;
use crate::base::error::Result;
use crate::host::stop;

/// A peer that has asked for nothing for this long after connecting is woken.
const SILENCE: Duration = Duration::from_secs(1);
/// How long a woken peer's request waits for a second.
const CROSSING: Duration = Duration::from_millis(200);

pub struct PeerRequest(Message);

impl PeerRequest {
    fn sender(&self) -> Vec<u8> {
        self.0.iter().next().unwrap_or_default().to_vec()
    }

    /// The most samples wanted. GNU Radio says; srsRAN sends one byte.
    pub fn wanted(&self) -> Option<u32> {
        <[u8; 4]>::try_from(&self.0.iter().last()?[..]).ok().map(u32::from_ne_bytes)
    }

    /// All but the last part of a request is the envelope, which takes the reply back.
    pub fn reply(&self, bytes: &[u8]) -> Message {
        let mut parts: Vec<_> = self.0.iter().collect();
        parts.pop();
        parts.push(bytes.to_vec().into());
        Message::multipart(parts)
    }
}

struct Asker {
    identity: Vec<u8>,
    state: State,
}

#[derive(PartialEq)]
enum State {
    SilentSince(Instant),
    Woken,
    Asking,
}

#[derive(Default)]
pub struct Requests {
    askers: Vec<Asker>,
    /// A request that has been taken from the socket, and not yet answered.
    held: Option<PeerRequest>,
}

impl Requests {
    /// The next request, if one comes soon.
    pub fn next(&mut self, local: &LocalEnd) -> Result<Option<PeerRequest>> {
        let request = match self.held.take() {
            Some(request) => Some(request),
            None => local.receive(stop::POLL)?.map(PeerRequest),
        };
        let Some(request) = request else {
            self.wake(local)?;
            return Ok(None);
        };
        let identity = request.sender();
        let Some(asker) = self.askers.iter_mut().find(|asker| asker.identity == identity) else {
            self.askers.push(Asker { identity, state: State::Asking });
            return Ok(Some(request));
        };
        if std::mem::replace(&mut asker.state, State::Asking) == State::Woken {
            self.held = local.receive(CROSSING)?.map(PeerRequest).filter(|second| second.sender() != identity);
        }
        Ok(Some(request))
    }

    /// Keeps a request for later samples.
    pub fn put_back(&mut self, request: PeerRequest) {
        self.held = Some(request);
    }

    fn wake(&mut self, local: &LocalEnd) -> Result<()> {
        let connections = local.socket.connections().map_err(|cause| local.failure(&cause))?;
        self.askers.retain(|asker| connections.iter().any(|connection| connection.identity == asker.identity));
        for connection in connections {
            let is_req =
                connection.peer_info.is_some_and(|peer| peer.peer_properties.socket_type == Some(SocketType::Req));
            if is_req && self.askers.iter().all(|asker| asker.identity != connection.identity) {
                self.askers
                    .push(Asker { identity: connection.identity.to_vec(), state: State::SilentSince(Instant::now()) });
            }
        }
        for asker in &mut self.askers {
            if matches!(asker.state, State::SilentSince(since) if since.elapsed() > SILENCE) {
                local.send(Message::multipart([asker.identity.clone(), Vec::new(), Vec::new()]))?;
                asker.state = State::Woken;
            }
        }
        Ok(())
    }
}
