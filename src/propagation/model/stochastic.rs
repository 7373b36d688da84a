//! The double sum of Wang, Pätzold and Yao (2007): every Doppler shift with every delay.

use std::f64::consts::FRAC_PI_2;

use super::{TapRequest, Wave};
use crate::propagation::profile::{PAPER_TAP_DELAYS_S, Spread, Tap};

/// N for each tap of the typical-urban profile (§IV-A). No two are in the ratio odd : odd.
const PAPER_SINUSOIDS: [usize; 6] = [15, 16, 18, 20, 24, 32];

/// M. With a single delay, more terms would only make the tap's power random.
pub fn delay_count(tap: &Tap, wanted: Option<usize>) -> usize {
    if tap.spread.is_some() { wanted.unwrap_or(20) } else { 1 }
}

pub fn waves(request: &mut TapRequest) -> Vec<Wave> {
    let is_papers = request.profile.taps().iter().map(Tap::delay_s).eq(PAPER_TAP_DELAYS_S);
    let (sinusoids, shift) = match request.sinusoids {
        None if is_papers && request.faders == 1 => (PAPER_SINUSOIDS[request.index], 0.0),
        _ => (request.sinusoids(), request.angle_shift()),
    };
    let (tap, delays) = (*request.tap(), delay_count(request.tap(), request.delay_slices));
    let delay_s = |m: usize| {
        let Some(spread) = tap.spread else { return tap.delay_s };
        let before_edge = match spread {
            // Eq. 20 takes the right edge of each slice; eq. 24, whose last edge is infinite, the middle.
            Spread::Exponential(density) if density.to_s.is_finite() => 0.0,
            Spread::Exponential(_) => 0.5,
            // Evenly spaced delays would make carriers M/width apart fade alike.
            Spread::Uniform { .. } => request.draws.uniform(),
        };
        spread.quantile((m as f64 - before_edge) / delays as f64)
    };
    let delays_s: Vec<f64> = (1..=delays).map(delay_s).collect();
    // Eq. 19b and 23b.
    let doppler = |n: i64| libm::sin(FRAC_PI_2 / sinusoids as f64 * (n as f64 - 0.5 + shift));
    let indices = 1 - sinusoids as i64..=sinusoids as i64;
    let points: Vec<_> = indices.flat_map(|n| delays_s.iter().map(move |&delay_s| (doppler(n), delay_s))).collect();
    request.equal_waves(&points)
}
