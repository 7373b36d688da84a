//! The streaming interface to the engine.

use std::fmt;

use num_complex::Complex32;

use super::blocks::Blocks;
use super::builder::{ChannelBuilder, Parts};
use super::plan::Kernel;
use super::window::{History, Span};
use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::{check_carrier, check_index};
use crate::propagation::fading::Fading;

/// The most samples that pass through the history at a time.
const PIECE: usize = 4096;

/// A fading channel for a stream of samples.
///
/// The output does not depend on how the stream is cut into chunks, and nothing is allocated once
/// the channel is built.
///
/// ```
/// use hopfade::{Channel, Complex32, Fading, Profile};
/// let fading = Fading::builder(Profile::named("fh-tu")?).build()?;
/// let mut channel = Channel::builder(&fading, 2e6).build()?;
/// channel.retune(0, 900e6)?;
/// channel.retune(600, 905e6)?;
/// let (input, mut output) = ([Complex32::ONE; 1000], [Complex32::ZERO; 1000]);
/// channel.process(&input, &mut output);
/// let hop = 600 + channel.latency();
/// assert!((output[hop] - output[hop - 1]).norm() > 100.0 * (output[hop + 1] - output[hop]).norm());
/// # Ok::<(), hopfade::Error>(())
/// ```
pub struct Channel {
    history: History,
    blocks: Blocks,
}

impl Channel {
    /// Starts the settings of a channel that renders `fading` at `rate_hz` samples a second.
    pub fn builder(fading: &Fading, rate_hz: f64) -> ChannelBuilder {
        ChannelBuilder::new(fading, rate_hz)
    }

    pub(super) fn new(parts: Parts) -> Self {
        Self {
            history: History::new(parts.design.lookback() + parts.design.lookahead(), PIECE),
            blocks: Blocks::new(parts),
        }
    }

    /// Takes the next samples and writes as many, which lag them by [`Channel::latency`].
    /// Samples must be finite: a NaN spoils every output that it reaches.
    ///
    /// # Panics
    /// If the slices differ in length.
    pub fn process(&mut self, input: &[Complex32], output: &mut [Complex32]) {
        assert_eq!(input.len(), output.len(), "the input and output must be equally long");
        let (start, lag) = (self.history.end(), self.latency() as i64);
        // Only the first outputs reach back into earlier chunks. The rest read the input where it lies.
        let head = if input.len() > 2 * self.history.keep() { self.history.keep() } else { input.len() };
        for (input, output) in input[..head].chunks(PIECE).zip(output[..head].chunks_mut(PIECE)) {
            let first = self.history.end() - lag;
            self.history.room(input.len()).copy_from_slice(input);
            self.history.advance(input.len());
            self.blocks.emit(self.history.span(), first, output);
        }
        if head < input.len() {
            let span = Span { start, samples: input };
            self.blocks.emit(span, start + head as i64 - lag, &mut output[head..]);
            self.history.skip_to_end_of(span);
        }
    }

    /// Fades a whole signal that has silence on either side, as `hopfade run` does a file: the
    /// result is as long as the signal and aligned with it. Time moves on by that length.
    pub fn fade(&mut self, signal: &[Complex32]) -> Vec<Complex32> {
        let (start, latency) = (self.history.end(), self.latency());
        let mut output = vec![Complex32::ZERO; signal.len() + latency];
        self.restart(start);
        self.process(signal, &mut output[..signal.len()]);
        let end = self.history.end();
        // The last block runs past the end, and must leave the retunes there for the next signal.
        let retunes = &mut self.blocks.tuner.retunes;
        let later = retunes.split_off(retunes.partition_point(|retune| retune.0 < end));
        self.process(&vec![Complex32::ZERO; latency], &mut output[signal.len()..]);
        self.blocks.tuner.retunes.extend(later);
        self.restart(end);
        output.drain(..latency);
        output
    }

    /// Moves to `carrier_hz` from input sample `sample` on, in place of any hopping.
    ///
    /// Retunes come in rising order of sample, none before [`Channel::position`], and at most
    /// 65 536 may wait.
    pub fn retune(&mut self, sample: u64, carrier_hz: f64) -> Result<()> {
        check_carrier(carrier_hz)?;
        let (sample, retunes) = (check_index(sample)?, &mut self.blocks.tuner.retunes);
        let earliest = retunes.back().map_or(0, |retune| retune.0).max(self.history.end());
        require!(
            sample >= earliest,
            "cannot retune at sample {sample}: the channel or an earlier retune is already at sample {earliest}"
        );
        require!(retunes.len() < limits::PENDING_RETUNES, "{} retunes are waiting, which is the limit", retunes.len());
        retunes.push_back((sample, carrier_hz));
        Ok(())
    }

    /// Makes `sample` the index of the next input, with silence before it. Retunes stay in force.
    pub fn seek(&mut self, sample: u64) -> Result<()> {
        self.restart(check_index(sample)?);
        Ok(())
    }

    fn restart(&mut self, sample: i64) {
        self.history.restart(sample);
        self.blocks.forget();
    }

    /// The index of the next input sample. Divided by the rate, it is the channel's time.
    pub fn position(&self) -> u64 {
        self.history.end() as u64
    }

    /// The samples by which the output of [`Channel::process`] lags its input.
    pub fn latency(&self) -> usize {
        self.blocks.tuner.engine.design.lookahead()
    }

    /// The kernel in use.
    pub fn kernel(&self) -> Kernel {
        self.blocks.tuner.engine.design.plan.kernel
    }
}

impl fmt::Debug for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Channel")
            .field("kernel", &self.kernel())
            .field("position", &self.position())
            .finish_non_exhaustive()
    }
}
