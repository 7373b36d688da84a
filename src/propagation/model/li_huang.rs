//! Li and Huang: the P taps interleave their N arrival angles.
//!
//! The angles fill one quadrant. Round the whole circle they would repeat Doppler shifts, and a
//! run's power would depend on its phases.

use std::f64::consts::FRAC_PI_2;

use super::{TapRequest, Wave};

pub fn waves(request: &mut TapRequest) -> Vec<Wave> {
    let count = request.sinusoids();
    // θ₀₀ is a quarter of the step between taps: at 0 or a half, I and Q would share shifts.
    let turn = (request.place() as f64 + 0.25) / request.places() as f64;
    let angles: Vec<f64> = (0..count).map(|n| FRAC_PI_2 * (n as f64 + turn) / count as f64).collect();
    request.branches_from_angles(&angles)
}
