//! Sends marks from a transmitter to a receiver as a run would repeat them, at shorter or longer latencies.

use num_complex::Complex32;
use serde::Serialize;

use super::mark::{self, Heard, Mark};
use super::{UNHOPPED, read};
use crate::base::error::{Kind, Result};
use crate::base::units::db_from_power;
use crate::host::failure::failed;
use crate::radio::Radios;
use crate::radio::find::Pair;
use crate::radio::settings::{Request, Started};

const LATENCIES_S: [f64; 9] = [1e-3, 2e-3, 5e-3, 0.01, 0.02, 0.05, 0.1, 0.2, LONGEST_LATENCY_S];
pub const LONGEST_LATENCY_S: f64 = 0.5;
/// The trials that the time is shared between: from 20 ms to either end of the list.
const TRIALS: f64 = 5.0;
/// A mark is listened for until this long, or this many samples, after the latency has passed.
const LISTEN_S: f64 = 0.25;
const LISTEN_SAMPLES: f64 = 2e6;
/// The most by which two radios' clocks are taken to differ.
const CLOCK_ERROR: f64 = 100e-6;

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

fn try_latency(radios: Radios, mark: &Mark, duration_s: f64) -> Result<Trial> {
    let (rate_hz, latency, one_device) = (radios.rates.rate_hz, radios.latency, radios.one_device);
    let listen = latency as usize + mark::LEN + (LISTEN_S * rate_hz).min(LISTEN_SAMPLES) as usize;
    let len = ((duration_s * rate_hz) as usize).max(2 * listen + mark::LEN);
    let sent_at = [mark::LEN, len - listen];

    let mut streams = radios.start(UNHOPPED)?;
    let windows = exchange(&mut streams, mark, sent_at, listen)?;
    let Started { source, sink, counters } = streams;
    drop(source);
    sink.map_or(Ok(Vec::new()), |sink| sink.finish())?;

    let [first, last] = windows.map(|window| mark.find(&window));
    let drift = if one_device { 1 } else { 2 + (CLOCK_ERROR * len as f64) as usize };
    let is_steady = matches!((&first, &last), (Some(first), Some(last)) if first.at.abs_diff(last.at) <= drift);
    let delay_s = |heard: &Option<Heard>| heard.as_ref().map(|heard| heard.at as f64 / rate_hz);
    Ok(Trial {
        latency_s: latency as f64 / rate_hz,
        holds: is_steady && !counters.show_a_loss() && counters.slips.get() < Some(1),
        delay_s: delay_s(&first),
        last_delay_s: delay_s(&last),
        level_dbfs: first.or(last).map(|heard| db_from_power(heard.power)),
        overflows: counters.overflows.get(),
        underflows: counters.underflows.get(),
        late_packets: counters.late_packets.get(),
        slips: counters.slips.get(),
    })
}

/// Answers each sample received with one of silence or of a mark, and keeps what is received from each mark's place on.
fn exchange(streams: &mut Started, mark: &Mark, sent_at: [usize; 2], listen: usize) -> Result<[Vec<Complex32>; 2]> {
    // Filled now, so that no page is first touched while streaming.
    let mut windows = [vec![Complex32::ONE; listen], vec![Complex32::ONE; listen]];
    let (mut room, mut answer) = (vec![Complex32::ZERO; 1 << 14], vec![Complex32::ZERO; 1 << 14]);
    let mut first = 0;
    while first < sent_at[1] + listen {
        let received = read(streams, &mut room)?;
        let answer = &mut answer[..received.len()];
        answer.fill(Complex32::ZERO);
        for (at, window) in sent_at.into_iter().zip(&mut windows) {
            copy_overlap((at, &mark.0), (first, answer));
            copy_overlap((first, received), (at, window));
        }
        streams.sink.as_mut().map_or(Ok(()), |sink| sink.write(bytemuck::cast_slice(answer)))?;
        first += received.len();
    }
    Ok(windows)
}

/// Copies the samples that two stretches of the stream share. Each is given with the place of its first.
fn copy_overlap((from_at, from): (usize, &[Complex32]), (to_at, to): (usize, &mut [Complex32])) {
    let (start, end) = (from_at.max(to_at), (from_at + from.len()).min(to_at + to.len()));
    if start < end {
        to[start - to_at..end - to_at].copy_from_slice(&from[start - from_at..end - from_at]);
    }
}
