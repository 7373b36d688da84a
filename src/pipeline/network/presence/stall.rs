//! What a network says when it stands still.
//!
//! Each socket says for itself that its peer is idle. In lock step all of them soon are, so this adds who holds up the
//! rest.

use std::time::Duration;

use super::{Peer, Side, Socket, State, Station};
use crate::host::limits;
use crate::stream::socket::LONG_WAIT;

/// Stations that join within this long of each other may be the ports of one program.
const TOGETHER: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Stall {
    pub laggard: Option<String>,
    pub warning: Option<String>,
}

impl State {
    /// Speaks once of a peer that has been awaited for long, unless the `wait` for it is about to end.
    pub(super) fn mention_missing_peer(&mut self, index: usize, wait: Duration) -> Option<String> {
        let Socket { peer: Peer::Awaited { since, is_mentioned }, connection: None, title, .. } =
            &mut self.sockets[index]
        else {
            return None;
        };
        if *is_mentioned || wait <= LONG_WAIT || since.elapsed() < LONG_WAIT {
            return None;
        }
        *is_mentioned = true;
        Some(format!("waiting for a peer on {title}"))
    }

    /// Explains each long stall once. One for a missing peer needs no more words.
    pub(super) fn explain_stall(&mut self) -> Stall {
        let is_new = self.last_moved.elapsed() >= LONG_WAIT && self.explained != Some(self.last_moved);
        if !is_new || self.sockets.iter().any(|socket| matches!(socket.peer, Peer::Awaited { .. })) {
            return Stall::default();
        }
        self.explained = Some(self.last_moved);
        Stall { laggard: self.laggard(), warning: self.split_station() }
    }

    /// Names the socket that is furthest behind, where there is a choice of inputs.
    fn laggard(&self) -> Option<String> {
        let present = || self.sockets.iter().filter(|socket| socket.is_present());
        if present().filter(|socket| socket.side == Side::Input).count() < 2 {
            return None;
        }
        // An output that is level with an input may only be waiting for it.
        let Socket { title, position, .. } =
            present().min_by_key(|socket| (socket.position, socket.side == Side::Output))?;
        Some(format!("the network stands still, and {title} is furthest behind, at sample {position}"))
    }

    /// Warns of two stations that joined together but at different samples, and stalled at once. A program that has
    /// both waits on each for samples of the same count, and so for a time that the network cannot reach without it.
    fn split_station(&self) -> Option<String> {
        let suspects = (0..self.stations.len()).filter(|&station| self.has_just_begun(station));
        let suspects: Vec<&Station> = suspects.map(|station| &self.stations[station]).collect();
        let pairs = suspects.iter().flat_map(|first| suspects.iter().map(move |second| (first, second)));
        let apart =
            |first: &Station, second: &Station| first.joined.max(second.joined) - first.joined.min(second.joined);
        let (first, second) = pairs
            .filter(|(first, second)| first.start < second.start && apart(first, second) <= TOGETHER)
            .min_by_key(|(first, second)| apart(first, second))?;
        Some(format!(
            "`{}` and `{}` joined together but {} samples apart, and the network has stalled; if they are ports of one \
             program, give their ends the same `station`",
            first.name.shown,
            second.name.shown,
            second.start - first.start
        ))
    }

    /// Whether a station is there and has passed no more than a frame can hold. One with an input that has sent
    /// nothing is only slow to start.
    fn has_just_begun(&self, station: usize) -> bool {
        let start = self.stations[station].start;
        self.sockets_of(station).all(|socket| {
            let passed = socket.position.saturating_sub(start);
            socket.is_present() && passed <= limits::FRAME_SAMPLES as u64 && (passed > 0 || socket.side == Side::Output)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::tests::presence_of;

    /// The warning for two stations that join at these samples, and whose inputs then send so many.
    fn warning(starts: [u64; 2], sent: [usize; 2]) -> Option<String> {
        let presence = presence_of(&["a", "b"], false);
        for (input, (start, sent)) in [0, 2].into_iter().zip(starts.into_iter().zip(sent)) {
            presence.reach(start);
            for connection in [None, Some(1)] {
                presence.turn(input, connection, 0, usize::MAX);
                presence.turn(input + 1, connection, 0, usize::MAX);
            }
            presence.passed(input, sent);
        }
        presence.lock().split_station()
    }

    #[test]
    fn only_stations_that_stall_soon_after_joining_apart_are_suspected() {
        assert!(warning([100, 700], [50, 50]).unwrap().contains("`a` and `b` joined together but 600 samples apart"));
        assert_eq!(warning([100, 100], [50, 50]), None);
        assert_eq!(warning([100, 700], [50, 0]), None);
        assert_eq!(warning([100, 700], [5_000_000, 5_000_000]), None);
    }
}
