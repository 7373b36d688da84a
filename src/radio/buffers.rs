//! How many samples a receiver gathers before it gives any, found by watching them arrive.

use std::time::{Duration, Instant};

use num_complex::Complex32;
use soapysdr::{ErrorCode, RxStream};

use super::PATIENCE;
use super::port::Port;
use crate::base::error::Result;
use crate::host::stop;

/// Long enough for several of the largest buffers at the usual rates. A longer one is waited for.
const WATCH: Duration = Duration::from_millis(300);
/// A read may wait for all that it asks for, which would look like a buffer. So it asks for this little.
const PIECE_NS: i64 = 250_000;

/// The time between one delivery of samples and the next. The stream is run for a moment, and left stopped.
pub fn watch(port: &mut Port<RxStream<Complex32>>) -> Result<Duration> {
    let Port { front, stream, mtu, ticks } = port;
    let piece = (ticks.samples(PIECE_NS) as usize).clamp(1, *mtu);
    let mut planes = vec![vec![Complex32::ZERO; piece]; front.streamed_channels().len()];
    let mut buffers = Vec::from_iter(planes.iter_mut().map(Vec::as_mut_slice));
    front.call("start", stream.activate(None))?;
    let (started, mut arrivals) = (Instant::now(), Vec::<Instant>::new());
    let has_seen_enough = |arrivals: &[Instant]| matches!(arrivals, [first, .., last] if *last - *first >= WATCH);
    while !has_seen_enough(&arrivals) && started.elapsed() < PATIENCE && !stop::requested() {
        match stream.read(&mut buffers, stop::POLL.as_micros() as i64) {
            Ok(1..) => arrivals.push(Instant::now()),
            Err(cause) if !matches!(cause.code, ErrorCode::Timeout | ErrorCode::Overflow | ErrorCode::Corruption) => {
                return Err(front.failure("receive", &cause));
            }
            _ => {}
        }
    }
    front.call("stop", stream.deactivate(None))?;
    Ok(usual_wait(arrivals.windows(2).map(|pair| pair[1] - pair[0]).collect()))
}

/// Reads up to a pause, so that what comes next is the start of a fresh buffer and not the remains of the watch.
pub fn pass_remains(stream: &mut RxStream<Complex32>, channels: usize, buffer: Duration) {
    let mut planes = vec![vec![Complex32::ZERO; 1 << 12]; channels];
    let mut buffers = Vec::from_iter(planes.iter_mut().map(Vec::as_mut_slice));
    let (started, pause) = (Instant::now(), buffer / 4);
    // A failure shows again at the next read.
    while started.elapsed() < 4 * buffer && stream.read(&mut buffers, pause.as_micros() as i64).is_ok() {}
}

/// The wait such that half of all the time is spent in ones no longer. A buffer's pieces come at once and so count for
/// nothing, and the host's stalls count only if they take most of the time.
fn usual_wait(mut waits: Vec<Duration>) -> Duration {
    waits.sort();
    let (half, mut so_far) = (waits.iter().sum::<Duration>() / 2, Duration::ZERO);
    for wait in waits {
        so_far += wait;
        if so_far >= half {
            return wait;
        }
    }
    Duration::ZERO
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_are_seen_through_their_pieces_and_through_a_stall() {
        let usual_us = |waits: Vec<u64>| usual_wait(waits.into_iter().map(Duration::from_micros).collect()).as_micros();
        assert_eq!(usual_us([[32_000, 5, 5, 5].repeat(8), vec![90_000]].concat()), 32_000);
        assert_eq!(usual_us([vec![1000; 250], vec![90_000]].concat()), 1000);
    }
}
