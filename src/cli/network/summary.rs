//! How a network went, link by link: the `--stats` file, and the tables printed at the end.

use std::sync::atomic::Ordering;

use serde::Serialize;

use super::plan::Plan;
use super::streams::Ports;
use crate::base::error::Kind;
use crate::base::units::{Si, db_from_power};
use crate::cli::print;
use crate::cli::run::{RadioSummary, input_notes, rounding_warning};
use crate::format::convert::Extent;
use crate::pipeline::network::{Ending, Presence};
use crate::pipeline::{Outcome, Progress};
use crate::rig::file::NetworkFile;
use crate::settings::levels::{Levels, headroom_db};

#[derive(Serialize)]
pub struct Summary<'a> {
    sample_rate: f64,
    elapsed_s: f64,
    links: Vec<LinkSummary<'a>>,
    inputs: Vec<InputSummary<'a>>,
    outputs: Vec<OutputSummary<'a>>,
    radios: Vec<Named<'a, RadioSummary<'a>>>,
    error: Option<String>,
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// What timelines' times and levels count from.
    #[serde(skip)]
    origins: Vec<String>,
}

#[derive(Serialize)]
struct LinkSummary<'a> {
    from: &'a str,
    to: &'a str,
    channel: String,
    seed: u64,
    kernel: String,
    samples: u64,
    input_dbfs: f64,
    /// Heard or not.
    output_dbfs: f64,
    /// The share of the time in which its output was on its carrier.
    heard_share: f64,
    latency_samples: usize,
    #[serde(flatten)]
    levels: Levels,
}

#[derive(Serialize)]
struct InputSummary<'a> {
    name: &'a str,
    /// Those for which a socket had no peer.
    absent_samples: u64,
}

#[derive(Serialize)]
struct OutputSummary<'a> {
    name: &'a str,
    samples: u64,
    absent_samples: u64,
    output_dbfs: f64,
    noise_dbfs: Option<f64>,
    seed: u64,
    clips: u64,
}

#[derive(Serialize)]
struct Named<'a, T> {
    name: &'a str,
    #[serde(flatten)]
    summary: T,
}

/// What was counted as the network ran.
pub struct Counts<'a> {
    pub inputs: &'a [Ports],
    pub outputs: &'a [Ports],
    pub presence: &'a Presence,
    /// For each outlet.
    pub delivered: &'a [Progress],
}

impl Counts<'_> {
    fn absent(&self, ports: &Ports) -> u64 {
        ports.sockets.iter().map(|&socket| self.presence.skipped(socket)).max().unwrap_or(0)
    }
}

fn dbfs(extent: Extent, samples: u64, antennas: usize) -> f64 {
    db_from_power(extent.energy / (samples.max(1) * antennas as u64) as f64)
}

impl<'a> Summary<'a> {
    pub fn new(file: &'a NetworkFile, plan: &'a Plan, counts: &Counts, ending: &Ending, elapsed_s: f64) -> Self {
        let inputs = file.inputs.iter().zip(counts.inputs);
        let mut summary = Self {
            sample_rate: plan.rate_hz,
            elapsed_s,
            links: Vec::new(),
            inputs: inputs
                .map(|(entry, ports)| InputSummary { name: &entry.name, absent_samples: counts.absent(ports) })
                .collect(),
            outputs: Vec::new(),
            radios: Vec::new(),
            error: ending.failure.as_ref().filter(|error| error.kind() != Kind::ClosedPipe).map(ToString::to_string),
            warnings: ending.notes.clone(),
            origins: Vec::new(),
        };
        for (index, outcome) in ending.links.iter().enumerate() {
            summary.add_link(file, plan, index, outcome);
        }
        for index in 0..plan.outputs.len() {
            summary.add_output(plan, counts, index, ending);
        }
        for paired in &plan.radios {
            let Some(counters) = &paired.counters else { continue };
            let radio = RadioSummary::of(&paired.chosen, counters);
            summary.warnings.extend(radio.warnings().iter().map(|warning| format!("{}: {warning}", paired.title)));
            summary.radios.push(Named { name: &paired.title, summary: radio });
        }
        summary
    }

    fn add_link(&mut self, file: &'a NetworkFile, plan: &Plan, index: usize, outcome: &Outcome) {
        let (entry, link) = (&file.links[index], &plan.links[index]);
        let samples = link.progress.samples.load(Ordering::Relaxed);
        self.warnings.extend(input_notes(outcome).iter().map(|note| format!("{}: {note}", entry.title)));
        let timeline = &plan.setups[index].timeline;
        self.warnings
            .extend(timeline.unreached(link.job.start + samples as i64).map(|note| format!("{}: {note}", entry.title)));
        self.origins.extend(timeline.origins.iter().map(|origin| format!("{}: {origin}", entry.title)));
        self.links.push(LinkSummary {
            from: &file.inputs[entry.from].name,
            to: &file.outputs[entry.to].name,
            channel: entry.settings.describe(&plan.setups[index].builder.fading),
            seed: entry.settings.fading.seed,
            kernel: link.chain.fading.scheme.kernel.to_string(),
            samples,
            input_dbfs: dbfs(outcome.inputs.extent, outcome.inputs.samples, link.chain.inputs()),
            output_dbfs: dbfs(outcome.extent, samples, link.chain.outputs()),
            heard_share: (1.0 - link.unheard.load(Ordering::Relaxed) as f64 / samples.max(1) as f64).max(0.0),
            latency_samples: if link.job.lock_step { link.chain.latency() } else { 0 },
            levels: plan.levels[index],
        });
    }

    fn add_output(&mut self, plan: &'a Plan, counts: &Counts, index: usize, ending: &Ending) {
        let (output, ports, mut whole) = (&plan.outputs[index], &counts.outputs[index], Outcome::default());
        for outcome in ports.indices.iter().filter_map(|&outlet| ending.outputs.get(outlet)) {
            whole.extent = whole.extent.join(outcome.extent);
            whole.rounding_energy += outcome.rounding_energy;
        }
        let delivered = ports.indices.iter().map(|&outlet| &counts.delivered[outlet]);
        let clips = delivered.map(|progress| progress.clipped.load(Ordering::Relaxed)).sum();
        let samples = counts.delivered[ports.indices[0]].samples.load(Ordering::Relaxed);
        let (name, job) = (&output.entry.name, output.job());
        if clips > 0 {
            let excess_db = (-headroom_db(whole.extent, job.full_scale()) * 10.0).ceil() / 10.0;
            self.warnings.push(format!(
                "{name}: {clips} samples clipped; lower its links' `gain` and its `noise` by {excess_db} dB"
            ));
        }
        self.warnings
            .extend(rounding_warning(&Levels::default(), &job, &whole).map(|warning| format!("{name}: {warning}")));
        self.outputs.push(OutputSummary {
            name,
            samples,
            absent_samples: counts.absent(ports),
            output_dbfs: dbfs(whole.extent, samples, output.antennas),
            noise_dbfs: output.noise_dbfs(plan.rate_hz).unwrap_or_default(),
            seed: output.entry.settings.fading.seed,
            clips,
        });
    }

    pub fn print(&self) {
        let mut links = vec![["link", "in (dBFS)", "out (dBFS)", "heard", "seed", "channel"].map(String::from)];
        links.extend(self.links.iter().map(|link| {
            [
                format!("{} to {}", link.from, link.to),
                format!("{:.1}", link.input_dbfs),
                format!("{:.1}", link.output_dbfs),
                format!("{:.1} %", 100.0 * link.heard_share),
                link.seed.to_string(),
                link.channel.clone(),
            ]
        }));
        let mut outputs = vec![["output", "samples", "level (dBFS)", "noise (dBFS)", "clipped"].map(String::from)];
        outputs.extend(self.outputs.iter().map(|output| {
            [
                output.name.into(),
                format!("{} ({:.4})", output.samples, Si(output.samples as f64 / self.sample_rate, "s")),
                format!("{:.1}", output.output_dbfs),
                output.noise_dbfs.map_or("none".into(), |dbfs| format!("{dbfs:.1}")),
                output.clips.to_string(),
            ]
        }));
        print::message(format_args!("{}\n\n{}", print::columns(&links), print::columns(&outputs)));
        self.origins.iter().for_each(print::message);
        let inputs = self.inputs.iter().map(|input| ("input", input.name, input.absent_samples));
        let outputs = self.outputs.iter().map(|output| ("output", output.name, output.absent_samples));
        for (side, name, samples) in inputs.chain(outputs).filter(|end| end.2 > 0) {
            print::message(format_args!("{side} `{name}` had no peer for {samples} samples"));
        }
        for Named { name, summary } in &self.radios {
            print::message(format_args!("radio {name}: {}", summary.counts()));
        }
    }
}
