//! The way round the fading, which a timeline's `bypass` switches in.
//!
//! Each receive antenna takes one transmit antenna's signal, with no delay, at the mean gain of that pair.
//! It is written over the faded signal, so the fading is the same afterwards, and so is the load meanwhile.

use std::ops::Range;

use num_complex::Complex32;

use super::ramps;
use crate::base::heap;
use crate::engine::pulse::{self, Pulse};
use crate::engine::window::{Planes, Spans, count};
use crate::propagation::fading::Fading;
use crate::propagation::timeline::Track;

#[derive(Clone, Debug)]
pub struct Bypass {
    /// A single 1 at delay 0, unless the pulse shapes symbols or has a timing phase.
    pulse: pulse::MatrixColumn,
    /// For each receive antenna, the transmit antenna that it takes, and the amplitude.
    routes: Vec<(usize, f64)>,
}

/// Cuts `samples` wherever a timeline's `bypass` may switch, and says of each part whether it is on.
pub fn stretches(
    switch: Option<&Track>,
    samples: Range<i64>,
    rate_hz: f64,
) -> impl Iterator<Item = (Range<i64>, bool)> {
    ramps::of_tracks([switch, None], samples, rate_hz).map(|ramp| (ramp.samples, ramp.level.value != 0.0))
}

impl Bypass {
    /// `line` holds the delays of the fading's own taps, ascending, and `gain` is an amplitude.
    pub fn new(fading: &Fading, pulse: &Pulse, line: &[i64], gain: f64, rate_hz: f64) -> Self {
        let (inputs, outputs) = (fading.antennas().transmit(), fading.antennas().receive());
        let route = |output: usize| {
            let input = output % inputs;
            let pair = input * outputs + output;
            let rays = fading.rays().iter().enumerate();
            let power: f64 = rays.map(|(index, ray)| (ray.amplitude * fading.weights(index)[pair]).norm_sqr()).sum();
            (input, gain * power.sqrt())
        };
        // The chain already waits for these inputs and keeps them, so its latency stays as it is.
        let at_hand = line[0].min(0)..line[line.len() - 1].max(0) + 1;
        let mut pulse = pulse.undelayed(rate_hz).within(&at_hand);
        if pulse.weights.is_empty() {
            pulse = pulse::MatrixColumn { first: 0, weights: vec![1.0] };
        }
        Self { pulse, routes: (0..outputs).map(route).collect() }
    }

    /// What it holds, or a clone of it.
    pub fn bytes(&self) -> u64 {
        heap::vector(&self.pulse.weights) + heap::vector(&self.routes)
    }

    /// The delays of its taps.
    pub fn delays(&self) -> Range<i64> {
        self.pulse.delays()
    }

    /// Those taps, for each pair of antennas in turn, where so many transmit.
    pub fn taps(&self, inputs: usize) -> Vec<Complex32> {
        let mut taps = Vec::new();
        for input in 0..inputs {
            for &(from, amplitude) in &self.routes {
                let amplitude = if from == input { amplitude } else { 0.0 };
                taps.extend(self.pulse.weights.iter().map(|weight| Complex32::from((amplitude * weight) as f32)));
            }
        }
        taps
    }

    /// The inputs that the outputs `samples` depend on.
    pub fn needs(&self, samples: Range<i64>) -> Range<i64> {
        let delays = self.delays();
        samples.start - (delays.end - 1)..samples.end - delays.start
    }

    /// Replaces those of the faded samples from index `first` at which `switch` is on.
    pub fn apply(&self, switch: Option<&Track>, rate_hz: f64, input: Spans, first: i64, mut faded: Planes) {
        for (samples, is_on) in stretches(switch, first..first + faded.len() as i64, rate_hz) {
            if is_on {
                self.render(input, samples.start, faded.part(count(&(first..samples.start)), count(&samples)));
            }
        }
    }

    fn render(&self, input: Spans, first: i64, mut output: Planes) {
        for (antenna, &(from, amplitude)) in self.routes.iter().enumerate() {
            let output = output.antenna(antenna);
            output.fill(Complex32::ZERO);
            for (delay, weight) in self.pulse.delays().zip(&self.pulse.weights) {
                let (input, weight) =
                    (input.antenna(from).get(first - delay, output.len()), (amplitude * weight) as f32);
                output.iter_mut().zip(input).for_each(|(y, x)| *y += x * weight);
            }
        }
    }
}
