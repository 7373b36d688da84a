//! Which of a network's sockets have a peer, and how far time has come.
//!
//! Time is the count of samples, and the ends that are there move it on. A socket with no peer is
//! waited for, and then follows that time: an input with silence, and an output by dropping samples.
//!
//! The sockets of one name are a station. A handset counts both directions from its own first
//! sample, so all of a station's sockets resume at the same sample of the network.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How soon a socket with no peer looks for one again.
const GLANCE: Duration = Duration::from_millis(10);

pub struct Presence {
    state: Mutex<State>,
    moved: Condvar,
    wait: Duration,
    say: fn(String),
}

#[derive(Default)]
struct State {
    time: u64,
    sockets: Vec<Socket>,
    stations: Vec<Station>,
}

struct Station {
    name: String,
    /// The sample at which its sockets last began, or began again.
    start: u64,
    /// Whether a peer has left or been given up on since then.
    is_broken: bool,
}

struct Socket {
    station: usize,
    title: String,
    peer: Peer,
    /// For those who only look, and so must not take the lock.
    has_peer: Arc<AtomicBool>,
    /// The samples that it has passed or been told to skip, and how many of them it skipped.
    position: u64,
    skipped: u64,
}

#[derive(Clone, Copy)]
enum Peer {
    Awaited { since: Instant },
    Present { connection: u64, from: u64 },
    Absent,
}

/// What a socket is to do next.
#[derive(Debug, PartialEq, Eq)]
pub enum Turn {
    Serve,
    /// Stand in for its peer over this many samples, which may be none.
    Skip(usize),
}

impl Presence {
    pub fn new(wait: Duration, say: fn(String)) -> Self {
        Self { state: Mutex::default(), moved: Condvar::new(), wait, say }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a socket of a station, and gives its number. `title` names it to the user.
    pub fn add(&self, station: &str, title: String) -> usize {
        let State { sockets, stations, .. } = &mut *self.lock();
        let station = stations.iter().position(|known| known.name == station).unwrap_or_else(|| {
            stations.push(Station { name: station.into(), start: 0, is_broken: false });
            stations.len() - 1
        });
        let peer = Peer::Awaited { since: Instant::now() };
        sockets.push(Socket { station, title, peer, has_peer: Arc::default(), position: 0, skipped: 0 });
        sockets.len() - 1
    }

    /// A flag that says from now on whether a socket has a peer.
    pub fn watch(&self, socket: usize) -> Arc<AtomicBool> {
        Arc::clone(&self.lock().sockets[socket].has_peer)
    }

    /// Moves time on to a sample, if it is not there yet.
    pub fn reach(&self, sample: u64) {
        let mut state = self.lock();
        state.time = state.time.max(sample);
        if state.sockets.iter().any(|socket| matches!(socket.peer, Peer::Absent)) {
            self.moved.notify_all();
        }
    }

    /// Notes that a socket's peer gave or took some samples.
    pub fn passed(&self, socket: usize, samples: usize) {
        self.lock().sockets[socket].position += samples as u64;
    }

    /// The samples for which hopfade stood in for a socket's peer.
    pub fn skipped(&self, socket: usize) -> u64 {
        self.lock().sockets[socket].skipped
    }

    pub fn is_absent(&self, socket: usize) -> bool {
        matches!(self.lock().sockets[socket].peer, Peer::Absent)
    }

    /// What a socket with that `connection` is to do with its next samples, of which it can skip `most`.
    /// While it is absent, it keeps `lead` samples ahead of time. This waits a little if there is nothing to do.
    pub fn turn(&self, socket: usize, connection: Option<u64>, lead: u64, most: usize) -> Turn {
        let mut state = self.lock();
        let news = state.note(socket, connection, self.wait);
        let State { time, sockets, .. } = &mut *state;
        let Socket { peer, position, skipped, .. } = &mut sockets[socket];
        let until = match *peer {
            Peer::Present { from, .. } => from,
            Peer::Awaited { .. } => 0,
            Peer::Absent => *time + lead,
        };
        let count = until.saturating_sub(*position).min(most as u64);
        (*position, *skipped) = (*position + count, *skipped + count);
        let is_present = matches!(peer, Peer::Present { .. });
        let turn =
            if is_present && count == 0 && until <= *position { Turn::Serve } else { Turn::Skip(count as usize) };
        if turn == Turn::Skip(0) && most > 0 {
            drop(self.moved.wait_timeout(state, GLANCE));
        } else {
            drop(state);
        }
        news.into_iter().for_each(self.say);
        turn
    }
}

impl State {
    /// Notes who is at a socket now, and gives what the user should hear of it.
    fn note(&mut self, index: usize, connection: Option<u64>, wait: Duration) -> Option<String> {
        let (socket, awaited) = (&mut self.sockets[index], Peer::Awaited { since: Instant::now() });
        let station = &mut self.stations[socket.station];
        socket.has_peer.store(connection.is_some(), Ordering::Relaxed);
        match (socket.peer, connection) {
            (Peer::Present { connection: known, .. }, _) if connection != Some(known) => {
                (socket.peer, station.is_broken) = (awaited, true);
                None
            }
            (Peer::Awaited { since }, None) if since.elapsed() >= wait => {
                (socket.peer, station.is_broken) = (Peer::Absent, true);
                Some(format!("{} has no peer, and is left out from sample {}", socket.title, socket.position))
            }
            (Peer::Awaited { .. } | Peer::Absent, Some(connection)) => self.admit(index, connection),
            _ => None,
        }
    }

    fn admit(&mut self, index: usize, connection: u64) -> Option<String> {
        let own = self.sockets[index].station;
        let station = &mut self.stations[own];
        if std::mem::take(&mut station.is_broken) {
            for socket in self.sockets.iter_mut().filter(|socket| socket.station == own) {
                station.start = station.start.max(socket.position);
                if !matches!(socket.peer, Peer::Present { .. }) {
                    socket.peer = Peer::Awaited { since: Instant::now() };
                }
            }
        }
        let socket = &mut self.sockets[index];
        socket.peer = Peer::Present { connection, from: station.start };
        (station.start > 0).then(|| format!("{} joins at sample {}", socket.title, station.start.max(socket.position)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_directions_of_a_station_resume_at_one_sample() {
        let presence = Presence::new(Duration::ZERO, drop);
        let [uplink, downlink] = ["in", "out"].map(|title| presence.add("handset", title.into()));
        presence.reach(1000);
        assert_eq!(presence.turn(uplink, None, 0, 300), Turn::Skip(300));
        assert_eq!(presence.turn(downlink, None, 0, 700), Turn::Skip(700));
        // The uplink catches up with the downlink, and not with time.
        assert_eq!(presence.turn(uplink, Some(1), 0, 5000), Turn::Skip(400));
        assert_eq!(presence.turn(uplink, Some(1), 0, 5000), Turn::Serve);
        presence.passed(uplink, 50);
        assert_eq!(presence.turn(downlink, Some(1), 0, 5000), Turn::Serve);
    }
}
