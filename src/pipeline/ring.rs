//! Joins a source, the channel and a sink.
//!
//! The threads form a ring. Each reads a time slice, renders it and writes it, all in buffers of
//! its own that stay in its core's cache. The source and the sink travel round the ring in bounded
//! queues, which keeps the slices in order and lets reading, rendering and writing overlap.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use crossbeam_channel::{Receiver, Sender, bounded};

use super::feed::Feed;
use super::job::{Ending, Job, Outcome, Progress};
use super::slicer::Slicer;
use crate::engine::chain::Chain;
use crate::host::failure::{fault, stopped_early};
use crate::host::priority;
use crate::stream::{Sink, Source};

/// One thread's place in a ring. When a thread stops, its queues close and the others follow.
struct Seat<T> {
    from_previous: Receiver<T>,
    to_next: Sender<T>,
}

/// The seats of a ring, with `token` waiting at the first.
fn ring<T>(threads: usize, token: T) -> Vec<Seat<T>> {
    let (mut senders, receivers): (Vec<_>, Vec<_>) = (0..threads).map(|_| bounded(1)).unzip();
    senders[0].send(token).ok();
    senders.rotate_left(1);
    receivers.into_iter().zip(senders).map(|(from_previous, to_next)| Seat { from_previous, to_next }).collect()
}

/// What [`run`] allocates.
pub fn bytes(chain: &Chain, job: &Job) -> u64 {
    Feed::bytes(chain, job) + job.threads as u64 * Slicer::bytes(chain, job)
}

/// Runs a job to the end of the source or the first failure. The sink is left to be finished.
pub fn run(source: &mut dyn Source, chain: &Chain, job: &Job, sink: &mut dyn Sink, progress: &Progress) -> Outcome {
    let mut feed = match Feed::new(source, chain, job) {
        Ok(feed) => feed,
        Err(error) => return Outcome { source_failure: Some(error), ..Outcome::default() },
    };
    let seats = ring(job.threads, (&mut feed, source)).into_iter().zip(ring(job.threads, sink));
    let outcome = thread::scope(|scope| {
        let prepared = Vec::from_iter(seats.map(|(feed, sink)| {
            // A stream's buffers must all be there before it starts. A file's are quicker made side by side.
            let slicer = (!job.must_complete).then(|| Slicer::new(chain, job));
            (feed, sink, slicer)
        }));
        let threads = Vec::from_iter(prepared.into_iter().map(|(feed, sink, slicer)| {
            scope.spawn(move || {
                let (_raised, mut outcome) = (priority::raise(), Outcome::default());
                let work = || {
                    let slicer = slicer.unwrap_or_else(|| Slicer::new(chain, job));
                    work(&feed, &sink, slicer, job, progress, &mut outcome);
                };
                if catch_unwind(AssertUnwindSafe(work)).is_err() {
                    outcome.source_failure = Some(fault());
                }
                if outcome.sink_failure.is_some() && job.threads > 1 {
                    // Another thread may be waiting on a silent source.
                    job.halt.request();
                }
                outcome
            })
        }));
        threads
            .into_iter()
            .filter_map(|thread| thread.join().ok())
            .fold(Outcome::default(), |all, one| all.joined(&one))
    });
    Outcome { inputs: feed.inputs, ..outcome }
}

fn work(
    feeds: &Seat<(&mut Feed, &mut dyn Source)>,
    sinks: &Seat<&mut dyn Sink>,
    mut slicer: Slicer,
    job: &Job,
    progress: &Progress,
    outcome: &mut Outcome,
) {
    while let Ok((feed, source)) = feeds.from_previous.recv() {
        let slice = match feed.next(source, &mut slicer.history) {
            Ok(Some(slice)) => slice,
            // A transmitter has only its latency in which to hear of the end, so that is not left to another thread.
            Ok(None) => return sinks.from_previous.recv().map_or((), |sink| sink.end()),
            Err(error) => return outcome.source_failure = Some(error),
        };
        let delaying = std::mem::take(&mut feed.busy);
        feeds.to_next.send((feed, source)).ok();

        let Some(bytes) = slicer.render(slice.clone(), job, progress, delaying, outcome) else {
            return outcome.source_failure = Some(stopped_early());
        };

        let Ok(sink) = sinks.from_previous.recv() else { return };
        if let Err(error) = sink.write(bytes) {
            return outcome.sink_failure = Some(error);
        }
        progress.add_samples(&slice);
        sinks.to_next.send(sink).ok();
    }
}

/// Runs a job, and closes both ends so that nothing is lost. With `is_stream`, the source cannot be read again.
pub fn run_to_end(
    mut source: Box<dyn Source>,
    (chain, job, progress): (&Chain, &Job, &Progress),
    mut sink: Box<dyn Sink>,
    is_stream: bool,
) -> Ending {
    let outcome = run(&mut *source, chain, job, &mut *sink, progress);
    // A receiver can take longer to close than a transmitter has samples for.
    sink.end();
    let mut notes = source.notes();
    drop(source);
    // What a stream gave before it failed cannot be had again, so it is kept.
    let has_enough = outcome.source_failure.is_none() || (!job.must_complete && progress.samples() > 0);
    let kept_outputs = has_enough && outcome.sink_failure.is_none();
    let mut failure = outcome.sink_failure.clone().or(outcome.source_failure.clone());
    if kept_outputs {
        match sink.finish() {
            Ok(more) => notes.extend(more),
            Err(error) => failure = failure.or(Some(error)),
        }
    } else {
        notes = Vec::from_iter(is_stream.then(|| sink.salvage()).flatten());
    }
    Ending { links: vec![outcome.clone()], outputs: vec![outcome], notes, failure, kept_outputs }
}
