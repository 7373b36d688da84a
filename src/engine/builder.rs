//! The settings of a channel.

use super::Channel;
use super::delay_line::Design;
use super::impairments::Impairments;
use super::paths::Paths;
use super::plan::{Demand, Kernel};
use crate::base::error::{Result, require};
use crate::base::units::{Si, amplitude_from_db, check_level, power_from_db};
use crate::engine::pulse::Pulse;
use crate::propagation::fading::Fading;
use crate::propagation::hopping::{Hopping, Schedule};

/// The settings of a [`Channel`], from [`Channel::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ChannelBuilder {
    pub(crate) fading: Fading,
    pub(crate) rate_hz: f64,
    pub(crate) hopping: Hopping,
    pub(crate) pulse: Pulse,
    kernel: Kernel,
    longest_block: usize,
    gain_db: f64,
    frequency_offset_hz: f64,
    noise_db: Option<f64>,
}

/// Checked settings, ready for as many threads as are to render them.
#[derive(Clone, Debug)]
pub(crate) struct Parts {
    pub design: Design,
    pub schedule: Schedule,
    pub impairments: Impairments,
}

impl ChannelBuilder {
    pub(super) fn new(fading: &Fading, rate_hz: f64) -> Self {
        Self {
            fading: fading.clone(),
            rate_hz,
            hopping: Hopping::default(),
            pulse: Pulse::default(),
            kernel: Kernel::Auto,
            longest_block: usize::MAX,
            gain_db: 0.0,
            frequency_offset_hz: 0.0,
            noise_db: None,
        }
    }

    /// The carrier over time. The default is carrier 0 throughout.
    pub fn hopping(self, hopping: Hopping) -> Self {
        Self { hopping, ..self }
    }

    /// The pulse that puts the taps onto the delay line.
    pub fn pulse(self, pulse: Pulse) -> Self {
        Self { pulse, ..self }
    }

    /// Overrides the planner's choice.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// The most samples of latency that may be added, for speed, to the pulse's lead-in.
    /// By default there is no bound, and the FFT kernel adds up to a few times the longest delay.
    pub fn max_buffering(self, samples: usize) -> Self {
        Self { longest_block: samples.saturating_add(1), ..self }
    }

    /// The mean gain in dB. The default is 0.
    pub fn gain_db(self, gain_db: f64) -> Self {
        Self { gain_db, ..self }
    }

    /// Shifts the output up in frequency by this many Hz.
    pub fn frequency_offset_hz(self, frequency_offset_hz: f64) -> Self {
        Self { frequency_offset_hz, ..self }
    }

    /// Adds white Gaussian noise of this power to the output, in dB against a sample of magnitude 1.
    pub fn noise_db(self, noise_db: f64) -> Self {
        Self { noise_db: Some(noise_db), ..self }
    }

    /// Checks the settings and makes a channel that stands at sample 0.
    pub fn build(&self) -> Result<Channel> {
        Ok(Channel::new(self.parts()?))
    }

    pub(crate) fn parts(&self) -> Result<Parts> {
        check_level("gain", self.gain_db)?;
        self.noise_db.map_or(Ok(()), |db| check_level("noise level", db))?;
        let paths = Paths::new(&self.fading, self.rate_hz, &self.pulse)?;
        let (offset, rate) = (Si(self.frequency_offset_hz, "Hz"), Si(self.rate_hz, "S/s"));
        require!(offset.0.abs() <= rate.0 / 2.0, "frequency offset {offset} is not within half of the {rate} rate");
        let schedule = Schedule::new(&self.hopping, self.rate_hz)?;
        let demand = Demand { kernel: self.kernel, longest_block: self.longest_block, dwell: schedule.mean_dwell() };
        Ok(Parts {
            design: Design::new(paths, demand, amplitude_from_db(self.gain_db))?,
            schedule,
            impairments: Impairments::new(
                offset.0 / rate.0,
                self.noise_db.map(power_from_db),
                self.fading.settings.seed,
            ),
        })
    }
}
