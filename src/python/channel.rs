//! A channel's settings, which any number of threads may use at once.

use std::ffi::OsString;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use num_complex::{Complex32, Complex64};
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use super::frames::Frames;
use super::interrupt::interruptible;
use super::response::Response;
use super::stream::Stream;
use super::{keywords, locked};
use crate::base::error::{Result, invalid, require};
use crate::base::units::{Si, check_index};
use crate::base::{interrupt, limits};
use crate::engine::ChannelBuilder;
use crate::engine::chain::retunes::Retunes;
use crate::engine::chain::{Chain, Renderer};
use crate::engine::channel::offline;
use crate::engine::timeline::delay::Delay;
use crate::engine::window::Spans;
use crate::format::convert::measure;
use crate::propagation::tap_gains::TapGains;
use crate::propagation::timeline::Column;
use crate::report::{HopReview, Moment, RayList};
use crate::settings::impairments::Gain;
use crate::settings::levels::Signals;
use crate::settings::memory::Signal;
use crate::settings::{Settings, Setup};
use crate::text::quantity;

/// What a signal makes of `snr` and `gain="auto"`: its power in dBFS, where that counts, and the gain in dB.
type Measured = (Option<f64>, f64);

/// Ray after ray: its amplitude, Doppler shift, phase, delay, tap's delay and tap; and any weights. Then warnings.
type Rays<'py> = (Bound<'py, PyArray1<f64>>, Option<Bound<'py, PyArray1<Complex64>>>, Vec<String>);

/// `gains` sums about this many terms between looks for an interruption, so that those cost nothing.
const TERMS_UNWATCHED: usize = 1 << 16;

#[pyclass(frozen)]
#[derive(Debug)]
pub struct Channel {
    settings: Settings,
    /// What those were made from.
    keywords: Vec<(String, OsString)>,
    /// Without the level and the impairments.
    builder: ChannelBuilder,
    /// The carrier, where anything gives one: the first, if it hops.
    carrier_hz: Option<f64>,
    /// For a complex signal at some level. Its timing is that of every level.
    chain: Chain,
    warnings: Arc<Mutex<Vec<String>>>,
    /// Kept between calls, since planning takes longer than fading a short frame.
    idle: Mutex<Vec<Worker>>,
}

/// A renderer, and what it was planned for.
struct Worker {
    renderer: Renderer,
    is_real: bool,
    gain_db: f64,
}

impl fmt::Debug for Worker {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Worker").finish_non_exhaustive()
    }
}

fn ends(is_real: bool) -> Signals {
    Signals { real_input: is_real, real_output: is_real, ..Signals::default() }
}

/// The settings for a signal that has been measured.
fn with_level(settings: &Settings, (signal_dbfs, gain_db): Measured) -> Settings {
    let mut settings = settings.clone();
    settings.impairments.gain = Gain::Db(gain_db);
    settings.impairments.signal_power = signal_dbfs.or(settings.impairments.signal_power);
    settings
}

/// The channel for such a signal.
fn at_level(
    settings: &Settings,
    builder: &ChannelBuilder,
    is_real: bool,
    measured: Measured,
) -> Result<ChannelBuilder> {
    Ok(with_level(settings, measured).settle(builder, ends(is_real), None)?.1)
}

/// A level that serves to check the settings, whatever the signal.
fn any_level(settings: &Settings) -> Measured {
    (
        settings.impairments.snr.map(|_| 0.0),
        if let Gain::Db(gain_db) = settings.impairments.gain { gain_db } else { 0.0 },
    )
}

impl Channel {
    fn chain_for(&self, is_real: bool) -> Result<Chain> {
        if !is_real {
            return Ok(self.chain.clone());
        }
        at_level(&self.settings, &self.builder, true, any_level(&self.settings))?.chain()
    }

    /// Refuses `gain="auto"`, with the reason why no signal can set it.
    fn check_gain_is_given(&self, reason: &str) -> Result<()> {
        require!(
            self.settings.impairments.gain != Gain::Auto,
            "gain=\"auto\" depends on the whole signal, {reason}; give the gain in dB, such as `levels(signal).gain_db`"
        );
        Ok(())
    }

    fn worker(&self, is_real: bool, measured: Measured) -> Result<Worker> {
        let (builder, gain_db) = (at_level(&self.settings, &self.builder, is_real, measured)?, measured.1);
        let idle = locked(&self.idle).pop();
        if let Some(mut worker) = idle.filter(|worker| worker.is_real == is_real && worker.gain_db == gain_db) {
            // The signal's power sets only the noise.
            worker.renderer.chain.impairments = builder.impairments()?;
            return Ok(worker);
        }
        let chain = builder.chain()?;
        Ok(Worker { renderer: chain.renderer(offline::SLICE.max(chain.context())), is_real, gain_db })
    }
}

#[pymethods]
impl Channel {
    #[new]
    fn new(py: Python, options: Vec<(String, OsString)>) -> PyResult<Self> {
        let (mut settings, warnings) = (Settings::new(), Arc::<Mutex<Vec<String>>>::default());
        let kept = Arc::clone(&warnings);
        settings.on_warning(move |warning| locked(&kept).push(warning.into()));
        interruptible(py, || {
            let Setup { builder, carrier_hz, .. } = keywords::set_up(&mut settings, &options)?;
            let chain = at_level(&settings, &builder, false, any_level(&settings))?.chain()?;
            settings.warn(HopReview::new(&builder, settings.hopping.is_set()).warnings);
            Ok(Self { settings, keywords: options, builder, carrier_hz, chain, warnings, idle: Mutex::default() })
        })
    }

    /// Those that have come since the last call.
    fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut locked(&self.warnings))
    }

    fn description(&self) -> String {
        let (settings, rate) = (&self.settings, Si(self.builder.rate_hz, "S/s"));
        format!("{}, seed {}, at {rate}", settings.describe(&self.builder.fading), settings.fading.seed)
    }

    fn rate(&self) -> f64 {
        self.builder.rate_hz
    }

    fn seed(&self) -> u64 {
        self.settings.fading.seed
    }

    fn start(&self) -> i64 {
        self.builder.start
    }

    fn antennas(&self) -> (usize, usize) {
        (self.chain.inputs(), self.chain.outputs())
    }

    fn tap_count(&self) -> usize {
        self.builder.fading.tap_count()
    }

    /// The files that the settings were read from.
    fn files(&self) -> Vec<OsString> {
        self.settings.files().map(Into::into).collect()
    }

    /// Whether the whole signal must be seen before any of it can be faded.
    fn needs_measuring(&self) -> bool {
        let levels = &self.settings.impairments;
        levels.gain == Gain::Auto || (levels.snr.is_some() && levels.signal_power.is_none())
    }

    /// The most samples by which an output's inputs can lie before it, and after it.
    fn reach(&self, is_real: bool) -> PyResult<(usize, usize)> {
        let chain = self.chain_for(is_real)?;
        Ok((chain.context() + chain.delay.as_ref().map_or(0, Delay::reach), chain.latency() + 1))
    }

    /// The first output at or after an input sample.
    fn output_at(&self, input: u64) -> PyResult<i64> {
        Ok(self.chain.output_at(check_index(input)?))
    }

    fn measure(
        &self,
        py: Python,
        signal: PyReadonlyArray1<Complex32>,
        is_real: bool,
        start: u64,
    ) -> PyResult<Measured> {
        let (signal, mut builder) = (signal.as_slice()?, self.builder.clone());
        builder.start = check_index(start)?;
        interruptible(py, || {
            let samples = if self.needs_measuring() { self.settings.made_finite(signal) } else { signal.into() };
            let mut signal = Signal { samples: &samples, antennas: self.chain.inputs() };
            let (levels, _) = self.settings.settle(&builder, ends(is_real), Some(&mut signal))?;
            self.settings.warn(levels.doubt());
            Ok((levels.signal_power_dbfs, levels.gain_db))
        })
    }

    /// The power of each output's noise in dBFS, unless a timeline moves it.
    fn noise_dbfs(&self, is_real: bool, measured: Measured) -> PyResult<Option<f64>> {
        if self.builder.moves(Column::Noise) {
            return Ok(None);
        }
        let (levels, _) = with_level(&self.settings, measured).settle(&self.builder, ends(is_real), None)?;
        Ok(Some(levels.noise.map_or(f64::NEG_INFINITY, |noise| noise.noise_dbfs)))
    }

    /// `signal` comes with the index of its first sample and whether it is real, and `output`, which is filled, with
    /// the index of the input that its first sample answers.
    fn render(
        &self,
        py: Python,
        signal: (PyReadonlyArray1<Complex32>, u64, bool),
        output: (PyReadwriteArray1<Complex32>, u64),
        measured: Measured,
        retuned: Vec<(i64, f64)>,
        threads: usize,
    ) -> PyResult<()> {
        let ((signal, start, is_real), (mut output, first)) = (signal, output);
        let (signal, output) = (signal.as_slice()?, output.as_slice_mut()?);
        interruptible(py, || {
            require!((1..=limits::THREADS).contains(&threads), "the limit is 1 to {} threads", limits::THREADS);
            let mut worker = self.worker(is_real, measured)?;
            let (start, first) = (check_index(start)?, self.chain.output_at(check_index(first)?));
            let (retunes, is_finite) = (Retunes::from(retuned), AtomicBool::new(true));
            let inspect = |slice: &[Complex32]| {
                is_finite.fetch_and(measure(bytemuck::cast_slice(slice)).energy.is_finite(), Ordering::Relaxed);
            };
            let mut fade = |signal: &[Complex32]| {
                let signal = Spans::new(start, signal, self.chain.inputs());
                offline::fade(&mut worker.renderer, &retunes, signal, threads, first, output, &inspect);
                interrupt::check()
            };
            // An input that is not finite shows in the output, which saves every other one a pass through memory.
            fade(signal)?;
            if !is_finite.load(Ordering::Relaxed) {
                fade(&self.settings.made_finite(signal))?;
            }
            locked(&self.idle).push(worker);
            Ok(())
        })
    }

    fn stream(&self, py: Python) -> PyResult<Stream> {
        let (settings, builder) = (&self.settings, &self.builder);
        let refusal = settings.settle(builder, ends(false), None).err();
        let measured = (settings.impairments.signal_power.or(any_level(settings).0), any_level(settings).1);
        let channel = interruptible(py, || at_level(settings, builder, false, measured)?.build())?;
        Ok(Stream::new(channel, settings.clone(), refusal, self.antennas()))
    }

    /// `levels` are keywords that replace its own.
    fn frames(&self, levels: Vec<(String, OsString)>) -> PyResult<Frames> {
        self.check_gain_is_given("and a frame must not depend on the others")?;
        let builder = at_level(&self.settings, &self.builder, false, any_level(&self.settings))?;
        Ok(Frames::new(&self.settings, &self.chain, &builder, &self.keywords, &levels)?)
    }

    fn response(&self) -> PyResult<Response> {
        self.check_gain_is_given("and a response has none")?;
        Ok(Response::new(&self.chain))
    }

    /// For each sample, on each of `carriers` or else on its own: tap after tap, the gain of each pair of antennas.
    /// The count of carriers comes with them.
    fn gains<'py>(
        &self,
        py: Python<'py>,
        samples: PyReadonlyArray1<u64>,
        carriers: Option<&str>,
        retuned: Vec<(i64, f64)>,
    ) -> PyResult<(Bound<'py, PyArray1<Complex64>>, usize)> {
        let carriers_hz = carriers.map(quantity::carriers).transpose()?;
        let carrier_count = carriers_hz.as_ref().map_or(1, Vec::len);
        let samples = samples.as_slice()?;
        let each = carrier_count * self.tap_count() * self.chain.inputs() * self.chain.outputs();
        // NumPy asks the system for large pages, which halves the time that the gains on many carriers take.
        let empty = py.import("numpy")?.call_method1("empty", (samples.len().saturating_mul(each), "complex128"));
        let empty = empty.map_err(|_| invalid!("the gains of {} samples do not fit in memory", samples.len()))?;
        let gains = empty.cast_into::<PyArray1<Complex64>>()?;
        let mut writable = gains.readwrite();
        let all = writable.as_slice_mut()?;
        interruptible(py, || self.true_gains(samples, carriers_hz, &retuned.into(), all))?;
        Ok((gains, carrier_count))
    }

    /// Those that `hopfade rays` prints.
    fn rays<'py>(&self, py: Python<'py>) -> Rays<'py> {
        let fading = &self.builder.fading;
        let RayList { rays, warnings } = RayList::new(fading, self.carrier_hz);
        let rows = rays.iter().flat_map(|ray| {
            [ray.amplitude, ray.doppler_hz, ray.phase_rad, ray.delay_s, ray.tap_delay_s, ray.tap as f64]
        });
        let weights = (0..rays.len()).flat_map(|index| fading.weights(index)).copied();
        let weights = (!fading.weights.is_plain()).then(|| PyArray1::from_iter(py, weights));
        (PyArray1::from_iter(py, rows), weights, warnings)
    }

    /// The JSON of `hopfade verify`, and its page if that is wanted.
    fn verify(&self, py: Python, description: &str, wants_page: bool) -> PyResult<(String, Option<String>)> {
        interruptible(py, || {
            let verification = self.builder.verify()?;
            let page = wants_page.then(|| verification.page(description).to_html()).transpose()?;
            Ok((verification.to_json(description).to_string(), page))
        })
    }
}

impl Channel {
    fn true_gains(
        &self,
        samples: &[u64],
        carriers_hz: Option<Vec<f64>>,
        retunes: &Retunes,
        all: &mut [Complex64],
    ) -> Result<()> {
        let timeline = self.chain.playback.as_ref().map(|playback| playback.read().clone()).unwrap_or_default();
        let (fading, rate_hz) = (Moment::fading_for(&timeline, &self.builder.fading)?, self.builder.rate_hz);
        samples.iter().try_for_each(|&sample| check_index(sample).map(drop))?;
        let carrier_at = |sample: i64| self.chain.carrier_at(retunes, sample);
        let pairs = fading.antennas().pairs();
        let sums = carriers_hz.as_ref().map_or(1, Vec::len) * pairs;
        let mut rows = all.chunks_mut(fading.tap_count() * pairs);
        let is_one_hop = |&a: &u64, &b: &u64| carriers_hz.is_some() || carrier_at(a as i64) == carrier_at(b as i64);
        let unwatched = TERMS_UNWATCHED.div_ceil(sums * fading.rays().len());
        // Finding the end of a hop takes time too, so it is looked for only so far ahead.
        for hop in samples.chunks(offline::SLICE).flat_map(|slice| slice.chunk_by(is_one_hop)) {
            let mut gains = TapGains::new(&fading, carriers_hz.as_deref().unwrap_or(&[carrier_at(hop[0] as i64)]))?;
            for stretch in hop.chunks(unwatched) {
                interrupt::check()?;
                for &sample in stretch {
                    let Moment { fading_time_s, factor } =
                        Moment::of(&timeline, fading.settings.doppler_hz, sample as i64, rate_hz);
                    for (taps, row) in gains.at(fading_time_s).zip(&mut rows) {
                        row.iter_mut().zip(taps).for_each(|(value, gain)| *value = gain * factor);
                    }
                }
            }
        }
        Ok(())
    }
}
