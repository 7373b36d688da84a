//! `hopfade devices --test`: a radio's check, as text for a bug report.

use std::env::consts::{ARCH, OS};

use serde::Serialize;

use super::{Options, without_scheme};
use crate::base::error::{Result, require};
use crate::base::units::{Si, amplitude_from_db};
use crate::cli::print;
use crate::host::priority::{self, Applied};
use crate::host::{limits, stop};
use crate::radio::check::{self, Findings, Identity, Reception, Response, Tone, Trial};
use crate::radio::settings::Request;
use crate::radio::settings::{TRANSMIT_CEILING, Timekeeping};

const DURATIONS_S: std::ops::RangeInclusive<f64> = 0.1..=3600.0;
/// Each trial listens for a while, however short the test is.
const SHORTEST_WITH_CABLE_S: f64 = 5.0;
/// No crystal is this far out, so such a radio is not at the rate that it gives.
const WRONG_RATE: f64 = 0.02;

#[derive(Serialize)]
struct Report {
    version: &'static str,
    platform: String,
    #[serde(flatten)]
    priority: Applied,
    #[serde(flatten)]
    findings: Findings,
    sent_dbfs: Option<f64>,
    lowest_latency_s: Option<f64>,
    error: Option<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let (radio, rx_args) = (&options.radio, without_scheme(&options.args));
    require!(DURATIONS_S.contains(&options.duration), "--duration must be between 0.1 s and an hour");
    require!(!radio.retune, "--retune applies only to `run`; the test always times retunes");
    require!(
        options.transmitter.is_none() || radio.transmit,
        "--transmitter needs --transmit. Cable it with attenuators first; radiating needs a licence"
    );
    let tx_args = options.transmitter.as_deref().map(without_scheme).or(radio.transmit.then_some(rx_args));
    let [inputs, outputs] = radio.channel_counts();
    require!(inputs.max(outputs) <= limits::ANTENNAS, "at most {} channels can be tested at once", limits::ANTENNAS);
    let request = Request {
        rx: Some(radio.receiver(rx_args, inputs, Some(options.carrier))?),
        tx: tx_args.map(|args| radio.transmitter(args, outputs, Some(options.carrier))).transpose()?,
        rate_hz: options.rate,
        latency_s: radio.latency_s(),
    };
    if tx_args.is_none() && radio.sets_transmitter() {
        print::warnings(["without --transmit, the --tx options and --backoff do nothing"]);
    }
    stop::catch_signals(false)?;
    let least_s = if request.tx.is_some() { SHORTEST_WITH_CABLE_S } else { 0.0 };
    print::message(format_args!("Testing for about {}.", Si(options.duration.max(least_s), "s")));

    let (mut findings, sent_dbfs) = (Findings::default(), -radio.backoff_db());
    let amplitude = (amplitude_from_db(sent_dbfs) as f32).min(TRANSMIT_CEILING);
    let _priority = options.priority.begin();
    let outcome = check::run(&request, options.duration, amplitude, &mut findings);
    if findings.receiver.is_none() {
        return outcome;
    }
    let held_s = findings.trials.iter().filter(|trial| trial.holds).map(|trial| trial.latency_s);
    let report = Report {
        version: env!("CARGO_PKG_VERSION"),
        platform: format!("{OS} {ARCH}"),
        priority: priority::applied(),
        lowest_latency_s: held_s.reduce(f64::min),
        findings,
        sent_dbfs: tx_args.map(|_| sent_dbfs),
        error: outcome.as_ref().err().map(ToString::to_string),
    };
    if options.json { print::json(&report) } else { print::table(&report.rows()) }.and(outcome)
}

fn row(name: &str, text: String) -> [String; 2] {
    [name.to_owned(), text]
}

fn count(count: Option<u64>) -> String {
    count.map_or("unknown".into(), |count| count.to_string())
}

impl Report {
    fn rows(&self) -> Vec<[String; 2]> {
        let Findings { receiver, transmitter, reception, trials, tone } = &self.findings;
        let mut rows = vec![row("hopfade", format!("{} on {}", self.version, self.platform))];
        rows.push(row("priority", self.priority.to_string()));
        for (name, identity) in [("receiver", receiver), ("transmitter", transmitter)] {
            rows.extend(identity.iter().flat_map(|identity| identity_rows(name, identity)));
        }
        let rate_hz = receiver.as_ref().and_then(|receiver| receiver.settings.sample_rate).unwrap_or(f64::NAN);
        rows.extend(reception.iter().flat_map(|reception| reception_rows(reception, rate_hz)));
        rows.extend(trials.iter().map(trial_row));
        let best = trials.iter().find(|trial| trial.holds).or(trials.first());
        rows.extend(best.into_iter().zip(self.sent_dbfs).flat_map(|(trial, sent)| cable_rows(trial, sent, rate_hz)));
        rows.extend(tone.iter().flat_map(tone_rows));
        rows.extend(self.lowest_latency_s.map(|latency_s| row("lowest latency", format!("{:.3}", Si(latency_s, "s")))));
        rows.extend(self.error.clone().map(|error| row("error", error)));
        rows
    }
}

fn identity_rows(name: &str, identity: &Identity) -> Vec<[String; 2]> {
    let Identity { driver, hardware, settings, .. } = identity;
    let caution = if identity.known_driver { "" } else { " (new to hopfade, so treated with caution)" };
    let mut rows = vec![row(name, format!("soapy:{}: {hardware}, driver {driver}{caution}", settings.args))];
    if !identity.info.is_empty() {
        let pairs: Vec<String> = identity.info.iter().map(|(key, value)| format!("{key}={value}")).collect();
        rows.push(row("  details", pairs.join(", ")));
    }
    rows.push(row("  settings", settings.describe(None)));
    let (median, longest) = (Si(identity.retune_s, "s"), Si(identity.longest_retune_s, "s"));
    let timing = if identity.timed_retunes { "timed" } else { "not timed" };
    rows.push(row("  retune", format!("{median:.2}, at most {longest:.2}; {timing}")));
    rows
}

fn reception_rows(reception: &Reception, rate_hz: f64) -> Vec<[String; 2]> {
    let error = reception.measured_rate / rate_hz - 1.0;
    let verdict = if error.abs() > WRONG_RATE { ", which is NOT the rate that the radio gives" } else { "" };
    let rate = format!(
        "{:.6} over {:.2} by the host's clock ({:+.0} ppm){verdict}",
        Si(reception.measured_rate, "S/s"),
        Si(reception.duration_s, "s"),
        1e6 * error
    );
    let timestamps = match (reception.timestamps, reception.false_timestamps) {
        (Timekeeping::None, _) => "none".into(),
        (Timekeeping::False, _) => "do not run true, and are not used".into(),
        (Timekeeping::True, 0) => "run true".into(),
        (Timekeeping::True, jumps) => format!("run true, but for {jumps} that made no sense"),
    };
    vec![
        row("rate", rate),
        row("timestamps", timestamps),
        row(
            "losses",
            format!("overflows {}, lost samples {}", count(reception.overflows), count(reception.lost_samples)),
        ),
        row("idle level", format!("{:.1} dBFS", reception.level_dbfs)),
    ]
}

fn trial_row(trial: &Trial) -> [String; 2] {
    let delays = match (trial.delay_s, trial.last_delay_s) {
        _ if trial.holds => "holds".into(),
        (Some(first_s), Some(last_s)) => format!("fails; delay {:.6}, then {:.6}", Si(first_s, "s"), Si(last_s, "s")),
        _ => "fails; not all was heard".into(),
    };
    let [overflows, underflows, late, slips] =
        [trial.overflows, trial.underflows, trial.late_packets, trial.slips].map(count);
    row(
        &format!("latency {:.3}", Si(trial.latency_s, "s")),
        format!("{delays}; overflows {overflows}, underflows {underflows}, late packets {late}, slips {slips}"),
    )
}

fn cable_rows(trial: &Trial, sent_dbfs: f64, rate_hz: f64) -> Vec<[String; 2]> {
    let Some((delay_s, level_dbfs)) = trial.delay_s.zip(trial.level_dbfs) else { return Vec::new() };
    let (excess, latency) = ((delay_s - trial.latency_s) * rate_hz, Si(trial.latency_s, "s"));
    let mut rows = vec![
        row("delay", format!("{:.6}, which is --latency {latency:.3} {excess:+.0} samples", Si(delay_s, "s"))),
        row("level", format!("{level_dbfs:.1} dBFS for {sent_dbfs} dBFS sent ({:+.1} dB)", level_dbfs - sent_dbfs)),
    ];
    let skew = |skew: &Option<i64>| match skew {
        Some(0) => "the next channel is in step with the first".into(),
        Some(samples) => format!("the next channel is NOT in step: its delay differs by {samples:+} samples"),
        None => "the next channel did NOT hear the burst".into(),
    };
    rows.extend(trial.skews.iter().map(|it| row("alignment", skew(it))));
    rows
}

fn tone_rows(tone: &Tone) -> Vec<[String; 2]> {
    let verdict = |is_right: bool| if is_right { "" } else { ", which is WRONG" };
    let gain = |response: &Option<Response>, untested: &str| match response {
        Some(it) => {
            format!("{:+} dB changes the level by {:+.1} dB{}", it.step_db, it.level_change_db, verdict(it.is_right()))
        }
        None => format!("not tested, since {untested}"),
    };
    let (error, tolerance) = (Si(tone.frequency_error_hz.round() + 0.0, "Hz"), Si(tone.frequency_tolerance_hz, "Hz"));
    vec![
        row("frequency", format!("off by {error:.4}, of {tolerance:.2} allowed{}", verdict(tone.is_on_frequency()))),
        row("RX gain", gain(&tone.rx_gain, "its range is too small")),
        row("TX gain", gain(&tone.tx_gain, "--tx-gain leaves no room to lower it")),
    ]
}
