//! One direction of one channel of a radio, and its settings.

use soapysdr::{Args, Device, Direction, Range};

use crate::error::{Error, Result, failed, require};
use crate::stream::radio_settings::Side;
use crate::units::Si;

/// One direction of one channel of a radio.
#[derive(Clone)]
pub struct Front {
    pub device: Device,
    pub direction: Direction,
    /// The name of the SoapySDR module.
    pub driver: String,
    pub side: Side,
}

/// The value in any of `ranges` that is nearest to `wanted`.
fn nearest(ranges: &[Range], wanted: f64) -> f64 {
    let candidates = ranges.iter().map(|range| wanted.max(range.minimum).min(range.maximum));
    candidates.min_by(|a, b| (a - wanted).abs().total_cmp(&(b - wanted).abs())).unwrap_or(wanted)
}

impl Front {
    pub fn role(&self) -> &'static str {
        if self.direction == Direction::Rx { "receiver" } else { "transmitter" }
    }

    /// A driver's message can be empty, so its code is given too.
    pub fn failure(&self, action: &str, cause: &soapysdr::Error) -> Error {
        let message = if cause.message.is_empty() {
            "the driver says no more; is the radio still connected?"
        } else {
            &cause.message
        };
        failed!("the {} `{}` failed to {action}: {:?} ({message})", self.role(), self.side.args, cause.code)
    }

    pub fn call<T>(&self, action: &str, result: std::result::Result<T, soapysdr::Error>) -> Result<T> {
        result.map_err(|cause| self.failure(action, &cause))
    }

    pub fn check_channel(&self) -> Result<()> {
        let (channels, Side { args, channel, .. }) =
            (self.call("count its channels", self.device.num_channels(self.direction))?, &self.side);
        require!(
            channels > 0,
            "the radio `{args}` has no {}: it is {}-only",
            self.role(),
            if self.direction == Direction::Rx { "transmit" } else { "receive" }
        );
        require!(*channel < channels, "the {} `{args}` has channels 0 to {}, not {channel}", self.role(), channels - 1);
        Ok(())
    }

    pub fn has_clock(&self) -> bool {
        self.device.has_hardware_time(None).unwrap_or(false)
    }

    pub fn rate(&self) -> Result<f64> {
        self.call("give its rate", self.device.sample_rate(self.direction, self.side.channel))
    }

    /// Sets the nearest rate that the radio lists, since some echo any request, and reads it back.
    pub fn set_rate(&self, rate_hz: f64) -> Result<f64> {
        let listed = self.device.get_sample_rate_range(self.direction, self.side.channel).unwrap_or_default();
        self.call(
            "set its rate",
            self.device.set_sample_rate(self.direction, self.side.channel, nearest(&listed, rate_hz)),
        )?;
        self.rate()
    }

    pub fn gain_range(&self) -> Result<Range> {
        self.call("give its range of gains", self.device.gain_range(self.direction, self.side.channel))
    }

    pub fn set_gain(&self, gain_db: f64) -> Result<()> {
        self.call("set its gain", self.device.set_gain(self.direction, self.side.channel, gain_db))
    }

    pub fn gain(&self) -> Result<f64> {
        self.call("give its gain", self.device.gain(self.direction, self.side.channel))
    }

    pub fn check_frequency(&self, frequency_hz: f64) -> Result<()> {
        let reachable =
            nearest(&self.device.frequency_range(self.direction, self.side.channel).unwrap_or_default(), frequency_hz);
        require!(
            reachable == frequency_hz,
            "the {} cannot tune to {}; the nearest is {}",
            self.role(),
            Si(frequency_hz, "Hz"),
            Si(reachable, "Hz")
        );
        Ok(())
    }

    pub fn tune(&self, frequency_hz: f64) -> Result<()> {
        let args: Args = self.side.offset_hz.iter().map(|offset_hz| ("OFFSET", offset_hz.to_string())).collect();
        self.call("tune", self.device.set_frequency(self.direction, self.side.channel, frequency_hz, args))
    }

    /// Applies the settings, and returns what the radio made of them.
    /// A transmitter is left at its lowest gain until it streams.
    pub fn configure(&self) -> Result<Side> {
        let (Self { device, direction, side, .. }, channel) = (self, self.side.channel);
        if let Some(antenna) = &side.antenna {
            let known = self.call("list its antennas", device.antennas(*direction, channel))?;
            let name = known
                .iter()
                .find(|name| name.eq_ignore_ascii_case(antenna))
                .ok_or_else(|| Error::unknown("antenna", antenna, known.iter().map(String::as_str)))?;
            self.call("choose its antenna", device.set_antenna(*direction, channel, name.as_str()))?;
        }
        if let Some(bandwidth_hz) = side.bandwidth_hz {
            require!(bandwidth_hz > 0.0, "the {}'s bandwidth must be above 0", self.role());
            self.call("set its bandwidth", device.set_bandwidth(*direction, channel, bandwidth_hz))?;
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
            side.gain_db.unwrap_or(minimum)
        } else {
            // Automatic gain would level the signal. Not every radio has the switch.
            device.set_gain_mode(*direction, channel, false).ok();
            side.gain_db.map_or(Ok(()), |gain_db| self.set_gain(gain_db))?;
            self.gain()?
        };
        Ok(Side {
            frequency_hz: Some(self.call("give its frequency", device.frequency(*direction, channel))?),
            gain_db: Some(gain_db),
            antenna: device.antenna(*direction, channel).ok().filter(|name| !name.is_empty()),
            bandwidth_hz: device.bandwidth(*direction, channel).ok().filter(|&hz| hz > 0.0),
            ..side.clone()
        })
    }
}
