//! The settings of a channel.

use std::sync::Arc;

use super::Channel;
use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::{Si, amplitude_from_db, check_level, db_from_power, power_from_db};
use crate::engine::analytic;
use crate::engine::chain::Chain;
use crate::engine::clock::Clock;
use crate::engine::delay_line::Design;
use crate::engine::delay_line::paths::Paths;
use crate::engine::delay_line::planner::Demand;
use crate::engine::delay_line::scheme::Kernel;
use crate::engine::delay_line::taps::Taps;
use crate::engine::impairments::Impairments;
use crate::engine::impairments::noise::Noise;
use crate::engine::pulse::Pulse;
use crate::engine::timeline::bypass::Bypass;
use crate::engine::timeline::delay::Delay;
use crate::engine::timeline::playback::{Ceilings, Playback};
use crate::propagation::fading::Fading;
use crate::propagation::hopping::{Hopping, Schedule};
use crate::propagation::timeline::{Column, Timeline};

/// Where the whole latency is bounded, the fading may take one part in this of it to compute in blocks.
const FADING_SHARE: usize = 14;

/// The settings of a [`Channel`], from [`Channel::builder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ChannelBuilder {
    pub(crate) fading: Fading,
    pub(crate) rate_hz: f64,
    pub(crate) hopping: Hopping,
    pub(crate) pulse: Pulse,
    pub(crate) kernel: Kernel,
    pub(crate) longest_block: usize,
    pub(crate) timeline: Option<Timeline>,
    /// What to plan for beyond the timeline's own values, and what its noise is raised by in the whole band.
    pub(crate) ceilings: Ceilings,
    pub(crate) timeline_noise_db: f64,
    gain_db: f64,
    frequency_offset_hz: f64,
    noise_db: Option<f64>,
    clock_offset_ppm: f64,
    real_input: bool,
    real_output: bool,
    threads: usize,
    /// The sample at which the channel first stands.
    pub(crate) start: i64,
    /// What blocks must keep the whole latency within, if they can.
    pub(crate) most_latency: usize,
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
            timeline: None,
            ceilings: Ceilings::default(),
            timeline_noise_db: 0.0,
            gain_db: 0.0,
            frequency_offset_hz: 0.0,
            noise_db: None,
            clock_offset_ppm: 0.0,
            real_input: false,
            real_output: false,
            threads: 1,
            start: 0,
            most_latency: usize::MAX,
        }
    }

    /// The carrier over time. The default is carrier 0 throughout.
    pub fn hopping(self, hopping: Hopping) -> Self {
        Self { hopping, ..self }
    }

    /// Changes the gain, noise, Doppler setting, frequency offset and delay over time.
    /// A delay adds 10 samples of latency, and memory for its longest value.
    pub fn timeline(self, timeline: Timeline) -> Self {
        Self { timeline: Some(timeline), ..self }
    }

    /// The pulse that puts the taps onto the delay line.
    pub fn pulse(self, pulse: Pulse) -> Self {
        Self { pulse, ..self }
    }

    /// Overrides the planner's choice.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// The most samples of latency that may be added, for speed, to the filters' lead-in.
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
    /// Each receive antenna gets noise of its own.
    pub fn noise_db(self, noise_db: f64) -> Self {
        Self { noise_db: Some(noise_db), ..self }
    }

    /// Samples the output with a clock that is this many parts per million fast, which changes its length.
    pub fn clock_offset_ppm(self, clock_offset_ppm: f64) -> Self {
        Self { clock_offset_ppm, ..self }
    }

    /// Says that the input is real, such as audio, with every imaginary part 0. It is made analytic before
    /// it is faded, which is right from 50 Hz to 50 Hz below half the rate and adds 21.6 ms of latency.
    ///
    /// ```
    /// use hopfade::{Channel, Complex32, Fading, Profile};
    /// let audio: Vec<Complex32> = (0..8000).map(|n| (0.8 * n as f32).sin().into()).collect();
    /// let fading = Fading::builder(Profile::named("ccir-poor")?).build()?;
    /// let faded = Channel::builder(&fading, 8e3).real_input(true).real_output(true).build()?.fade(&audio);
    /// assert!(faded.len() == 8000 && faded.iter().all(|sample| sample.im == 0.0));
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn real_input(self, real_input: bool) -> Self {
        Self { real_input, ..self }
    }

    /// Keeps only the real part of the output. [`ChannelBuilder::noise_db`] is then the power of the real noise.
    pub fn real_output(self, real_output: bool) -> Self {
        Self { real_output, ..self }
    }

    /// The threads, 1 to 256, that [`Channel::fade`] shares a long signal between. The result does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Checks the settings and makes a channel that stands at sample 0, or at a `start-sample` setting.
    pub fn build(&self) -> Result<Channel> {
        require!((1..=limits::THREADS).contains(&self.threads), "the limit is 1 to {} threads", limits::THREADS);
        let mut channel = Channel::new(&self.chain()?, self.threads, self.fading.settings.band);
        channel.seek(self.start as u64)?;
        Ok(channel)
    }

    pub(crate) fn chain(&self) -> Result<Chain> {
        check_level("gain", self.gain_db)?;
        if let Some(band) = self.fading.settings.band {
            // Carrier 0 is the default, which stands until a retune.
            self.hopping.0.carriers_hz().into_iter().filter(|&hz| hz != 0.0).try_for_each(|hz| band.check_holds(hz))?;
        }
        let inputs = self.fading.antennas().transmit();
        let playback =
            self.timeline.as_ref().map(|timeline| Playback::new(timeline, self.ceilings, self.rate_hz, inputs));
        let playback = playback.transpose()?.map(Arc::new);
        let paths = match playback.as_ref().filter(|_| self.moves(Column::Doppler)) {
            Some(playback) => {
                Paths::new(&self.fading.at_doppler(playback.ceilings.doppler_hz)?, self.rate_hz, &self.pulse)?
            }
            None => Paths::new(&self.fading, self.rate_hz, &self.pulse)?,
        };
        let impairments = self.impairments()?;
        // Where the output is real too and nothing turns the phase, a real input needs no imaginary part.
        let stays_real =
            self.real_output && paths.is_identity() && !impairments.shifts_frequency() && !self.moves(Column::Shift);
        let schedule = Schedule::new(&self.hopping, self.rate_hz)?;
        let longest_block = self.longest_block.min(self.most_latency / FADING_SHARE + 1);
        let demand = Demand { kernel: self.kernel, longest_block, dwell: schedule.mean_dwell() };
        let gain = amplitude_from_db(self.gain_db);
        let bypass = || Bypass::new(&paths.fading, &self.pulse, &paths.delays, gain, self.rate_hz);
        let mut chain = Chain {
            rate_hz: self.rate_hz,
            seed: self.fading.settings.seed,
            frame: None,
            bypass: self.moves(Column::Bypass).then(bypass),
            delay: playback.as_ref().filter(|_| self.moves(Column::Delay)).map(Delay::new),
            playback,
            analytic: None,
            fading: Design::new(Taps::Fading { paths: paths.into(), gain }, demand)?,
            schedule,
            clock: (self.clock_offset_ppm != 0.0).then(|| Clock::new(self.clock_offset_ppm)).transpose()?,
            impairments,
            real_output: self.real_output,
        };
        if self.real_input && !stays_real {
            // The filter gets what the rest of the chain has left.
            let most_latency = self.most_latency.saturating_sub(chain.latency());
            let longest_block = self.longest_block.saturating_sub(chain.fading.scheme.block - 1);
            chain.analytic = Some(analytic::design(self.rate_hz, most_latency, longest_block)?);
        }
        Ok(chain)
    }

    /// The output's mean signal power over the input's, before a timeline's gain.
    #[cfg(feature = "cli")]
    pub(crate) fn mean_gain_db(&self) -> f64 {
        // The analytic signal has twice a real one's power, and a pulse fills the zeros between symbols.
        let analytic_growth = if self.real_input && !self.real_output { 2.0 } else { 1.0 };
        self.gain_db + db_from_power(analytic_growth * self.pulse.period(self.rate_hz) * self.fading.power())
    }

    pub(crate) fn moves(&self, column: Column) -> bool {
        self.timeline.as_ref().is_some_and(|timeline| timeline.track(column).is_some())
    }

    pub(crate) fn impairments(&self) -> Result<Impairments> {
        self.noise_db.map_or(Ok(()), |db| check_level("noise level", db))?;
        let (offset, rate) = (Si(self.frequency_offset_hz, "Hz"), Si(self.rate_hz, "S/s"));
        require!(offset.0.abs() <= rate.0 / 2.0, "frequency offset {offset} is not within half of the {rate} rate");
        // A real output keeps half of the complex noise.
        let doubling_db = if self.real_output { db_from_power(2.0) } else { 0.0 };
        let noise_db = if self.moves(Column::Noise) { Some(self.timeline_noise_db) } else { self.noise_db };
        let noise_on =
            |antenna| Some(Noise::new(power_from_db(noise_db? + doubling_db), self.fading.settings.seed, antenna));
        Ok(Impairments::new(offset.0 / rate.0, (0..self.fading.antennas().receive()).filter_map(noise_on).collect()))
    }
}
