//! Which of a network's sockets have a peer, and how far time has come.
//!
//! Time is the count of samples, and the ends that are there move it on. A socket with no peer is
//! waited for, and then follows that time: an input with silence, and an output by dropping samples.
//!
//! The sockets of one program are a station. The program counts all of them from its own first sample, so they
//! resume at the same sample of the network. Ends of one name are taken to be a station, but a peer may use only some
//! of those. Where the user has given the station a name, it is served whole or not at all.

mod parting;
mod stall;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::stream::socket::Voice;
pub use parting::Cue;
use parting::Parting;

/// How soon a socket with no peer looks for one again.
const GLANCE: Duration = Duration::from_millis(10);

pub struct Presence {
    state: Mutex<State>,
    moved: Condvar,
    wait: Duration,
    voice: Voice,
}

struct State {
    time: u64,
    sockets: Vec<Socket>,
    stations: Vec<Station>,
    /// When a peer last joined, or gave or took samples, and what that was when a stall was last explained.
    last_moved: Instant,
    explained: Option<Instant>,
    /// It is there from the stop on.
    parting: Option<Parting>,
}

pub struct StationName {
    /// In the one spelling that its ends share, and as it was typed.
    pub key: String,
    pub shown: String,
    /// Whether it comes from a `station` key, and not only from the name of an end.
    pub is_given: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Input,
    Output,
}

struct Station {
    name: StationName,
    /// The sample at which its sockets last began, or began again, and when the last of them did.
    start: u64,
    joined: Instant,
    /// When one of its inputs last gave samples.
    last_sent: Option<Instant>,
    /// Whether a peer has left or been given up on since then.
    is_broken: bool,
}

struct Socket {
    station: usize,
    side: Side,
    title: String,
    /// The connection that it last saw, and what the network makes of that.
    connection: Option<u64>,
    peer: Peer,
    /// For those who only look, and so must not take the lock.
    has_peer: Arc<AtomicBool>,
    /// The samples that it has passed or been told to skip, and how many of them it skipped.
    position: u64,
    skipped: u64,
}

#[derive(Clone, Copy)]
enum Peer {
    Awaited { since: Instant, is_mentioned: bool },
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
    pub fn new(wait: Duration, voice: Voice) -> Self {
        let state = State {
            time: 0,
            sockets: Vec::new(),
            stations: Vec::new(),
            last_moved: Instant::now(),
            explained: None,
            parting: None,
        };
        Self { state: Mutex::new(state), moved: Condvar::new(), wait, voice }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a socket of a station, and gives its number. `title` names it to the user.
    pub fn add(&self, name: StationName, side: Side, title: String) -> usize {
        let State { sockets, stations, .. } = &mut *self.lock();
        let station = stations.iter().position(|known| known.name.key == name.key).unwrap_or(stations.len());
        match stations.get_mut(station) {
            Some(known) => known.name.is_given |= name.is_given,
            None => {
                stations.push(Station { name, start: 0, joined: Instant::now(), last_sent: None, is_broken: false })
            }
        }
        sockets.push(Socket {
            station,
            side,
            title,
            connection: None,
            peer: Peer::awaited(),
            has_peer: Arc::default(),
            position: 0,
            skipped: 0,
        });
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
        if samples > 0 {
            let State { sockets, stations, last_moved, .. } = &mut *self.lock();
            let socket = &mut sockets[socket];
            socket.position += samples as u64;
            *last_moved = Instant::now();
            if socket.side == Side::Input {
                stations[socket.station].last_sent = Some(*last_moved);
            }
        }
    }

    /// The samples for which hopfade stood in for a socket's peer.
    pub fn skipped(&self, socket: usize) -> u64 {
        self.lock().sockets[socket].skipped
    }

    pub fn is_absent(&self, socket: usize) -> bool {
        matches!(self.lock().sockets[socket].peer, Peer::Absent)
    }

    /// Whether an input of a socket's station has sent samples `within` so long.
    pub fn is_station_sending(&self, socket: usize, within: Duration) -> bool {
        let state = self.lock();
        state.stations[state.sockets[socket].station].last_sent.is_some_and(|sent| sent.elapsed() < within)
    }

    /// What a socket with that `connection` is to do with its next samples, of which it can skip `most`.
    /// While it is absent, it keeps `lead` samples ahead of time. This waits a little if there is nothing to do.
    pub fn turn(&self, socket: usize, connection: Option<u64>, lead: u64, most: usize) -> Turn {
        let mut state = self.lock();
        let mut news = state.note(socket, connection, self.wait);
        news.extend(state.mention_missing_peer(socket, self.wait));
        let stall = state.explain_stall();
        news.extend(stall.laggard);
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
        news.into_iter().for_each(self.voice.say);
        stall.warning.into_iter().for_each(self.voice.warn);
        turn
    }
}

impl Socket {
    fn is_present(&self) -> bool {
        matches!(self.peer, Peer::Present { .. })
    }
}

impl Peer {
    fn awaited() -> Self {
        Self::Awaited { since: Instant::now(), is_mentioned: false }
    }
}

impl State {
    fn sockets_of(&self, station: usize) -> impl Iterator<Item = &Socket> {
        self.sockets.iter().filter(move |socket| socket.station == station)
    }

    /// The sockets that come and go with this one, itself included.
    fn tied_to(&self, index: usize) -> Vec<usize> {
        let station = self.sockets[index].station;
        let is_whole = self.stations[station].name.is_given;
        let is_tied = |&other: &usize| other == index || (is_whole && self.sockets[other].station == station);
        (0..self.sockets.len()).filter(is_tied).collect()
    }

    /// Notes who is at a socket now, and gives what the user should hear of it.
    fn note(&mut self, index: usize, connection: Option<u64>, wait: Duration) -> Vec<String> {
        let socket = &mut self.sockets[index];
        socket.has_peer.store(connection.is_some(), Ordering::Relaxed);
        socket.connection = connection;
        if let Peer::Present { connection: known, .. } = socket.peer {
            if connection != Some(known) {
                self.lose(index);
            }
            return Vec::new();
        }
        let has_waited = matches!(socket.peer, Peer::Awaited { since, .. } if since.elapsed() >= wait);
        match self.tied_to(index).into_iter().find(|&tied| self.sockets[tied].connection.is_none()) {
            None => self.admit(index),
            Some(missing) if has_waited => vec![self.leave_out(missing)],
            Some(_) => Vec::new(),
        }
    }

    /// The sockets that are tied to this one go on during the wait, and so pass what they still hold.
    fn lose(&mut self, index: usize) {
        self.stations[self.sockets[index].station].is_broken = true;
        self.sockets[index].peer = Peer::awaited();
        for tied in self.tied_to(index) {
            // The connection that it last saw may be that of the program which has gone.
            self.sockets[tied].connection = None;
        }
    }

    fn leave_out(&mut self, index: usize) -> String {
        let mut sample = 0;
        for tied in self.tied_to(index) {
            self.sockets[tied].peer = Peer::Absent;
            sample = sample.max(self.sockets[tied].position);
        }
        let Socket { station, title, .. } = &self.sockets[index];
        let Station { name, is_broken, .. } = &mut self.stations[*station];
        *is_broken = true;
        if name.is_given {
            format!("{title} has no peer, so station `{}` is left out from sample {sample}", name.shown)
        } else {
            format!("{title} has no peer, and is left out from sample {sample}")
        }
    }

    /// Lets a socket in, with those that are tied to it. They all have peers.
    fn admit(&mut self, index: usize) -> Vec<String> {
        let tied = self.tied_to(index).into_iter();
        let connected = Vec::from_iter(tied.filter_map(|tied| Some((tied, self.sockets[tied].connection?))));
        let own = self.sockets[index].station;
        let station = &mut self.stations[own];
        if std::mem::take(&mut station.is_broken) {
            for socket in self.sockets.iter_mut().filter(|socket| socket.station == own) {
                station.start = station.start.max(socket.position);
                if !socket.is_present() {
                    socket.peer = Peer::awaited();
                }
            }
        }
        station.joined = Instant::now();
        self.last_moved = station.joined;
        let mut news = Vec::new();
        for (index, connection) in connected {
            let socket = &mut self.sockets[index];
            socket.peer = Peer::Present { connection, from: station.start };
            if station.start > 0 {
                news.push(format!("{} joins at sample {}", socket.title, station.start.max(socket.position)));
            }
        }
        news
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An input and an output for each name, numbered in that order, whose peers are not waited for.
    pub fn presence_of(names: &[&str], is_given: bool) -> Presence {
        let presence = Presence::new(Duration::ZERO, Voice { say: drop, warn: drop });
        for name in names {
            for side in [Side::Input, Side::Output] {
                let station = StationName { key: (*name).into(), shown: (*name).into(), is_given };
                presence.add(station, side, format!("{side:?} {name}"));
            }
        }
        presence
    }

    #[test]
    fn both_directions_of_a_station_resume_at_one_sample() {
        let (presence, [uplink, downlink]) = (presence_of(&["handset"], false), [0, 1]);
        presence.reach(1000);
        assert_eq!(presence.turn(uplink, None, 0, 300), Turn::Skip(300));
        assert_eq!(presence.turn(downlink, None, 0, 700), Turn::Skip(700));
        // The uplink catches up with the downlink, and not with time.
        assert_eq!(presence.turn(uplink, Some(1), 0, 5000), Turn::Skip(400));
        assert_eq!(presence.turn(uplink, Some(1), 0, 5000), Turn::Serve);
        presence.passed(uplink, 50);
        assert_eq!(presence.turn(downlink, Some(1), 0, 5000), Turn::Serve);
    }

    #[test]
    fn a_station_that_was_given_its_name_is_served_only_while_all_of_its_sockets_have_peers() {
        let (presence, [uplink, downlink]) = (presence_of(&["cell"], true), [0, 1]);
        presence.reach(1000);
        assert_eq!(presence.turn(uplink, None, 0, 300), Turn::Skip(300));
        assert_eq!(presence.turn(downlink, Some(1), 0, 700), Turn::Skip(700));
        assert_eq!(presence.turn(uplink, Some(1), 0, 5000), Turn::Skip(400));
        assert_eq!(presence.turn(downlink, Some(1), 0, 5000), Turn::Serve);

        assert_eq!(presence.turn(uplink, None, 0, 5000), Turn::Skip(0));
        assert_eq!(presence.turn(uplink, None, 0, 5000), Turn::Skip(300));
        assert_eq!(presence.turn(downlink, Some(1), 0, 5000), Turn::Skip(300));
    }
}
