//! Sends a tone through the cable, to see that it comes back at its frequency and follows each gain.

use std::f64::consts::{PI, TAU};

use num_complex::{Complex32, Complex64};
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};
use serde::Serialize;

use super::cable::{CLOCK_ERROR, Trial};
use super::exchange::{self, Burst};
use crate::base::error::Result;
use crate::base::units::{Si, db_from_power};
use crate::host::failure::failed;
use crate::radio::Radios;
use crate::radio::find::Pair;
use crate::radio::front::Front;

const LEN: usize = 1 << 15;
/// It sits above the centre, so that a mirrored spectrum shows, and clear of the oscillators' leakage.
const TURNS_PER_SAMPLE: f64 = 0.125;
/// The bins on each side of the strongest that hold the rest of a tone, with a Hann window.
const SKIRT: usize = 2;
/// Two synthesisers on one crystal differ only by their steps.
const STEP_ERROR: f64 = 1e-6;
/// A gain is moved by this much, and the level must follow by at least the second.
const GAIN_STEP_DB: f64 = 12.0;
const LEAST_RESPONSE_DB: f64 = 2.0;

#[derive(Debug, Serialize)]
pub struct Tone {
    /// How far above where it should be it came back, and the most that the radios' crystals explain.
    pub frequency_error_hz: f64,
    pub frequency_tolerance_hz: f64,
    pub rx_gain: Option<Response>,
    pub tx_gain: Option<Response>,
}

#[derive(Debug, Serialize)]
pub struct Response {
    /// How much the gain was changed, and how much the level then did.
    pub step_db: f64,
    pub level_change_db: f64,
}

impl Response {
    pub fn is_right(&self) -> bool {
        self.level_change_db * self.step_db.signum() >= LEAST_RESPONSE_DB
    }
}

impl Tone {
    pub fn is_on_frequency(&self) -> bool {
        self.frequency_error_hz.abs() <= self.frequency_tolerance_hz
    }

    pub fn check(&self) -> Result<()> {
        if !self.is_on_frequency() {
            return Err(failed!("the signal comes back {:.4} from its frequency", Si(self.frequency_error_hz, "Hz")));
        }
        for (role, response) in [("receiver", &self.rx_gain), ("transmitter", &self.tx_gain)] {
            if response.as_ref().is_some_and(|response| !response.is_right()) {
                return Err(failed!(
                    "more gain in the {role} does not give more level; unless the receiver is overloaded, the driver's \
                     gain is automatic or reversed"
                ));
            }
        }
        Ok(())
    }
}

/// What the first receiving channel heard, with the settings as read back.
struct Heard {
    frequency_error_hz: f64,
    frequency_tolerance_hz: f64,
    level_db: f64,
    rx_gain_db: Option<f64>,
    tx_gain_db: Option<f64>,
}

/// `held` is a trial that held, whose latency and delay are used.
pub fn run(pair: &Pair, rate_hz: f64, amplitude: f32, held: &Trial) -> Result<Tone> {
    let listen = |pair: Pair| hear(Radios::set_up(pair, rate_hz, held.latency_s)?, amplitude, held);
    let usual = listen(pair.clone())?;
    let response = |pair: Pair, step_db: f64| -> Result<Response> {
        Ok(Response { step_db, level_change_db: listen(pair)?.level_db - usual.level_db })
    };
    // The transmitter goes first, since a receiver whose gain is left to its driver keeps the last one given.
    let mut tx_gain = None;
    // It is never made louder than the user asked.
    if let Some((tx, step_db)) = stepped(&pair.tx, usual.tx_gain_db, &[-GAIN_STEP_DB])? {
        tx_gain = Some(response(Pair { tx: Some(tx), ..pair.clone() }, step_db)?);
    }
    let mut rx_gain = None;
    if let Some((rx, step_db)) = stepped(&pair.rx, usual.rx_gain_db, &[-GAIN_STEP_DB, GAIN_STEP_DB])? {
        rx_gain = Some(response(Pair { rx: Some(rx), ..pair.clone() }, step_db)?);
    }
    let Heard { frequency_error_hz, frequency_tolerance_hz, .. } = usual;
    Ok(Tone { frequency_error_hz, frequency_tolerance_hz, rx_gain, tx_gain })
}

/// The front with its gain moved by the first of the steps that its range has room for, and that step.
fn stepped(front: &Option<Front>, gain_db: Option<f64>, steps_db: &[f64]) -> Result<Option<(Front, f64)>> {
    let Some((mut front, gain_db)) = front.clone().zip(gain_db) else { return Ok(None) };
    let range = front.lowest_gain()?..=front.gain_range()?.maximum;
    let Some(&step_db) = steps_db.iter().find(|&step_db| range.contains(&(gain_db + step_db))) else { return Ok(None) };
    front.ends.iter_mut().for_each(|end| end.gain_db = Some(gain_db + step_db));
    Ok(Some((front, step_db)))
}

fn hear(radios: Radios, amplitude: f32, held: &Trial) -> Result<Heard> {
    let (rx, tx, rate_hz) = (radios.rx_ends[0].clone(), radios.tx_ends[0].clone(), radios.rates.rate_hz);
    let (rx_hz, tx_hz) = (rx.frequency_hz.unwrap_or_default(), tx.frequency_hz.unwrap_or_default());
    let error = if radios.one_device { STEP_ERROR } else { CLOCK_ERROR };

    // The delay differs between runs where it is not exact, so the tone lasts for a latency on either side.
    let margin = radios.latency as usize;
    let turn = |index: usize| Complex64::from_polar(amplitude.into(), TAU * TURNS_PER_SAMPLE * index as f64);
    let tone = Vec::from_iter((0..LEN + 2 * margin).map(turn).map(|it| Complex32::new(it.re as f32, it.im as f32)));
    let listen = (held.delay_s.unwrap_or(held.latency_s) * rate_hz) as usize + margin + LEN;
    let bursts = [Burst { at: 0, samples: &[] }, Burst { at: listen, samples: &tone }];
    let [silent, sounding] =
        exchange::run(radios, bursts, listen)?.windows.map(|channels| spectrum(&channels[0][listen - LEN..]));

    // Leakage and spurs are in both.
    let added = |bin: usize| sounding[bin % LEN] - silent[bin % LEN];
    let peak = (0..LEN).max_by(|&a, &b| added(a).total_cmp(&added(b))).unwrap_or(0) + LEN;
    let bins = peak - SKIRT..=peak + SKIRT;
    let power: f64 = bins.clone().map(|bin| sounding[bin % LEN]).sum();
    let turns = bins.map(|bin| bin as f64 * sounding[bin % LEN]).sum::<f64>() / power / LEN as f64;
    let missed = turns - TURNS_PER_SAMPLE - (tx_hz - rx_hz) / rate_hz;
    Ok(Heard {
        frequency_error_hz: (missed - missed.round()) * rate_hz,
        frequency_tolerance_hz: error * rx_hz + rate_hz / LEN as f64,
        level_db: db_from_power(power),
        rx_gain_db: rx.gain_db,
        tx_gain_db: tx.gain_db,
    })
}

/// The power in each bin, with a Hann window.
fn spectrum(samples: &[Complex32]) -> Vec<f64> {
    let weight = |index: usize| (PI * index as f64 / LEN as f64).sin().powi(2) as f32;
    let mut bins = Vec::from_iter(samples.iter().enumerate().map(|(index, sample)| sample * weight(index)));
    Radix4::new(LEN, FftDirection::Forward).process(&mut bins);
    bins.iter().map(|bin| bin.norm_sqr().into()).collect()
}
