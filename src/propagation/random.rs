//! Seeded randomness. A seed must give the same channel in every release, so nothing here may change.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A sequence of draws. Each seed has many, all independent.
pub struct Draws(ChaCha8Rng);

impl Draws {
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream);
        Self(generator)
    }

    /// Uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        uniform(self.0.next_u64())
    }

    /// Uniform on [0, 2π).
    pub fn phase(&mut self) -> f64 {
        TAU * self.uniform()
    }
}

/// What a [`RandomTable`] is for, so that one seed gives unrelated numbers to each use.
#[derive(Clone, Copy)]
pub enum Purpose {
    HopOrder = 1,
    CarrierPhases = 2,
    Noise = 3,
    /// Of the receive antennas after the first.
    FurtherNoise = 4,
    /// The seed of each independent frame, and the rays' phases that such a seed gives.
    Frames = 5,
    FramePhases = 6,
}

/// Random words that can be read in any order, which makes their users seekable.
/// This is SplitMix64 (Steele, Lea and Flood, 2014).
#[derive(Clone, Copy, Debug)]
pub struct RandomTable(u64);

/// A table that is unrelated to any [`Purpose`]'s, from which to draw further seeds.
impl From<u64> for RandomTable {
    fn from(seed: u64) -> Self {
        Self(0).row(seed).row(0)
    }
}

impl RandomTable {
    pub fn new(seed: u64, purpose: Purpose) -> Self {
        Self(0).row(seed).row(purpose as u64)
    }

    pub fn word(self, index: u64) -> u64 {
        let mut z = self.0.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ (z >> 31)
    }

    /// A table of its own for each index.
    pub fn row(self, index: u64) -> Self {
        Self(self.word(index))
    }

    /// Uniform on [0, 1).
    pub fn uniform(self, index: u64) -> f64 {
        uniform(self.word(index))
    }
}

/// One of a channel's independent frames: the same rays with other phases, and other noise.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// It takes the place of the channel's, for the noise and for independent carriers.
    pub seed: u64,
    pub phases: RandomTable,
}

impl Frame {
    pub fn new(channel_seed: u64, number: u64) -> Self {
        let seed = RandomTable::new(channel_seed, Purpose::Frames).word(number);
        Self { seed, phases: RandomTable::new(seed, Purpose::FramePhases) }
    }
}

fn uniform(word: u64) -> f64 {
    (word >> 11) as f64 / (1_u64 << 53) as f64
}
