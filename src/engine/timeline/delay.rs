//! A timeline's delay, which can be millions of samples and can move.
//!
//! It comes before the rest of the chain, and has a memory of its own, so the fading never meets its length.
//! A stream's samples are replaced by their delayed ones as they come. Since the interpolator looks
//! ahead, the sample that is stored at index n is the one for time n − [`LEAD`].

use std::sync::Arc;
use std::sync::atomic::Ordering;

use num_complex::Complex32;

use super::playback::Playback;
use crate::base::heap;
use crate::engine::clock;
use crate::engine::pulse::MatrixColumn;
use crate::engine::simd::between::{self, GROUP, PulseTable, TAPS};
use crate::engine::window::{Planes, Spans, count};
use crate::propagation::timeline::{Column, Stretch, Timeline};

pub const LEAD: usize = TAPS / 2;
/// The samples that are delayed at a time, which are the cells of a grid, and room for their inputs when the delay moves at its limit.
const PIECE: usize = 2048;
const WINDOW: usize = PIECE + PIECE / 32 + TAPS + GROUP;
/// A delay this near to a whole number of samples, a millionth, is one, so that it is a copy.
const WHOLE: u32 = 1 << 12;

#[derive(Clone, Debug)]
pub struct Delay {
    playback: Arc<Playback>,
    table: Arc<PulseTable>,
    window: Vec<Complex32>,
    spare: Vec<Complex32>,
}

impl Delay {
    pub fn new(playback: &Arc<Playback>) -> Self {
        let (window, spare) = (vec![Complex32::ZERO; WINDOW], vec![Complex32::ZERO; PIECE]);
        Self { playback: Arc::clone(playback), table: clock::table(), window, spare }
    }

    /// The buffers that each clone has for itself.
    pub fn clone_bytes(&self) -> u64 {
        heap::vector(&self.window) + heap::vector(&self.spare)
    }

    fn ring_len(&self) -> usize {
        self.reach() + PIECE
    }

    /// The most that a stored sample's inputs can lie behind its index.
    pub fn reach(&self) -> usize {
        (self.playback.ceilings.delay_s * self.playback.rate_hz).ceil() as usize + 2 * TAPS
    }

    /// Fills `stored` from index `first`, for a signal that has silence on either side.
    pub fn apply_to(&mut self, signal: Spans, first: i64, stored: Planes) {
        let past = |antenna: usize, from: i64, room: &mut [Complex32]| {
            Spans::new(signal.start, signal.antenna(antenna).samples, 1).copy_to(from, Planes::new(room, 1));
        };
        self.render(past, first, stored);
    }

    /// For each of the fading's `taps`, the filter by which the input reaches it for the output at `sample`, with the
    /// tap's own delay added. A later tap holds an older sample, which met this delay as it was then.
    pub fn ahead_of(&self, taps: &[i64], sample: i64) -> Vec<MatrixColumn> {
        let timeline = self.playback.read();
        let filter = |tap: &i64| {
            let time = sample - tap;
            let reading = Reading::new(&in_samples(&timeline, time, self.playback.rate_hz).0, time);
            if let Some(input) = reading.copied {
                return MatrixColumn { first: sample - input, weights: vec![1.0] };
            }
            let newest_first = between::weights_at(&self.table, reading.fraction).into_iter().rev();
            let newest = reading.oldest + TAPS as i64 - 1;
            MatrixColumn { first: sample - newest, weights: newest_first.map(f64::from).collect() }
        };
        taps.iter().map(filter).collect()
    }

    /// `past` fills some room with an antenna's inputs from an index on.
    fn render(&mut self, past: impl Fn(usize, i64, &mut [Complex32]), first: i64, mut stored: Planes) {
        let playback = Arc::clone(&self.playback);
        let (timeline, start) = (playback.read(), first - LEAD as i64);
        let (mut next, end) = (start, start + stored.len() as i64);
        playback.entered.fetch_max(end, Ordering::Relaxed);
        while next < end {
            let (stretch, until) = in_samples(&timeline, next, playback.rate_hz);
            let len = count(&(next..until.min(end))).min(PIECE - next.rem_euclid(PIECE as i64) as usize);
            for antenna in 0..stored.antennas() {
                let output = &mut stored.antenna(antenna)[(next - start) as usize..][..len];
                self.render_piece(|from, room| past(antenna, from, room), &stretch, next, output);
            }
            next += len as i64;
        }
    }

    fn render_piece(
        &mut self,
        past: impl Fn(i64, &mut [Complex32]),
        delay: &Stretch,
        time: i64,
        output: &mut [Complex32],
    ) {
        let (reading, len) = (Reading::new(delay, time), output.len());
        let Reading { oldest, fraction, growth, .. } = reading;
        if growth != 0 {
            let place = |index: usize| {
                let position = i64::from(fraction) + index as i64 * ((1 << 32) - growth);
                ((position >> 32) as usize, position as u32)
            };
            let window = &mut self.window[..place(len - 1).0 + TAPS];
            past(oldest, window);
            between::at_each(&self.table, window, place, output);
        } else if let Some(input) = reading.copied {
            past(input, output);
        } else {
            // Whatever lies beyond these inputs only reaches outputs that are dropped.
            past(oldest, &mut self.window[..len + TAPS - 1]);
            between::at_one_fraction(
                &self.table,
                &self.window,
                fraction,
                &mut self.spare[..len.next_multiple_of(GROUP)],
            );
            output.copy_from_slice(&self.spare[..len]);
        }
    }
}

/// Where the inputs of one delayed sample lie. Fractions are in units of 2⁻³² sample.
#[derive(Clone, Copy)]
struct Reading {
    /// The first that the interpolator takes.
    oldest: i64,
    fraction: u32,
    /// Of the delay, from one sample to the next.
    growth: i64,
    /// The only one, where the delay stands at a whole number of samples.
    copied: Option<i64>,
}

impl Reading {
    fn new(delay: &Stretch, time: i64) -> Self {
        let fixed = |samples: f64| (samples * 2_f64.powi(32)).round() as i64;
        // A moving position counts from the start of its cell.
        let cell = (time - time.rem_euclid(PIECE as i64)).max(delay.samples.start);
        let growth = fixed(delay.slope);
        // The rounded slope must not take the delay below 0 within the cell, where later inputs would be needed.
        let least = -growth.min(0) * (PIECE as i64).min(delay.samples.end.saturating_sub(cell)).saturating_sub(1);
        let now = fixed(delay.value_at(cell)).max(least) + growth * (time - cell);
        let (oldest, fraction) = (time + (-now >> 32) - (LEAD - 1) as i64, -now as u32);
        let is_whole = growth == 0 && fraction.min(fraction.wrapping_neg()) < WHOLE;
        Self { oldest, fraction, growth, copied: is_whole.then(|| time - ((now + (1 << 31)) >> 32)) }
    }
}

/// The delay's line at a sample, which is 0 in a bypass, and the sample until which it holds.
fn in_samples(timeline: &Timeline, sample: i64, rate_hz: f64) -> (Stretch, i64) {
    let bypass = timeline.stretch(Column::Bypass, sample, rate_hz);
    if bypass.value != 0.0 {
        return (Stretch::constant(0.0), bypass.samples.end);
    }
    let in_seconds = timeline.stretch(Column::Delay, sample, rate_hz);
    let until = in_seconds.samples.end.min(bypass.samples.end);
    (Stretch { value: in_seconds.value * rate_hz, slope: in_seconds.slope * rate_hz, ..in_seconds }, until)
}

/// The delay on a stream, with the memory that it needs.
pub struct Delaying {
    delay: Delay,
    /// For each antenna, its sample n at n modulo the length.
    rings: Vec<Vec<Complex32>>,
    /// The index of the first sample that is not silence.
    start: i64,
}

impl Delaying {
    pub fn new(delay: &Delay, antennas: usize, start: i64) -> Self {
        let rings = (0..antennas).map(|_| heap::zeros(delay.ring_len())).collect();
        delay.playback.entered.fetch_max(start, Ordering::Relaxed);
        Self { delay: delay.clone(), rings, start }
    }

    /// What [`Delaying::new`] allocates.
    pub fn bytes(delay: &Delay, antennas: usize) -> u64 {
        antennas as u64 * heap::array::<Complex32>(delay.ring_len()) + delay.clone_bytes()
    }

    /// Forgets everything; the next sample has the index `start`.
    pub fn restart(&mut self, start: i64) {
        self.start = start;
    }

    /// Takes the stream's next samples, from index `first`, and puts those that are to be stored in their place.
    pub fn pass(&mut self, first: i64, mut samples: Planes) {
        for done in (0..samples.len()).step_by(PIECE) {
            let (mut piece, first) = (samples.part(done, PIECE.min(samples.len() - done)), first + done as i64);
            for (antenna, ring) in self.rings.iter_mut().enumerate() {
                let (place, samples) = (first as usize % ring.len(), piece.antenna(antenna));
                let (front, back) = samples.split_at(samples.len().min(ring.len() - place));
                ring[place..][..front.len()].copy_from_slice(front);
                ring[..back.len()].copy_from_slice(back);
            }
            let past = |antenna: usize, from: i64, room: &mut [Complex32]| {
                let (silent, heard) = room.split_at_mut(count(&(from..self.start)).min(room.len()));
                let ring = &self.rings[antenna];
                let place = from.max(self.start) as usize % ring.len();
                let (front, back) = heard.split_at_mut(heard.len().min(ring.len() - place));
                silent.fill(Complex32::ZERO);
                front.copy_from_slice(&ring[place..][..front.len()]);
                back.copy_from_slice(&ring[..back.len()]);
            };
            self.delay.render(past, first, piece);
        }
    }
}
