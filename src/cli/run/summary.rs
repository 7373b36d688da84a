//! How a run went: the `--stats` file, and the lines printed at the end.

use std::sync::atomic::Ordering;

use serde::Serialize;

use super::Options;
use super::ends::Ends;
use super::plan::Plan;
use super::radios::RadioSummary;
use super::status::Status;
use super::streams::Closed;
use crate::base::error::Kind;
use crate::base::limits;
use crate::base::units::{Si, db_from_power};
use crate::cli::print;
use crate::pipeline::Outcome;
use crate::propagation::timeline::{Column, Timeline};
use crate::report::HopReview;
use crate::rig::rounding;
use crate::settings::levels::{Levels, headroom_db};
use crate::text::quantity::Unit;
use crate::text::timeline_file::COLUMNS;

/// What cannot be known is null.
#[derive(Debug, Serialize)]
pub struct Summary<'a> {
    channel: String,
    transmit_antennas: usize,
    receive_antennas: usize,
    seed: u64,
    kernel: String,
    threads: usize,
    sample_rate: f64,
    carriers: usize,
    carrier_hz: f64,
    /// Of the two nearest carriers.
    nearest_separation_hz: Option<f64>,
    nearest_correlation: Option<f64>,
    /// These three are for each antenna.
    samples: u64,
    input_dbfs: f64,
    output_dbfs: f64,
    /// Of I or Q, before any clipping.
    peak_dbfs: f64,
    clips: u64,
    /// The `--gain` that would have avoided them.
    safe_gain_db: Option<f64>,
    non_finite: u64,
    #[serde(flatten)]
    levels: Levels,
    cfo_hz: f64,
    clock_ppm: f64,
    elapsed_s: f64,
    real_time_factor: f64,
    cpu_headroom: f64,
    /// From the input to the output, where both are live. Files are aligned.
    latency_samples: u64,
    latency_s: f64,
    #[serde(flatten)]
    radio: Option<RadioSummary<'a>>,
    pub error: Option<String>,
    #[serde(skip)]
    changes: Vec<String>,
    /// What the timeline's times and levels count from.
    #[serde(skip)]
    origins: Vec<String>,
    #[serde(skip)]
    formats: String,
    #[serde(skip)]
    notes: Vec<String>,
}

impl<'a> Summary<'a> {
    pub fn new(
        options: &Options,
        ends: &Ends,
        plan: &Plan,
        status: &'a Status,
        outcome: &Outcome,
        closed: &Closed,
    ) -> Self {
        let (Plan { job, levels, chain, .. }, elapsed_s) = (plan, status.started.elapsed().as_secs_f64());
        let (samples, clips, inputs, extent) = (status.samples(), status.clips(), outcome.inputs, outcome.extent);
        let (design, schedule, form) = (&chain.fading, &chain.schedule, ends.output_forms[0]);
        let backoff_db = if ends.output.radio().is_some() { options.radio.backoff_db() } else { 0.0 };
        let latency_s = status.latency_s.unwrap_or(0.0);
        let review = HopReview::new(&ends.setup.builder, options.channel.hopping.is_set());
        let unreached = ends.setup.timeline.unreached(job.start + job.skip + samples as i64);
        Self {
            channel: options.channel.describe(&ends.setup.builder.fading),
            transmit_antennas: chain.inputs(),
            receive_antennas: chain.outputs(),
            seed: options.channel.fading.seed,
            kernel: design.scheme.kernel.to_string(),
            threads: job.threads,
            sample_rate: status.rate_hz,
            carriers: schedule.carriers_hz().len(),
            carrier_hz: schedule.hop_at(job.start + job.skip).carrier_hz,
            nearest_separation_hz: review.nearest.map(|nearest| nearest.0),
            nearest_correlation: review.nearest.map(|nearest| nearest.1),
            samples,
            input_dbfs: db_from_power(inputs.extent.energy / (inputs.samples.max(1) * chain.inputs() as u64) as f64),
            output_dbfs: db_from_power(extent.energy / (samples.max(1) * chain.outputs() as u64) as f64),
            peak_dbfs: 2.0 * db_from_power(extent.highest.max(-extent.lowest).into()),
            clips,
            safe_gain_db: (clips > 0)
                .then(|| ((levels.gain_db + backoff_db + headroom_db(extent, job.full_scale())) * 10.0).floor() / 10.0),
            non_finite: inputs.non_finite,
            levels: *levels,
            cfo_hz: options.channel.impairments.cfo,
            clock_ppm: options.channel.impairments.clock_ppm,
            elapsed_s,
            real_time_factor: samples as f64 / status.rate_hz / elapsed_s,
            cpu_headroom: status.cpu_headroom(),
            latency_samples: (latency_s * status.rate_hz).round() as u64,
            latency_s,
            radio: status.live.as_ref().map(|live| RadioSummary::of(&live.chosen, &live.counters)),
            error: closed.failure.as_ref().filter(|error| error.kind() != Kind::ClosedPipe).map(ToString::to_string),
            changes: plan.chain.playback.iter().flat_map(|course| ranges(&course.read())).collect(),
            origins: ends.setup.timeline.origins.clone(),
            formats: format!("{} to {} {}", ends.input_encoding, form.container, form.encoding).replace("raw ", ""),
            notes: [review.warnings, notes(plan, outcome, samples), Vec::from_iter(unreached), closed.notes.clone()]
                .concat(),
        }
    }

    /// What deserves a warning even in a quiet run.
    pub fn warnings(&self) -> Vec<String> {
        let clipping = self.safe_gain_db.map(|gain_db| {
            // Absolute noise does not come down with the gain.
            let noise = if self.levels.noise.is_some_and(|noise| noise.snr_db.is_none()) {
                ", with --noise lowered as far,"
            } else {
                ""
            };
            format!(
                "{} samples ({:.3} %) clipped; --gain {gain_db}{noise} avoids it",
                self.clips,
                100.0 * self.clips as f64 / (self.samples.max(1) * self.receive_antennas as u64) as f64
            )
        });
        let losses = self.radio.iter().flat_map(RadioSummary::warnings);
        self.notes.iter().cloned().chain(clipping).chain(losses).collect()
    }

    pub fn print(&self) {
        let mut rows = vec![["channel".to_owned(), self.channel.clone()]];
        let mut row = |name: &str, text: String| rows.push([name.to_owned(), text]);
        let carrier = Si(self.carrier_hz, "Hz");
        row(
            "carrier",
            if self.carriers > 1 {
                format!("hopping over {}, starting on {carrier}", self.carriers)
            } else {
                carrier.to_string()
            },
        );
        if let Some((separation_hz, correlation)) = self.nearest_separation_hz.zip(self.nearest_correlation) {
            row(
                "hops",
                format!("the nearest carriers, {:.4} apart, correlate by {correlation:.3}", Si(separation_hz, "Hz")),
            );
        }
        row("seed", self.seed.to_string());
        let duration = Si(self.samples as f64 / self.sample_rate, "s");
        row(
            "samples",
            format!("{} at {} ({duration:.4}), {}", self.samples, Si(self.sample_rate, "S/s"), self.formats),
        );
        row(
            "level",
            format!(
                "in {:.1} dBFS, gain {} dB, out {:.1} dBFS, peak {:.1} dBFS",
                self.input_dbfs, self.levels.gain_db, self.output_dbfs, self.peak_dbfs
            ),
        );
        row("clipping", if self.clips == 0 { "none".into() } else { format!("{} samples", self.clips) });
        if let Some(noise) = self.levels.noise {
            let floor =
                self.levels.floor_dbfs.map_or(String::new(), |dbfs| format!(", above a floor of {dbfs:.1} dBFS"));
            let how = self
                .levels
                .active_share
                .map_or("as given".into(), |share| format!("measured over the active {:.0} %{floor}", 100.0 * share));
            let snr = noise.snr_db.zip(self.levels.signal_power_dbfs).map_or(String::new(), |(snr_db, signal_dbfs)| {
                format!(
                    ", for SNR {snr_db} dB in {} on an input of {signal_dbfs:.1} dBFS ({how})",
                    Si(noise.noise_bandwidth_hz, "Hz")
                )
            });
            row("noise", format!("{:.1} dBFS{snr}", noise.noise_dbfs));
        }
        if self.cfo_hz != 0.0 || self.clock_ppm != 0.0 {
            row("offsets", format!("frequency {}, clock {} ppm", Si(self.cfo_hz, "Hz"), self.clock_ppm));
        }
        if !self.changes.is_empty() {
            row("timeline", self.changes.join(", "));
        }
        if !self.origins.is_empty() {
            row("", self.origins.join(", and "));
        }
        if self.latency_samples > 0 {
            let exactness =
                if self.radio.as_ref().is_some_and(|radio| !radio.counters.latency_exact.load(Ordering::Relaxed)) {
                    "about "
                } else {
                    ""
                };
            row("latency", format!("{exactness}{} samples ({:.4})", self.latency_samples, Si(self.latency_s, "s")));
        }
        let threads = if self.threads == 1 { "1 thread".into() } else { format!("{} threads", self.threads) };
        match &self.radio {
            Some(radio) => {
                row("radio", radio.counts());
                row(
                    "speed",
                    format!("{:.0} % CPU headroom, {} kernel, {threads}", 100.0 * self.cpu_headroom, self.kernel),
                );
            }
            None => {
                let speed = Si(self.samples as f64 / self.elapsed_s, "S/s");
                row(
                    "speed",
                    format!(
                        "{speed:.3}, {:.1} times real time, {} kernel, {threads}",
                        self.real_time_factor, self.kernel
                    ),
                );
            }
        }
        print::message(print::columns(&rows));
    }
}

/// Each column of a timeline, with its lowest and highest value.
fn ranges(timeline: &Timeline) -> Vec<String> {
    let range = |(column, unit, _): (Column, Unit, &str)| {
        let text = |value: f64| match (column, unit) {
            (Column::Noise, _) if value <= -limits::LEVEL_DB => "off".into(),
            (Column::Noise, _) => format!("{value:.1} dBFS"),
            (_, Unit::Decibels) => format!("{value:.1} dB"),
            _ => format!("{:.4}", Si(value, if unit == Unit::Hertz { "Hz" } else { "s" })),
        };
        let mut ends =
            vec![text(timeline.values(column).reduce(f64::min)?), text(timeline.values(column).reduce(f64::max)?)];
        ends.dedup();
        Some(format!("{column} {}", ends.join(" to ")))
    };
    let bypass = timeline.bypasses().then(|| "bypass used".into());
    COLUMNS.into_iter().filter_map(range).chain(bypass).collect()
}

/// What the user should know of the samples that came in.
pub fn input_notes(outcome: &Outcome) -> Vec<String> {
    let (inputs, mut notes) = (outcome.inputs, Vec::new());
    if inputs.non_finite > 0 {
        notes.push(format!(
            "{} input samples were not finite and were taken as 0; the first is sample {}",
            inputs.non_finite, inputs.first_non_finite
        ));
    }
    if inputs.extent.highest.max(-inputs.extent.lowest) > 1e12 {
        notes.push("the input has values over 10^12 times full scale; is its format right?".into());
    }
    notes
}

/// What the user should know of the samples that went through.
fn notes(plan: &Plan, outcome: &Outcome, samples: u64) -> Vec<String> {
    let (job, mut notes) = (&plan.job, input_notes(outcome));
    notes.extend(plan.levels.doubt());
    notes.extend(rounding::warning(&plan.levels, job, outcome));
    if samples == 0 && job.count != Some(0) {
        notes.push(
            if job.skip > 0 {
                "--skip passes the end of the input, so the output is empty"
            } else {
                "the input had no samples"
            }
            .into(),
        );
    }
    notes
}
