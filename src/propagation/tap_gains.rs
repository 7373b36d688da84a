//! The true tap gains: the rays summed directly, in double precision.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::base::error::{Result, require};
use crate::base::units::check_carrier;
use crate::base::{interrupt, limits};
use crate::propagation::fading::Fading;
use crate::propagation::ray::Ray;
use crate::propagation::weights::Weights;

/// The gain of every tap on a set of carriers, at any time.
///
/// The sum over the taps is the gain of a narrow signal with the radio tuned to that carrier. With several
/// [`Antennas`](crate::Antennas), each tap has a gain for each of their pairs.
///
/// That is not the gain of an OFDM subcarrier at the same frequency, which [`Channel::response`](crate::Channel::response)
/// gives. A carrier turns each ray by its true delay, while an offset within the band turns it by its tap's. The two agree with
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
    /// The rays that have a weight of their own on each carrier.
    rays: Vec<Term>,
    clusters: Vec<Cluster>,
    /// What each carrier multiplies the shifts that follow it by.
    scales: Vec<f64>,
    /// Carrier by carrier: the gain at time 0 of each of those rays, then the turn of each cluster.
    weights: Vec<Complex64>,
    turns: Vec<Complex64>,
    /// Each cluster's gain on carrier 0, on each pair of antennas.
    sums: Vec<Complex64>,
    on_pairs: Weights,
    pairs: usize,
    /// Carrier by carrier, this many each.
    gains: Vec<Complex64>,
    gains_per_carrier: usize,
}

#[derive(Clone, Copy, Debug)]
struct Term {
    index: usize,
    tap: usize,
    doppler_hz: f64,
    follows_carrier: bool,
}

/// Rays of one tap and one true delay, which a carrier turns all alike. They are summed once for all carriers.
#[derive(Clone, Debug)]
struct Cluster {
    tap: usize,
    delay_s: f64,
    /// Each with its gain at time 0 on carrier 0.
    rays: Vec<(Term, Complex64)>,
}

impl Term {
    fn new(fading: &Fading, index: usize) -> Self {
        let Ray { tap, doppler_hz, .. } = fading.rays()[index];
        Self { index, tap, doppler_hz, follows_carrier: fading.shift_follows_carrier(index) }
    }

    /// Its gain at time 0.
    fn weight(&self, fading: &Fading, carrier_hz: f64) -> Complex64 {
        turn(fading.phase_turns(self.index, carrier_hz)) * fading.amplitude_on(self.index, carrier_hz)
    }
}

/// The rays that stay alone, and the clusters of the rest.
fn clustered(fading: &Fading, carrier_count: usize) -> (Vec<Term>, Vec<Cluster>) {
    let mut terms: Vec<Term> = (0..fading.rays().len()).map(|index| Term::new(fading, index)).collect();
    // One carrier has nothing to share. With these settings, a carrier does more to a ray than turn it by its delay.
    if carrier_count == 1 || fading.settings.independent_carriers || fading.settings.wide_band().is_some() {
        return (terms, Vec::new());
    }
    let delay_s = |term: &Term| fading.rays()[term.index].delay_s;
    let key = |term: &Term| (term.tap, delay_s(term).to_bits());
    terms.sort_by_key(key);
    let (mut alone, mut clusters) = (Vec::new(), Vec::new());
    for alike in terms.chunk_by(|a, b| key(a) == key(b)) {
        if let [only] = alike {
            alone.push(*only);
        } else {
            let rays = alike.iter().map(|term| (*term, term.weight(fading, 0.0))).collect();
            clusters.push(Cluster { tap: alike[0].tap, delay_s: delay_s(&alike[0]), rays });
        }
    }
    alone.sort_by_key(|term| term.index);
    (alone, clusters)
}

impl TapGains {
    /// Prepares the gains on `carriers_hz`. Carriers times rays may be at most 2²⁴. The rays of a tap that have one true
    /// delay count as one, and cost as little, unless each carrier has phases or a Doppler shift of its own.
    pub fn new(fading: &Fading, carriers_hz: &[f64]) -> Result<Self> {
        if let Some(band) = fading.settings.band {
            carriers_hz.iter().try_for_each(|&hz| band.check_holds(hz))?;
        }
        Self::on_any_carriers(fading, carriers_hz)
    }

    /// Takes carriers outside the band of a Doppler shift per carrier too.
    pub(crate) fn on_any_carriers(fading: &Fading, carriers_hz: &[f64]) -> Result<Self> {
        let (rays, clusters) = clustered(fading, carriers_hz.len());
        let (taps, pairs) = (fading.tap_count(), fading.antennas().pairs());
        let terms = (rays.len() + clusters.len()).max(taps * pairs);
        require!(
            carriers_hz.len() <= limits::CARRIERS && carriers_hz.len() * terms <= limits::RAY_WEIGHTS,
            "{} carriers times {terms} rays is past the limit of {} carriers or 2^24 in all; use fewer carriers or sinusoids",
            carriers_hz.len(),
            limits::CARRIERS
        );
        carriers_hz.iter().try_for_each(|&hz| check_carrier(hz))?;
        let mut weights = Vec::with_capacity(carriers_hz.len() * (rays.len() + clusters.len()));
        for &hz in carriers_hz {
            interrupt::check()?;
            weights.extend(rays.iter().map(|ray| ray.weight(fading, hz)));
            weights.extend(clusters.iter().map(|cluster| turn(-hz * cluster.delay_s)));
        }
        Ok(Self {
            weights,
            scales: carriers_hz.iter().map(|&hz| fading.settings.doppler_scale(hz)).collect(),
            turns: vec![Complex64::ZERO; rays.len()],
            sums: vec![Complex64::ZERO; clusters.len() * pairs],
            gains: vec![Complex64::ZERO; carriers_hz.len() * taps * pairs],
            gains_per_carrier: taps * pairs,
            on_pairs: fading.weights.clone(),
            pairs,
            rays,
            clusters,
        })
    }

    /// The taps' gains at `time_s`, one slice for each carrier. Tap after tap, it holds the gains of the pairs of antennas.
    pub fn at(&mut self, time_s: f64) -> impl ExactSizeIterator<Item = &[Complex64]> {
        self.turns.iter_mut().zip(&self.rays).for_each(|(value, ray)| *value = turn(ray.doppler_hz * time_s));
        self.sums.fill(Complex64::ZERO);
        for (sums, cluster) in self.sums.chunks_mut(self.pairs).zip(&self.clusters) {
            for (ray, weight) in &cluster.rays {
                add_to(sums, weight * turn(ray.doppler_hz * time_s), self.on_pairs.of(ray.index));
            }
        }
        self.gains.fill(Complex64::ZERO);
        let is_plain = self.on_pairs.is_plain();
        let carriers = self.weights.chunks(self.rays.len() + self.clusters.len()).zip(&self.scales);
        for (gains, (weights, scale)) in self.gains.chunks_mut(self.gains_per_carrier).zip(carriers) {
            let (of_rays, of_clusters) = weights.split_at(self.rays.len());
            for ((ray, weight), &shared) in self.rays.iter().zip(of_rays).zip(&self.turns) {
                let turned = if ray.follows_carrier { turn(ray.doppler_hz * scale * time_s) } else { shared };
                if is_plain {
                    gains[ray.tap] += weight * turned;
                } else {
                    add_to(&mut gains[ray.tap * self.pairs..], weight * turned, self.on_pairs.of(ray.index));
                }
            }
            for ((cluster, &weight), sums) in self.clusters.iter().zip(of_clusters).zip(self.sums.chunks(self.pairs)) {
                add_to(&mut gains[cluster.tap * self.pairs..], weight, sums);
            }
        }
        self.gains.chunks(self.gains_per_carrier)
    }
}

/// Adds a gain to that of each pair of antennas, times its factor there.
fn add_to(pairs: &mut [Complex64], gain: Complex64, factors: &[Complex64]) {
    pairs.iter_mut().zip(factors).for_each(|(sum, factor)| *sum += gain * factor);
}

fn turn(turns: f64) -> Complex64 {
    Complex64::cis(TAU * turns.fract())
}
