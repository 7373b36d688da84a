//! Every combination of the varied settings, each with the same seeds.

use std::ops::RangeInclusive;

use super::values::{Axis, split_key};
use crate::base::error::{Error, Result, invalid, require};
use crate::text::quantity::count;

/// The cost of a point's interval grows with the square of its seeds.
pub const MOST_SEEDS: u64 = 10_000;
const MOST_RUNS: f64 = 1e6;

pub struct Grid {
    /// The last one changes fastest.
    pub axes: Vec<Axis>,
    pub seeds: RangeInclusive<u64>,
}

#[derive(Clone, Copy)]
pub struct Run {
    pub point: usize,
    pub seed: u64,
}

impl Grid {
    /// There is at least one seed.
    pub fn new(axes: Vec<Axis>, first_seed: u64, seeds: u64) -> Result<Self> {
        for (index, axis) in axes.iter().enumerate() {
            let is_new = axes[..index].iter().all(|other| other.key() != axis.key());
            require!(is_new, "--vary names {} twice; list all its values in one", axis.key());
        }
        let runs = axes.iter().map(|axis| axis.values.len() as f64).product::<f64>() * seeds as f64;
        require!(runs <= MOST_RUNS, "that makes {runs} runs, and the limit is {MOST_RUNS}");
        let last_seed = first_seed.checked_add(seeds - 1).ok_or_else(|| invalid!("the last seed is past 2^64"))?;
        Ok(Self { axes, seeds: first_seed..=last_seed })
    }

    pub fn point_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    pub fn seed_count(&self) -> usize {
        (self.seeds.end() - self.seeds.start() + 1) as usize
    }

    pub fn first(&self) -> Run {
        Run { point: 0, seed: *self.seeds.start() }
    }

    /// Point by point, so that a sweep which is stopped has whole points.
    pub fn runs(&self) -> impl Iterator<Item = Run> {
        (0..self.point_count()).flat_map(|point| self.runs_at(point))
    }

    pub fn runs_at(&self, point: usize) -> impl Iterator<Item = Run> {
        self.seeds.clone().map(move |seed| Run { point, seed })
    }

    /// The axis on which `key` is varied.
    pub fn axis_of(&self, key: &str) -> Option<usize> {
        self.axes.iter().position(|axis| axis.key() == key)
    }

    /// Which of an axis's values a point has.
    pub fn place(&self, point: usize, axis: usize) -> usize {
        let stride: usize = self.axes[axis + 1..].iter().map(|later| later.values.len()).product();
        point / stride % self.axes[axis].values.len()
    }

    /// Whether a point's SNR is the one that `pick` leaves of all. Where the SNR is not varied, every point's is.
    pub fn has_snr_by(&self, pick: fn(f64, f64) -> f64, point: usize) -> bool {
        let Some(axis) = self.axis_of("snr") else { return true };
        let values_db = self.axes[axis].numbers().unwrap_or_default();
        values_db.get(self.place(point, axis)).copied() == values_db.iter().copied().reduce(pick)
    }

    /// Each axis with its value at a point.
    pub fn values(&self, point: usize) -> impl Iterator<Item = (&Axis, &str)> {
        self.axes.iter().enumerate().map(move |(index, axis)| (axis, axis.values[self.place(point, index)].as_str()))
    }

    /// As in `snr=9,seed=3`, which [`Grid::pick`] reads.
    pub fn name(&self, run: Run) -> String {
        let values = self.values(run.point).map(|(axis, value)| format!("{}={value},", axis.key()));
        format!("{}seed={}", values.collect::<String>(), run.seed)
    }

    /// The runs that have all the values in a list such as `snr=9,seed=3`.
    pub fn pick(&self, list: &str) -> Result<Vec<Run>> {
        let mut runs = Vec::from_iter(self.runs());
        for item in items(list) {
            let (key, value) = split_key(&item)?;
            if key == "seed" {
                let (seed, seeds) = (count(value)?, &self.seeds);
                require!(seeds.contains(&seed), "the seeds are {} to {}, not {seed}", seeds.start(), seeds.end());
                runs.retain(|run| run.seed == seed);
                continue;
            }
            let keys = Vec::from_iter(self.axes.iter().map(Axis::key));
            let unknown = || Error::unknown("key", &key, keys.iter().map(String::as_str).chain(["seed"]));
            let axis = self.axis_of(&key).ok_or_else(unknown)?;
            let place = self.axes[axis].position(value.trim()).ok_or_else(|| {
                invalid!("{key} is never `{}`; it is {}", value.escape_debug(), self.axes[axis].values.join(", "))
            })?;
            runs.retain(|run| self.place(run.point, axis) == place);
        }
        require!(!runs.is_empty(), "no run has all of these values");
        Ok(runs)
    }
}

/// The `KEY=VALUE` items of a list, whose values may have commas too.
fn items(list: &str) -> Vec<String> {
    let mut items: Vec<String> = Vec::new();
    for piece in list.split(',') {
        match items.last_mut() {
            Some(item) if !piece.contains('=') => *item += &format!(",{piece}"),
            _ => items.push(piece.into()),
        }
    }
    items
}
