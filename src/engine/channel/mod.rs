//! The library's way to the chain: a stream in chunks, or a whole signal.

mod builder;
mod chunker;
pub mod offline;

use std::fmt;
use std::ops::Range;

use num_complex::Complex32;

use super::chain::Chain;
use super::chain::retunes::Retunes;
use super::delay_line::scheme::Kernel;
use super::response::{Axis, Responder};
use super::timeline::delay::Delaying;
use super::window::{History, Planes, Spans, count};
use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::{check_carrier, check_index};
use crate::propagation::band::Band;
use crate::propagation::fading::Fading;
pub use builder::ChannelBuilder;
use chunker::Chunker;

/// The most samples that pass through the history at a time.
const PIECE: usize = 4096;

/// A fading channel for a stream of samples.
///
/// The output does not depend on how the stream is cut into chunks, and [`Channel::process`] allocates
/// nothing. With several [`Antennas`](crate::Antennas), a slice holds all of the first one's samples, then
/// as many of the second's, and so on.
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
    delaying: Option<Delaying>,
    history: History,
    chunker: Chunker,
    threads: usize,
    /// The carriers that a Doppler shift per carrier was laid out for.
    band: Option<Band>,
}

impl Channel {
    /// Starts the settings of a channel that renders `fading` at `rate_hz` samples a second.
    pub fn builder(fading: &Fading, rate_hz: f64) -> ChannelBuilder {
        ChannelBuilder::new(fading, rate_hz)
    }

    fn new(chain: &Chain, threads: usize, band: Option<Band>) -> Self {
        let mut retunes = Retunes::default();
        retunes.waiting.reserve_exact(limits::PENDING_RETUNES);
        let renderer = chain.renderer(offline::SLICE.max(chain.context()));
        Self {
            delaying: chain.delay.as_ref().map(|delay| Delaying::new(delay, chain.inputs(), 0)),
            history: History::new(chain.inputs(), chain.context(), PIECE),
            chunker: Chunker::new(renderer, retunes),
            threads,
            band,
        }
    }

    fn chain(&self) -> &Chain {
        &self.chunker.renderer.chain
    }

    /// Takes the next samples and writes as many, which lag them by [`Channel::latency`].
    /// Samples must be finite: a NaN spoils every output that it reaches.
    ///
    /// # Panics
    /// If the output's length is not [`Channel::output_len`], which is the input's for one antenna at each end
    /// and no clock offset; or if the input does not hold as many samples for each antenna.
    pub fn process(&mut self, input: &[Complex32], output: &mut [Complex32]) {
        assert_eq!(self.output_len(input.len()), output.len(), "the output is not of the length for this input");
        let (input, mut output) = (self.spans(input), Planes::new(output, self.chain().outputs()));
        let (len, keep) = (count(&(input.start..input.end())), self.history.keep());
        let (first, mut done) = (self.chain().output_at(input.start) - self.latency() as i64, 0);
        // Only the first outputs reach back into earlier chunks. The rest read the input where it lies.
        let head = if len > 2 * keep && self.delaying.is_none() { keep } else { len };
        for taken in (0..head).step_by(PIECE) {
            let piece = PIECE.min(head - taken);
            let due = self.due_for(piece);
            let (next, mut room) = (self.history.end(), self.history.room(piece));
            input.copy_to(next, room.all());
            if let Some(delaying) = &mut self.delaying {
                delaying.pass(next, room);
            }
            self.history.advance(piece);
            self.chunker.emit(self.history.spans(), first + done as i64, output.part(done, due));
            done += due;
        }
        if head < len {
            self.chunker.emit(input, first + done as i64, output.part(done, output.len() - done));
            self.history.skip_to_end_of(input);
        }
    }

    /// The next samples of every antenna.
    fn spans<'a>(&self, samples: &'a [Complex32]) -> Spans<'a> {
        let antennas = self.chain().inputs();
        assert!(samples.len().is_multiple_of(antennas), "the input does not hold as many samples for each antenna");
        Spans::new(self.history.end(), samples, antennas)
    }

    /// Each antenna's count of outputs for so many more inputs of each.
    fn due_for(&self, inputs: usize) -> usize {
        let (chain, start) = (self.chain(), self.history.end());
        count(&(chain.output_at(start)..chain.output_at(start + inputs as i64)))
    }

    /// The count of outputs for the next `input_len` inputs. Only antennas and a clock offset make the two differ.
    ///
    /// ```
    /// use hopfade::{Channel, Complex32, Fading, Profile};
    /// let fading = Fading::builder(Profile::named("epa")?).build()?;
    /// let mut channel = Channel::builder(&fading, 2e6).clock_offset_ppm(150.0).build()?;
    /// let input = [Complex32::ONE; 10_000];
    /// let mut output = vec![Complex32::ZERO; channel.output_len(input.len())];
    /// channel.process(&input, &mut output);
    /// assert_eq!(output.len(), 10_002);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn output_len(&self, input_len: usize) -> usize {
        self.chain().outputs() * self.due_for(input_len / self.chain().inputs())
    }

    /// Fades a whole signal that has silence on either side, as `hopfade run` does a file: the
    /// result is aligned with the signal, and lasts as long. Time moves on by that length.
    ///
    /// # Panics
    /// If the signal does not hold as many samples for each antenna.
    pub fn fade(&mut self, signal: &[Complex32]) -> Vec<Complex32> {
        // Zeros that come straight from the system are first touched by the threads that fill them.
        let mut output = bytemuck::zeroed_vec(self.output_len(signal.len()));
        let first = self.chain().output_at(self.history.end());
        let (signal, Chunker { renderer, retunes, .. }) = (self.spans(signal), &mut self.chunker);
        offline::fade(renderer, retunes, signal, self.threads, first, &mut output, &|_| {});
        retunes.forget_before(signal.end());
        self.restart(signal.end());
        output
    }

    /// The frequency response H(n, f) at each of `samples` and `offsets_hz`: a tone exp(j2πfn/rate) comes out, noise
    /// aside, as H(n, f) times itself. So H holds the pulse, the delays, the gain, the frequency offset, the hops and
    /// the timeline. [`TapGains`](crate::TapGains) is another thing, the fading on other carriers.
    ///
    /// The values run by time, then by offset, then by pair of [`Antennas`](crate::Antennas). Samples are the channel's
    /// time, so [`Channel::process`] gives that output [`Channel::latency`] later. Offsets count from the carrier.
    ///
    /// It refuses a clock offset, real signals, an offset beyond half the rate, more than 2³² values, and a sample
    /// before a retune that the stream has passed.
    ///
    /// ```
    /// use hopfade::{Channel, Complex32, Fading, Profile};
    /// let fading = Fading::builder(Profile::named("eva")?).build()?;
    /// let mut channel = Channel::builder(&fading, 1e6).frequency_offset_hz(300.0).build()?;
    /// let tone: Vec<Complex32> = (0..1000).map(|n| Complex32::I.powi(n)).collect();
    /// let response = channel.response(&[500], &[250e3])?;
    /// assert!((channel.fade(&tone)[500] - response[0] * tone[500]).norm() < 1e-3);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn response(&self, samples: &[u64], offsets_hz: &[f64]) -> Result<Vec<Complex32>> {
        let mut responder = Responder::new(self.chain())?;
        let axis = responder.offsets(offsets_hz)?;
        responder.collect(&self.chunker.retunes, samples, &axis)
    }

    /// The impulse response h(n, d) at each of `samples`, and its delays d in samples. Noise aside, output n is the
    /// sum of h(n, d) times input n − d. The first delays are below 0 where the pulse leads in.
    ///
    /// The values run by time, then by delay, then by pair of antennas. The rest is as for [`Channel::response`].
    ///
    /// ```
    /// use hopfade::{Channel, Fading, Profile, Tap};
    /// let echo = Profile::new([Tap::new(0.0, 0.0), Tap::new(2e-6, -3.0)])?;
    /// let (taps, delays) = Channel::builder(&Fading::builder(echo).build()?, 1e6).build()?.taps(&[0])?;
    /// assert!(delays == (0..3) && taps[1].norm() == 0.0);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn taps(&self, samples: &[u64]) -> Result<(Vec<Complex32>, Range<i64>)> {
        let mut responder = Responder::new(self.chain())?;
        let delays = responder.delays(samples.len() as u64, samples.iter().copied())?;
        Ok((responder.collect(&self.chunker.retunes, samples, &Axis::Delays(delays.clone()))?, delays))
    }

    /// Moves to `carrier_hz` from input sample `sample` on, in place of any hopping.
    ///
    /// Retunes come in rising order of sample, none before [`Channel::position`], and at most
    /// 65 536 may wait.
    pub fn retune(&mut self, sample: u64, carrier_hz: f64) -> Result<()> {
        check_carrier(carrier_hz)?;
        if let Some(band) = self.band {
            band.check_holds(carrier_hz)?;
        }
        let (sample, retunes) = (check_index(sample)?, &mut self.chunker.retunes.waiting);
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
        // The retune in force now holds for every sample before those that wait.
        self.chunker.retunes.known_from = 0;
        Ok(())
    }

    /// Takes the fading and the noise of the independent frame of this number, and [seeks](Channel::seek) to `sample`.
    /// That is far cheaper than a new channel. [`Channel::response`] and [`Channel::taps`] are then the frame's too.
    ///
    /// A frame depends only on the seed and its number. It has the channel's own rays, each with a new phase, so frames
    /// are independent at a Doppler setting of 0 too. The ray of a static tap keeps its phase.
    ///
    /// ```
    /// use hopfade::{Channel, Complex32, Fading, Profile};
    /// let fading = Fading::builder(Profile::named("flat")?).doppler_hz(0.0).build()?;
    /// let (mut channel, mut power) = (Channel::builder(&fading, 1e6).build()?, 0.0);
    /// for frame in 0..1000 {
    ///     channel.start_frame(frame, 0)?;
    ///     power += channel.fade(&[Complex32::ONE; 100])[0].norm_sqr() / 1000.0;
    /// }
    /// assert!((power - 1.0).abs() < 0.1);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn start_frame(&mut self, number: u64, sample: u64) -> Result<()> {
        self.seek(sample)?;
        self.chunker.renderer.redraw(number);
        Ok(())
    }

    fn restart(&mut self, sample: i64) {
        self.history.restart(sample);
        self.delaying.iter_mut().for_each(|delaying| delaying.restart(sample));
        self.chunker.forget();
    }

    /// The index of the next input sample. Divided by the rate, it is the channel's time.
    pub fn position(&self) -> u64 {
        self.history.end() as u64
    }

    /// The samples by which the output of [`Channel::process`] lags its input.
    pub fn latency(&self) -> usize {
        let chain = self.chain();
        match &chain.clock {
            // The chain counts in inputs, and the first output may fall anywhere between two.
            Some(clock) => clock.output_at(chain.latency() as i64) as usize + 1,
            None => chain.latency(),
        }
    }

    /// The kernel in use.
    pub fn kernel(&self) -> Kernel {
        self.chain().fading.scheme.kernel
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
