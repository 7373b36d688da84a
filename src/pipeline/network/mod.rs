//! Many links at one rate, in one time.
//!
//! Every input and output has a thread, the links share one for each core, and bounded queues join them. A link is an
//! ordinary run between two queues, so an output is the sum of its links run alone. Nothing waits for the whole
//! network: a handset's uplink may depend on its downlink, and a cell's downlink on its uplink.

mod gate;
mod inlet;
mod noise;
mod outlet;
mod pool;
mod presence;
mod task;

use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use num_complex::Complex32;

pub use gate::{Tuner, are_one_carrier};
pub use inlet::{Inlet, Origin};
pub use noise::{MovingLevel, OutletNoise};
pub use outlet::{Destination, Outlet};
pub use presence::{Presence, Side, StationName};

use super::feed::Feed;
use super::{Ending, Job, Outcome, Progress, Slicer};
use crate::base::error::{Error, Kind, Result};
use crate::base::heap;
use crate::engine::chain::Chain;
use crate::host::failure::{fault, stopped_early};
use crate::host::stop::Halt;
use crate::stream::queue::{Bell, FRAMES, Reader, Writer, queue};
use outlet::Part;
use pool::Pool;
use task::Task;

/// The frames that an input or an output moves at a time.
pub const PIECE: usize = 1 << 15;

/// How long a link can be kept waiting. Those of each kind share threads of their own, so that the system, which can
/// interrupt a slice, decides between the kinds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Urgency {
    /// Its input is live, and so its slices are short.
    FedLive,
    /// Only its output is live.
    HeardLive,
    Offline,
}

/// The kind of link that each thread serves: for each kind, one to a core, but no more than there are links.
pub fn threads(links: impl Iterator<Item = Urgency> + Clone, cores: usize) -> Vec<Urgency> {
    let of_kind = |kind: Urgency| links.clone().filter(move |&link| link == kind).take(cores);
    [Urgency::FedLive, Urgency::HeardLive, Urgency::Offline].into_iter().flat_map(of_kind).collect()
}

/// A chain between an input and an output, and what it counts as it runs.
pub struct Link {
    pub chain: Chain,
    pub job: Job,
    pub is_endless: bool,
    pub urgency: Urgency,
    /// The frames that each of its queues to its output holds.
    pub queued_frames: usize,
    /// The hops of its output, if that has any.
    pub receiver: Option<Tuner>,
    pub progress: Progress,
    /// The samples during which its output was on another carrier.
    pub unheard: AtomicU64,
}

/// Where a link lies in a network.
pub struct Route {
    /// The inlets and outlets of its two ends: one for all antennas, or one for each.
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    pub slicer: Slicer,
}

pub struct Network<'a> {
    pub inlets: Vec<Inlet>,
    /// Each with what it counts.
    pub outlets: Vec<(Outlet, &'a Progress)>,
    pub links: &'a [Link],
    /// One for each link.
    pub routes: Vec<Route>,
    pub presence: &'a Presence,
    /// Those that the links share.
    pub threads: Vec<Urgency>,
    /// Whether a stop or a failure leaves no output.
    pub must_complete: bool,
    pub halt: &'a Halt,
}

/// The frames that an input's queue holds. One of its links must be able to read that far ahead of another, since
/// they may wait for each other at an output.
fn input_frames<'a>(links: impl IntoIterator<Item = &'a Link>) -> usize {
    FRAMES + links.into_iter().map(|link| link.chain.latency()).max().unwrap_or(0)
}

/// What an input that feeds these links allocates: its queue, and the piece that it reads.
pub fn inlet_bytes<'a>(antennas: usize, links: impl IntoIterator<Item = &'a Link>) -> u64 {
    heap::array::<Complex32>(antennas * (input_frames(links) + PIECE))
}

/// What an output allocates: its sum, that in its encoding, which may be twice as wide, and one antenna's noise.
pub fn outlet_bytes(antennas: usize) -> u64 {
    heap::array::<Complex32>((3 * antennas + 1) * PIECE)
}

impl Link {
    /// What it allocates in a network: its feed and slicer, its queue and piece at its output, and what lies between.
    pub fn bytes(&self) -> u64 {
        let Self { chain, job, .. } = self;
        let gated = if self.receiver.is_some() { job.longest_slice(chain) } else { 0 };
        let for_ports = if chain.inputs() * chain.outputs() > 1 { 2 * PIECE } else { 0 };
        let samples = chain.outputs() * (self.queued_frames + PIECE + gated) + for_ports;
        Feed::bytes(chain, job) + Slicer::bytes(chain, job) + heap::array::<Complex32>(samples)
    }
}

/// The first failure of any thread, which stops the rest.
struct Failure<'a> {
    first: Mutex<Option<Error>>,
    halt: &'a Halt,
}

impl Failure<'_> {
    fn note<T: Default>(&self, result: Result<T>) -> T {
        result.unwrap_or_else(|error| {
            self.first.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
            self.halt.request();
            T::default()
        })
    }

    fn first(&self) -> Option<Error> {
        self.first.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl<'a> Network<'a> {
    /// Makes the queues. It gives each inlet's, and the links between their own.
    fn join(&mut self) -> Result<(Vec<Writer<Complex32>>, Pool<'a>)> {
        let (bell, mut queues, mut tasks) = (Arc::<Bell>::default(), Vec::new(), Vec::new());
        for (index, inlet) in self.inlets.iter().enumerate() {
            let fed = self.links.iter().zip(&self.routes).filter(|(_, route)| route.from.contains(&index));
            queues.push(Writer::new(inlet.origin.antennas() * input_frames(fed.map(|(link, _)| link))).ringing(&bell));
        }
        for (link, route) in self.links.iter().zip(std::mem::take(&mut self.routes)) {
            let readers: Vec<Reader<Complex32>> = route.from.iter().map(|&from| queues[from].reader()).collect();
            let writers = route.to.iter().map(|&to| self.add_part(link, to, &bell)).collect();
            self.tell_ends(link, &route);
            tasks.push(Task::new(link, route.slicer, readers, writers)?);
        }
        Ok((queues, Pool::new(self.links, tasks, bell)))
    }

    fn add_part(&mut self, link: &Link, to: usize, bell: &Arc<Bell>) -> Writer<u8> {
        let outlet = &mut self.outlets[to].0;
        let (writer, reader) = queue(link.queued_frames * outlet.antennas * size_of::<Complex32>());
        outlet.is_urgent |= link.urgency != Urgency::Offline;
        outlet.parts.push(Part::new(reader.ringing(bell), outlet.antennas, link.is_endless));
        writer
    }

    /// Tells a link's inlets how far it looks ahead, and its outlets what moves their time on.
    fn tell_ends(&mut self, link: &Link, route: &Route) {
        for &from in &route.from {
            let inlet = &mut self.inlets[from];
            inlet.lead = inlet.lead.max(if link.job.lock_step { 0 } else { link.chain.latency() as u64 });
            for &to in &route.to {
                let outlet = &mut self.outlets[to].0;
                match inlet.origin {
                    Origin::Socket { number, .. } => outlet.fed_by_sockets.push(number),
                    Origin::Stream { is_live, .. } => outlet.is_fed_live |= is_live,
                }
            }
        }
    }

    /// Runs until every output has ended, and completes them. The ending's outputs are those of the outlets.
    pub fn run(mut self) -> Result<Ending> {
        let (queues, pool) = self.join()?;
        let Self { inlets, outlets, presence, threads, must_complete, halt, .. } = self;
        let (failure, mut ending) = (&Failure { first: Mutex::default(), halt }, Ending::default());
        thread::scope(|scope| {
            let inputs = Vec::from_iter(
                inlets
                    .into_iter()
                    .zip(queues)
                    .map(|(mut inlet, queue)| scope.spawn(move || failure.note(inlet.run(&queue, presence, halt)))),
            );
            for urgency in threads {
                let pool = &pool;
                scope.spawn(move || pool.work(urgency, |result| failure.note(result)));
            }
            let outputs = Vec::from_iter(outlets.into_iter().map(|(mut outlet, progress)| {
                scope.spawn(move || {
                    let mut outcome = Outcome::default();
                    let result = outlet.run(presence, progress, &mut outcome);
                    outcome.sink_failure = result.clone().err();
                    failure.note(result);
                    let mut sink = outlet.destination.into_sink();
                    sink.end();
                    (sink, outcome)
                })
            }));

            let ended =
                outputs.into_iter().filter_map(|thread| failure.note(thread.join().map(Some).map_err(|_| fault())));
            let sinks: Vec<_>;
            (sinks, ending.outputs) = ended.unzip();
            if must_complete && halt.is_requested() {
                failure.note::<()>(Err(stopped_early()));
            }
            // What streams gave before a failure cannot be had again, so it is kept.
            ending.kept_outputs = !must_complete || failure.first().is_none();
            for (sink, outcome) in sinks.into_iter().zip(&ending.outputs).filter(|_| ending.kept_outputs) {
                match &outcome.sink_failure {
                    None => ending.notes.extend(failure.note(sink.finish())),
                    Some(error) if error.kind() != Kind::ClosedPipe => ending.notes.extend(sink.salvage()),
                    Some(_) => {}
                }
            }
            // Live inputs would go on waiting for samples that no output wants.
            presence.give_up();
            halt.request();
            ending.notes.extend(inputs.into_iter().flat_map(|thread| failure.note(thread.join().map_err(|_| fault()))));
        });
        Ok(Ending { links: pool.outcomes(), failure: failure.first(), ..ending })
    }
}
