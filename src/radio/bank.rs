//! All the radios of a rig. Ends that use one direction of one radio share its stream.

use std::sync::Arc;

use super::find::Pair;
use super::front::Front;
use super::settings::{Chosen, Request, Side, Started, Timing};
use super::{Radios, share, tune};
use crate::base::error::{Result, require};
use crate::base::units::check_rate;
use crate::host::limits;

/// Radios that are set up, but not yet streaming.
pub struct Bank {
    groups: Vec<(Group, Radios)>,
    /// One for each request.
    chosen: Vec<Chosen>,
}

/// Requests that are served by one receiving stream and one transmitting stream.
struct Group {
    /// Their indices, in the order in which their channels are antennas of the streams.
    members: Vec<usize>,
    /// The first of them, with the longest latency of any.
    request: Request,
    pair: Pair,
}

impl Group {
    fn shares_a_stream_with(&self, other: &Self) -> bool {
        let are_one =
            |a: &Option<Front>, b: &Option<Front>| a.as_ref().zip(b.as_ref()).is_some_and(|(a, b)| a.radio == b.radio);
        are_one(&self.pair.rx, &other.pair.rx) || are_one(&self.pair.tx, &other.pair.tx)
    }

    fn join(mut self, other: Self) -> Result<Self> {
        self.members.extend(other.members);
        self.request.latency_s = self.request.latency_s.max(other.request.latency_s);
        self.pair.notes.extend(other.pair.notes);
        self.pair.rx = joined(self.pair.rx, other.pair.rx)?;
        self.pair.tx = joined(self.pair.tx, other.pair.tx)?;
        Ok(self)
    }

    fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| self.request.blame(error))
    }
}

/// One front with the channels of both.
fn joined(first: Option<Front>, second: Option<Front>) -> Result<Option<Front>> {
    let (Some(mut front), Some(second)) = (first.clone(), &second) else { return Ok(first.or(second)) };
    require!(
        front.radio == second.radio,
        "`{}` and `{}` share one radio, so their other direction must be on one radio too, and not on `{}` and `{}`",
        front.side.name,
        second.side.name,
        front.side.args,
        second.side.args
    );
    front.side.further_channels.extend(second.side.channels());
    require!(
        front.side.antennas() <= limits::ANTENNAS,
        "the ends on the radio `{}` have {} channels in one direction, and the limit is {}",
        front.side.args,
        front.side.antennas(),
        limits::ANTENNAS
    );
    front.ends.extend_from_slice(&second.ends);
    Ok(Some(front))
}

fn groups(requests: &[Request]) -> Result<Vec<Group>> {
    let mut groups: Vec<Group> = Vec::new();
    for (index, pair) in Pair::open_all(requests)?.into_iter().enumerate() {
        let mut group = Group { members: vec![index], request: requests[index].clone(), pair };
        while let Some(sharer) = groups.iter().position(|earlier| earlier.shares_a_stream_with(&group)) {
            group = groups.remove(sharer).join(group)?;
        }
        groups.push(group);
    }
    Ok(groups)
}

fn antennas(ends: &[Side]) -> Vec<usize> {
    ends.iter().map(Side::antennas).collect()
}

impl Bank {
    /// Two groups may share a device, so each step is taken for all of them before the next.
    pub fn open(requests: &[Request]) -> Result<Self> {
        requests.iter().try_for_each(|request| check_rate(request.rate_hz))?;
        let mut tuned = Vec::new();
        for group in groups(requests)? {
            tuned.push((group.blame(tune(&group.pair, group.request.rate_hz))?, group));
        }
        let mut groups = Vec::new();
        for (rates, group) in tuned {
            let radios = group.blame(Radios::with_streams(group.pair.clone(), rates))?;
            groups.push((group, radios));
        }
        for (group, radios) in &groups {
            group.blame(radios.configure_again())?;
        }
        let mut chosen = vec![Chosen::default(); requests.len()];
        for (group, radios) in &mut groups {
            group.blame(radios.confirm(group.request.rate_hz, group.request.latency_s))?;
            let (mut rx_ends, mut tx_ends) = (radios.rx_ends.iter().cloned(), radios.tx_ends.iter().cloned());
            for &member in &group.members {
                chosen[member] = Chosen {
                    rx: requests[member].rx.as_ref().and_then(|_| rx_ends.next()),
                    tx: requests[member].tx.as_ref().and_then(|_| tx_ends.next()),
                    rate_hz: radios.rates.rate_hz,
                    latency_samples: radios.latency,
                    notes: std::mem::take(&mut radios.notes),
                };
            }
        }
        Ok(Self { groups, chosen })
    }

    /// What the radios chose for each request.
    pub fn chosen(&self) -> &[Chosen] {
        &self.chosen
    }

    /// Starts them all. Both lists have one for each request.
    pub fn start(self, timings: &[Timing]) -> Result<Vec<Started>> {
        let mut all = Vec::new();
        for (group, radios) in self.groups {
            let lookahead = group.members.iter().map(|&member| timings[member].lookahead).max().unwrap_or(0);
            let (rx_antennas, tx_antennas) = (antennas(&radios.rx_ends), antennas(&radios.tx_ends));
            let timing = Timing { lookahead, ..timings[group.members[0]].clone() };
            let Started { source, sink, counters } = group.blame(radios.start(timing))?;
            let mut sources = source.into_iter().flat_map(|source| share::divide(source, &rx_antennas));
            let mut sinks = sink.into_iter().flat_map(|sink| share::gather(sink, &tx_antennas));
            for member in group.members {
                let Chosen { rx, tx, .. } = &self.chosen[member];
                let (source, sink) = (rx.as_ref().and_then(|_| sources.next()), tx.as_ref().and_then(|_| sinks.next()));
                all.push((member, Started { source, sink, counters: Arc::clone(&counters) }));
            }
        }
        all.sort_by_key(|(member, _)| *member);
        Ok(all.into_iter().map(|(_, started)| started).collect())
    }
}
