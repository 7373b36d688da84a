//! Who is at the other end of a socket.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use omq_tokio::{DisconnectReason, MonitorEvent, MonitorStream, MonitorTryRecvError};

use crate::base::error::Result;
use crate::host::failure::failed;
use crate::host::limits;

/// The peers of one socket. A relay's output looks at its input's too.
#[derive(Clone)]
pub struct SharedPeers(Arc<Mutex<Peers>>);

pub struct Peers {
    events: MonitorStream,
    endpoint: String,
    awaits_subscription: bool,
    /// The connections that are ready.
    pub present: Vec<u64>,
    pub arrivals: u64,
    pub departures: u64,
    /// When one last came or went.
    pub changed: Instant,
    /// The samples that have come from them, and the end of those that came from peers that have left.
    pub received: u64,
    pub orphaned: u64,
}

impl SharedPeers {
    pub fn new(events: MonitorStream, endpoint: &str, awaits_subscription: bool) -> Self {
        Self(Arc::new(Mutex::new(Peers {
            events,
            endpoint: endpoint.to_owned(),
            awaits_subscription,
            present: Vec::new(),
            arrivals: 0,
            departures: 0,
            changed: Instant::now(),
            received: 0,
            orphaned: 0,
        })))
    }

    /// The peers, once those that have come and gone are noted.
    pub fn watch(&self) -> Result<MutexGuard<'_, Peers>> {
        let mut peers = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            match peers.events.try_recv() {
                Ok(event) => peers.note(event).map_err(|error| error.at(&peers.endpoint))?,
                Err(MonitorTryRecvError::Lagged(_)) => {}
                Err(_) => return Ok(peers),
            }
        }
    }
}

impl Peers {
    fn note(&mut self, event: MonitorEvent) -> Result<()> {
        match event {
            MonitorEvent::HandshakeSucceeded { peer, .. } if !self.awaits_subscription => {
                self.arrive(peer.connection_id)
            }
            MonitorEvent::SubscribeReceived { prefix, .. } if !prefix.is_empty() => {
                return Err(failed!("a peer subscribed to a key, and frames have none; leave its key empty"));
            }
            MonitorEvent::SubscribeReceived { connection_id, .. } => self.arrive(connection_id),
            MonitorEvent::Disconnected { reason: DisconnectReason::Error(cause), .. }
                if cause.contains("too large") =>
            {
                return Err(failed!(
                    "a peer sent a frame past the limit of {} samples ({cause})",
                    limits::FRAME_SAMPLES
                ));
            }
            MonitorEvent::Disconnected { peer, .. } => {
                self.present.retain(|&id| id != peer.connection_id);
                self.departures += 1;
                self.changed = Instant::now();
                self.orphaned = self.received;
            }
            MonitorEvent::HandshakeFailed { reason, .. } if reason.contains("incompatible") => {
                return Err(failed!("the peer's socket is of the wrong type ({reason})"));
            }
            _ => {}
        }
        Ok(())
    }

    fn arrive(&mut self, connection: u64) {
        self.present.push(connection);
        self.arrivals += 1;
        self.changed = Instant::now();
    }
}
