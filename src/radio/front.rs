//! One direction of a radio, and its settings.

use soapysdr::{Args, Device, Direction, Range};

use super::drivers::{Driver, Oscillator, Rates, TimedTuning, Tuning};
use crate::base::error::{Error, Result, require};
use crate::base::units::Si;
use crate::host::failure::failed;
use crate::radio::settings::Side;

/// One direction of a radio. An end's channels are all set alike, and the first speaks for them.
#[derive(Clone)]
pub struct Front {
    pub device: Device,
    pub direction: Direction,
    pub driver: Driver,
    /// Which of the open radios it is on.
    pub radio: usize,
    /// The first end's settings, with the channels of them all; and each end that it serves, as that was asked for.
    pub side: Side,
    pub ends: Vec<Side>,
    /// One that no antenna uses, but that the radio needs in the stream. It sends zeros, and what it hears is dropped.
    pub spare_channel: Option<usize>,
}

/// The value in any of `ranges` that is nearest to `wanted`.
pub fn nearest(ranges: &[Range], wanted: f64) -> f64 {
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

    /// Does something to each channel, whatever becomes of the others.
    pub fn on_each(&self, action: &str, set: impl Fn(usize) -> std::result::Result<(), soapysdr::Error>) -> Result<()> {
        self.on(self.side.channels(), action, set)
    }

    fn on(
        &self,
        channels: impl IntoIterator<Item = usize>,
        action: &str,
        set: impl Fn(usize) -> std::result::Result<(), soapysdr::Error>,
    ) -> Result<()> {
        let mut result = Ok(());
        for channel in channels {
            result = result.and(self.call(action, set(channel)));
        }
        result
    }

    pub fn check_channel(&self) -> Result<()> {
        let (channels, Side { args, .. }) =
            (self.call("count its channels", self.device.num_channels(self.direction))?, &self.side);
        require!(
            channels > 0,
            "the radio `{args}` has no {}: it is {}-only",
            self.role(),
            if self.direction == Direction::Rx { "transmit" } else { "receive" }
        );
        let channel = self.side.channels().max().unwrap_or(0);
        require!(channel < channels, "the {} `{args}` has channels 0 to {}, not {channel}", self.role(), channels - 1);
        Ok(())
    }

    pub fn is_full_duplex(&self) -> Result<bool> {
        self.call("tell whether it is full duplex", self.device.full_duplex(self.direction, self.side.channel))
    }

    /// A front for each of its ends alone.
    pub fn ends(&self) -> impl Iterator<Item = Self> {
        self.ends.iter().map(|end| Self {
            side: end.clone(),
            ends: vec![end.clone()],
            spare_channel: None,
            ..self.clone()
        })
    }

    /// The same channel of the same radio, the other way.
    pub fn other_direction(&self) -> Self {
        let direction = if self.direction == Direction::Rx { Direction::Tx } else { Direction::Rx };
        Self { direction, ..self.clone() }
    }

    pub fn has_clock(&self) -> bool {
        self.device.has_hardware_time(None).unwrap_or(false)
    }

    pub fn time_ns(&self) -> Result<i64> {
        self.call("give its time", self.device.get_hardware_time(None))
    }

    /// The rates that the radio is sure to take.
    pub fn listed_rates(&self) -> Vec<Range> {
        let listed = self.device.get_sample_rate_range(self.direction, self.side.channel).unwrap_or_default();
        if self.driver.rates != Rates::BetweenListed {
            return listed;
        }
        let span =
            |a: Range, b: Range| Range { minimum: a.minimum.min(b.minimum), maximum: a.maximum.max(b.maximum), ..a };
        listed.into_iter().reduce(span).into_iter().collect()
    }

    pub fn rate(&self) -> Result<f64> {
        self.call("give its rate", self.device.sample_rate(self.direction, self.side.channel))
    }

    /// Asks for a rate, and reads it back.
    pub fn set_rate(&self, rate_hz: f64) -> Result<f64> {
        self.on(self.streamed_channels(), "set its rate", |channel| {
            self.device.set_sample_rate(self.direction, channel, rate_hz)
        })?;
        self.rate()
    }

    pub fn gain_range(&self) -> Result<Range> {
        self.call("give its range of gains", self.device.gain_range(self.direction, self.side.channel))
    }

    /// The least gain in whole decibels. A driver that rounds a fraction down can leave its own range, and fall mute.
    pub fn lowest_gain(&self) -> Result<f64> {
        let range = self.gain_range()?;
        Ok(range.minimum.ceil().min(range.maximum))
    }

    pub fn set_lowest_gain(&self) -> Result<()> {
        self.set_gain_of(self.streamed_channels(), self.lowest_gain()?)
    }

    pub fn set_gain(&self, gain_db: f64) -> Result<()> {
        self.set_gain_of(self.side.channels(), gain_db)
    }

    fn set_gain_of(&self, channels: impl IntoIterator<Item = usize>, gain_db: f64) -> Result<()> {
        let drivers_db = self.reversed_if_reduction(gain_db)?;
        self.on(channels, "set its gain", |channel| self.device.set_gain(self.direction, channel, drivers_db))
    }

    /// Converts either way between a gain and the driver's figure for it.
    fn reversed_if_reduction(&self, db: f64) -> Result<f64> {
        if !self.driver.gain_is_reduction {
            return Ok(db);
        }
        let range = self.gain_range()?;
        Ok(range.minimum + range.maximum - db)
    }

    pub fn gain(&self, channel: usize) -> Result<f64> {
        self.reversed_if_reduction(self.call("give its gain", self.device.gain(self.direction, channel))?)
    }

    /// The oscillator's offset from the signal, where it is for hopfade to mix it back.
    pub fn mixed_offset_hz(&self) -> Option<f64> {
        self.side.offset_hz.filter(|&offset_hz| offset_hz != 0.0 && self.driver.tuning != Tuning::WithOffset)
    }

    pub fn has_timed_tuning(&self) -> bool {
        match self.driver.timed_tuning {
            TimedTuning::IfDeclared => self.device.has_hardware_time(Some("CMD")).unwrap_or(false),
            TimedTuning::OnHardware(families) => {
                let key = self.device.hardware_key().unwrap_or_default();
                families.iter().any(|family| key.starts_with(family))
            }
        }
    }

    pub fn check_frequency(&self, frequency_hz: f64) -> Result<()> {
        let oscillator_hz = frequency_hz + self.mixed_offset_hz().unwrap_or(0.0);
        let reachable_hz =
            nearest(&self.device.frequency_range(self.direction, self.side.channel).unwrap_or_default(), oscillator_hz);
        require!(
            reachable_hz == oscillator_hz,
            "the {} cannot tune to {}; the nearest is {}",
            self.role(),
            Si(oscillator_hz, "Hz"),
            Si(reachable_hz, "Hz")
        );
        Ok(())
    }

    /// Tunes for a signal at `frequency_hz`.
    pub fn tune(&self, frequency_hz: f64) -> Result<()> {
        let (device, direction) = (&self.device, self.direction);
        let oscillator_hz = frequency_hz + self.mixed_offset_hz().unwrap_or(0.0);
        let tune = |channel| match self.driver.tuning {
            Tuning::Plain => device.set_frequency(direction, channel, oscillator_hz, ()),
            Tuning::RfElement => device.set_component_frequency(direction, channel, "RF", oscillator_hz, ()),
            Tuning::WithOffset => {
                let args: Args = self.side.offset_hz.iter().map(|hz| ("OFFSET", hz.to_string())).collect();
                device.set_frequency(direction, channel, frequency_hz, args)
            }
        };
        match self.driver.oscillator {
            Oscillator::TunedOnceFrom(lowest_hz) if oscillator_hz >= lowest_hz => {
                self.call("tune", tune(self.side.channel))
            }
            _ => self.on_each("tune", tune),
        }
    }

    /// The frequency of the signal that the radio is tuned for.
    pub fn frequency_hz(&self, channel: usize) -> Result<f64> {
        let tuned = match self.driver.tuning {
            Tuning::RfElement => self.device.component_frequency(self.direction, channel, "RF"),
            _ => self.device.frequency(self.direction, channel),
        };
        Ok(self.call("give its frequency", tuned)? - self.mixed_offset_hz().unwrap_or(0.0))
    }
}
