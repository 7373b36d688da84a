//! A short check of a radio, through the same streams that a run uses.

mod cable;
mod exchange;
mod mark;
mod tone;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

pub use cable::Trial;
use num_complex::Complex32;
use serde::Serialize;
pub use tone::{Response, Tone};

use super::find::Pair;
use super::front::Front;
use super::{Radios, retune};
use crate::base::error::Result;
use crate::base::units::db_from_power;
use crate::format::convert::measure;
use crate::host::failure::failed;
use crate::host::stop;
use crate::radio::settings::{Request, Side, Started, Timekeeping, Timing};

const UNHOPPED: Timing = Timing { start: 0, skip: 0, lookahead: 0, stretch: 1.0, retune: None };
/// Retunes that are timed, and how far each goes.
const RETUNES: usize = 11;
const RETUNE_HZ: f64 = 1e6;
/// The share of the time that goes to receiving alone, where there is a cable to test as well.
const RECEIVING_SHARE: f64 = 1.0 / 3.0;

/// What was found, up to any failure.
#[derive(Debug, Default, Serialize)]
pub struct Findings {
    pub receiver: Option<Identity>,
    pub transmitter: Option<Identity>,
    pub reception: Option<Reception>,
    /// One for each latency that was tried through the cable.
    pub trials: Vec<Trial>,
    pub tone: Option<Tone>,
}

/// What a radio says of itself, how it was set, and how it tunes.
#[derive(Debug, Serialize)]
pub struct Identity {
    pub driver: String,
    /// Whether hopfade has an entry for the driver.
    pub known_driver: bool,
    pub hardware: String,
    pub info: BTreeMap<String, String>,
    #[serde(flatten)]
    pub settings: Side,
    /// The median and the longest.
    pub retune_s: f64,
    pub longest_retune_s: f64,
    pub timed_retunes: bool,
}

#[derive(Debug, Serialize)]
pub struct Reception {
    pub duration_s: f64,
    /// By the host's clock.
    pub measured_rate: f64,
    pub level_dbfs: f64,
    pub timestamps: Timekeeping,
    /// Those that did not follow from the ones before.
    pub false_timestamps: u64,
    pub overflows: Option<u64>,
    pub lost_samples: Option<u64>,
}

/// Checks the receiver of a request, and its transmitter if it has one, for about `duration_s`.
pub fn run(request: &Request, duration_s: f64, amplitude: f32, findings: &mut Findings) -> Result<()> {
    // Some radios' buffers are sized as they are opened, and must do for every trial.
    let pair = Pair::open(&Request { latency_s: request.latency_s.max(cable::LONGEST_LATENCY_S), ..request.clone() })?;
    let radios = Radios::set_up(pair.clone(), request.rate_hz, request.latency_s)?;
    let identify = |front: &Option<Front>, ends: &[Side]| {
        front.as_ref().zip(ends.first().cloned()).map(|(front, side)| identity(front, side)).transpose()
    };
    findings.receiver = identify(&pair.rx, &radios.rx_ends)?;
    findings.transmitter = identify(&pair.tx, &radios.tx_ends)?;
    drop(radios);

    let receiving_s = if pair.tx.is_some() { duration_s * RECEIVING_SHARE } else { duration_s };
    let receiver = Pair { tx: None, ..pair.clone() };
    findings.reception = Some(receive(Radios::set_up(receiver, request.rate_hz, request.latency_s)?, receiving_s)?);
    if pair.tx.is_some() {
        cable::run(&pair, request, duration_s - receiving_s, amplitude, &mut findings.trials)?;
    }
    let held = findings.trials.iter().filter(|trial| trial.holds);
    if let Some(safest) = held.max_by(|a, b| a.latency_s.total_cmp(&b.latency_s)) {
        findings.tone.insert(tone::run(&pair, request.rate_hz, amplitude, safest)?).check()?;
    }
    cable::check_alignment(&findings.trials)
}

fn identity(front: &Front, settings: Side) -> Result<Identity> {
    let here_hz = front.side.frequency_hz.unwrap_or_default();
    let there_hz = here_hz + if front.check_frequency(here_hz + RETUNE_HZ).is_ok() { RETUNE_HZ } else { -RETUNE_HZ };
    let times_s = retune::time_retunes(front, [there_hz, here_hz], RETUNES)?;
    let info = front.device.hardware_info().unwrap_or_default();
    Ok(Identity {
        driver: front.device.driver_key().unwrap_or_default(),
        known_driver: !front.driver.name.is_empty(),
        hardware: front.device.hardware_key().unwrap_or_default(),
        info: info.iter().map(|(key, value)| (key.to_owned(), value.to_owned())).collect(),
        settings,
        retune_s: times_s[RETUNES / 2],
        longest_retune_s: times_s[RETUNES - 1],
        timed_retunes: front.has_timed_tuning(),
    })
}

/// Reads some samples from a receiver, which ends only when a stop is asked for.
fn read<'a>(streams: &mut Started, room: &'a mut [Complex32]) -> Result<&'a [Complex32]> {
    let count = streams.source.as_mut().map_or(Ok(0), |source| source.read(room))?;
    if count == 0 || stop::requested() {
        return Err(failed!("stopped before the end of the check"));
    }
    Ok(&room[..count])
}

fn receive(radios: Radios, duration_s: f64) -> Result<Reception> {
    let (rate_hz, channels) = (radios.rates.rate_hz, radios.rx_ends[0].antennas());
    let mut streams = radios.start(UNHOPPED)?;
    let (counters, started) = (Arc::clone(&streams.counters), Instant::now());
    let (mut room, mut arrivals) = (vec![Complex32::ZERO; channels << 14], Vec::new());
    let (mut samples, mut energy) = (0.0, 0.0);
    while samples < duration_s * rate_hz {
        let block = read(&mut streams, &mut room)?;
        samples += (block.len() / channels) as f64;
        energy += measure(bytemuck::cast_slice(block)).energy;
        arrivals.push((samples, started.elapsed().as_secs_f64()));
    }
    Ok(Reception {
        duration_s: samples / rate_hz,
        measured_rate: measured_rate(&arrivals),
        level_dbfs: db_from_power(energy / samples / channels as f64),
        timestamps: counters.timekeeping.get().copied().unwrap_or(Timekeeping::None),
        false_timestamps: counters.false_stamps.get().unwrap_or(0) + counters.slips.get().unwrap_or(0),
        overflows: counters.overflows.get(),
        lost_samples: counters.lost_samples.get(),
    })
}

/// The rate that counts of samples and their times of arrival show. Buffers and the host only ever
/// make samples late, so it is taken between the promptest of the first third and of the last.
fn measured_rate(arrivals: &[(f64, f64)]) -> f64 {
    let third = arrivals.len().div_ceil(3);
    let mut rate_hz = arrivals.last().map_or(f64::NAN, |(samples, time_s)| samples / time_s);
    // Promptness is judged by the rate, so each pass improves on the last.
    for _ in 0..3 {
        let lateness = |(samples, time_s): &(f64, f64)| time_s - samples / rate_hz;
        let promptest = |part: &[(f64, f64)]| {
            part.iter().copied().min_by(|a, b| lateness(a).total_cmp(&lateness(b))).unwrap_or_default()
        };
        let (early, late) = (promptest(&arrivals[..third]), promptest(&arrivals[arrivals.len() - third..]));
        rate_hz = (late.0 - early.0) / (late.1 - early.1);
    }
    rate_hz
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_rate_is_measured_through_buffers_a_slow_start_and_a_stall() {
        let arrivals: Vec<(f64, f64)> = (1..=3000_u32)
            .map(|block| {
                // Blocks of 1000 samples at 1.00002 MS/s come sixteen at a time, and none in a stall at the end.
                let time_s = 0.3 + f64::from(block.next_multiple_of(16)) * 1e3 / 1.000_02e6;
                (f64::from(block) * 1e3, if block > 2900 { 4.0 } else { time_s })
            })
            .collect();
        assert!((super::measured_rate(&arrivals) - 1.000_02e6).abs() < 1e-3);
    }
}
