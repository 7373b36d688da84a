//! Gives a radio its settings.

use soapysdr::{Direction, Range};

use super::front::Front;
use crate::base::error::{Error, Result, require};
use crate::base::units::Si;
use crate::radio::settings::Side;

impl Front {
    /// Applies the settings, and returns what the radio made of them.
    /// A transmitter is left at its lowest gain until it streams.
    pub fn configure(&self, rate_hz: f64) -> Result<Side> {
        let (Self { device, direction, side, .. }, channel) = (self, self.side.channel);
        if let Some(antenna) = &side.antenna {
            let known = self.call("list its antennas", device.antennas(*direction, channel))?;
            let name = known
                .iter()
                .find(|name| name.eq_ignore_ascii_case(antenna))
                .ok_or_else(|| Error::unknown("antenna", antenna, known.iter().map(String::as_str)))?;
            self.on_each("choose its antenna", |channel| device.set_antenna(*direction, channel, name.as_str()))?;
        }
        if let Some(bandwidth_hz) = side.bandwidth_hz {
            require!(bandwidth_hz > 0.0, "the {}'s bandwidth must be above 0", self.role());
            self.on_each("set its bandwidth", |channel| device.set_bandwidth(*direction, channel, bandwidth_hz))?;
        }
        if let Some(offset_hz) = self.mixed_offset_hz() {
            require!(
                2.0 * offset_hz.abs() < rate_hz,
                "the {}'s offset of {} puts the signal outside the band of its {}; keep it under half the rate",
                self.role(),
                Si(offset_hz, "Hz"),
                Si(rate_hz, "S/s")
            );
        }
        if let Some(frequency_hz) = side.frequency_hz {
            self.check_frequency(frequency_hz)?;
            self.tune(frequency_hz)?;
        }
        let Range { minimum, maximum, .. } = self.gain_range()?;
        if let Some(gain_db) = side.gain_db {
            require!(
                (minimum..=maximum).contains(&gain_db),
                "the {}'s gain runs from {minimum} to {maximum} dB, not to {gain_db} dB",
                self.role()
            );
        }
        let gain_db = if *direction == Direction::Tx {
            side.gain_db.unwrap_or(minimum).max(self.lowest_gain()?)
        } else {
            // Automatic gain would level the signal. Not every radio has the switch.
            self.on_each("fix its gain", |channel| device.set_gain_mode(*direction, channel, false)).ok();
            if let Some(gain_db) = side.gain_db.or(self.driver.rx_gain_db) {
                self.set_gain(gain_db.max(self.lowest_gain()?).min(maximum))?;
            }
            self.gain()?
        };
        Ok(Side {
            frequency_hz: Some(self.frequency_hz()?),
            sample_rate: Some(rate_hz),
            mixes_offset: self.mixed_offset_hz().is_some(),
            gain_db: Some(gain_db),
            antenna: device.antenna(*direction, channel).ok().filter(|name| !name.is_empty()),
            bandwidth_hz: device.bandwidth(*direction, channel).ok().filter(|&hz| hz > 0.0),
            ..side.clone()
        })
    }
}
