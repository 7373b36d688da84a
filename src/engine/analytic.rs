//! Real signals made analytic, so that they can be faded: x + j·H{x}.

use std::f64::consts::PI;

use crate::base::error::Result;
use crate::engine::delay_line::Design;
use crate::engine::paths::Paths;
use crate::engine::plan::{Demand, Kernel};
use crate::engine::pulse::{Column, bessel_i0};

/// The Hilbert filter is right from this far above 0 to as far below half the rate.
const EDGE_HZ: f64 = 50.0;
/// Kaiser's β for 70 dB, and his formula's half-length for it, in periods of the edge frequency.
const KAISER_BETA: f64 = 6.76;
const HALF_LENGTH_PERIODS: f64 = 1.08;
/// The bound on the half-length, which moves the edge up at rates above 190 kS/s.
const LONGEST_HALF: f64 = 4095.0;

/// The filter, as a channel that never changes. Its blocks are cut short, if need be, so that an output
/// waits for no more than `most_latency` samples. It always waits for half of the filter's length.
pub fn design(rate_hz: f64, most_latency: usize, longest_block: usize) -> Result<Design> {
    let half = (HALF_LENGTH_PERIODS * rate_hz / EDGE_HZ).clamp(127.0, LONGEST_HALF) as i64 | 1;
    let weight = |delay: i64| {
        let window =
            bessel_i0(KAISER_BETA * (1.0 - (delay as f64 / half as f64).powi(2)).sqrt()) / bessel_i0(KAISER_BETA);
        if delay % 2 == 0 { 0.0 } else { window * 2.0 / (PI * delay as f64) }
    };
    let hilbert = Column { first: -half, weights: (-half..=half).map(weight).collect() };
    let paths = Paths::fixed_filter(Column { first: 0, weights: vec![1.0] }, hilbert)?;
    let longest_block = longest_block.min(most_latency.saturating_sub(half as usize) + 1);
    Design::new(paths, Demand { kernel: Kernel::Auto, longest_block, dwell: f64::INFINITY }, 1.0)
}
