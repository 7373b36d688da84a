//! How a rig went, link by link and end by end. As JSON it is a network's `--stats`; what cannot be known is null.

use std::sync::atomic::Ordering;

use serde::Serialize;

use super::advice::Loss;
use super::description::about;
use super::plan::Rig;
use super::rounding;
use crate::base::error::{Error, Kind};
use crate::base::units::db_from_power;
use crate::format::convert::Extent;
use crate::format::encoding::Encoding;
use crate::host::priority::{self, Applied};
use crate::pipeline::{Ending, InputTally, Job, Outcome};
use crate::radio::settings::{Counters, Side};
use crate::settings::levels::{Levels, headroom_db};
use crate::text::document::spelling;

#[derive(Serialize)]
pub struct Account<'a> {
    pub sample_rate: f64,
    pub elapsed_s: f64,
    pub links: Vec<LinkAccount<'a>>,
    pub inputs: Vec<InputAccount<'a>>,
    pub outputs: Vec<OutputAccount<'a>>,
    pub radios: Vec<RadioAccount<'a>>,
    /// The failure, unless it is only that the output's reader has gone.
    pub error: Option<String>,
    #[serde(skip)]
    pub failure: Option<Error>,
    /// Whether the outputs were completed, as they are after a stream that failed part-way.
    #[serde(skip)]
    pub kept_outputs: bool,
    /// What deserves a warning even in a quiet run. Where no output was kept, it is what became of them.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct LinkAccount<'a> {
    from: &'a str,
    to: &'a str,
    #[serde(flatten)]
    pub figures: Figures,
    /// The share of the time in which its output was on its carrier.
    pub heard_share: f64,
    latency_samples: usize,
    #[serde(skip)]
    pub non_finite: u64,
}

/// What both `run` and `network` say of a link.
#[derive(Serialize)]
pub struct Figures {
    pub channel: String,
    pub seed: u64,
    pub kernel: String,
    /// These three are for each antenna. The output is counted whether it is heard or not.
    pub samples: u64,
    pub input_dbfs: f64,
    pub output_dbfs: f64,
    #[serde(flatten)]
    pub levels: Levels,
}

#[derive(Serialize)]
pub struct InputAccount<'a> {
    name: &'a str,
    /// Those for which a socket had no peer.
    pub absent_samples: u64,
}

#[derive(Serialize)]
pub struct OutputAccount<'a> {
    name: &'a str,
    pub samples: u64,
    pub absent_samples: u64,
    pub output_dbfs: f64,
    pub noise_dbfs: Option<f64>,
    seed: u64,
    pub clips: u64,
    /// Of I or Q, before any clipping.
    #[serde(skip)]
    pub peak_dbfs: f64,
    /// For a lone link that clipped, the gain that would not have.
    #[serde(skip)]
    pub safe_gain_db: Option<f64>,
}

#[derive(Debug, Serialize)]
pub struct RadioAccount<'a> {
    #[serde(skip_serializing_if = "String::is_empty")]
    name: String,
    rx: Option<&'a Side>,
    tx: Option<&'a Side>,
    #[serde(flatten)]
    pub counters: &'a Counters,
    #[serde(flatten)]
    pub priority: Applied,
}

fn dbfs(extent: Extent, samples: u64, antennas: usize) -> f64 {
    db_from_power(extent.energy / (samples.max(1) * antennas as u64) as f64)
}

impl<'a> Account<'a> {
    /// `absent` has the samples for which each input, and each output, had no peer.
    pub fn new(rig: &'a Rig, ending: Ending, absent: [Vec<u64>; 2], elapsed_s: f64) -> Self {
        let inputs = rig.description.inputs.iter().zip(&absent[0]);
        let mut account = Self {
            sample_rate: rig.rate_hz,
            elapsed_s,
            links: Vec::new(),
            inputs: inputs.map(|(entry, &absent_samples)| InputAccount { name: &entry.key, absent_samples }).collect(),
            outputs: Vec::new(),
            radios: Vec::new(),
            error: ending.failure.as_ref().filter(|error| error.kind() != Kind::ClosedPipe).map(ToString::to_string),
            failure: ending.failure,
            kept_outputs: ending.kept_outputs,
            warnings: Vec::new(),
        };
        for (index, outcome) in ending.links.iter().enumerate() {
            account.add_link(rig, index, outcome);
        }
        let mut ports = ending.outputs.iter();
        for (index, &absent_samples) in absent[1].iter().enumerate() {
            let whole = ports.by_ref().take(rig.delivered(index).len()).fold(Outcome::default(), Outcome::joined);
            account.add_output(rig, index, &whole, absent_samples);
        }
        for pair in &rig.radios {
            let Some(counters) = pair.counters.as_deref() else { continue };
            let radio = RadioAccount {
                name: spelling(&pair.title),
                rx: pair.chosen.rx.as_ref(),
                tx: pair.chosen.tx.as_ref(),
                counters,
                priority: priority::applied(),
            };
            if counters.show_a_loss() {
                let (cpu_headroom, scheduling) = (rig.cpu_headroom(), radio.priority.scheduling);
                let advice = Loss { chosen: &pair.chosen, counters, cpu_headroom, scheduling }.advice();
                account.warn(&pair.title, [format!("the radios lost samples: {}. {advice}", radio.counts())]);
            }
            account.radios.push(radio);
        }
        if !account.kept_outputs {
            account.warnings.clear();
        }
        account.warnings.extend(ending.notes);
        account
    }

    fn warn(&mut self, title: &str, notes: impl IntoIterator<Item = String>) {
        self.warnings.extend(notes.into_iter().map(|note| about(title, &note)));
    }

    fn add_link(&mut self, rig: &'a Rig, index: usize, outcome: &Outcome) {
        let (description, settled, link) = (rig.description, &rig.settled[index], &rig.links[index]);
        let (entry, job, samples) = (&description.links[index], &link.job, link.progress.samples());
        self.warn(&entry.title, input_notes(outcome.inputs));
        self.warn(&entry.title, settled.setup.timeline.unreached(job.start + job.skip + samples as i64));
        let may_have_no_peer = rig.inputs[entry.from].entry.place.has_sockets() && !description.is_run();
        if samples == 0 && job.count != Some(0) && !may_have_no_peer {
            let note = if job.skip > 0 {
                "--skip passes the end of the input, so the output is empty"
            } else {
                "the input had no samples"
            };
            self.warn(&entry.title, [note.into()]);
        }
        self.links.push(LinkAccount {
            from: &description.inputs[entry.from].key,
            to: &description.outputs[entry.to].key,
            figures: Figures {
                channel: entry.settings.describe(&settled.setup.builder.fading),
                seed: entry.settings.fading.seed,
                kernel: link.chain.fading.scheme.kernel.to_string(),
                samples,
                input_dbfs: dbfs(outcome.inputs.extent, outcome.inputs.samples, link.chain.inputs()),
                output_dbfs: dbfs(outcome.extent, outcome.made, link.chain.outputs()),
                levels: settled.levels,
            },
            heard_share: (1.0 - link.unheard.load(Ordering::Relaxed) as f64 / samples.max(1) as f64).max(0.0),
            latency_samples: if job.lock_step { link.chain.latency() } else { 0 },
            non_finite: outcome.inputs.non_finite,
        });
    }

    fn add_output(&mut self, rig: &'a Rig, index: usize, whole: &Outcome, absent_samples: u64) {
        let (output, delivered) = (&rig.outputs[index], rig.delivered(index));
        let (samples, clips) = (delivered[0].samples(), delivered.iter().map(|port| port.clips()).sum::<u64>());
        let (name, job) = (&output.entry.name, output.fitted(Job::live(Encoding::NATIVE)));
        let lone_levels = rig.is_lone().then(|| rig.settled[0].levels);
        self.warn(name, rounding::warning(&lone_levels.unwrap_or_default(), &job, whole));

        let room_db = headroom_db(whole.extent, job.full_scale());
        let clipping_levels = lone_levels.filter(|_| clips > 0 && rig.description.is_run());
        let safe_gain_db =
            clipping_levels.map(|levels| ((levels.gain_db + output.backoff_db() + room_db) * 10.0).floor() / 10.0);
        if let Some((levels, gain_db)) = clipping_levels.zip(safe_gain_db) {
            // Absolute noise does not come down with the gain.
            let noise = if levels.noise.is_some_and(|noise| noise.snr_db.is_none()) {
                ", with --noise lowered as far,"
            } else {
                ""
            };
            let share = 100.0 * clips as f64 / (samples.max(1) * output.antennas as u64) as f64;
            self.warn(name, [format!("{clips} samples ({share:.3} %) clipped; --gain {gain_db}{noise} avoids it")]);
        } else if clips > 0 {
            let excess_db = (-room_db * 10.0).ceil() / 10.0;
            self.warn(
                name,
                [format!("{clips} samples clipped; lower its links' `gain` and its `noise` by {excess_db} dB")],
            );
        }
        self.outputs.push(OutputAccount {
            name: &output.entry.key,
            samples,
            absent_samples,
            output_dbfs: dbfs(whole.extent, whole.made, output.antennas / delivered.len()),
            noise_dbfs: output.noise_dbfs,
            seed: output.entry.settings.fading.seed,
            clips,
            peak_dbfs: 2.0 * db_from_power(whole.extent.highest.max(-whole.extent.lowest).into()),
            safe_gain_db,
        });
    }
}

/// What the user should know of the samples that came in.
fn input_notes(inputs: InputTally) -> Vec<String> {
    let mut notes = Vec::new();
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

impl RadioAccount<'_> {
    /// The counts that apply to the sides in use.
    pub fn counts(&self) -> String {
        let (rx, tx, counters) = (self.rx.is_some(), self.tx.is_some(), self.counters);
        let counts = [
            (rx, "overflows", &counters.overflows),
            (counters.lost_samples.get() > Some(0), "lost samples", &counters.lost_samples),
            (tx, "underflows", &counters.underflows),
            (tx, "late packets", &counters.late_packets),
            (counters.dropped_samples.get() > Some(0), "dropped samples", &counters.dropped_samples),
            (counters.slips.get().is_some(), "slips", &counters.slips),
            (counters.retunes.get().is_some(), "retunes", &counters.retunes),
        ];
        let shown = counts.into_iter().filter(|count| count.0).map(|(_, name, counter)| {
            format!("{name} {}", counter.get().map_or("unknown".into(), |count| count.to_string()))
        });
        shown.collect::<Vec<_>>().join(", ")
    }
}
