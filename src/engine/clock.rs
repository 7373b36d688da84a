//! A receiver whose sample clock is off. Output sample m is the signal at input time m/(1 + ε).

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use crate::base::error::{Result, require};
use crate::base::heap;
use crate::base::limits;
use crate::engine::pulse::Pulse;
pub use crate::engine::simd::between::TAPS;
use crate::engine::simd::between::{self, PHASE_BITS, PhaseWeights, PulseTable};
use crate::engine::window::Span;

/// That of [`Pulse::sinc`].
pub fn table() -> Arc<PulseTable> {
    let weights = |phase: u32| -> PhaseWeights {
        let fraction = f64::from(phase) / f64::from(1 << PHASE_BITS);
        std::array::from_fn(|index| Pulse::sinc().value((index / 2) as f64 - (TAPS / 2 - 1) as f64 - fraction) as f32)
    };
    let rows = (0..1 << PHASE_BITS).map(|phase| {
        let (here, next) = (weights(phase), weights(phase + 1));
        [here, std::array::from_fn(|index| next[index] - here[index])]
    });
    rows.collect()
}

/// What [`table`] allocates.
pub fn table_bytes() -> u64 {
    heap::array::<[PhaseWeights; 2]>(1 << PHASE_BITS)
}

#[derive(Clone, Debug)]
pub struct Clock {
    /// Input samples for each output sample, in units of 2⁻⁶⁴, so that positions never drift.
    step: i128,
    table: Arc<PulseTable>,
}

impl Clock {
    /// A clock that is fast by `ppm` takes more samples.
    pub fn new(ppm: f64) -> Result<Self> {
        require!(ppm.abs() <= limits::CLOCK_PPM, "clock offset {ppm} ppm is not within ±{} ppm", limits::CLOCK_PPM);
        Ok(Self::with_step((1 << 64) - (ppm / (1e6 + ppm) * 2_f64.powi(64)) as i128))
    }

    /// Resamples, with this many inputs for each output, in units of 2⁻⁶⁴.
    pub fn with_step(step: i128) -> Self {
        Self { step, table: table() }
    }

    /// Outputs for each input.
    pub fn speed(&self) -> f64 {
        2_f64.powi(64) / self.step as f64
    }

    /// The first output at or after an input sample.
    pub fn output_at(&self, input: i64) -> i64 {
        -(-(i128::from(input) << 64)).div_euclid(self.step) as i64
    }

    fn first_input(&self, output: i64) -> i64 {
        ((i128::from(output) * self.step) >> 64) as i64 - (TAPS / 2 - 1) as i64
    }

    pub fn needs(&self, outputs: Range<i64>) -> Range<i64> {
        self.first_input(outputs.start)..self.first_input(outputs.end - 1) + TAPS as i64
    }

    pub fn ready(&self, input_end: i64) -> i64 {
        self.output_at(input_end - (TAPS / 2) as i64)
    }

    pub fn render(&self, input: Span, first: i64, output: &mut [Complex32]) {
        let place = |index: usize| {
            let index = first + index as i64;
            (
                (self.first_input(index) - input.start) as usize,
                ((self.step as u64).wrapping_mul(index as u64) >> 32) as u32,
            )
        };
        between::at_each(&self.table, input.samples, place, output);
    }
}
