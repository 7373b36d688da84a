//! Real signals made analytic, so that they can be faded: x + j·H{x}.

use std::f64::consts::PI;

use num_complex::Complex32;

use super::delay_line::planner::Demand;
use super::delay_line::scheme::Kernel;
use super::delay_line::taps::Taps;
use crate::base::error::Result;
use crate::engine::delay_line::Design;
use crate::engine::pulse::bessel_i0;

/// The Hilbert filter is right from this far above 0 to as far below half the rate.
const EDGE_HZ: f64 = 50.0;
/// Kaiser's β for 70 dB, and his formula's half-length for it, in periods of the edge frequency.
const KAISER_BETA: f64 = 6.76;
const HALF_LENGTH_PERIODS: f64 = 1.08;
/// The bound on the half-length, which moves the edge up at rates above 190 kS/s.
const LONGEST_HALF: f64 = 4095.0;

/// The filter. Its blocks are cut short, if need be, so that an output
/// waits for no more than `most_latency` samples. It always waits for half of the filter's length.
pub fn design(rate_hz: f64, most_latency: usize, longest_block: usize) -> Result<Design> {
    let half = (HALF_LENGTH_PERIODS * rate_hz / EDGE_HZ).clamp(127.0, LONGEST_HALF) as i64 | 1;
    // The input itself is the one tap at an even delay.
    let delays: Vec<i64> = (-half..=half).filter(|delay| delay % 2 != 0 || *delay == 0).collect();
    let value = |&delay: &i64| {
        let window =
            bessel_i0(KAISER_BETA * (1.0 - (delay as f64 / half as f64).powi(2)).sqrt()) / bessel_i0(KAISER_BETA);
        if delay == 0 { Complex32::ONE } else { Complex32::new(0.0, (window * 2.0 / (PI * delay as f64)) as f32) }
    };
    let taps = Taps::Fixed { values: delays.iter().map(value).collect(), delays: delays.into() };
    let longest_block = longest_block.min(most_latency.saturating_sub(half as usize) + 1);
    Design::new(taps, Demand { kernel: Kernel::Auto, longest_block, dwell: f64::INFINITY })
}
