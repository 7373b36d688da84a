//! Sends bursts through the cable as a run would repeat them, and keeps what comes back.

use std::sync::Arc;

use num_complex::Complex32;

use super::{UNHOPPED, read};
use crate::base::error::Result;
use crate::radio::Radios;
use crate::radio::settings::{Counters, Side, Started};
use crate::stream::ports;

/// The most frames that are answered at a time.
const PIECE: usize = 1 << 14;

/// Samples to send on every channel from the place `at` in the stream.
pub struct Burst<'a> {
    pub at: usize,
    pub samples: &'a [Complex32],
}

pub struct Exchange {
    /// For each burst and each receiving channel, what was received from the burst's place on.
    pub windows: [Vec<Vec<Complex32>>; 2],
    pub counters: Arc<Counters>,
}

/// Answers each sample received with one of silence or of a burst, and listens to each burst for so many samples.
pub fn run(radios: Radios, bursts: [Burst; 2], listen: usize) -> Result<Exchange> {
    let [inputs, outputs] =
        [&radios.rx_ends, &radios.tx_ends].map(|ends| ends.iter().map(Side::antennas).sum::<usize>());
    // Filled now, so that no page is first touched while streaming.
    let mut windows = [(); 2].map(|()| vec![vec![Complex32::ONE; listen]; inputs]);
    let [mut room, mut frames, mut one] = [inputs, outputs, 1].map(|width| vec![Complex32::ONE; width * PIECE]);

    let (mut streams, mut first) = (radios.start(UNHOPPED)?, 0);
    while first < bursts[1].at + listen {
        let received = read(&mut streams, &mut room)?;
        let one = &mut one[..received.len() / inputs];
        for channel in 0..inputs {
            ports::pick(bytemuck::cast_slice(received), channel, size_of::<Complex32>(), bytemuck::cast_slice_mut(one));
            for (burst, window) in bursts.iter().zip(&mut windows) {
                copy_overlap((first, one), (burst.at, &mut window[channel]));
            }
        }
        one.fill(Complex32::ZERO);
        bursts.iter().for_each(|burst| copy_overlap((burst.at, burst.samples), (first, one)));
        let answer = &mut frames[..outputs * one.len()];
        (0..outputs).for_each(|channel| ports::put(one, channel, outputs, answer));
        streams.sink.as_mut().map_or(Ok(()), |sink| sink.write(bytemuck::cast_slice(answer)))?;
        first += one.len();
    }
    let Started { source, mut sink, counters } = streams;
    sink.iter_mut().for_each(|sink| sink.end());
    drop(source);
    sink.map_or(Ok(Vec::new()), |sink| sink.finish())?;
    Ok(Exchange { windows, counters })
}

/// Copies the samples that two stretches of the stream share. Each is given with the place of its first.
fn copy_overlap((from_at, from): (usize, &[Complex32]), (to_at, to): (usize, &mut [Complex32])) {
    let (start, end) = (from_at.max(to_at), (from_at + from.len()).min(to_at + to.len()));
    if start < end {
        to[start - to_at..end - to_at].copy_from_slice(&from[start - from_at..end - from_at]);
    }
}
