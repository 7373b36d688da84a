//! From what was asked for to the values of one link's columns, or the reason why that link cannot have them.

use super::change::{Asked, Change, Measure};
use super::link::{Steered, tidy};
use crate::base::error::{Result, invalid, require};
use crate::base::units::{Si, check_level};
use crate::engine::timeline::playback::{Playback, check_shift};
use crate::propagation::timeline::{Column, Timeline};

/// A change that one link or output has been found able to make.
pub enum Order {
    Set(Vec<(Column, f64)>),
    Reset,
}

impl Order {
    /// Gives the sample from which it holds.
    pub fn carry_out(&self, playback: &Playback, started_with: &Timeline, ramp_s: f64) -> Result<i64> {
        match self {
            Self::Set(values) => playback.set(values, ramp_s),
            Self::Reset => playback.reset(started_with, ramp_s),
        }
    }
}

/// `loudest_db` is the ceiling of a transmitter.
pub fn check_noise(noise_db: f64, loudest_db: Option<f64>) -> Result<()> {
    let Some(loudest_db) = loudest_db else { return Ok(()) };
    require!(noise_db <= loudest_db, "a radio is transmitting, so the noise cannot rise above {loudest_db:.1} dBFS");
    Ok(())
}

impl Steered<'_> {
    /// Refuses a change that the chain was not planned for, or that would make a transmitter louder.
    pub(super) fn order(&self, change: &Change) -> Result<Order> {
        if change.is_reset {
            self.playback.check_reset(self.started_with)?;
            return Ok(Order::Reset);
        }
        let mut values = Vec::new();
        for &asked in &change.values {
            let value = match asked.measure {
                Measure::Own => asked.value,
                Measure::Total => tidy(asked.value - self.base(asked.column)),
                Measure::Snr => self.noise_for(asked.value, &values, change.ramp_s)?,
            };
            asked.column.check(value)?;
            self.check_limit(asked, value)?;
            values.push((asked.column, value));
        }
        self.playback.check(&values, change.ramp_s)?;
        Ok(Order::Set(values))
    }

    /// The noise that gives an SNR at the end of the ramp. The gain there is the one among `others`, if they have one.
    fn noise_for(&self, snr_db: f64, others: &[(Column, f64)], ramp_s: f64) -> Result<f64> {
        check_level("snr", snr_db)?;
        let signal_dbfs = self.signal_dbfs.ok_or_else(|| {
            invalid!("the signal's power is not known, so there is no SNR; start with --snr, or set the noise")
        })?;
        let gain_db = match others.iter().find(|other| other.0 == Column::Gain) {
            Some(&(_, gain_db)) => gain_db,
            None => self.playback.value_at(Column::Gain, self.playback.after(ramp_s)),
        };
        Ok(signal_dbfs + gain_db - snr_db)
    }

    /// `value` is the column's. A refusal gives the limit in the measure that was asked in.
    fn check_limit(&self, asked: Asked, value: f64) -> Result<()> {
        let (ceilings, rate_hz) = (self.playback.ceilings, self.playback.rate_hz);
        match (asked.column, self.loudest) {
            (Column::Gain, Some(loudest)) => {
                let is_total = asked.measure == Measure::Total;
                let most_db = if is_total { tidy(loudest.gain_db + self.base(Column::Gain)) } else { loudest.gain_db };
                require!(
                    asked.value <= most_db,
                    "a radio is transmitting, so the gain cannot rise above the {most_db} dB that it started at"
                );
            }
            (Column::Noise, loudest) => check_noise(value, loudest.map(|loudest| loudest.noise_db))?,
            (Column::Doppler, _) => {
                require!(
                    value <= ceilings.doppler_hz,
                    "doppler {} is above the {} that was planned for; start with a higher --max-doppler",
                    Si(value, "Hz"),
                    Si(ceilings.doppler_hz, "Hz")
                );
            }
            (Column::Delay, _) => {
                require!(
                    value <= ceilings.delay_s,
                    "delay {} is above the {:.4} that was planned for; start with a higher --max-delay",
                    Si(value, "s"),
                    Si(ceilings.delay_s, "s")
                );
            }
            (Column::Shift, _) => {
                check_shift(asked.value, rate_hz)?;
                check_shift(value, rate_hz).map_err(|error| error.at("on top of --cfo"))?;
            }
            (Column::Bypass, Some(loudest)) => {
                require!(
                    value == 0.0 || loudest.may_bypass,
                    "a radio is transmitting through a channel that started still, perhaps in a fade, \
                     so a bypass could make it louder"
                );
            }
            (Column::Gain | Column::Bypass, None) => {}
        }
        Ok(())
    }
}
