//! Rays grouped for rendering: by delay into paths, within a path by their weights on the pairs of
//! antennas into bundles, and within a bundle by Doppler shift into tones.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;

use crate::base::error::{Result, require};
use crate::base::heap;
use crate::base::limits;
use crate::base::units::Si;
use crate::engine::pulse::{MatrixColumn, Pulse};
use crate::propagation::fading::Fading;

/// The rays at one delay, which share a column of A.
#[derive(Clone, Debug)]
pub struct Path {
    pub tones: Range<usize>,
    /// Those tones again, cut where the weights on the pairs of antennas change.
    pub bundles: Vec<Range<usize>>,
    pub column: MatrixColumn,
}

/// The rays of a bundle that have one Doppler shift. On any carrier they merge into one weight.
#[derive(Clone, Debug)]
pub struct Tone {
    pub turns_per_sample: f64,
    /// Its rays, as a range of [`Paths::ray_order`].
    pub rays: Range<usize>,
}

/// A [`Fading`] laid on a delay line at one sample rate.
#[derive(Clone, Debug)]
pub struct Paths {
    pub fading: Fading,
    pub paths: Vec<Path>,
    pub tones: Vec<Tone>,
    /// The indices of the rays, tone by tone.
    pub ray_order: Vec<usize>,
    /// The delays in samples of the delay-line taps that carry power, ascending.
    pub delays: Vec<i64>,
}

/// How fast the gains change, in radians per sample.
#[derive(Clone, Copy, Debug)]
pub struct Motion {
    pub fastest: f64,
    /// The power-weighted means of ω² and ω⁴.
    pub second_moment: f64,
    pub fourth_moment: f64,
}

impl Paths {
    pub fn new(fading: &Fading, rate_hz: f64, pulse: &Pulse) -> Result<Self> {
        let rays = fading.rays();
        let weights = &fading.weights;
        let mut ray_order: Vec<usize> = (0..rays.len()).filter(|&index| weights.mean_power(index) > 0.0).collect();
        require!(!ray_order.is_empty(), "no ray passes between these antennas");
        let key = |&index: &usize| (rays[index].tap_delay_s, weights.pattern_of(index), rays[index].doppler_hz);
        ray_order.sort_by(|a, b| {
            let (a, b) = (key(a), key(b));
            a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)).then(a.2.total_cmp(&b.2))
        });

        let (mut tones, mut delays_s, mut bundles_of_paths) = (Vec::<Tone>::new(), Vec::new(), Vec::new());
        for path in ray_order.chunk_by(|a, b| key(a).0 == key(b).0) {
            let mut bundles = Vec::new();
            for bundle in path.chunk_by(|a, b| key(a).1 == key(b).1) {
                let first_tone = tones.len();
                for tone in bundle.chunk_by(|a, b| key(a) == key(b)) {
                    let first_ray = tones.last().map_or(0, |tone| tone.rays.end);
                    tones.push(Tone {
                        turns_per_sample: key(&tone[0]).2 / rate_hz,
                        rays: first_ray..first_ray + tone.len(),
                    });
                }
                bundles.push(first_tone..tones.len());
            }
            delays_s.push(key(&path[0]).0);
            bundles_of_paths.push(bundles);
        }
        let (columns, _) = pulse.columns(&delays_s, rate_hz)?;
        let doppler_hz = fading.settings.highest_doppler_hz();
        require!(
            doppler_hz <= rate_hz / 4.0 || rays.iter().all(|ray| ray.doppler_hz == 0.0),
            "Doppler {} is above a quarter of the {} rate",
            Si(doppler_hz, "Hz"),
            Si(rate_hz, "S/s")
        );
        let paths = bundles_of_paths.into_iter().zip(columns).map(|(bundles, column)| Path {
            tones: bundles[0].start..bundles[bundles.len() - 1].end,
            bundles,
            column,
        });
        let paths: Vec<Path> = paths.filter(|path| !path.column.weights.is_empty()).collect();
        let delays = used_delays(&paths)?;
        Ok(Self { fading: fading.clone(), paths, tones, ray_order, delays })
    }

    /// Its fading, its groups of rays and the matrix A.
    pub fn held_bytes(&self) -> u64 {
        let of_path = |path: &Path| heap::vector(&path.bundles) + heap::vector(&path.column.weights);
        self.fading.held_bytes()
            + heap::vector(&self.paths)
            + self.paths.iter().map(of_path).sum::<u64>()
            + heap::vector(&self.tones)
            + heap::vector(&self.ray_order)
            + heap::vector(&self.delays)
    }

    /// Whether the output is the input, whatever the time and carrier.
    pub fn is_identity(&self) -> bool {
        let still = matches!(self.fading.rays(), [ray] if (ray.amplitude, ray.doppler_hz, ray.phase_rad, ray.delay_s) == (1.0, 0.0, 0.0, 0.0));
        still && self.fading.weights.is_plain() && self.delays == [0] && self.paths[0].column.weights == [1.0]
    }

    /// What a tone is multiplied by on each pair of antennas.
    pub fn weights_of(&self, tone: usize) -> &[Complex64] {
        self.fading.weights(self.ray_order[self.tones[tone].rays.start])
    }

    /// The tones whose Doppler shift is scaled with the carrier.
    pub fn scaled_tones(&self) -> impl Iterator<Item = usize> {
        let is_scaled = |tone: &usize| self.fading.shift_follows_carrier(self.ray_order[self.tones[*tone].rays.start]);
        (0..self.tones.len()).filter(is_scaled)
    }

    /// The sums over a path's rays of their power, times 1, ω² and ω⁴.
    pub fn moments(&self, path: &Path) -> [f64; 3] {
        self.tones[path.tones.clone()].iter().fold([0.0; 3], |sums, tone| {
            let rays = self.ray_order[tone.rays.clone()].iter().map(|&index| self.fading.power_of(index));
            let (power, square) = (rays.sum::<f64>(), (TAU * tone.turns_per_sample).powi(2));
            [sums[0] + power, sums[1] + power * square, sums[2] + power * square * square]
        })
    }

    pub fn motion(&self) -> Motion {
        let sums = self.paths.iter().fold([0.0; 3], |sums, path| {
            let (moments, passed) =
                (self.moments(path), path.column.weights.iter().map(|weight| weight * weight).sum::<f64>());
            std::array::from_fn(|order| sums[order] + passed * moments[order])
        });
        let fastest = self.tones.iter().map(|tone| TAU * tone.turns_per_sample.abs()).fold(0.0, f64::max);
        Motion { fastest, second_moment: sums[1] / sums[0], fourth_moment: sums[2] / sums[0] }
    }
}

fn used_delays(paths: &[Path]) -> Result<Vec<i64>> {
    let mut stretches: Vec<Range<i64>> = paths.iter().map(|path| path.column.delays()).collect();
    stretches.sort_by_key(|stretch| stretch.start);
    let mut delays: Vec<i64> = Vec::new();
    for stretch in stretches {
        delays.extend(delays.last().map_or(stretch.start, |last| stretch.start.max(last + 1))..stretch.end);
        require!(
            delays.len() <= limits::LINE_TAPS,
            "the delay line would need over {} taps, which is the limit; shorten the span or lower the rate",
            limits::LINE_TAPS
        );
    }
    Ok(delays)
}
