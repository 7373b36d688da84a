//! What the receiver adds after the fading: a frequency offset, then white Gaussian noise.
//! Like the fading, both are functions of the sample index.

use super::noise::Noise;
use super::simd::phasor;
use super::window::Planes;

#[derive(Clone, Debug)]
pub struct Impairments {
    offset_step: u64,
    /// One for each receive antenna, or none.
    noises: Vec<Noise>,
}

impl Impairments {
    pub fn new(offset_turns_per_sample: f64, noises: Vec<Noise>) -> Self {
        Self { offset_step: phasor::fixed_phase(offset_turns_per_sample), noises }
    }

    pub fn shifts_frequency(&self) -> bool {
        self.offset_step != 0
    }

    /// Impairs samples of which the first has the index `first`.
    pub fn apply(&mut self, first: i64, mut samples: Planes) {
        if self.shifts_frequency() {
            (0..samples.antennas())
                .for_each(|antenna| phasor::shift(samples.antenna(antenna), self.offset_step, first));
        }
        for (antenna, noise) in self.noises.iter_mut().enumerate() {
            noise.add_to(first, samples.antenna(antenna));
        }
    }
}
