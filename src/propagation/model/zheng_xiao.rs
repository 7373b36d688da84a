//! Zheng and Xiao: N evenly spaced arrival angles in one quadrant, turned by a random amount.

use std::f64::consts::FRAC_PI_2;

use super::{TapRequest, Wave};

pub fn waves(request: &mut TapRequest) -> Vec<Wave> {
    let (count, turn) = (request.sinusoids(), request.draws.uniform());
    let angles: Vec<f64> = (0..count).map(|n| FRAC_PI_2 * (n as f64 + turn) / count as f64).collect();
    request.branches_from_angles(&angles)
}
