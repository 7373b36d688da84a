//! What to try after radios have lost samples, from what was measured as they did.

use crate::base::units::Si;
use crate::host::priority::Scheduling;
use crate::radio::holdups::Stage;
use crate::radio::settings::{Buffering, Chosen, Counters, Side};

/// With less of the CPU to spare than this, a stream cannot catch up after the briefest stall.
const LEAST_HEADROOM: f64 = 0.1;
/// Every radio buffers more than this, so a shorter hold-up explains nothing.
const SHORTEST_S: f64 = 1e-3;

pub struct Loss<'a> {
    pub chosen: &'a Chosen,
    pub counters: &'a Counters,
    pub cpu_headroom: f64,
    pub scheduling: Scheduling,
}

impl Loss<'_> {
    /// What was late, and what can help.
    pub fn advice(&self) -> String {
        if self.cpu_headroom < LEAST_HEADROOM {
            return format!(
                "The channel was late, since it took {:.0} % of its threads' time. Try a lower --rate, more --threads, \
                 or a channel with fewer taps or antennas; `hopfade bench` gives its speed",
                100.0 * (1.0 - self.cpu_headroom)
            );
        }
        let [receiving_s, between_s, sending_s] = [Stage::Receiving, Stage::Between, Stage::Sending]
            .map(|stage| self.counters.holdups.before_a_loss_s(stage));
        let longest_s = receiving_s.max(between_s).max(sending_s);
        if longest_s < SHORTEST_S {
            return "No thread was late, so they were lost between the radio and this machine. Try a lower --rate, or \
                    another cable or port"
                .into();
        }
        // A late radio's thread keeps the stage between waiting as well, so that one is blamed last.
        let Chosen { rx, tx, .. } = self.chosen;
        let late_rx = rx.as_ref().filter(|_| receiving_s > longest_s / 2.0);
        let late_tx = tx.as_ref().filter(|_| sending_s > longest_s / 2.0);
        let stage = match (late_rx, late_tx, rx, tx) {
            (Some(_), Some(_), ..) => "Both radios' threads were",
            (Some(_), None, ..) => "The receiving thread was",
            (None, Some(_), ..) => "The transmitting thread was",
            (_, _, None, _) => "The input or the channel was",
            (_, _, _, None) => "The channel or the output was",
            _ => "The channel's thread was",
        };
        let mut remedies = self.remedies([late_rx, late_tx], longest_s);
        remedies.dedup();
        format!("{stage} held up for {:.2}. Try {}", Si(longest_s, "s"), remedies.join(", and "))
    }

    /// `late` has the receiver and the transmitter, where their own threads were held up.
    fn remedies(&self, [late_rx, late_tx]: [Option<&Side>; 2], holdup_s: f64) -> Vec<String> {
        let Chosen { rx, tx, latency_samples, rate_hz, .. } = self.chosen;
        let latency_ms = (1e3 * (*latency_samples as f64 / rate_hz + holdup_s)).ceil();
        let longer_latency = format!("--latency {latency_ms}ms");
        let mut remedies = Vec::new();

        // hopfade's own queues grow with the latency, and so does the time that a repeater has for a sample.
        let is_between = late_rx.is_none() && late_tx.is_none();
        let was_repeated_late = rx.is_some() && self.counters.transmit_losses() > 0;
        let is_overdue = was_repeated_late && 2.0 * holdup_s * rate_hz > *latency_samples as f64;
        if is_overdue || (is_between && tx.is_some()) {
            remedies.push(longer_latency.clone());
        }
        if is_between && (rx.is_none() || tx.is_none()) {
            remedies.push(if rx.is_some() { "a faster disk or reader" } else { "a faster input" }.into());
        }
        let overflowed = late_rx.filter(|_| self.counters.overflows.get() > Some(0));
        for (side, prefix) in [(overflowed, "rx"), (late_tx, "tx")] {
            match side.map(|side| &side.buffering) {
                Some(Buffering::Latency { longest_s }) if holdup_s < *longest_s => {
                    remedies.push(longer_latency.clone())
                }
                Some(Buffering::DeviceArgument(key)) => remedies.push(format!("more {key}, or none")),
                Some(Buffering::StreamArgument(key)) => {
                    remedies.push(format!("a larger `{key}` in --{prefix}-stream-args"))
                }
                Some(_) => remedies.push("a lower --rate, at which the radio's own buffers last longer".into()),
                None => {}
            }
        }
        match self.scheduling {
            Scheduling::TurnedOff => remedies.push("leaving out --no-priority".into()),
            Scheduling::NotAllowed => {
                remedies.push("real-time priority, which on Linux needs root or an `rtprio` limit".into())
            }
            _ if remedies.is_empty() => remedies.push(longer_latency),
            _ => {}
        }
        remedies
    }
}
