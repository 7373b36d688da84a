//! Joins a source, the channel and a sink.
//!
//! The threads form a ring. Each reads a time slice, renders it and writes it, all in buffers of
//! its own that stay in its core's cache. The source and the sink travel round the ring in bounded
//! queues, which keeps the slices in order and lets reading, rendering and writing overlap.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender, bounded};
use num_complex::Complex32;

use super::feed::Feed;
use super::job::{Job, Outcome, Progress, limit};
use super::{frames, rounding};
use crate::engine::chain::Chain;
use crate::engine::chain::retunes::Retunes;
use crate::engine::simd::Aligned;
use crate::engine::window::{History, Planes, count};
use crate::host::failure::failed;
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

/// Runs a job to the end of the source or the first failure. The sink is left to be finished.
pub fn run(source: &mut dyn Source, chain: &Chain, job: &Job, sink: &mut dyn Sink, progress: &Progress) -> Outcome {
    let mut feed = match Feed::new(source, chain, job) {
        Ok(feed) => feed,
        Err(error) => return Outcome { source_failure: Some(error), ..Outcome::default() },
    };
    let seats = ring(job.threads, &mut feed).into_iter().zip(ring(job.threads, sink));
    let outcome = thread::scope(|scope| {
        let threads: Vec<_> = seats
            .map(|(feed, sink)| {
                scope.spawn(move || {
                    let mut outcome = Outcome::default();
                    if catch_unwind(AssertUnwindSafe(|| work(&feed, &sink, chain, job, progress, &mut outcome)))
                        .is_err()
                    {
                        outcome.source_failure = Some(failed!("stopped by a fault in hopfade"));
                    }
                    if outcome.sink_failure.is_some() && job.threads > 1 {
                        // Another thread may be waiting on a silent source.
                        crate::host::stop::request();
                    }
                    outcome
                })
            })
            .collect();
        threads.into_iter().filter_map(|thread| thread.join().ok()).fold(Outcome::default(), |all, one| Outcome {
            extent: all.extent.join(one.extent),
            rounding_energy: all.rounding_energy + one.rounding_energy,
            source_failure: all.source_failure.or(one.source_failure),
            sink_failure: all.sink_failure.or(one.sink_failure),
            ..all
        })
    });
    Outcome { inputs: feed.inputs, ..outcome }
}

fn work(
    feeds: &Seat<&mut Feed>,
    sinks: &Seat<&mut dyn Sink>,
    chain: &Chain,
    job: &Job,
    progress: &Progress,
    outcome: &mut Outcome,
) {
    let mut history = History::new(chain.inputs(), chain.context(), job.longest_read(chain));
    // A slice may also complete outputs that were waiting for it, and a fast clock makes a few more.
    let longest = (job.longest_read(chain) + chain.context()) * 9 / 8;
    let (mut renderer, no_retunes) = (chain.renderer(longest), Retunes::default());
    let antennas = chain.outputs();
    let mut output = Aligned::<Complex32>::for_transfer(antennas * longest);
    let mut planes = Aligned::<Complex32>::new(if antennas > 1 { antennas * longest } else { 0 });
    let mut buffer = Aligned::<u8>::for_transfer(output.len().next_multiple_of(4) * job.encoding.sample_bytes());
    while let Ok(feed) = feeds.from_previous.recv() {
        let slice = match feed.next(&mut history) {
            Ok(Some(slice)) => slice,
            Ok(None) => return,
            Err(error) => return outcome.source_failure = Some(error),
        };
        let delaying = std::mem::take(&mut feed.busy);
        feeds.to_next.send(feed).ok();

        let started = Instant::now();
        let output = &mut output[..antennas * count(&slice)];
        if antennas == 1 {
            renderer.render(&no_retunes, history.spans(), slice.start, Planes::new(output, 1));
        } else {
            let mut planes = Planes::new(&mut planes[..output.len()], antennas);
            renderer.render(&no_retunes, history.spans(), slice.start, planes.all());
            frames::interleave(planes.spans(slice.start), output);
        }
        progress.scope.offer(history.spans(), chain.faded(slice.clone()).start, slice.clone(), output);
        let extent = limit(output, job, progress);
        outcome.extent = outcome.extent.join(extent);
        outcome.rounding_energy += rounding::error_energy(output, extent.energy, job.encoding);
        let bytes = job.encoding.encode(output, &mut buffer);
        progress.busy_ns.fetch_add((delaying + started.elapsed()).as_nanos() as u64, Ordering::Relaxed);

        let Ok(sink) = sinks.from_previous.recv() else { return };
        if let Err(error) = sink.write(bytes) {
            return outcome.sink_failure = Some(error);
        }
        progress.samples.fetch_add(count(&slice) as u64, Ordering::Relaxed);
        sinks.to_next.send(sink).ok();
    }
}
