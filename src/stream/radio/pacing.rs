//! When each sample is to be transmitted, and how the latency is held.
//!
//! | The transmitter has | Latency is set by | Two clocks are reconciled |
//! |---|---|---|
//! | the receiver's clock | timestamps, exactly | need not be |
//! | a clock of its own | timestamps on that clock | by comparing it with the count received |
//! | no clock | a prefill of zeros | when the radio runs dry, or its queue backs up |

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use super::Shared;
use super::front::Front;
use crate::error::Result;

/// Clock readings of which the largest latency is taken. Delays in the host only ever lower a reading.
const READINGS: u32 = 16;
/// The latency may wander by one part in this before samples are slipped.
const TOLERANCE: i64 = 8;

/// The receiver that the samples come from.
#[derive(Clone, Copy)]
pub struct Receiver {
    /// The received samples that come before the first one transmitted.
    pub skip: u64,
    pub same_clock: bool,
}

enum Clock {
    Receivers,
    Own { origin_ns: i64, next_reading: i64, readings: u32, largest: i64 },
    None { started: Instant, next_refill: i64 },
}

/// What to do before the next sample is sent.
#[derive(Clone, Copy, Default)]
pub struct Correction {
    pub zeros: u64,
    pub drop: u64,
}

/// Samples are numbered from the first one handed to the transmitter, whether sent or dropped.
pub struct Pacing {
    clock: Clock,
    receiver: Option<Receiver>,
    shared: Arc<Shared>,
}

impl Pacing {
    /// Made when the first samples are at hand. Also gives the prefill.
    pub fn new(
        front: &Front,
        receiver: Option<Receiver>,
        wants_times: bool,
        shared: &Arc<Shared>,
    ) -> Result<(Self, Correction)> {
        let untimed = Clock::None { started: Instant::now(), next_refill: 0 };
        let mut pacing = Self { clock: untimed, receiver, shared: Arc::clone(shared) };
        let ahead = (pacing.latency() - pacing.backlog(0)).max(pacing.latency() / 2);
        let one_clock = receiver.is_some_and(|receiver| receiver.same_clock);
        if one_clock && matches!(shared.origin_ns.get(), Some(Some(_))) {
            shared.counters.latency_exact.store(true, Ordering::Relaxed);
            pacing.clock = Clock::Receivers;
        } else if !one_clock && (wants_times || receiver.is_some()) && front.has_clock() {
            pacing.clock = Clock::Own {
                origin_ns: read_clock(front)? + shared.nanoseconds(ahead),
                next_reading: 0,
                readings: 0,
                largest: i64::MIN,
            };
        }
        let mut prefill = Correction::default();
        if receiver.is_some() {
            shared.counters.slips.add(0);
            shared.counters.slipped_samples.add(0);
            prefill.zeros = if pacing.origin_ns().is_none() { ahead as u64 } else { 0 };
        }
        Ok((pacing, prefill))
    }

    fn latency(&self) -> i64 {
        self.shared.latency as i64
    }

    /// The samples that have been received from `sample` on.
    fn backlog(&self, sample: i64) -> i64 {
        self.receiver
            .map_or(0, |receiver| self.shared.received.load(Ordering::Relaxed) as i64 - receiver.skip as i64 - sample)
    }

    /// The radio's time at which sample 0 is sent, where samples are timed.
    pub fn origin_ns(&self) -> Option<i64> {
        match self.clock {
            Clock::Receivers => {
                let received_ns = self.shared.origin_ns.get()?.as_ref()?.load(Ordering::Relaxed);
                Some(received_ns.saturating_add(self.shared.nanoseconds(self.receiver?.skip as i64 + self.latency())))
            }
            Clock::Own { origin_ns, .. } => Some(origin_ns),
            Clock::None { .. } => None,
        }
    }

    /// The sample that is leaving the antenna, as nearly as can be told.
    pub fn on_air(&self, front: &Front) -> Result<i64> {
        Ok(match (&self.clock, self.receiver) {
            (Clock::Own { origin_ns, .. }, None) => self.shared.samples(read_clock(front)? - origin_ns),
            (Clock::None { started, .. }, None) => (started.elapsed().as_secs_f64() * self.shared.rate_hz) as i64,
            _ => self.backlog(0) - self.latency(),
        })
    }

    /// Looks at the latency before `sample` is sent.
    pub fn correct(&mut self, front: &Front, sample: i64, underflowed: bool) -> Result<Correction> {
        if self.receiver.is_none() {
            // A source that has stalled would otherwise be late for good.
            let (late, latency) =
                (if self.origin_ns().is_some() { self.on_air(front)? - sample } else { 0 }, self.latency());
            if let (Clock::Own { origin_ns, .. }, 1..) = (&mut self.clock, late) {
                *origin_ns += self.shared.nanoseconds(late + latency);
                self.count_slip(late + latency);
            }
            return Ok(Correction::default());
        }
        let (latency, backlog, shared) = (self.latency(), self.backlog(sample), &*self.shared);
        let late = match self.clock {
            Clock::Receivers => backlog - latency,
            // The latency wanders between slips, so only the transmitter's own clock can say.
            Clock::Own { origin_ns, .. } if backlog > latency / 2 => {
                shared.samples(read_clock(front)? - origin_ns) - sample
            }
            _ => 0,
        };
        if late > 0 {
            // Their time has passed. Dropping them leaves the rest on time.
            shared.counters.late_packets.add(1);
            return Ok(Correction { zeros: 0, drop: late as u64 });
        }
        let slip = match &mut self.clock {
            Clock::None { .. } if backlog > latency => 3 * latency / 4 - backlog,
            Clock::None { next_refill, .. } if underflowed && sample >= *next_refill => {
                // One stall can be reported many times.
                *next_refill = sample + 2 * latency;
                latency - backlog
            }
            Clock::Own { origin_ns, next_reading, readings, largest } if sample >= *next_reading => {
                *largest = (*largest).max(backlog + sample + shared.samples(*origin_ns - read_clock(front)?));
                (*next_reading, *readings) = (sample + latency / 2, (*readings + 1) % READINGS);
                let error = if *readings == 0 { latency - std::mem::replace(largest, i64::MIN) } else { 0 };
                let slip = if error.abs() > latency / TOLERANCE { error } else { 0 };
                *origin_ns += shared.nanoseconds(slip);
                slip
            }
            _ => 0,
        };
        if slip != 0 {
            self.count_slip(slip);
        }
        Ok(Correction { zeros: slip.max(0) as u64, drop: (-slip).max(0) as u64 })
    }

    fn count_slip(&self, samples: i64) {
        self.shared.counters.slips.add(1);
        self.shared.counters.slipped_samples.add(samples.unsigned_abs());
    }
}

fn read_clock(front: &Front) -> Result<i64> {
    front.call("give its time", front.device.get_hardware_time(None))
}
