//! When each sample is to be transmitted, and how the latency is held.
//!
//! | The transmitter has | Latency is set by | Two clocks are reconciled |
//! |---|---|---|
//! | the receiver's clock | timestamps, exactly | need not be |
//! | a clock of its own | timestamps on that clock | by comparing it with the count received |
//! | no clock | a prefill of zeros | when the radio runs dry, or its queue backs up |

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::Shared;
use super::ticks::Ticks;
use super::transmitter::{Status, Transmitter};
use crate::base::error::Result;

/// Clock readings of which the largest latency is taken. Delays in the host only ever lower a reading.
const READINGS: u32 = 16;
/// The latency may wander by one part in this before samples are slipped.
const TOLERANCE: i64 = 8;
/// How long after a transmitter was late it may still be reporting that.
const REPORTS_LINGER: Duration = Duration::from_millis(100);

/// The receiver that the samples come from.
#[derive(Clone, Copy)]
pub struct Receiver {
    /// The received samples that come before the first one transmitted.
    pub skip: u64,
    pub same_clock: bool,
}

/// What is known before the first sample is sent.
#[derive(Clone, Copy)]
pub struct Premises {
    pub receiver: Option<Receiver>,
    /// Whether the transmitter's clock was seen to run.
    pub clock_runs: bool,
    /// The transmitter's samples for each of the channel's.
    pub ratio: f64,
}

enum Clock {
    Receivers,
    Own { origin_ns: i64, next_reading: i64, readings: u32, largest: i64 },
    None { next_refill: i64 },
}

/// What to do before the next sample is sent.
#[derive(Clone, Copy, Default)]
pub struct Correction {
    pub zeros: u64,
    pub drop: u64,
}

/// Samples are at the transmitter's rate, and numbered from the first one handed to it, whether sent or dropped.
pub struct Pacing {
    clock: Clock,
    premises: Premises,
    ticks: Ticks,
    latency: i64,
    /// Whether the clock must be read to notice lateness. A radio that does not report late samples may
    /// send them anyway, and all that follow as late, until there is a gap in the times.
    watches_clock: bool,
    /// How late the last samples were by the time that the radio had them.
    overdue: i64,
    /// The sample of the last timed retune, on a radio whose clock cannot be read until that has been made.
    last_tune: Option<i64>,
    /// When a report of lateness last showed that no retune could be waiting.
    found_late: Option<Instant>,
    shared: Arc<Shared>,
}

impl Pacing {
    /// Made when the first samples are at hand. Also gives the prefill.
    pub fn new(transmitter: &Transmitter, premises: Premises, shared: &Arc<Shared>) -> Result<(Self, Correction)> {
        let (front, ticks, counters) = (&transmitter.front, transmitter.ticks, &shared.counters);
        let latency = (shared.latency as f64 * premises.ratio).round() as i64;
        let clock = Clock::None { next_refill: 0 };
        let mut pacing = Self {
            clock,
            premises,
            ticks,
            latency,
            watches_clock: false,
            overdue: 0,
            last_tune: None,
            found_late: None,
            shared: Arc::clone(shared),
        };
        let spare = latency - transmitter.delay();
        // The first sample is a whole buffer old, even if the rest of that buffer has yet to be read.
        // After a slow start, the host still gets half of the time that the radios' buffers leave it.
        let gathered = (shared.rx_buffer as f64 * premises.ratio) as i64;
        let ahead = (spare - pacing.backlog(0).max(gathered)).max((spare - gathered) / 2).max(0);
        if premises.receiver.is_some_and(|receiver| receiver.same_clock) {
            if front.has_clock() && matches!(shared.origin_ns.get(), Some(Some(_))) {
                counters.latency_exact.store(true, Ordering::Relaxed);
                pacing.clock = Clock::Receivers;
            }
        } else if premises.clock_runs {
            let origin_ns = front.time_ns()? + ticks.nanoseconds(ahead);
            pacing.clock = Clock::Own { origin_ns, next_reading: 0, readings: 0, largest: i64::MIN };
        }
        let is_timed = pacing.origin_ns().is_some();
        pacing.watches_clock = is_timed && premises.clock_runs && !front.driver.reports().lateness;
        if pacing.watches_clock {
            counters.late_packets.add(0);
        }
        let mut prefill = Correction::default();
        if premises.receiver.is_some() {
            counters.dropped_samples.add(0);
            counters.slips.add(0);
            counters.slipped_samples.add(0);
            prefill.zeros = if is_timed { 0 } else { ahead as u64 };
        }
        Ok((pacing, prefill))
    }

    pub fn latency(&self) -> i64 {
        self.latency
    }

    /// The samples that have been received from `sample` on.
    fn backlog(&self, sample: i64) -> i64 {
        let Some(receiver) = self.premises.receiver else { return 0 };
        let received = self.shared.received.load(Ordering::Relaxed) as i64 - receiver.skip as i64;
        (received as f64 * self.premises.ratio) as i64 - sample
    }

    /// The radio's time at which sample 0 is sent, where samples are timed.
    pub fn origin_ns(&self) -> Option<i64> {
        match self.clock {
            Clock::Receivers => {
                let received_ns = self.shared.origin_ns.get()?.as_ref()?.load(Ordering::Relaxed);
                let skip = (self.premises.receiver?.skip as f64 * self.premises.ratio).round() as i64;
                Some(received_ns.saturating_add(self.ticks.nanoseconds(skip + self.latency)))
            }
            Clock::Own { origin_ns, .. } => Some(origin_ns),
            Clock::None { .. } => None,
        }
    }

    pub fn note_timed_tune(&mut self, transmitter: &Transmitter, sample: i64) {
        self.last_tune = transmitter.front.driver.clock_waits_for_tunes.then_some(sample);
    }

    /// Retunes are given no further ahead than the samples, so none is waiting while those are late.
    fn note_lateness(&mut self) {
        let lingers = self.ticks.duration(self.latency) + REPORTS_LINGER;
        if self.last_tune.is_some() && self.found_late.is_none_or(|then| then.elapsed() > lingers) {
            (self.last_tune, self.found_late) = (None, Some(Instant::now()));
        }
    }

    /// Whether the clock is sure to answer at once. A receiver's count shows when a retune's time is well past.
    fn may_read_clock(&self) -> bool {
        self.last_tune.is_none_or(|tune| self.backlog(tune) > self.latency + 2 * self.latency / TOLERANCE)
    }

    /// The sample whose time it is by the radio's clock. Samples must be timed.
    fn due(&self, transmitter: &Transmitter) -> Result<i64> {
        Ok(self.ticks.samples(transmitter.front.time_ns()?.saturating_sub(self.origin_ns().unwrap_or(0))))
    }

    /// The sample that is leaving the antenna, as nearly as can be told.
    pub fn on_air(&self, transmitter: &Transmitter) -> Result<i64> {
        match (&self.clock, self.premises.receiver) {
            (Clock::Own { .. }, None) if self.may_read_clock() => self.due(transmitter),
            // Retunes are timed here, and need to know it only so as to pass over hops that are done with.
            (Clock::Own { .. }, None) => Ok(0),
            (Clock::None { .. }, None) => Ok(transmitter.playhead.on_air(Instant::now())),
            _ => Ok(self.backlog(0) - self.latency),
        }
    }

    /// At most how many samples before `end` have yet to leave the antenna.
    pub fn unsent(&self, transmitter: &Transmitter, end: i64) -> Result<i64> {
        Ok(match self.clock {
            Clock::Receivers => end - self.on_air(transmitter)?,
            Clock::Own { .. } if self.may_read_clock() => end - self.due(transmitter)?,
            Clock::Own { .. } => transmitter.playhead.most_held() + self.latency,
            Clock::None { .. } => transmitter.playhead.most_held(),
        })
    }

    /// How late the radio would be if it were given `sample` now, with the part of a buffer that waits for it.
    fn lateness(&self, transmitter: &Transmitter, sample: i64) -> Result<i64> {
        Ok(self.due(transmitter)? + transmitter.buffer().unwrap_or(0) as i64 - sample)
    }

    /// Looks at whether the samples from `first`, which have just been sent, were in time.
    pub fn check(&mut self, transmitter: &Transmitter, first: i64) -> Result<()> {
        if self.watches_clock {
            self.overdue = self.lateness(transmitter, first)?;
        }
        Ok(())
    }

    /// Looks at the latency before `sample` is sent.
    pub fn correct(&mut self, transmitter: &Transmitter, sample: i64, status: Status) -> Result<Correction> {
        if status.underflowed || status.was_late {
            self.note_lateness();
        }
        let (late, latency) = (self.late(transmitter, sample)?, self.latency);
        if self.premises.receiver.is_none() {
            // A source that has stalled would otherwise be late for good.
            if let (Clock::Own { origin_ns, .. }, 1..) = (&mut self.clock, late) {
                *origin_ns += self.ticks.nanoseconds(late + latency);
                self.count_slip(late + latency);
            }
            return Ok(Correction::default());
        }
        if late > 0 {
            // Their time has passed. Dropping them leaves the rest on time, with room to catch up where that is needed.
            self.shared.counters.late_packets.add(1);
            let room = if self.watches_clock { latency / TOLERANCE } else { 0 };
            self.shared.counters.dropped_samples.add((late + room) as u64);
            return Ok(Correction { zeros: 0, drop: (late + room) as u64 });
        }
        let slip = self.slip(transmitter, sample, status.underflowed)?;
        if slip != 0 {
            self.count_slip(slip);
        }
        Ok(Correction { zeros: slip.max(0) as u64, drop: (-slip).max(0) as u64 })
    }

    /// By how many samples the time for `sample` has passed.
    fn late(&mut self, transmitter: &Transmitter, sample: i64) -> Result<i64> {
        if self.watches_clock {
            return Ok(std::mem::take(&mut self.overdue).max(self.lateness(transmitter, sample)?));
        }
        let backlog = self.backlog(sample);
        Ok(match self.clock {
            Clock::Receivers => backlog - self.latency,
            Clock::Own { .. } if !self.may_read_clock() => 0,
            // The latency wanders between slips, so only the transmitter's own clock can say.
            Clock::Own { .. } if self.premises.receiver.is_none() || backlog > self.latency / 2 => {
                self.due(transmitter)? - sample
            }
            _ => 0,
        })
    }

    /// The samples to add, or if negative to drop, because the two radios' clocks differ.
    fn slip(&mut self, transmitter: &Transmitter, sample: i64, underflowed: bool) -> Result<i64> {
        let (latency, backlog, ticks) = (self.latency, self.backlog(sample), self.ticks);
        let may_read_clock = self.may_read_clock();
        Ok(match &mut self.clock {
            Clock::None { .. } if backlog > latency => 3 * latency / 4 - backlog,
            Clock::None { next_refill } if underflowed && sample >= *next_refill => {
                // One stall can be reported many times.
                *next_refill = sample + 2 * latency;
                (latency - transmitter.delay() - backlog).max(0)
            }
            Clock::Own { origin_ns, next_reading, readings, largest } if may_read_clock && sample >= *next_reading => {
                *largest = (*largest).max(backlog + sample + ticks.samples(*origin_ns - transmitter.front.time_ns()?));
                (*next_reading, *readings) = (sample + latency / 2, (*readings + 1) % READINGS);
                let error = if *readings == 0 { latency - std::mem::replace(largest, i64::MIN) } else { 0 };
                let slip = if error.abs() > latency / TOLERANCE { error } else { 0 };
                *origin_ns += ticks.nanoseconds(slip);
                slip
            }
            _ => 0,
        })
    }

    fn count_slip(&self, samples: i64) {
        self.shared.counters.slips.add(1);
        self.shared.counters.slipped_samples.add(samples.unsigned_abs());
    }
}
