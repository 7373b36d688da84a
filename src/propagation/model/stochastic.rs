//! The double sum of Wang, Pätzold and Yao (2007): every Doppler shift with every delay.

use std::f64::consts::FRAC_PI_2;

use super::{Request, Wave};
use crate::propagation::profile::{PAPER_TAP_DELAYS_S, Tap};

/// N for each tap of the typical-urban profile (§IV-A). No two are in the ratio odd : odd.
const PAPER_SINUSOIDS: [usize; 6] = [15, 16, 18, 20, 24, 32];

/// M. With a single delay, more terms would only make the tap's power random.
pub fn delay_count(tap: &Tap, wanted: Option<usize>) -> usize {
    if tap.spread.is_some() { wanted.unwrap_or(20) } else { 1 }
}

pub fn waves(request: &mut Request) -> Vec<Wave> {
    let is_papers = request.profile.taps().iter().map(Tap::delay_s).eq(PAPER_TAP_DELAYS_S);
    let (sinusoids, shift) = match request.sinusoids {
        None if is_papers => (PAPER_SINUSOIDS[request.index], 0.0),
        _ => (request.sinusoids(), request.angle_shift()),
    };
    let (tap, delays) = (*request.tap(), delay_count(request.tap(), request.delay_slices));
    let delay_s = |m: usize| match tap.spread {
        // Eq. 20 takes the right edge of each slice; eq. 24, whose last edge is infinite, the middle.
        Some(spread) if spread.to_s.is_finite() => spread.quantile(m as f64 / delays as f64),
        Some(spread) => spread.quantile((m as f64 - 0.5) / delays as f64),
        None => tap.delay_s,
    };
    // Eq. 19b and 23b.
    let doppler = |n: i64| libm::sin(FRAC_PI_2 / sinusoids as f64 * (n as f64 - 0.5 + shift));
    let indices = 1 - sinusoids as i64..=sinusoids as i64;
    let points: Vec<_> = indices.flat_map(|n| (1..=delays).map(move |m| (doppler(n), delay_s(m)))).collect();
    request.equal_waves(&points)
}
