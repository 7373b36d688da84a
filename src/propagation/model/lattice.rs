//! Equal rays, each with a Doppler shift of its own, on a rank-1 lattice of quantiles.

use super::{TapRequest, Wave, alternating, coprime};
use crate::propagation::profile::Spectrum;

/// Fibonacci numbers, which give the most even lattices. A lone tap has no others to average with.
const RAYS_OF_A_LONE_TAP: usize = 233;
const RAYS_PER_TAP: usize = 144;

/// The rays that each of so many taps gets by default.
pub fn usual_rays(taps: usize) -> usize {
    if taps == 1 { RAYS_OF_A_LONE_TAP } else { RAYS_PER_TAP }
}

pub fn waves(request: &mut TapRequest) -> Vec<Wave> {
    let count = request.sinusoids.unwrap_or(usual_rays(request.tap_count()));
    let points = points(request, count, request.shared_draw);
    let mut waves = request.equal_waves(&points);
    if request.tap().spectrum == Spectrum::Flat {
        // Its quantiles are evenly spaced, so they would all come back into step every `count`/2 Doppler periods.
        for (slice, wave) in waves.iter_mut().enumerate() {
            let share = (slice as f64 + request.draws.uniform()) / count as f64;
            wave.doppler = request.doppler_at(share);
        }
    }
    if let Some(spread) = request.tap().spread.filter(|spread| spread.is_uniform()) {
        // Likewise these, on carriers `count`/width apart.
        let stride = stride(count);
        for (k, wave) in waves.iter_mut().enumerate() {
            wave.delay_s = spread.quantile(((k * stride % count) as f64 + request.draws.uniform()) / count as f64);
        }
    }
    waves
}

/// The Doppler shift and true delay of each of `count` rays. `draw`, on [0, 1), places the offset.
pub fn points(request: &TapRequest, count: usize, draw: f64) -> Vec<(f64, f64)> {
    let (tap, stride, offset) = (request.tap(), stride(count), offset(request, draw));
    let quantile = |rank: usize, offset: f64| (rank as f64 + offset) / count as f64;
    let delay_s =
        |k: usize| tap.spread.map_or(tap.delay_s, |spread| spread.quantile(quantile(k * stride % count, 0.5)));
    (0..count).map(|k| (request.doppler_at(quantile(k, offset)), delay_s(k))).collect()
}

/// Where each ray lies within its slice of the Doppler spectrum.
///
/// Each tap has its own distance from ½, so no two rays of the channel share a shift or have
/// opposite ones. Opposite shifts would leave I and Q with unequal power.
pub fn offset(request: &TapRequest, draw: f64) -> f64 {
    if request.faders > 1 {
        // So many need the whole slice. Each stays short of its place's middle, where two would be opposite.
        return (request.place() as f64 + 0.15 + 0.2 * draw) / request.places() as f64;
    }
    let side = alternating(request.index + usize::from(draw < 0.5));
    let rank = (request.index as f64 + (2.0 * draw).fract()) / request.tap_count() as f64;
    0.5 + side * (0.08 + 0.22 * rank)
}

/// The number nearest `count` over the golden ratio that has no factor in common with it.
/// For a Fibonacci number, that is the one before it.
fn stride(count: usize) -> usize {
    let golden = count as f64 * (5_f64.sqrt() - 1.0) / 2.0;
    let distance = |stride: &usize| (*stride as f64 - golden).abs();
    (1..count).filter(|&stride| coprime(count, stride)).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(1)
}
