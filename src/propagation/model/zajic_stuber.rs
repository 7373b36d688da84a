//! Zajić and Stüber's two models, scaled from their published power of 2 to 1.
//! The count of sinusoids is their M.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2, TAU};

use super::{Branch, TapRequest, Wave};

pub fn deterministic(request: &mut TapRequest) -> Vec<Wave> {
    let count = request.sinusoids();
    let directions = (4 * count + 2) as f64;
    let turn = (request.place() as f64 + 0.1) / request.places() as f64;
    let terms = (0..=count).flat_map(|n| {
        let weight = if n == 0 { SQRT_2 } else { 2.0 } * (2.0 / directions).sqrt();
        term(request, weight, PI * n as f64 / count as f64, TAU * (n as f64 + turn) / directions)
    });
    terms.collect()
}

pub fn statistical(request: &mut TapRequest) -> Vec<Wave> {
    let count = request.sinusoids();
    let directions = (4 * count) as f64;
    // All taps share θ, and (θ − π)/2π is uniform on [−1, 0).
    let turn = request.place() as f64 / request.places() as f64 + request.shared_draw - 1.0;
    let terms = (1..=count).flat_map(|n| {
        let split_rad = request.draws.phase();
        term(request, 2.0 * (2.0 / directions).sqrt(), split_rad, TAU * (n as f64 + turn) / directions)
    });
    terms.collect()
}

/// One arrival angle α: a cosine in I and a sine in Q, of one phase, weighted by cos β and sin β.
fn term(request: &mut TapRequest, weight: f64, split_rad: f64, angle_rad: f64) -> Vec<Wave> {
    let phase_rad = request.draws.phase();
    let in_phase = request.cosine(Branch::InPhase, weight * libm::cos(split_rad), libm::cos(angle_rad), phase_rad);
    let quadrature =
        request.cosine(Branch::Quadrature, weight * libm::sin(split_rad), libm::sin(angle_rad), phase_rad - FRAC_PI_2);
    // β = 0 and β = π put nothing in Q.
    in_phase.into_iter().chain(quadrature).filter(|wave| wave.amplitude > 1e-12).collect()
}
