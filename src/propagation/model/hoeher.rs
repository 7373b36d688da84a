//! The modified Hoeher model: every Doppler shift is drawn by itself from the Jakes spectrum.

use std::f64::consts::FRAC_PI_2;

use super::{Branch, TapRequest, Wave};

pub fn waves(request: &mut TapRequest) -> Vec<Wave> {
    let branches = [Branch::InPhase, Branch::Quadrature].map(|branch| {
        let dopplers: Vec<f64> =
            (0..request.sinusoids()).map(|_| libm::sin(FRAC_PI_2 * (1.0 - request.draws.uniform()))).collect();
        request.branch(branch, &dopplers)
    });
    branches.concat()
}
