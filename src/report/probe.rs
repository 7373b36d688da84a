//! Probe signals through the chain that a run uses.
//!
//! Statistics need thousands of fades, which at a high rate is more samples than could be waited
//! for. But the chain renders any sample by itself, so only the probed ones are rendered: in
//! bursts, at random times spread far enough for one run's slowest beats to average out.

use num_complex::{Complex32, Complex64};

use super::theory::Theory;
use crate::base::error::Result;
use crate::base::{interrupt, limits};
use crate::engine::chain::retunes::Retunes;
use crate::engine::chain::{Chain, Renderer};
use crate::engine::window::{Planes, Spans};
use crate::propagation::random::Draws;

pub const BURSTS: usize = 512;
/// Probes of the gain in each burst, and in each Doppler period.
pub const BURST: usize = 512;
pub const PER_PERIOD: f64 = 32.0;
/// One probe in this many is also made with an impulse, and on the other carriers.
pub const SPARSE: usize = 32;
/// The Doppler periods over which the bursts are spread.
const PERIODS: f64 = 1e6;
/// The Doppler periods of a [`LongRun`], and its probes in each. No lag is then more than a sixteenth
/// of a period from one that is probed, which takes at most 4 % off a peak of the autocorrelation.
const LONG_RUN_PERIODS: usize = 4000;
const LONG_RUN_PER_PERIOD: usize = 8;
/// The strongest delay-line taps that are measured, and the hop sizes.
const TAPS: usize = 64;
const SEPARATIONS: usize = 12;
/// Taps nearer than this are rendered in one piece.
const NEAR: i64 = 256;

pub struct Probes {
    pub step_s: f64,
    /// The gain at the carrier, burst after burst.
    pub gains: Vec<Complex64>,
    /// The delays that were measured, ascending, and the response there to each impulse in turn.
    pub delays: Vec<i64>,
    pub responses: Vec<Complex64>,
    /// The time of each sparse probe.
    pub times_s: Vec<f64>,
    /// On the carrier and at even steps above it, and on the hops' own carriers.
    pub hopped: OnCarriers,
    pub own: OnCarriers,
}

pub struct OnCarriers {
    pub carriers_hz: Vec<f64>,
    /// The gain on each carrier, at every sparse probe in turn.
    gains: Vec<Complex64>,
}

impl OnCarriers {
    fn new(carriers_hz: Vec<f64>) -> Self {
        Self { carriers_hz, gains: Vec::new() }
    }

    /// Between two of the carriers, scaled by their powers.
    pub fn correlation(&self, a: usize, b: usize) -> Complex64 {
        let between = |a: usize, b: usize| covariance(&self.gains, self.carriers_hz.len(), a, b);
        between(a, b) / (between(a, a).re * between(b, b).re).sqrt()
    }
}

/// The mean of a\*·b over rows of values, for the values in columns `a` and `b`.
pub fn covariance(values: &[Complex64], columns: usize, a: usize, b: usize) -> Complex64 {
    values.chunks(columns).map(|row| row[a].conj() * row[b]).sum::<Complex64>() / (values.len() / columns) as f64
}

/// The gain at the carrier over one unbroken stretch of time.
pub struct LongRun {
    pub step_s: f64,
    pub gains: Vec<Complex64>,
}

/// One channel, with a constant and an impulse long enough for whatever it reads.
struct Bench {
    renderer: Renderer,
    retunes: Retunes,
    ones: Vec<Complex32>,
    impulse: Vec<Complex32>,
}

impl Bench {
    fn new(chain: &Chain, delays: &[i64]) -> Self {
        let farthest = delays.iter().map(|delay| delay.unsigned_abs()).max().unwrap_or(0) as usize;
        let half = chain.context() + farthest + 1;
        let mut impulse = vec![Complex32::ZERO; 2 * half];
        impulse[half] = Complex32::ONE;
        Self {
            renderer: chain.renderer(NEAR as usize),
            retunes: Retunes::default(),
            ones: vec![Complex32::ONE; 2 * half],
            impulse,
        }
    }

    fn tune(&mut self, carrier_hz: f64) {
        self.retunes.waiting.clear();
        self.retunes.waiting.push_back((i64::MIN, carrier_hz));
    }

    fn gain(&mut self, carrier_hz: f64, sample: i64) -> Result<Complex64> {
        interrupt::check()?;
        let mut output = [Complex32::ZERO];
        self.tune(carrier_hz);
        self.renderer.render(&self.retunes, centred(&self.ones, sample), sample, Planes::new(&mut output, 1));
        Ok(widen(output[0]))
    }

    fn response(&mut self, carrier_hz: f64, sample: i64, delays: &[i64], responses: &mut Vec<Complex64>) {
        self.tune(carrier_hz);
        for near in delays.chunk_by(|a, b| b - a < NEAR) {
            let mut output = vec![Complex32::ZERO; (near[near.len() - 1] - near[0]) as usize + 1];
            self.renderer.render(
                &self.retunes,
                centred(&self.impulse, sample),
                sample + near[0],
                Planes::new(&mut output, 1),
            );
            responses.extend(near.iter().map(|delay| widen(output[(delay - near[0]) as usize])));
        }
    }
}

fn centred(samples: &[Complex32], sample: i64) -> Spans<'_> {
    Spans::new(sample - samples.len() as i64 / 2, samples, 1)
}

pub fn widen(sample: Complex32) -> Complex64 {
    Complex64::new(sample.re.into(), sample.im.into())
}

/// The samples from one probe of a burst to the next.
pub fn step(theory: &Theory) -> i64 {
    (theory.rate_hz / theory.doppler_hz / PER_PERIOD).round().max(1.0) as i64
}

/// The standard error of a mean power over one probe in `every`.
pub fn standard_error(theory: &Theory, every: usize) -> f64 {
    let step_s = step(theory) as f64 / theory.rate_hz * every as f64;
    theory.standard_error(BURST / every, step_s) / (BURSTS as f64).sqrt()
}

/// The samples that each burst probes.
pub fn bursts(theory: &Theory, start: i64) -> impl Iterator<Item = impl Iterator<Item = i64>> {
    let spread = (theory.rate_hz / theory.doppler_hz * PERIODS).min(limits::SAMPLE_INDEX as f64);
    let (step, mut times) = (step(theory), Draws::new(0, 0));
    (0..BURSTS).map(move |_| {
        let first = start + (times.uniform() * spread) as i64;
        (0..BURST as i64).map(move |index| first + index * step)
    })
}

/// Probes the channel `first`, on `own_carriers_hz` too, which may fade independently.
/// Where `redraw` gives another for a burst, that one takes over.
pub fn measure(
    theory: &Theory,
    start: i64,
    own_carriers_hz: Vec<f64>,
    is_independent: bool,
    first: &Chain,
    redraw: impl Fn(u64) -> Result<Option<Chain>>,
) -> Result<Probes> {
    let mut strongest: Vec<(i64, f64)> = theory.delay_profile().into_iter().filter(|tap| tap.1 > 0.0).collect();
    strongest.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut delays: Vec<i64> = strongest.iter().take(TAPS).map(|tap| tap.0).collect();
    delays.sort_unstable();
    let hopped_hz = |index: usize| theory.carrier_hz + theory.max_separation_hz * index as f64 / SEPARATIONS as f64;

    let mut bench = Bench::new(first, &delays);
    let mut probes = Probes {
        step_s: step(theory) as f64 / theory.rate_hz,
        gains: Vec::new(),
        delays,
        responses: Vec::new(),
        times_s: Vec::new(),
        hopped: OnCarriers::new((0..=SEPARATIONS).map(hopped_hz).collect()),
        own: OnCarriers::new(own_carriers_hz),
    };
    for (burst, samples) in bursts(theory, start).enumerate() {
        if let Some(chain) = redraw(burst as u64)? {
            bench = Bench::new(&chain, &probes.delays);
        }
        // Independent fading gives each carrier new phases, so the bursts' carriers differ by a hair.
        let hair_hz = if is_independent { burst as f64 * 0.01 } else { 0.0 };
        for (index, sample) in samples.enumerate() {
            probes.gains.push(bench.gain(theory.carrier_hz, sample)?);
            if index % SPARSE == 0 {
                probes.times_s.push(sample as f64 / theory.rate_hz);
                bench.response(theory.carrier_hz, sample, &probes.delays, &mut probes.responses);
                for OnCarriers { carriers_hz, gains } in [&mut probes.hopped, &mut probes.own] {
                    for hz in carriers_hz {
                        gains.push(bench.gain(*hz + hair_hz, sample)?);
                    }
                }
            }
        }
    }
    Ok(probes)
}

/// Only the gain at the carrier, burst after burst.
pub fn gains(theory: &Theory, start: i64, chain: &Chain) -> Result<Vec<Complex64>> {
    let mut bench = Bench::new(chain, &[]);
    bursts(theory, start).flatten().map(|sample| bench.gain(theory.carrier_hz, sample)).collect()
}

pub fn long_run(theory: &Theory, start: i64, chain: &Chain) -> Result<LongRun> {
    let period = theory.rate_hz / theory.doppler_hz;
    let step = (period / LONG_RUN_PER_PERIOD as f64).floor().max(1.0);
    let count = (LONG_RUN_PERIODS as f64 * period / step) as i64;
    let mut bench = Bench::new(chain, &[]);
    let gains = (0..count).map(|index| bench.gain(theory.carrier_hz, start + index * step as i64));
    Ok(LongRun { step_s: step / theory.rate_hz, gains: gains.collect::<Result<_>>()? })
}
