//! Moves a radio's frequency with the hops: by timed command where it has one, else as time passes.

use std::sync::Arc;
use std::time::Instant;

use super::Shared;
use super::front::Front;
use super::ticks::Ticks;
use crate::base::error::{Result, require};
use crate::base::units::Si;
use crate::propagation::hopping::Schedule;

/// Retunes that are timed before the run.
const TRIALS: usize = 5;
/// Without timed commands, the time to notice a hop and retune may be this share of a dwell.
const UNTIMED_SHARE: f64 = 0.25;

pub struct Retuner {
    front: Front,
    schedule: Schedule,
    /// The radio's frequency less the channel's carrier.
    shift_hz: f64,
    timed: bool,
    ratio: f64,
    ticks: Ticks,
    /// The channel's time at the stream's sample 0, and at the next hop.
    first: i64,
    next: i64,
    shared: Arc<Shared>,
}

/// What a radio's stream means for its retunes.
#[derive(Clone, Copy)]
pub struct Stream {
    /// The channel's time at the stream's sample 0.
    pub first: i64,
    /// The channel's samples that go by between two chances to notice a hop.
    pub step: usize,
    /// The stream's samples for each of the channel's, and their clock.
    pub ratio: f64,
    pub ticks: Ticks,
    pub shares_device: bool,
    /// Whether the radio's time can be known.
    pub has_time: bool,
}

/// The times that it takes to tune to two frequencies in turn, the shortest first.
pub fn time_retunes(front: &Front, frequencies_hz: [f64; 2], count: usize) -> Result<Vec<f64>> {
    let mut times_s = Vec::new();
    for frequency_hz in frequencies_hz.into_iter().cycle().take(count) {
        let started = Instant::now();
        front.tune(frequency_hz)?;
        times_s.push(started.elapsed().as_secs_f64());
    }
    times_s.sort_by(f64::total_cmp);
    Ok(times_s)
}

impl Retuner {
    /// Checks that the radio, now tuned for `carrier_hz`, can follow the schedule, and tunes it for the first hop.
    pub fn new(
        front: &Front,
        schedule: &Schedule,
        carrier_hz: f64,
        stream: Stream,
        shared: &Arc<Shared>,
    ) -> Result<Self> {
        let Stream { first, step, ratio, ticks, shares_device, has_time } = stream;
        let shift_hz = front.side.frequency_hz.unwrap_or(carrier_hz) - carrier_hz;
        let carriers = schedule.carriers_hz();
        carriers.iter().try_for_each(|hz| front.check_frequency(hz + shift_hz))?;
        let ends_hz = [carriers[0] + shift_hz, carriers[carriers.len() - 1] + shift_hz];
        let retune_s = time_retunes(front, ends_hz, TRIALS)?[TRIALS / 2];
        let seconds = |samples: f64| samples / shared.ticks.rate_hz;

        let timed = has_time && front.has_timed_tuning();
        let (least_s, reason) = match (timed, shares_device) {
            (false, _) => ((retune_s + seconds(step as f64)) / UNTIMED_SHARE, "it has no timed commands"),
            // One device runs its commands in the order given, so a hop's two must come before the next hop's.
            (true, true) => (
                2.0 * retune_s + seconds(1.5 * shared.latency as f64),
                "RX and TX commands share a queue, which needs 1.5 times --latency",
            ),
            (true, false) => (2.0 * retune_s, "commands would pile up"),
        };
        let dwell_s = seconds(schedule.shortest_dwell());
        require!(
            dwell_s >= least_s,
            "--retune: the {} cannot keep a dwell of {:.4}: it retunes in {:.2}, and {reason}; it needs at least {:.3}",
            front.role(),
            Si(dwell_s, "s"),
            Si(retune_s, "s"),
            Si(least_s, "s")
        );
        let hop = schedule.hop_at(first);
        front.tune(hop.carrier_hz + shift_hz)?;
        shared.counters.retunes.add(0);
        Ok(Self {
            front: front.clone(),
            schedule: schedule.clone(),
            shift_hz,
            timed,
            ratio,
            ticks,
            first,
            next: hop.samples.end,
            shared: Arc::clone(shared),
        })
    }

    /// Acts on the hops up to the stream's sample `now`, or with timed commands up to `soon`.
    /// `origin_ns` is the radio's time at sample 0, where that is known. It gives the sample of the last timed command.
    pub fn advance(&mut self, now: i64, soon: i64, origin_ns: Option<i64>) -> Result<Option<i64>> {
        let mut last_timed = None;
        let [now, soon] = [now, soon].map(|sample| (sample as f64 / self.ratio).floor() as i64);
        let origin_ns = origin_ns.filter(|_| self.timed);
        while self.next <= self.first + if origin_ns.is_some() { soon } else { now } {
            // Hops that are already over are not caught up with.
            let hop = self.schedule.hop_at(self.next.max(self.first + now));
            let command_time = |time_ns| {
                self.front.call("set a command time", self.front.device.set_hardware_time(Some("CMD"), time_ns))
            };
            let _commanding = self.shared.commanding.lock();
            if let Some(origin_ns) = origin_ns {
                let sample = ((hop.samples.start - self.first) as f64 * self.ratio).round() as i64;
                command_time(origin_ns + self.ticks.nanoseconds(sample))?;
                last_timed = Some(sample);
            }
            let tuned = self.front.tune(hop.carrier_hz + self.shift_hz);
            origin_ns.map_or(Ok(()), |_| command_time(0)).and(tuned)?;
            self.shared.counters.retunes.add(1);
            self.next = hop.samples.end;
        }
        Ok(last_timed)
    }
}
