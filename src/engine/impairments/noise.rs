//! White Gaussian noise as a function of the sample index.

use num_complex::Complex32;

use crate::base::{heap, limits};
use crate::engine::simd;
use crate::engine::timeline::ramps::{self, Ramp};
use crate::engine::window::{count, cut};
use crate::propagation::random::{Purpose, RandomTable};
use crate::propagation::timeline::Track;

/// The generators are seeded afresh for each block of this many samples.
const BLOCK: usize = 1024;

/// The noise of one receive antenna.
#[derive(Clone, Debug)]
pub struct Noise {
    power: f32,
    seeds: RandomTable,
    block: Option<i64>,
    samples: Vec<Complex32>,
    scaled: Vec<Complex32>,
}

/// A timeline's `noise`, and how it lies against a [`Noise`].
#[derive(Clone, Copy)]
pub struct LevelTrack<'a> {
    pub track: &'a Track,
    pub rate_hz: f64,
    /// The track's sample at the noise's index 0.
    pub start: i64,
    /// The track's value at which the noise has its own power, and so exactly the samples that it has with no track.
    pub own_db: f64,
}

impl Noise {
    pub fn new(power: f64, seed: u64, antenna: usize) -> Self {
        let samples = vec![Complex32::ZERO; BLOCK];
        Self { power: power as f32, seeds: Self::seeds(seed, antenna), block: None, scaled: samples.clone(), samples }
    }

    fn seeds(seed: u64, antenna: usize) -> RandomTable {
        match antenna {
            0 => RandomTable::new(seed, Purpose::Noise),
            _ => RandomTable::new(seed, Purpose::FurtherNoise).row(antenna as u64),
        }
    }

    /// Becomes the noise of another seed, at the same power.
    pub fn reseed(&mut self, seed: u64, antenna: usize) {
        (self.seeds, self.block) = (Self::seeds(seed, antenna), None);
    }

    /// What it holds, or a clone of it.
    pub fn bytes(&self) -> u64 {
        heap::vector(&self.samples) + heap::vector(&self.scaled)
    }

    /// Adds it to samples of which the first has the index `first`.
    pub fn add_to(&mut self, first: i64, samples: &mut [Complex32]) {
        for part in cut(first..first + samples.len() as i64, BLOCK) {
            simd::add(self.from(part.start), &mut samples[(part.start - first) as usize..][..count(&part)]);
        }
    }

    /// The same at a level that follows a track. `spare` is as for [`Ramp::multiply`].
    pub fn add_following(&mut self, level: LevelTrack, first: i64, samples: &mut [Complex32], spare: &mut [Complex32]) {
        let LevelTrack { track, rate_hz, start, own_db } = level;
        for ramp in ramps::of_tracks([Some(track), None], start + first..start + first + samples.len() as i64, rate_hz)
        {
            let is_off = ramp.level.value <= -limits::LEVEL_DB && ramp.level.slope == 0.0;
            if !is_off || ramp.level.value == own_db {
                let ramp = ramp.counted_from(start, own_db);
                self.add_along(&ramp, &mut samples[count(&(first..ramp.samples.start))..], spare);
            }
        }
    }

    fn add_along(&mut self, ramp: &Ramp, samples: &mut [Complex32], spare: &mut [Complex32]) {
        for part in cut(ramp.samples.clone(), BLOCK) {
            self.from(part.start);
            let scaled = &mut self.scaled[..count(&part)];
            scaled.copy_from_slice(&self.samples[part.start.rem_euclid(BLOCK as i64) as usize..][..count(&part)]);
            ramp.multiply(part.start, scaled, spare);
            simd::add(scaled, &mut samples[count(&(ramp.samples.start..part.start))..]);
        }
    }

    /// The samples from index `first` to the end of their block.
    fn from(&mut self, first: i64) -> &[Complex32] {
        let block = first.div_euclid(BLOCK as i64);
        if self.block.replace(block) != self.block {
            let seeds = self.seeds.row(block as u64);
            let state: [u64; 16] = std::array::from_fn(|index| seeds.word(index as u64));
            simd::noise::fill(&bytemuck::cast(state), self.power, &mut self.samples);
        }
        &self.samples[first.rem_euclid(BLOCK as i64) as usize..]
    }
}
