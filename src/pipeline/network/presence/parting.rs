//! How a network stops, so that its peers can go on with the next one.
//!
//! The next network starts every socket at one sample. A station is in step with that only if it has received exactly
//! as many samples as it has sent, and if no request is left with it, since the reply would be lost. So after a stop:
//!
//! 1. Only the inputs that are behind are asked for more, until the stations' frames end at about the same sample.
//! 2. Each station's outputs end where its inputs did. That cuts or adds the samples by which the stations differ.
//!
//! If a peer does not answer, the outputs get all that was read and no more.

use std::sync::MutexGuard;
use std::time::{Duration, Instant};

use super::{GLANCE, Presence, Side, Socket, State};
use crate::host::limits;
use crate::stream::socket::{PATIENCE, Pending};

/// Frames that end this near have met. A handset's are offset from its cell's by the latency of a link or two, and it
/// follows a jump of that size without losing the cell.
const NEAR_SAMPLES: u64 = 64;
/// Frames of unrelated lengths may never meet, so after this long the furthest sample is the one to reach.
const SEARCH: Duration = Duration::from_millis(500);
/// However busy the peers are, a stop takes no longer.
const LONGEST: Duration = Duration::from_secs(3);

pub struct Parting {
    began: Instant,
    /// The sample that every input is to reach.
    target: u64,
    /// For each socket, whether it is an input that has nothing pending and is asking for nothing.
    is_resting: Vec<bool>,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Reading,
    Met,
    GivenUp,
}

/// What a socket is to do after a stop.
#[derive(Debug, PartialEq, Eq)]
pub enum Cue {
    /// Take a turn, of so many samples at most.
    Go(usize),
    Wait,
    /// It has passed all that it should.
    End,
    /// Its peer has gone, or has kept it waiting for too long.
    Abandon,
}

impl Presence {
    /// The cue for an input. Like the others, this waits a little before it says to wait.
    pub fn cue_input(&self, socket: usize, pending: Pending) -> Cue {
        let mut state = self.lock();
        state.parting().is_resting[socket] = pending == Pending::Nothing;
        let (phase, target) = state.review();
        let own = &state.sockets[socket];
        let cue = match (phase, pending) {
            _ if !own.is_present() => Cue::Abandon,
            (_, Pending::RestOfFrame) | (Phase::Reading, Pending::Reply) => Cue::Go(usize::MAX),
            (Phase::Reading, Pending::Nothing) if own.position < target => Cue::Go(usize::MAX),
            (Phase::Reading, Pending::Nothing) => Cue::Wait,
            (Phase::Met | Phase::GivenUp, _) => Cue::End,
        };
        state.parting().is_resting[socket] &= !matches!(cue, Cue::Go(_));
        self.give(state, cue)
    }

    /// The cue for an output that has samples from its links.
    pub fn cue_output(&self, socket: usize) -> Cue {
        let mut state = self.lock();
        let (phase, target) = state.review();
        let cue = match state.sent_by_station_of(socket) {
            Some(sent) if phase != Phase::GivenUp => state.cue_until(socket, sent.max(target), phase),
            _ => state.cue_until(socket, u64::MAX, phase),
        };
        self.give(state, cue)
    }

    /// The cue for an output whose links have ended, and which has only silence to give.
    pub fn cue_silence(&self, socket: usize) -> Cue {
        let mut state = self.lock();
        let (phase, _) = state.review();
        // An input that is further ahead than this is not in lock step with the output.
        let most = state.sockets[socket].position + limits::FRAME_SAMPLES as u64;
        let cue = match state.sent_by_station_of(socket) {
            Some(sent) if phase != Phase::GivenUp && sent <= most => state.cue_until(socket, sent, phase),
            _ => Cue::End,
        };
        self.give(state, cue)
    }

    /// Says by how much an output was cut short or made longer, if it was.
    pub fn mention_parting(&self, socket: usize, cut: usize, added: usize) {
        let title = self.lock().sockets[socket].title.clone();
        if cut > 0 {
            (self.voice.say)(format!("{title} ends {cut} samples early, to stay in step with its station's input"));
        }
        if added > 0 {
            (self.voice.say)(format!("{title} ends with {added} zeros, to stay in step with its station's input"));
        }
    }

    /// Lets the inputs end at once.
    pub fn give_up(&self) {
        self.lock().parting().phase = Phase::GivenUp;
    }

    fn give(&self, state: MutexGuard<State>, cue: Cue) -> Cue {
        if cue == Cue::Wait {
            drop(self.moved.wait_timeout(state, GLANCE));
        } else {
            self.moved.notify_all();
        }
        cue
    }
}

impl State {
    fn parting(&mut self) -> &mut Parting {
        // A peer may not answer the request that it holds until the others have caught up with it.
        let (target, sockets) = (self.furthest(), self.sockets.len());
        self.parting.get_or_insert_with(|| Parting {
            began: Instant::now(),
            target,
            is_resting: vec![false; sockets],
            phase: Phase::Reading,
        })
    }

    /// Moves the target and the phase on, and gives them.
    fn review(&mut self) -> (Phase, u64) {
        let (furthest, is_overdue) = (self.furthest(), self.is_overdue());
        let inputs = self.sockets.iter().enumerate().filter(|(_, socket)| socket.is_present_as(Side::Input));
        let inputs = Vec::from_iter(inputs.map(|(index, socket)| (index, socket.position)));
        let Parting { began, target, is_resting, phase } = self.parting();
        if *phase != Phase::Reading {
            return (*phase, *target);
        }
        if began.elapsed() < SEARCH {
            *target = furthest.saturating_sub(NEAR_SAMPLES).max(*target);
        }
        if inputs.iter().all(|&(index, position)| is_resting[index] && position >= *target) {
            *phase = Phase::Met;
        } else if is_overdue {
            *phase = Phase::GivenUp;
        }
        let reviewed = (*phase, *target);
        if reviewed.0 != Phase::Reading {
            // The outputs' peers now have their own time to take the rest.
            self.last_moved = Instant::now();
        }
        reviewed
    }

    fn is_overdue(&mut self) -> bool {
        let Parting { began, phase, .. } = *self.parting();
        let longest = if phase == Phase::Reading { LONGEST - PATIENCE } else { LONGEST };
        began.elapsed() >= longest || self.last_moved.elapsed() >= PATIENCE
    }

    fn cue_until(&mut self, socket: usize, end: u64, phase: Phase) -> Cue {
        let left = end.saturating_sub(self.sockets[socket].position);
        match (left, phase) {
            _ if !self.sockets[socket].is_present() => Cue::Abandon,
            (0, Phase::Reading) => Cue::Wait,
            (0, _) => Cue::End,
            (_, Phase::Met | Phase::GivenUp) if self.is_overdue() => Cue::Abandon,
            _ => Cue::Go(usize::try_from(left).unwrap_or(usize::MAX)),
        }
    }

    /// How far the inputs of an output's station have come, if it has any.
    fn sent_by_station_of(&self, output: usize) -> Option<u64> {
        let inputs = self.sockets_of(self.sockets[output].station).filter(|socket| socket.is_present_as(Side::Input));
        inputs.map(|socket| socket.position).max()
    }

    /// How far any station has come that both sends and receives. One that only sends may be ahead by all that the
    /// queues hold.
    fn furthest(&self) -> u64 {
        let outputs = self.sockets.iter().enumerate().filter(|(_, socket)| socket.is_present_as(Side::Output));
        let reached = outputs.filter_map(|(index, output)| Some(self.sent_by_station_of(index)?.max(output.position)));
        reached.max().unwrap_or(0)
    }
}

impl Socket {
    fn is_present_as(&self, side: Side) -> bool {
        self.is_present() && self.side == side
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::presence_of;
    use super::*;

    const GO: Cue = Cue::Go(usize::MAX);

    #[test]
    fn the_input_that_is_behind_catches_up_and_each_station_gets_as_much_as_it_sent() {
        let (presence, [cell, to_cell, handset, to_handset]) = (presence_of(&["cell", "handset"], false), [0, 1, 2, 3]);
        for (socket, samples) in [(cell, 4000), (to_cell, 3010), (handset, 3010), (to_handset, 4000)] {
            presence.turn(socket, Some(1), 0, 0);
            presence.passed(socket, samples);
        }
        assert_eq!(presence.cue_input(cell, Pending::Nothing), Cue::Wait);
        assert_eq!(presence.cue_input(handset, Pending::Nothing), GO);
        assert_eq!(presence.cue_input(handset, Pending::Reply), GO);
        presence.passed(handset, 1000);
        assert_eq!(presence.cue_input(handset, Pending::Nothing), Cue::End);
        assert_eq!(presence.cue_input(cell, Pending::Nothing), Cue::End);

        assert_eq!(presence.cue_output(to_cell), Cue::Go(990));
        assert_eq!(presence.cue_silence(to_handset), Cue::Go(10));
        presence.passed(to_cell, 990);
        assert_eq!(presence.cue_output(to_cell), Cue::End);
    }
}
