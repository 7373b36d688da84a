//! A whole signal in memory through the chain, on one thread or several.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use num_complex::Complex32;

use crate::base::interrupt;
use crate::engine::chain::Renderer;
use crate::engine::chain::retunes::Retunes;
use crate::engine::window::{Planes, Spans, count};

/// Outputs are rendered about this many at a time, and a thread is not started for fewer.
pub const SLICE: usize = 1 << 16;

/// The first slice is this short, since it is not yet known how long one takes.
pub const SHORTEST_SLICE: usize = 1 << 10;

/// About the longest that a thread goes without looking for an interruption.
const POLL: Duration = Duration::from_millis(100);

type Inspect<'a> = dyn Fn(&[Complex32]) + Sync + 'a;

/// The length of the next slice, from the time that the last one took. It is [`SLICE`] for all but the slowest channels.
/// The outputs do not depend on it.
pub fn next_slice(last_len: usize, took: Duration) -> usize {
    let in_one_poll = last_len as f64 * POLL.div_duration_f64(took);
    (in_one_poll as usize).clamp(SHORTEST_SLICE, SLICE).next_power_of_two()
}

/// Fills `output`, antenna after antenna, with the outputs from index `first` for a signal that has silence on either side.
/// `inspect` is shown each slice of them while it is still in the cache. An [`interrupt`] leaves the rest unfilled.
pub fn fade(
    renderer: &mut Renderer,
    retunes: &Retunes,
    signal: Spans,
    threads: usize,
    first: i64,
    output: &mut [Complex32],
    inspect: &Inspect,
) {
    let chain = renderer.chain.clone();
    let len = output.len() / chain.outputs();
    let share = len.div_ceil(threads).max(SLICE);
    // Each thread's stretch of time, on every antenna.
    let mut shares: Vec<Vec<&mut [Complex32]>> = (0..len.div_ceil(share)).map(|_| Vec::new()).collect();
    for antenna in output.chunks_mut(len.max(1)) {
        shares.iter_mut().zip(antenna.chunks_mut(share)).for_each(|(share, part)| share.push(part));
    }
    let mut shares = shares.into_iter().zip((first..).step_by(share));
    let own_share = shares.next();
    // Only the calling thread hears of an interruption, and it tells the others.
    let is_interrupted = AtomicBool::new(false);
    let must_stop = || {
        if interrupt::is_requested() {
            is_interrupted.store(true, Ordering::Relaxed);
        }
        is_interrupted.load(Ordering::Relaxed)
    };
    thread::scope(|scope| {
        // Nothing is sent. The receiver wakes when the last thread drops its sender.
        let (working, all_done) = mpsc::channel::<()>();
        for (output, first) in shares {
            let (chain, working) = (&chain, working.clone());
            scope.spawn(move || {
                render(&mut chain.renderer(SLICE), retunes, signal, first, output, inspect, &must_stop);
                drop(working);
            });
        }
        drop(working);
        if let Some((output, first)) = own_share {
            render(renderer, retunes, signal, first, output, inspect, &must_stop);
        }
        while all_done.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) && !must_stop() {}
    });
}

fn render(
    renderer: &mut Renderer,
    retunes: &Retunes,
    signal: Spans,
    first: i64,
    mut output: Vec<&mut [Complex32]>,
    inspect: &Inspect,
    must_stop: &dyn Fn() -> bool,
) {
    let (context, block) = (renderer.chain.context(), renderer.chain.fading.scheme.block as i64);
    let (mut padded, mut together) = (Vec::new(), Vec::new());
    let (mut next, end, mut slice) = (first, first + output[0].len() as i64, SHORTEST_SLICE);
    while next < end && !must_stop() {
        // A slice ends where a block does, so that no block is computed twice.
        let wanted_end = next + slice.max(context) as i64;
        let outputs = next..end.min(wanted_end + (-wanted_end).rem_euclid(block));
        let began = Instant::now();
        let (needed, len) = (renderer.chain.needs(outputs.clone()), count(&outputs));
        let mut input = signal;
        if needed.start < signal.start || signal.end() < needed.end || renderer.chain.delay.is_some() {
            padded.resize(signal.antennas() * count(&needed), Complex32::ZERO);
            let room = Planes::new(&mut padded, signal.antennas());
            match &mut renderer.chain.delay {
                Some(delay) => delay.apply_to(signal, needed.start, room),
                None => signal.copy_to(needed.start, room),
            }
            input = Spans::new(needed.start, &padded, signal.antennas());
        }
        let place = count(&(first..outputs.start))..count(&(first..outputs.end));
        if let [only] = &mut output[..] {
            renderer.render(retunes, input, outputs.start, Planes::new(&mut only[place.clone()], 1));
        } else {
            together.resize(output.len() * len, Complex32::ZERO);
            renderer.render(retunes, input, outputs.start, Planes::new(&mut together, output.len()));
            output
                .iter_mut()
                .zip(together.chunks(len))
                .for_each(|(output, part)| output[place.clone()].copy_from_slice(part));
        }
        output.iter().for_each(|output| inspect(&output[place.clone()]));
        (next, slice) = (outputs.end, next_slice(len, began.elapsed()));
    }
}
