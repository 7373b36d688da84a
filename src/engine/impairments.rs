//! What the receiver adds after the fading: a frequency offset, then white Gaussian noise.
//! Like the fading, both are functions of the sample index.

use num_complex::Complex32;

use super::window::{count, cut};
use crate::engine::simd::{noise, phasor};
use crate::propagation::random::{Purpose, Table};

/// The noise generators are seeded afresh for each block of this many samples.
const NOISE_BLOCK: usize = 1024;

#[derive(Clone, Debug)]
pub struct Impairments {
    offset_step: u64,
    noise: Option<Noise>,
}

#[derive(Clone, Debug)]
struct Noise {
    power: f32,
    seeds: Table,
    block: Option<i64>,
    samples: Vec<Complex32>,
}

impl Impairments {
    pub fn new(offset_turns_per_sample: f64, noise_power: Option<f64>, seed: u64) -> Self {
        let noise = noise_power.map(|power| Noise {
            power: power as f32,
            seeds: Table::new(seed, Purpose::Noise),
            block: None,
            samples: vec![Complex32::ZERO; NOISE_BLOCK],
        });
        Self { offset_step: phasor::fixed_phase(offset_turns_per_sample), noise }
    }

    pub fn shifts_frequency(&self) -> bool {
        self.offset_step != 0
    }

    /// Impairs samples of which the first has the index `first`.
    pub fn apply(&mut self, first: i64, samples: &mut [Complex32]) {
        if self.shifts_frequency() {
            phasor::shift(samples, self.offset_step, first);
        }
        let Some(noise) = &mut self.noise else { return };
        for part in cut(first..first + samples.len() as i64, NOISE_BLOCK) {
            let block = part.start.div_euclid(NOISE_BLOCK as i64);
            if noise.block.replace(block) != noise.block {
                let seeds = noise.seeds.row(block as u64);
                let state: [u64; 16] = std::array::from_fn(|index| seeds.word(index as u64));
                noise::fill(&bytemuck::cast(state), noise.power, &mut noise.samples);
            }
            let samples = &mut samples[(part.start - first) as usize..][..count(&part)];
            noise::add(&noise.samples[part.start.rem_euclid(NOISE_BLOCK as i64) as usize..], samples);
        }
    }
}
