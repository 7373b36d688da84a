//! Gives a radio its settings, and makes sure that it has them.

use std::fmt::Display;

use soapysdr::{Direction, Range};

use super::drivers::{Tuning, UsbFrames};
use super::front::Front;
use super::rates::same;
use crate::base::error::{Error, Result, require};
use crate::base::units::Si;
use crate::host::failure::failed;
use crate::radio::settings::{Buffering, Side};

/// How far what is read back may be from what was asked. No crystal is better than the first, and the rest are the
/// coarsest steps in which radios tune, set their gain and choose a filter.
const FREQUENCY_SHARE: f64 = 1e-6;
const FREQUENCY_STEP_HZ: f64 = 100.0;
const GAIN_STEP_DB: f64 = 4.0;
const BANDWIDTH_FACTOR: f64 = 1.6;

/// The nearest values that `ranges` have at or below `wanted`, and at or above it. A driver may round either way.
fn neighbours(ranges: &[Range], wanted: f64) -> impl Iterator<Item = f64> {
    let nearest_of_each = || ranges.iter().map(|range| wanted.max(range.minimum).min(range.maximum));
    let below = nearest_of_each().filter(|&value| value <= wanted).reduce(f64::max);
    let above = nearest_of_each().filter(|&value| value >= wanted).reduce(f64::min);
    below.into_iter().chain(above)
}

impl Front {
    /// Applies the settings. A transmitter is left at its lowest gain until it streams.
    pub fn configure(&self, rate_hz: f64) -> Result<()> {
        let Self { device, direction, side, .. } = self;
        if let Some(antenna) = &side.antenna {
            let known = self.call("list its antennas", device.antennas(*direction, side.channel))?;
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
        self.check_offset(rate_hz)?;
        if let Some(frequency_hz) = side.frequency_hz {
            self.check_frequency(frequency_hz)?;
            self.tune(frequency_hz)?;
        }
        let gain_db = self.wanted_gain()?;
        if *direction == Direction::Rx {
            // Automatic gain would level the signal. Not every radio has the switch.
            self.on_each("fix its gain", |channel| device.set_gain_mode(*direction, channel, false)).ok();
            gain_db.map_or(Ok(()), |gain_db| self.set_gain(gain_db))?;
        }
        Ok(())
    }

    /// The gain to stream at, unless that is left to the driver.
    fn wanted_gain(&self) -> Result<Option<f64>> {
        let Range { minimum, maximum, .. } = self.gain_range()?;
        if let Some(gain_db) = self.side.gain_db {
            require!(
                (minimum..=maximum).contains(&gain_db),
                "the {}'s gain runs from {minimum} to {maximum} dB, not to {gain_db} dB",
                self.role()
            );
        }
        let default_db = if self.direction == Direction::Tx { Some(minimum) } else { self.driver.rx_gain_db };
        let lowest_db = self.lowest_gain()?;
        Ok(self.side.gain_db.or(default_db).map(|gain_db| gain_db.max(lowest_db).min(maximum)))
    }

    /// Takes a transmitter from its lowest gain to the one that it is to stream at.
    pub fn raise_gain(&self) -> Result<()> {
        self.wanted_gain()?.map_or(Ok(()), |gain_db| self.set_gain(gain_db))?;
        self.side.channels().try_for_each(|channel| self.confirm_gain(channel))
    }

    /// The rate of the mixer that moves an offset back: hopfade's own, or the radio's where it says.
    fn mixer_rate_hz(&self, rate_hz: f64) -> Option<f64> {
        if self.driver.tuning != Tuning::WithOffset {
            return self.mixed_offset_hz().map(|_| rate_hz);
        }
        self.side.offset_hz?;
        let ranges = self.device.component_frequency_range(self.direction, self.side.channel, "BB").ok()?;
        ranges.first().map(|range| range.maximum - range.minimum).filter(|&span_hz| span_hz > 0.0)
    }

    /// A mixer wraps round at half of its rate.
    fn check_offset(&self, rate_hz: f64) -> Result<()> {
        let Some((offset_hz, mixer_hz)) = self.side.offset_hz.zip(self.mixer_rate_hz(rate_hz)) else { return Ok(()) };
        let limit = if self.mixed_offset_hz().is_some() {
            format!("{}; keep it under half the rate", Si(mixer_hz, "S/s"))
        } else {
            format!(
                "{} clock; keep it under half of that, or ask for a faster clock, as with master_clock_rate={} on a B2xx",
                Si(mixer_hz, "Hz"),
                2.0 * mixer_hz
            )
        };
        require!(
            2.0 * offset_hz.abs() < mixer_hz,
            "the {}'s offset of {} puts the signal outside the band of its {limit}",
            self.role(),
            Si(offset_hz, "Hz")
        );
        Ok(())
    }

    /// What the radio has made of the settings. It fails if a channel is not as it was asked to be.
    pub fn read_back(&self, rate_hz: f64) -> Result<Side> {
        let (Self { device, direction, side, .. }, channel) = (self, self.side.channel);
        side.channels().try_for_each(|channel| self.confirm(channel, rate_hz))?;
        Ok(Side {
            frequency_hz: Some(self.frequency_hz(channel)?),
            sample_rate: Some(rate_hz),
            mixer_rate_hz: self.mixer_rate_hz(rate_hz),
            gain_db: if *direction == Direction::Tx { self.wanted_gain()? } else { Some(self.gain(channel)?) },
            antenna: device.antenna(*direction, channel).ok().filter(|name| !name.is_empty()),
            bandwidth_hz: self.bandwidth_hz(channel),
            buffering: self.buffering(rate_hz),
            ..side.clone()
        })
    }

    fn buffering(&self, rate_hz: f64) -> Buffering {
        let key = if self.direction == Direction::Rx { UsbFrames::RX_KEY } else { UsbFrames::TX_KEY };
        match self.driver.usb_frames {
            Some(_) if self.side.args.contains(key) => Buffering::DeviceArgument(key),
            Some(UsbFrames { samples, most, .. }) => {
                Buffering::Latency { longest_s: (samples * most / self.side.antennas()) as f64 / rate_hz }
            }
            None => self.driver.more_buffers.map_or(Buffering::Unknown, Buffering::StreamArgument),
        }
    }

    fn bandwidth_hz(&self, channel: usize) -> Option<f64> {
        self.device.bandwidth(self.direction, channel).ok().filter(|&hz| hz > 0.0)
    }

    /// What a driver does not report is taken on trust.
    fn confirm(&self, channel: usize, rate_hz: f64) -> Result<()> {
        let Self { device, direction, side, .. } = self;
        let given_hz = self.call("give its rate", device.sample_rate(*direction, channel))?;
        if !same(given_hz, rate_hz) {
            return Err(self.mismatch(channel, "rate", Si(rate_hz, "S/s"), Si(given_hz, "S/s")));
        }
        if let Some(asked_hz) = side.frequency_hz {
            let given_hz = self.frequency_hz(channel)?;
            if (given_hz - asked_hz).abs() > FREQUENCY_STEP_HZ.max(FREQUENCY_SHARE * asked_hz) {
                return Err(self.mismatch(channel, "frequency", Si(asked_hz, "Hz"), Si(given_hz, "Hz")));
            }
        }
        if let Some((asked_hz, given_hz)) = side.bandwidth_hz.and_then(|hz| Some((hz, self.bandwidth_hz(channel)?))) {
            let is_near = |hz: f64| (given_hz / hz).max(hz / given_hz) <= BANDWIDTH_FACTOR;
            let listed = || device.bandwidth_range(*direction, channel).unwrap_or_default();
            if !is_near(asked_hz) && !neighbours(&listed(), asked_hz).any(is_near) {
                return Err(self.mismatch(channel, "bandwidth", Si(asked_hz, "Hz"), Si(given_hz, "Hz")));
            }
        }
        // A LimeSDR Mini's `Auto` reads back as the port that it chose.
        if let Some(asked) = side.antenna.as_ref().filter(|name| !name.eq_ignore_ascii_case("auto"))
            && let Ok(given) = device.antenna(*direction, channel)
            && !given.is_empty()
            && !given.eq_ignore_ascii_case(asked)
        {
            return Err(self.mismatch(channel, "antenna", asked, given));
        }
        if *direction == Direction::Rx {
            if device.gain_mode(*direction, channel).unwrap_or(false) {
                return Err(self.mismatch(channel, "gain", "fixed", "automatic"));
            }
            self.confirm_gain(channel)?;
        }
        Ok(())
    }

    /// Makes sure, before a transmitter is switched on, that every channel of its stream is at its lowest gain.
    pub fn confirm_quiet(&self) -> Result<()> {
        let lowest_db = self.lowest_gain()?;
        for channel in self.streamed_channels() {
            let given_db = self.gain(channel)?;
            if given_db > lowest_db + GAIN_STEP_DB {
                return Err(self.mismatch(channel, "gain", format!("{lowest_db} dB"), format!("{given_db} dB")));
            }
        }
        Ok(())
    }

    fn confirm_gain(&self, channel: usize) -> Result<()> {
        let Some(asked_db) = self.wanted_gain()? else { return Ok(()) };
        let given_db = self.gain(channel)?;
        if (given_db - asked_db).abs() > GAIN_STEP_DB {
            return Err(self.mismatch(channel, "gain", format!("{asked_db} dB"), format!("{given_db} dB")));
        }
        Ok(())
    }

    fn mismatch(&self, channel: usize, setting: &str, asked: impl Display, given: impl Display) -> Error {
        failed!(
            "the {} `{}` did not keep its settings: the {setting} of channel {channel} was set to {asked}, and reads \
             back as {given}",
            self.role(),
            self.side.args
        )
    }
}
