//! The floor: a level that a recording rests at, with something standing clear above it.
//!
//! In a histogram of the power over short stretches, a floor is a narrow peak at the bottom, then a
//! valley, then the bursts. Fading leaves no such valley, since it passes through every level on its
//! way up, and a steady signal has nothing above its peak.

use std::ops::Range;

use super::blocks::Sums;
use super::gaps::GAP;
use crate::base::units::{db_from_power, power_from_db};

/// The stretches, in samples. Longer ones narrow the peak of coloured noise and show weaker bursts.
const STRETCHES: [usize; 5] = [GAP, 4 * GAP, 16 * GAP, 64 * GAP, 256 * GAP];
const BINS_PER_DB: f64 = 8.0;
/// The histogram spans this far to either side of full scale.
const RANGE_DB: f64 = 250.0;
/// A floor holds at least this share of the time, below which it moves the power by under 0.25 dB,
/// and this many stretches, below which its peak may be chance.
const LEAST_SHARE: f64 = 0.05;
const FEWEST_STRETCHES: f64 = 16.0;
/// The peak is climbed to in a window that reaches this far to either side.
const WINDOW_DB: f64 = 1.0;
/// The bounds on the peak's standard deviation σ. A narrow peak is looked for first, then that of a floor that drifts.
const LEAST_SIGMA_DB: f64 = 0.3;
const MOST_SIGMA_DB: [f64; 2] = [1.0, 2.0];
/// The valley, 3σ to 5σ up, holds at most this much of what lies within σ of the peak.
/// Gaussian noise leaves 0.002 there, and the smooth bottom of a fade about 0.35.
const MOST_IN_VALLEY: f64 = 0.1;
/// Bursts that are under 10σ up must hold this share of the time, or they may be the peak's own tail.
const LEAST_WEAK_SHARE: f64 = 0.002;

#[derive(Clone, Copy, Debug)]
pub struct Floor {
    pub sums: Sums,
    /// The share of the time that it holds.
    pub share: f64,
    /// The samples in a stretch, and the power that the floor stays below over so many.
    pub stretch: usize,
    pub ceiling: f64,
    /// The level at which most of the energy above the ceiling arrives.
    pub loudness: f64,
}

/// A histogram for each length of stretch.
pub struct Histograms([Histogram; STRETCHES.len()]);

impl Histograms {
    pub fn new() -> Self {
        let bins = vec![Sums::default(); bin_at(RANGE_DB) + 1];
        Self(STRETCHES.map(|stretch| Histogram { stretch, unfinished: Sums::default(), bins: bins.clone() }))
    }

    pub fn push(&mut self, block: Sums) {
        let mut finished = block;
        for histogram in &mut self.0 {
            histogram.unfinished += finished;
            if histogram.unfinished.samples < histogram.stretch as f64 {
                return;
            }
            finished = std::mem::take(&mut histogram.unfinished);
            histogram.bins[bin_at(db_from_power(finished.power()))] += finished;
        }
    }

    pub fn floor(&self) -> Option<Floor> {
        let floor =
            MOST_SIGMA_DB.iter().find_map(|&sigma_db| self.0.iter().find_map(|histogram| histogram.floor(sigma_db)))?;
        // Long stretches dilute short bursts, and short ones let the floor's peaks in. Both read low.
        let over_shortest = loudness(&self.0[0].bins[bin_at(db_from_power(floor.ceiling))..]);
        Some(Floor { loudness: floor.loudness.max(over_shortest), ..floor })
    }

    pub fn total(&self) -> Sums {
        self.0[0].sum(-RANGE_DB..RANGE_DB)
    }

    /// The level at which most of the energy arrives, over stretches long enough to smooth the modulation.
    pub fn loudness(&self) -> f64 {
        loudness(&self.0[1].bins)
    }
}

struct Histogram {
    stretch: usize,
    unfinished: Sums,
    bins: Vec<Sums>,
}

impl Histogram {
    fn floor(&self, most_sigma_db: f64) -> Option<Floor> {
        let all = self.sum(-RANGE_DB..RANGE_DB).samples;
        let peak_db = self.climb(self.level_db_above(all * LEAST_SHARE / 2.0));
        // Bursts widen the upper side, so σ comes from the lower, of which 32 % lies beyond it.
        let lower_side = self.sum(-RANGE_DB..peak_db).samples;
        let sigma_db = (peak_db - self.level_db_above(0.32 * lower_side)).max(LEAST_SIGMA_DB);
        let between = |low: f64, high: f64| self.sum(peak_db + low * sigma_db..peak_db + high * sigma_db);

        let (sums, above) = (between(-4.0, 4.0), |sigmas: f64| between(sigmas, f64::INFINITY).samples);
        let is_peak = sigma_db <= most_sigma_db
            && sums.samples >= (LEAST_SHARE * all).max(FEWEST_STRETCHES * self.stretch as f64)
            && between(3.0, 5.0).samples <= MOST_IN_VALLEY * between(-1.0, 1.0).samples;
        let has_bursts = above(10.0) > 0.0 || above(5.0) > (LEAST_WEAK_SHARE * all).max(self.stretch as f64);
        let ceiling_db = peak_db + 4.0 * sigma_db;
        (is_peak && has_bursts).then(|| Floor {
            sums,
            share: sums.samples / all,
            stretch: self.stretch,
            ceiling: power_from_db(ceiling_db),
            loudness: loudness(&self.bins[bin_at(ceiling_db)..]),
        })
    }

    /// The peak that a level lies on the slope of.
    fn climb(&self, mut level_db: f64) -> f64 {
        loop {
            let window = bin_at(level_db - WINDOW_DB)..=bin_at(level_db + WINDOW_DB);
            let samples: f64 = window.clone().map(|bin| self.bins[bin].samples).sum();
            let mean_db = window.map(|bin| centre_db(bin) * self.bins[bin].samples).sum::<f64>() / samples;
            if samples == 0.0 || bin_at(mean_db) <= bin_at(level_db) {
                return level_db;
            }
            level_db = mean_db;
        }
    }

    /// The level that this many of the quietest samples reach.
    fn level_db_above(&self, samples: f64) -> f64 {
        let mut counted = 0.0;
        let reached = self.bins.iter().position(|bin| {
            counted += bin.samples;
            counted >= samples
        });
        centre_db(reached.unwrap_or(0))
    }

    /// Over the bins of both ends and all between.
    fn sum(&self, levels_db: Range<f64>) -> Sums {
        self.bins[bin_at(levels_db.start)..=bin_at(levels_db.end)].iter().fold(Sums::default(), |sum, &bin| sum + bin)
    }
}

fn bin_at(level_db: f64) -> usize {
    ((level_db.clamp(-RANGE_DB, RANGE_DB) + RANGE_DB) * BINS_PER_DB).round() as usize
}

fn centre_db(bin: usize) -> f64 {
    bin as f64 / BINS_PER_DB - RANGE_DB
}

/// The bins' mean power, weighted by their energy.
fn loudness(bins: &[Sums]) -> f64 {
    let used = || bins.iter().filter(|bin| bin.samples > 0.0);
    used().map(|bin| bin.energy * bin.power()).sum::<f64>() / used().map(|bin| bin.energy).sum::<f64>()
}
