//! Sends marks from a transmitter to a receiver as a run would repeat them, at shorter or longer latencies.

use num_complex::Complex32;
use serde::Serialize;

use super::exchange::{self, Burst, Exchange};
use super::mark::{self, Heard, Mark};
use crate::base::error::{Kind, Result};
use crate::base::units::db_from_power;
use crate::host::failure::failed;
use crate::radio::Radios;
use crate::radio::find::Pair;
use crate::radio::settings::Request;

const LATENCIES_S: [f64; 9] = [1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05, 0.1, 0.2, LONGEST_LATENCY_S];
pub const LONGEST_LATENCY_S: f64 = 0.5;
/// The trials that the time is shared between: from 20 ms to either end of the list.
const TRIALS: f64 = 5.0;
/// A mark is listened for until this long, or this many samples, after the latency has passed.
const LISTEN_S: f64 = 0.25;
const LISTEN_SAMPLES: f64 = 2e6;
/// The most by which two radios' clocks are taken to differ.
pub const CLOCK_ERROR: f64 = 100e-6;

/// How one latency fared.
#[derive(Debug, Serialize)]
pub struct Trial {
    pub latency_s: f64,
    /// Whether nothing was lost, and both marks came back with one delay.
    pub holds: bool,
    /// From receiving a sample to receiving it again, at the start and at the end.
    pub delay_s: Option<f64>,
    pub last_delay_s: Option<f64>,
    pub level_dbfs: Option<f64>,
    /// For each receiving channel after the first, the samples by which it heard the mark later than that one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub skews: Vec<Option<i64>>,
    pub overflows: Option<u64>,
    pub underflows: Option<u64>,
    pub late_packets: Option<u64>,
    pub slips: Option<u64>,
}

/// Starts at the request's latency, and goes down while latencies hold, or up until one does.
pub fn run(pair: &Pair, request: &Request, duration_s: f64, amplitude: f32, trials: &mut Vec<Trial>) -> Result<()> {
    let (mark, mut next_s) = (Mark::new(amplitude), Some(request.latency_s));
    while let Some(latency_s) = next_s {
        let radios = Radios::set_up(pair.clone(), request.rate_hz, latency_s);
        let trial = match radios.and_then(|radios| try_latency(radios, &mark, duration_s / TRIALS)) {
            // The latency is past what hopfade takes at this rate.
            Err(error) if error.kind() == Kind::Invalid && !trials.is_empty() => break,
            trial => trial?,
        };
        let descends = trials.first().unwrap_or(&trial).holds;
        let is_unheard = trial.delay_s.or(trial.last_delay_s).is_none();
        let lost_nothing = [trial.overflows, trial.underflows, trial.late_packets].iter().all(|&count| count < Some(1));
        // The radios' buffers can make the latency longer than was asked for.
        let is_least = trial.latency_s > 1.01 * latency_s;
        next_s = match (descends, trial.holds) {
            (true, true) if !is_least => LATENCIES_S.into_iter().rfind(|&shorter_s| shorter_s < latency_s),
            (false, false) if !(is_unheard && lost_nothing) => {
                LATENCIES_S.into_iter().find(|&longer_s| longer_s > 1.01 * trial.latency_s)
            }
            _ => None,
        };
        trials.push(trial);
    }
    if trials.iter().all(|trial| trial.delay_s.or(trial.last_delay_s).is_none()) {
        return Err(failed!(
            "the receiver did not hear the transmitter; check the cable, or raise --tx-gain or --rx-gain"
        ));
    }
    if !trials.iter().any(|trial| trial.holds) {
        return Err(failed!("no latency held; try a lower --rate"));
    }
    Ok(())
}

/// Each trial starts the streams afresh, and the channels must be in step every time.
pub fn check_alignment(trials: &[Trial]) -> Result<()> {
    match trials.iter().filter(|trial| trial.holds).flat_map(|trial| &trial.skews).find(|&&skew| skew != Some(0)) {
        Some(Some(skew)) => Err(failed!("the channels are {} samples out of step", skew.abs())),
        Some(None) => Err(failed!("only the first channel heard the transmitter; each needs a cable")),
        None => Ok(()),
    }
}

fn try_latency(radios: Radios, mark: &Mark, duration_s: f64) -> Result<Trial> {
    let (rate_hz, latency, one_device) = (radios.rates.rate_hz, radios.latency, radios.one_device);
    let listen = latency as usize + mark::LEN + (LISTEN_S * rate_hz).min(LISTEN_SAMPLES) as usize;
    let len = ((duration_s * rate_hz) as usize).max(2 * listen + mark::LEN);
    let bursts = [mark::LEN, len - listen].map(|at| Burst { at, samples: &mark.0 });
    let Exchange { windows, counters } = exchange::run(radios, bursts, listen)?;

    let [first, last] = windows.each_ref().map(|channels| mark.find(&channels[0]));
    let behind_first = |window: &Vec<Complex32>| Some(mark.find(window)?.at as i64 - first.as_ref()?.at as i64);
    let skews = windows[0][1..].iter().map(behind_first).collect();
    let drift = if one_device { 1 } else { 2 + (CLOCK_ERROR * len as f64) as usize };
    let is_steady = matches!((&first, &last), (Some(first), Some(last)) if first.at.abs_diff(last.at) <= drift);
    let delay_s = |heard: &Option<Heard>| heard.as_ref().map(|heard| heard.at as f64 / rate_hz);
    Ok(Trial {
        latency_s: latency as f64 / rate_hz,
        holds: is_steady && !counters.show_a_loss() && counters.slips.get() < Some(1),
        delay_s: delay_s(&first),
        last_delay_s: delay_s(&last),
        level_dbfs: first.or(last).map(|heard| db_from_power(heard.power)),
        skews,
        overflows: counters.overflows.get(),
        underflows: counters.underflows.get(),
        late_packets: counters.late_packets.get(),
        slips: counters.slips.get(),
    })
}
