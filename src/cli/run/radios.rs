//! A run's radios: starting them, and saying what they chose and counted.

use serde::Serialize;

use super::Options;
use super::ends::Ends;
use crate::cli::print;
use crate::error::{Result, require};
use crate::pipeline::Job;
use crate::pipeline::chain::Chain;
use crate::stream::radio_settings::{Chosen, Counters, Side, Streams, Timing};
use crate::units::Si;

pub fn start(options: &Options, ends: &mut Ends, chain: &Chain, job: &Job) -> Result<Option<Streams>> {
    let Some(radios) = ends.radios.take() else { return Ok(None) };
    let schedule = &chain.parts.schedule;
    require!(
        !options.radio.retune || schedule.mean_dwell().is_finite(),
        "--retune needs hops; give --hop-carriers or --hop-file"
    );
    let retune =
        ends.setup.carrier_hz.filter(|_| options.radio.retune).map(|carrier_hz| (schedule.clone(), carrier_hz));
    radios
        .start(Timing { start: job.start, skip: job.skip as u64, lookahead: chain.latency() as u64, retune })
        .map(Some)
}

#[derive(Debug, Serialize)]
pub struct RadioSummary<'a> {
    rx: Option<Side>,
    tx: Option<Side>,
    #[serde(flatten)]
    pub counters: &'a Counters,
}

impl<'a> RadioSummary<'a> {
    pub fn new(chosen: Chosen, counters: &'a Counters) -> Self {
        Self { rx: chosen.rx, tx: chosen.tx, counters }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.counters.show_a_loss().then(|| format!("the radios lost samples: {}", self.counts())).into_iter().collect()
    }

    /// The counts that apply to the sides in use.
    pub fn counts(&self) -> String {
        let (rx, tx, counters) = (self.rx.is_some(), self.tx.is_some(), self.counters);
        let counts = [
            (rx, "overflows", &counters.overflows),
            (counters.lost_samples.get() > Some(0), "lost samples", &counters.lost_samples),
            (tx, "underflows", &counters.underflows),
            (tx, "late packets", &counters.late_packets),
            (counters.slips.get().is_some(), "slips", &counters.slips),
            (counters.retunes.get().is_some(), "retunes", &counters.retunes),
        ];
        let shown = counts.into_iter().filter(|count| count.0).map(|(_, name, counter)| {
            format!("{name} {}", counter.get().map_or("unknown".into(), |count| count.to_string()))
        });
        shown.collect::<Vec<_>>().join(", ")
    }
}

/// Says what the radios chose.
pub fn print_chosen(chosen: &Chosen) {
    for (name, side) in [("RX", &chosen.rx), ("TX", &chosen.tx)] {
        let Some(side) = side else { continue };
        let settings = [
            side.frequency_hz.map(|hz| Si(hz, "Hz").to_string()),
            Some(describe_rate(side, chosen.rate_hz)),
            side.gain_db.map(|db| format!("gain {db} dB")),
            side.antenna.as_ref().map(|antenna| format!("antenna {antenna}")),
            side.bandwidth_hz.map(|hz| format!("bandwidth {}", Si(hz, "Hz"))),
            side.offset_hz.map(|hz| describe_offset(side, hz, chosen.rate_hz)),
        ];
        print::message(format_args!("{name}: {}", settings.into_iter().flatten().collect::<Vec<_>>().join(", ")));
    }
}

fn describe_rate(side: &Side, channel_rate_hz: f64) -> String {
    match side.sample_rate {
        Some(rate_hz) if rate_hz != channel_rate_hz => {
            format!("{} (resampled from {})", Si(rate_hz, "S/s"), Si(channel_rate_hz, "S/s"))
        }
        _ => Si(channel_rate_hz, "S/s").to_string(),
    }
}

fn describe_offset(side: &Side, offset_hz: f64, channel_rate_hz: f64) -> String {
    let (offset, intact_hz) =
        (Si(offset_hz, "Hz"), side.sample_rate.unwrap_or(channel_rate_hz) / 2.0 - offset_hz.abs());
    if side.mixes_offset && intact_hz < channel_rate_hz / 2.0 {
        format!("offset {offset} (keep the signal within ±{:.4})", Si(intact_hz, "Hz"))
    } else {
        format!("offset {offset}")
    }
}
