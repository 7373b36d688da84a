//! Which reading of a recording is its signal, and when that is in doubt.
//! `plain` is the reading that leaves out only the deep gaps.

use super::blocks::{BLOCK, Sums};
use super::bursts::Bursts;
use super::floor::Histograms;
use super::gaps::{CLICK_BLOCKS, Loudness, QUIET};
use super::offset::Offset;
use super::{Doubt, Kind, SignalPower};

/// Bursts are taken for the signal from 4.5 dB over the floor, and beyond doubt from 8 dB.
/// Less may be a steady signal whose level changes, as OFDM's does with its load.
const LIKELY_CONTRAST: f64 = 2.8;
const CLEAR_CONTRAST: f64 = 6.3;
/// Powers within 0.25 dB are the same result, and those within 1 dB are not worth a warning.
pub const SAME: f64 = 1.06;
const CLOSE: f64 = 1.26;
/// The least kurtosis of noise, complex and real. Shaped QAM has up to 1.6, and two real tones 2.25.
const NOISE_KURTOSIS: [f64; 2] = [1.65, 2.4];
/// What lies 30 dB down is no signal, whatever it holds.
const EMPTY: f64 = 1e-3;
/// Most of the energy arrives 3 dB over the mean in Rayleigh fading. From 6.5 dB, bursts may have been missed.
const UNEVEN: f64 = 4.5;

/// Chooses between the bursts and `plain`, in a recording of so many samples.
pub fn on_bursts(bursts: &Bursts, plain: SignalPower, samples: f64, kind: Kind) -> SignalPower {
    let floor = bursts.floor.sums;
    let contrast = bursts.power / floor.power();
    let is_noise = floor.power() < EMPTY * bursts.power || is_gaussian(floor, kind);
    // What is not noise is a state of the signal, unless it fills most of the time, well below the bursts.
    let is_floor = is_noise || (bursts.floor.share > 0.5 && contrast > LIKELY_CONTRAST);
    let difference = (bursts.power / plain.power).max(plain.power / bursts.power);
    if difference < SAME || !is_floor {
        return plain;
    }
    let is_click = bursts.sums.samples <= (CLICK_BLOCKS * BLOCK) as f64;
    let least_contrast = if is_noise && !is_one_signal(bursts) { LIKELY_CONTRAST } else { QUIET.recip() };
    if is_click || contrast < least_contrast {
        return SignalPower { doubt: (difference > CLOSE).then_some(Doubt::LouderParts(bursts.power)), ..plain };
    }
    // An offset that outweighs the bursts may be the carrier of an AM signal.
    let is_clear = contrast >= CLEAR_CONTRAST && bursts.offset.norm_sqr() < bursts.power;
    SignalPower {
        power: bursts.power,
        active: bursts.sums.samples / samples,
        floor: Some(floor.power_about(-bursts.offset)),
        offset: bursts.offset,
        doubt: (!is_clear && difference > CLOSE).then_some(Doubt::FloorMayBeSignal(plain.power)),
    }
}

/// Whether the offset is only one state of a keyed signal: the bursts lack it, or add little to it.
pub fn offset_is_keyed(bursts: &Bursts) -> bool {
    let Bursts { offset, sums, power, .. } = *bursts;
    let lacks_offset = (sums.mean() + offset).norm_sqr() < offset.norm_sqr() / 4.0;
    let added = sums.power_about(-offset) - bursts.floor.sums.power_about(-offset);
    offset.norm_sqr() > EMPTY * power && (lacks_offset || added < power / 4.0)
}

/// Whether most of the energy arrives so far above `result` that there may be bursts over a floor that was not found.
pub fn on_evenness(result: SignalPower, levels: &Histograms, loudness: &Loudness) -> Option<Doubt> {
    // The one is proof against the peaks of the modulation, and the other against clicks.
    let readings = [levels.loudness(), loudness.quiet_below() / QUIET];
    let is_uneven = readings.iter().all(|&power| power > UNEVEN * result.power);
    is_uneven.then_some(Doubt::LouderParts(readings[0].min(readings[1])))
}

/// Whether a large constant beneath a signal that never pauses could be an offset. `levels` are those about it.
pub fn on_constant(plain: SignalPower, offset: &Offset, levels: &Histograms) -> Option<Doubt> {
    let (constant, rest) = (offset.mean_power(), levels.total());
    let varying = plain.power - constant;
    let matters = plain.active > 0.99 && plain.power > CLOSE * varying && varying > EMPTY * constant;
    // A carrier at 0 Hz changes only slowly as it fades, and does not come in bursts.
    let is_slow = plain.power - offset.slow_power() < varying / 2.0;
    let is_carrier = is_slow && levels.loudness() < UNEVEN * rest.power();
    (matters && !is_carrier).then_some(Doubt::Constant(varying))
}

fn is_gaussian(sums: Sums, kind: Kind) -> bool {
    sums.kurtosis() > NOISE_KURTOSIS[usize::from(kind.real)]
}

/// Whether floor and bursts look like one signal at two levels, as OFDM is when it hops between faded carriers:
/// the bursts are not rare, and the two share a spectrum that is not white.
fn is_one_signal(bursts: &Bursts) -> bool {
    let (floor, loud) = (bursts.floor.sums.colour(), bursts.sums.colour());
    // Narrow spectra all have a correlation near 1, so the allowance shrinks towards it.
    bursts.floor.share < 0.8 && floor.norm() > 0.1 && (floor - loud).norm() < 0.15 * (1.0 - floor.norm())
}
