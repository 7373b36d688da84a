//! Which sample is leaving a transmitter that cannot say, reckoned from the host's clock and the driver's buffers.

use std::ops::Range;
use std::time::Instant;

use super::drivers::Conveyor;

/// Samples are numbered from the first that was written.
#[derive(Debug)]
pub struct Playhead {
    rate_hz: f64,
    /// The samples that the driver gathers before it passes any on, where it does.
    buffer: Option<i64>,
    conveyor: Option<Conveyor>,
    started: Instant,
    /// The sample that would have been leaving at the start, had there been no pause since.
    first: i64,
    most_held: i64,
}

impl Playhead {
    pub fn new(rate_hz: f64, buffer: Option<usize>, conveyor: Option<Conveyor>, started: Instant) -> Self {
        let buffer = buffer.map(|buffer| buffer as i64);
        let mut playhead = Self { rate_hz, buffer, conveyor, started, first: 0, most_held: 0 };
        playhead.first = -playhead.buffers(conveyor.map_or(0, |conveyor| conveyor.in_flight));
        playhead
    }

    fn buffers(&self, count: u64) -> i64 {
        count as i64 * self.buffer.unwrap_or(0)
    }

    /// The samples that a full conveyor holds at the moment when it makes room for a buffer.
    fn capacity(&self) -> Option<i64> {
        self.conveyor.map(|conveyor| self.buffers(conveyor.in_flight + conveyor.queued - 1))
    }

    pub fn on_air(&self, now: Instant) -> i64 {
        self.first + (now.saturating_duration_since(self.started).as_secs_f64() * self.rate_hz) as i64
    }

    /// The most that the radio has seemed to hold. Unlike what it seems to hold now, this
    /// does not shrink as the host's clock gains on the radio's.
    pub fn most_held(&self) -> i64 {
        self.most_held
    }

    /// The driver has taken these samples.
    pub fn took(&mut self, samples: Range<i64>, now: Instant) {
        if let Some(capacity) = self.capacity()
            && self.buffer.is_some_and(|buffer| samples.start % buffer == 0)
        {
            self.first += (samples.start - capacity - self.on_air(now)).max(0);
        }
        let passed_on = match self.buffer {
            Some(buffer) => (samples.end % buffer == 0).then_some(samples.end - buffer),
            None => Some(samples.start),
        };
        if let Some(first) = passed_on {
            self.wait_for(first, now);
        }
        self.most_held = self.most_held.max(samples.end - self.on_air(now));
    }

    /// If the radio had run dry, it paused until `sample` came. A conveyor pauses by whole buffers.
    fn wait_for(&mut self, sample: i64, now: Instant) {
        let ahead = self.buffers(self.conveyor.map_or(0, |conveyor| conveyor.in_flight - 1));
        let pause = (self.on_air(now) + ahead - sample).max(0) as u64;
        let step = if self.conveyor.is_some() { self.buffers(1).max(1) } else { 1 };
        self.first -= pause.next_multiple_of(step as u64) as i64;
    }

    /// The driver had no room for `sample`.
    pub fn was_full(&mut self, sample: i64, now: Instant) {
        if let Some(capacity) = self.capacity() {
            self.first -= (self.on_air(now) - (sample - capacity)).max(0);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// A sample a millisecond, and a clock to go with it.
    fn playhead(buffer: Option<usize>, conveyor: Option<Conveyor>) -> (Playhead, impl Fn(u64) -> Instant) {
        let started = Instant::now();
        let at = move |ms| started + Duration::from_micros(1000 * ms + 500);
        (Playhead::new(1e3, buffer, conveyor, started), at)
    }

    #[test]
    fn a_plain_radio_starts_with_its_first_sample_and_pauses_when_it_runs_dry() {
        let (mut playhead, at) = playhead(None, None);
        playhead.took(0..100, at(7));
        assert_eq!(playhead.on_air(at(57)), 50);
        playhead.took(100..200, at(500));
        assert_eq!((playhead.on_air(at(510)), playhead.most_held()), (110, 100));
    }

    #[test]
    fn a_conveyor_sends_its_zeros_first_and_shows_the_true_place_when_it_is_full() {
        let (mut playhead, at) = playhead(Some(100), Some(Conveyor { buffer: 100, in_flight: 4, queued: 15 }));
        playhead.took(0..100, at(10));
        assert_eq!(playhead.on_air(at(400)), 0);
        // The second buffer misses its turn at 200 ms, and takes the next.
        playhead.took(100..200, at(250));
        assert_eq!(playhead.on_air(at(600)), 100);

        // A radio that is slower than the host, and then one that is faster.
        playhead.was_full(10_000, at(9000));
        assert_eq!(playhead.on_air(at(9000)), 8200);
        playhead.took(20_000..20_050, at(18_000));
        assert_eq!(playhead.on_air(at(18_000)), 18_200);
    }
}
