//! The method of exact Doppler spread: N cosines in I and N + 1 in Q, so that none coincide.

use std::f64::consts::FRAC_PI_2;

use super::{Branch, TapRequest, Wave};

pub fn waves(request: &mut TapRequest) -> Vec<Wave> {
    let (count, shift) = (request.sinusoids(), request.angle_shift());
    // An irrational factor keeps one tap's Q off every tap's I.
    let shift = shift * std::f64::consts::FRAC_1_SQRT_2;
    let dopplers = |count: usize| -> Vec<f64> {
        (0..count).map(|n| libm::sin(FRAC_PI_2 / count as f64 * (n as f64 + 0.5 + shift))).collect()
    };
    [request.branch(Branch::InPhase, &dopplers(count)), request.branch(Branch::Quadrature, &dopplers(count + 1))]
        .concat()
}
