//! Settles the latency, which must cover the radios' own buffers, and the size of the blocks within it.

use super::{BLOCK_SAMPLES, Radios, buffers};
use crate::base::error::{Result, require};
use crate::base::units::Si;
use crate::host::limits;

/// The latency is split into this many blocks, so that most of it is left as slack.
const BLOCKS_PER_LATENCY: u64 = 8;
/// Where the radios' buffers leave the host less than half of this, or of the latency, it is given all of it.
const HOST_SLACK_S: f64 = 0.02;

impl Radios {
    /// Only a repeater's latency depends on it, so only a repeater's receiver is watched.
    pub(super) fn find_rx_buffer(&mut self) -> Result<usize> {
        let Some(rx) = &mut self.rx else { return Ok(0) };
        let declared = if rx.front.driver.whole_buffers { rx.mtu } else { 0 };
        if self.tx.is_none() || !rx.front.driver.hides_buffers {
            return Ok(declared);
        }
        let seen = (buffers::watch(rx)?.as_secs_f64() * self.rates.rate_hz) as usize;
        Ok(declared.max(seen))
    }

    /// The time that samples spend in the drivers' own buffers on their way from the receiver to the transmitter.
    pub(super) fn buffered_s(&self) -> f64 {
        let (Some(_), Some(tx)) = (&self.rx, &self.tx) else { return 0.0 };
        let tx_buffers = tx.front.driver.conveyor.map_or(tx.front.driver.whole_buffers.into(), |it| it.in_flight);
        self.rx_buffer as f64 / self.rates.rate_hz + (tx_buffers * tx.mtu as u64) as f64 / self.rates.tx_rate_hz
    }

    pub(super) fn set_latency(&mut self, wanted_s: f64) -> Result<()> {
        let (buffered_s, slack_s, mut latency_s) = (self.buffered_s(), wanted_s.min(HOST_SLACK_S), wanted_s);
        if wanted_s > 0.0 && wanted_s < buffered_s + slack_s / 2.0 {
            latency_s = buffered_s + slack_s;
            self.notes.push(format!(
                "the radios' own buffers take {:.3}, so the latency is {:.3}, not {}",
                Si(buffered_s, "s"),
                Si(latency_s, "s"),
                Si(wanted_s, "s")
            ));
        }
        for rate_hz in [self.rates.rate_hz, self.rates.tx_rate_hz] {
            let samples = (latency_s * rate_hz).round();
            require!(
                (1.0..=limits::LATENCY_SAMPLES as f64).contains(&samples),
                "--latency {} is {samples} samples, and the limit is 1 to {}",
                Si(latency_s, "s"),
                limits::LATENCY_SAMPLES
            );
        }
        self.latency = (latency_s * self.rates.rate_hz).round() as u64;
        let slack = ((latency_s - buffered_s) * self.rates.rate_hz).round() as u64;
        self.block = (slack / BLOCKS_PER_LATENCY).clamp(*BLOCK_SAMPLES.start(), *BLOCK_SAMPLES.end()) as usize;
        Ok(())
    }
}
