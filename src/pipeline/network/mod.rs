//! Many links at one rate, in one time.
//!
//! Every input, link and output has a thread, and bounded queues join them. A link is an ordinary
//! run between two queues, so an output is the sum of its links run alone. Nothing waits for the
//! whole network: a handset's uplink may depend on its downlink, and a cell's downlink on its uplink.

mod gate;
mod inlet;
mod outlet;
mod presence;

use std::sync::atomic::AtomicU64;
use std::sync::{Mutex, PoisonError};
use std::thread;

use num_complex::Complex32;

pub use gate::{Tuner, are_one_carrier};
pub use inlet::{Inlet, Origin};
pub use outlet::{Destination, Outlet};
pub use presence::Presence;

use super::{Job, Outcome, Progress};
use crate::base::error::{Error, Kind, Result};
use crate::engine::chain::Chain;
use crate::host::failure::failed;
use crate::host::stop;
use crate::stream::queue::queue;
use crate::stream::{Sink, Source, ports};
use gate::Gate;
use outlet::Part;

/// The frames that an input or an output moves at a time.
const PIECE: usize = 1 << 15;

pub struct Link {
    /// The inlets and outlets of its two ends: one for all antennas, or one for each.
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    pub chain: Chain,
    pub job: Job,
    pub is_endless: bool,
    /// The hops of its output, if that has any.
    pub receiver: Option<Tuner>,
    pub progress: Progress,
    /// The samples during which its output was on another carrier.
    pub unheard: AtomicU64,
}

/// How a network went. Outputs are in the order of the outlets.
#[derive(Default)]
pub struct Ending {
    pub links: Vec<Outcome>,
    pub outputs: Vec<Outcome>,
    pub notes: Vec<String>,
    pub failure: Option<Error>,
    pub kept_outputs: bool,
}

/// The first failure of any thread, which stops the rest.
#[derive(Default)]
struct Failure(Mutex<Option<Error>>);

impl Failure {
    fn note<T: Default>(&self, result: Result<T>) -> T {
        result.unwrap_or_else(|error| {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
            stop::request();
            T::default()
        })
    }

    fn first(&self) -> Option<Error> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Link {
    /// Makes its queues, and gives their inner ends.
    fn connect(&self, inlets: &mut [Inlet], outlets: &mut [Outlet]) -> (Box<dyn Source>, Box<dyn Sink>) {
        let (mut sources, mut sinks) = (Vec::<Box<dyn Source>>::new(), Vec::<Box<dyn Sink>>::new());
        for &from in &self.from {
            let (inlet, lead) = (&mut inlets[from], if self.job.lock_step { 0 } else { self.chain.latency() });
            let (writer, reader) = queue(inlet.origin.antennas());
            inlet.links.push(writer);
            inlet.lead = inlet.lead.max(lead as u64);
            sources.push(Box::new(reader));
            for &to in &self.to {
                match inlet.origin {
                    Origin::Socket { number, .. } => outlets[to].fed_by_sockets.push(number),
                    Origin::Stream { is_live, .. } => outlets[to].is_fed_live |= is_live,
                }
            }
        }
        for &to in &self.to {
            let (outlet, antennas) = (&mut outlets[to], self.chain.outputs() / self.to.len());
            let (writer, reader) = queue(antennas * size_of::<Complex32>());
            outlet.parts.push(Part::new(reader, antennas, self.is_endless));
            sinks.push(Box::new(writer));
        }
        (ports::joined(sources), ports::split(sinks, size_of::<Complex32>()))
    }

    fn run(&self, mut source: Box<dyn Source>, mut sink: Box<dyn Sink>) -> Outcome {
        let Self { chain, job, progress, unheard, .. } = self;
        let Some(receiver) = &self.receiver else { return super::run(&mut *source, chain, job, &mut *sink, progress) };
        // In lock step the output lags, and the receiver's hops with it.
        let start = job.output_at(chain, job.start);
        let link = Tuner { schedule: chain.schedule.clone(), start };
        let receiver = Tuner { start: receiver.start + start - job.start, ..receiver.clone() };
        let frame_bytes = chain.outputs() * size_of::<Complex32>();
        let mut gate = Gate { sink, frame_bytes, link, receiver, position: 0, unheard, gated: Vec::new() };
        super::run(&mut *source, chain, job, &mut gate, progress)
    }
}

/// Runs until every output has ended, and completes them. With `must_complete`, a stop or a failure leaves none.
/// `delivered` counts for each outlet.
pub fn run(
    (mut inlets, links, mut outlets): (Vec<Inlet>, &[Link], Vec<Outlet>),
    presence: &Presence,
    delivered: &[Progress],
    must_complete: bool,
) -> Ending {
    let queues: Vec<_> = links.iter().map(|link| link.connect(&mut inlets, &mut outlets)).collect();
    let (failure, mut ending) = (&Failure::default(), Ending::default());
    let fault = |_| failed!("stopped by a fault in hopfade");
    thread::scope(|scope| {
        let inputs =
            Vec::from_iter(inlets.into_iter().map(|mut inlet| scope.spawn(move || failure.note(inlet.run(presence)))));
        let fades = Vec::from_iter(links.iter().zip(queues).map(|(link, (source, sink))| {
            scope.spawn(move || {
                let mut outcome = link.run(source, sink);
                failure.note(outcome.source_failure.take().map_or(Ok(()), Err));
                outcome
            })
        }));
        let outputs = Vec::from_iter(outlets.into_iter().zip(delivered).map(|(mut outlet, progress)| {
            scope.spawn(move || {
                let mut outcome = Outcome::default();
                let result = outlet.run(presence, progress, &mut outcome);
                outcome.sink_failure = result.clone().err();
                failure.note(result);
                (outlet.destination.into_sink(), outcome)
            })
        }));

        let ended = outputs.into_iter().filter_map(|thread| failure.note(thread.join().map(Some).map_err(fault)));
        let sinks: Vec<_>;
        (sinks, ending.outputs) = ended.unzip();
        if must_complete && stop::requested() {
            failure.note::<()>(Err(failed!("stopped before the end, so no file was written")));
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
        stop::request();
        ending.links = fades.into_iter().map(|thread| failure.note(thread.join().map_err(fault))).collect();
        ending.notes.extend(inputs.into_iter().flat_map(|thread| failure.note(thread.join().map_err(fault))));
    });
    Ending { failure: failure.first(), ..ending }
}
