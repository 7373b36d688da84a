//! What comes after the fading: a timeline's gain and shift, a frequency offset, then white Gaussian noise.
//! Like the fading, all are functions of the sample index. A bypass leaves only the gain.

pub mod noise;

use num_complex::Complex32;

use super::simd::phasor;
use super::timeline::{bypass, ramps};
use super::window::{Planes, count};
use crate::base::heap;
use crate::propagation::timeline::{Column, Timeline, Track};
use noise::{LevelTrack, Noise};

#[derive(Clone, Debug)]
pub struct Impairments {
    offset_step: u64,
    /// One for each receive antenna, or none. Under a timeline's noise, they are at its 0 dB.
    noises: Vec<Noise>,
    spare: Vec<Complex32>,
}

impl Impairments {
    pub fn new(offset_turns_per_sample: f64, noises: Vec<Noise>) -> Self {
        Self { offset_step: phasor::fixed_phase(offset_turns_per_sample), noises, spare: ramps::spare() }
    }

    /// What it holds, or a clone of it.
    pub fn bytes(&self) -> u64 {
        heap::vector(&self.noises) + self.noises.iter().map(Noise::bytes).sum::<u64>() + heap::vector(&self.spare)
    }

    /// Replaces its noise, with one for each receive antenna or with none.
    pub fn set_noises(&mut self, noises: Vec<Noise>) {
        self.noises = noises;
    }

    pub fn reseed(&mut self, seed: u64) {
        self.noises.iter_mut().enumerate().for_each(|(antenna, noise)| noise.reseed(seed, antenna));
    }

    pub fn shifts_frequency(&self) -> bool {
        self.offset_step != 0
    }

    /// Impairs samples of which the first has the index `first`. A timeline comes with their rate.
    pub fn apply(&mut self, timeline: Option<(&Timeline, f64)>, first: i64, mut samples: Planes) {
        let Some((timeline, rate_hz)) = timeline else { return self.impair([None; 3], 0.0, first, samples) };
        let [gain, shift, noise, switch] =
            [Column::Gain, Column::Shift, Column::Noise, Column::Bypass].map(|column| timeline.track(column));
        for (stretch, is_bypassed) in bypass::stretches(switch, first..first + samples.len() as i64, rate_hz) {
            let part = samples.part(count(&(first..stretch.start)), count(&stretch));
            if is_bypassed {
                self.sweep([gain, None], rate_hz, stretch.start, part);
            } else {
                self.impair([gain, shift, noise], rate_hz, stretch.start, part);
            }
        }
    }

    fn sweep(&mut self, gain_and_shift: [Option<&Track>; 2], rate_hz: f64, first: i64, mut samples: Planes) {
        for ramp in ramps::of_tracks(gain_and_shift, first..first + samples.len() as i64, rate_hz) {
            let mut part = samples.part(count(&(first..ramp.samples.start)), count(&ramp.samples));
            for antenna in 0..part.antennas() {
                ramp.multiply(ramp.samples.start, part.antenna(antenna), &mut self.spare);
            }
        }
    }

    fn impair(&mut self, [gain, shift, noise]: [Option<&Track>; 3], rate_hz: f64, first: i64, mut samples: Planes) {
        if gain.or(shift).is_some() {
            self.sweep([gain, shift], rate_hz, first, samples.all());
        }
        if self.shifts_frequency() {
            (0..samples.antennas())
                .for_each(|antenna| phasor::shift(samples.antenna(antenna), self.offset_step, first));
        }
        for (antenna, own) in self.noises.iter_mut().enumerate() {
            let samples = samples.antenna(antenna);
            match noise {
                Some(track) => {
                    own.add_following(
                        LevelTrack { track, rate_hz, start: 0, own_db: 0.0 },
                        first,
                        samples,
                        &mut self.spare,
                    );
                }
                None => own.add_to(first, samples),
            }
        }
    }
}
