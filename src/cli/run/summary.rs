//! How a run went: the `--stats` file, and the lines printed at the end.

use std::sync::atomic::Ordering;

use serde::Serialize;

use super::origins::Origins;
use crate::base::limits;
use crate::base::units::Si;
use crate::cli::{advice, print};
use crate::propagation::timeline::{Column, Timeline};
use crate::rig::{Account, Figures, RadioAccount, Rig};
use crate::text::quantity::Unit;
use crate::text::timeline_file::COLUMNS;

/// What cannot be known is null.
#[derive(Serialize)]
pub struct Summary<'a> {
    #[serde(flatten)]
    link: &'a Figures,
    transmit_antennas: usize,
    receive_antennas: usize,
    threads: usize,
    sample_rate: f64,
    carriers: usize,
    carrier_hz: f64,
    /// Of the two nearest carriers.
    nearest_separation_hz: Option<f64>,
    nearest_correlation: Option<f64>,
    /// Of I or Q, before any clipping.
    peak_dbfs: f64,
    clips: u64,
    /// The `--gain` that would have avoided them.
    safe_gain_db: Option<f64>,
    non_finite: u64,
    cfo_hz: f64,
    clock_ppm: f64,
    elapsed_s: f64,
    real_time_factor: f64,
    cpu_headroom: f64,
    /// From the input to the output, where both are live. Files are aligned.
    latency_samples: u64,
    latency_s: f64,
    #[serde(flatten)]
    radio: Option<&'a RadioAccount<'a>>,
    error: Option<&'a str>,
    from: Origins,
    #[serde(skip)]
    rig: &'a Rig<'a>,
}

impl<'a> Summary<'a> {
    pub fn new(rig: &'a Rig, account: &'a Account) -> Self {
        let (link, output, settled) = (&account.links[0], &account.outputs[0], &rig.settled[0]);
        let (chain, job, impairments) =
            (&rig.links[0].chain, &rig.links[0].job, &rig.description.links[0].settings.impairments);
        let latency_samples = rig.latency(0).unwrap_or(0);
        Self {
            link: &link.figures,
            transmit_antennas: chain.inputs(),
            receive_antennas: chain.outputs(),
            threads: job.threads,
            sample_rate: rig.rate_hz,
            carriers: chain.schedule.carriers_hz().len(),
            carrier_hz: chain.schedule.hop_at(job.start + job.skip).carrier_hz,
            nearest_separation_hz: settled.nearest.map(|nearest| nearest.0),
            nearest_correlation: settled.nearest.map(|nearest| nearest.1),
            peak_dbfs: output.peak_dbfs,
            clips: output.clips,
            safe_gain_db: output.safe_gain_db,
            non_finite: link.non_finite,
            cfo_hz: impairments.cfo,
            clock_ppm: impairments.clock_ppm,
            elapsed_s: account.elapsed_s,
            real_time_factor: link.figures.samples as f64 / rig.rate_hz / account.elapsed_s,
            cpu_headroom: rig.cpu_headroom(),
            latency_samples,
            latency_s: latency_samples as f64 / rig.rate_hz,
            radio: account.radios.first(),
            error: account.error.as_deref(),
            from: Origins::of(rig),
            rig,
        }
    }

    pub fn text(&self) -> String {
        let Rig { inputs, outputs, settled, links, .. } = self.rig;
        let (link, setup, form) = (self.link, &settled[0].setup, outputs[0].forms[0]);
        let formats = format!("{} to {} {}", inputs[0].encoding, form.container, form.encoding).replace("raw ", "");
        let changes = Vec::from_iter(links[0].chain.playback.iter().flat_map(|playback| ranges(&playback.read())));

        let mut rows = vec![["input".to_owned(), self.from.describe(self.sample_rate, setup.carrier_hz)]];
        rows.push(["channel".to_owned(), link.channel.clone()]);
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
        row("seed", link.seed.to_string());
        let duration = Si(link.samples as f64 / self.sample_rate, "s");
        row("samples", format!("{} at {} ({duration:.4}), {}", link.samples, Si(self.sample_rate, "S/s"), formats));
        row(
            "level",
            format!(
                "in {:.1} dBFS, gain {} dB, out {:.1} dBFS, peak {:.1} dBFS",
                link.input_dbfs, link.levels.gain_db, link.output_dbfs, self.peak_dbfs
            ),
        );
        row("clipping", if self.clips == 0 { "none".into() } else { format!("{} samples", self.clips) });
        if let Some(noise) = link.levels.noise {
            let floor =
                link.levels.floor_dbfs.map_or(String::new(), |dbfs| format!(", above a floor of {dbfs:.1} dBFS"));
            let how = link
                .levels
                .active_share
                .map_or("as given".into(), |share| format!("measured over the active {:.0} %{floor}", 100.0 * share));
            let snr = noise.snr_db.zip(link.levels.signal_power_dbfs).map_or(String::new(), |(snr_db, signal_dbfs)| {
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
        if !changes.is_empty() {
            row("timeline", changes.join(", "));
        }
        if !setup.timeline.origins.is_empty() {
            row("", setup.timeline.origins.join(", and "));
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
                row("priority", radio.priority.to_string());
                row(
                    "speed",
                    format!("{:.0} % CPU headroom, {} kernel, {threads}", 100.0 * self.cpu_headroom, link.kernel),
                );
            }
            None => {
                let speed = Si(link.samples as f64 / self.elapsed_s, "S/s");
                row(
                    "speed",
                    format!(
                        "{speed:.3}, {:.1} times real time, {} kernel, {threads}",
                        self.real_time_factor, link.kernel
                    ),
                );
            }
        }
        rows.extend(advice::on_default(self.rig, 0));
        print::columns(&rows)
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
