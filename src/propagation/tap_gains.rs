//! The true tap gains: the rays summed directly, in double precision.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::base::error::{Result, require};
use crate::base::units::check_carrier;
use crate::base::{interrupt, limits};
use crate::propagation::fading::Fading;
use crate::propagation::weights::Weights;

/// The gain of every tap on a set of carriers, at any time.
///
/// The sum over the taps is the gain of a narrow signal with the radio tuned to that carrier. With several
/// [`Antennas`](crate::Antennas), each tap has a gain for each of their pairs.
///
/// That is not the gain of an OFDM subcarrier at the same frequency. A carrier turns each ray by its true delay,
/// while an offset within the band turns it by its tap's. The two agree with
/// [`exact_delays`](crate::FadingBuilder::exact_delays), as here, or where no tap has a spread of delays.
///
/// ```
/// use hopfade::{Complex64, Fading, Profile, TapGains};
/// let fading = Fading::builder(Profile::named("fh-tu")?).exact_delays(true).build()?;
/// let mut gains = TapGains::new(&fading, &[900.000e6, 900.015e6])?;
/// let response: Vec<Complex64> = gains.at(0.25).map(|taps| taps.iter().sum()).collect();
/// assert!((response[0] - response[1]).norm() < 0.3);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TapGains {
    rays: Vec<Term>,
    /// What each carrier multiplies the shifts that follow it by.
    scales: Vec<f64>,
    /// Each ray's gain at time 0, carrier by carrier.
    weights: Vec<Complex64>,
    turns: Vec<Complex64>,
    on_pairs: Weights,
    pairs: usize,
    /// Carrier by carrier, this many each.
    gains: Vec<Complex64>,
    gains_per_carrier: usize,
}

#[derive(Clone, Copy, Debug)]
struct Term {
    tap: usize,
    doppler_hz: f64,
    follows_carrier: bool,
}

impl TapGains {
    /// Prepares the gains on `carriers_hz`. Carriers times rays may be at most 2²⁴.
    pub fn new(fading: &Fading, carriers_hz: &[f64]) -> Result<Self> {
        if let Some(band) = fading.settings.band {
            carriers_hz.iter().try_for_each(|&hz| band.check_holds(hz))?;
        }
        Self::on_any_carriers(fading, carriers_hz)
    }

    /// Takes carriers outside the band of a Doppler shift per carrier too.
    pub(crate) fn on_any_carriers(fading: &Fading, carriers_hz: &[f64]) -> Result<Self> {
        let (rays, taps) = (fading.rays(), fading.tap_count());
        let pairs = fading.antennas().pairs();
        let terms = rays.len().max(taps * pairs);
        require!(
            carriers_hz.len() <= limits::CARRIERS && carriers_hz.len() * terms <= limits::RAY_WEIGHTS,
            "{} carriers times {terms} rays is past the limit of {} carriers or 2^24 in all; use fewer carriers or sinusoids",
            carriers_hz.len(),
            limits::CARRIERS
        );
        carriers_hz.iter().try_for_each(|&hz| check_carrier(hz))?;
        let mut weights = Vec::with_capacity(carriers_hz.len() * rays.len());
        for &hz in carriers_hz {
            interrupt::check()?;
            weights.extend(
                (0..rays.len()).map(|index| turn(fading.phase_turns(index, hz)) * fading.amplitude_on(index, hz)),
            );
        }
        let term = |index: usize| Term {
            tap: rays[index].tap,
            doppler_hz: rays[index].doppler_hz,
            follows_carrier: fading.shift_follows_carrier(index),
        };
        Ok(Self {
            weights,
            rays: (0..rays.len()).map(term).collect(),
            scales: carriers_hz.iter().map(|&hz| fading.settings.doppler_scale(hz)).collect(),
            turns: vec![Complex64::ZERO; rays.len()],
            gains: vec![Complex64::ZERO; carriers_hz.len() * taps * pairs],
            gains_per_carrier: taps * pairs,
            on_pairs: fading.weights.clone(),
            pairs,
        })
    }

    /// The taps' gains at `time_s`, one slice for each carrier. Tap after tap, it holds the gains of the pairs of antennas.
    pub fn at(&mut self, time_s: f64) -> impl ExactSizeIterator<Item = &[Complex64]> {
        self.turns.iter_mut().zip(&self.rays).for_each(|(value, ray)| *value = turn(ray.doppler_hz * time_s));
        self.gains.fill(Complex64::ZERO);
        let is_plain = self.on_pairs.is_plain();
        let carriers = self.weights.chunks(self.rays.len()).zip(&self.scales);
        for (gains, (weights, scale)) in self.gains.chunks_mut(self.gains_per_carrier).zip(carriers) {
            for (index, ((ray, weight), &shared)) in self.rays.iter().zip(weights).zip(&self.turns).enumerate() {
                let turned = if ray.follows_carrier { turn(ray.doppler_hz * scale * time_s) } else { shared };
                if is_plain {
                    gains[ray.tap] += weight * turned;
                } else {
                    let pairs = gains[ray.tap * self.pairs..].iter_mut().zip(self.on_pairs.of(index));
                    pairs.for_each(|(gain, on_pair)| *gain += weight * turned * on_pair);
                }
            }
        }
        self.gains.chunks(self.gains_per_carrier)
    }
}

fn turn(turns: f64) -> Complex64 {
    Complex64::cis(TAU * turns.fract())
}
