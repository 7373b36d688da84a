//! A run's radios: starting them, and saying what they chose and counted.

use serde::Serialize;

use super::Options;
use super::ends::Ends;
use super::plan::Plan;
use crate::base::error::{Result, require};
use crate::cli::print;
use crate::radio::Radios;
use crate::radio::settings::{Chosen, Counters, Side, Started, Timing};

pub fn start(radios: Radios, options: &Options, ends: &Ends, plan: &Plan) -> Result<Started> {
    if !options.quiet {
        print_chosen(radios.chosen());
    }
    let (schedule, mut retune) = (&plan.chain.schedule, None);
    if options.radio.retune {
        require!(schedule.mean_dwell().is_finite(), "--retune needs hops; give --hop-carriers or --hop-file");
        retune = ends.setup.carrier_hz.map(|carrier_hz| (schedule.clone(), carrier_hz));
    }
    let lookahead = plan.chain.latency() as u64;
    let stretch = 1.0 + 1e-6 * options.channel.impairments.clock_ppm;
    radios.start(Timing { start: plan.job.start, skip: plan.job.skip as u64, lookahead, stretch, retune })
}

#[derive(Debug, Serialize)]
pub struct RadioSummary<'a> {
    rx: Option<Side>,
    tx: Option<Side>,
    #[serde(flatten)]
    pub counters: &'a Counters,
}

impl<'a> RadioSummary<'a> {
    pub fn of(chosen: &Chosen, counters: &'a Counters) -> Self {
        Self { rx: chosen.rx.clone(), tx: chosen.tx.clone(), counters }
    }

    pub fn warnings(&self) -> Vec<String> {
        if !self.counters.show_a_loss() {
            return Vec::new();
        }
        let advice = "if the CPU keeps up, try a longer --latency, or real-time priority (`chrt -f 10` on Linux)";
        vec![format!("the radios lost samples: {}; {advice}", self.counts())]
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
fn print_chosen(chosen: &Chosen) {
    for (name, side) in [("RX", &chosen.rx), ("TX", &chosen.tx)] {
        let Some(side) = side else { continue };
        print::message(format_args!("{name}: {}", side.describe(Some(chosen.rate_hz))));
    }
}
