//! A Doppler setting that changes, as a time warp: a pace at which the fading's own time passes.
//!
//! The rays are those of the highest setting. At a lower one their time passes more slowly, so each
//! phase follows the setting's integral, and the taps' nodes are those of a channel that never changes.

use std::ops::Range;

use crate::propagation::timeline::Track;

/// A ramp that takes fewer radians of the fastest ray than this, for the whole range of the pace, bends the
/// gains more than the grid allows for.
const GENTLE_RADIANS: f64 = 20.0;
/// Such a ramp is taken in steps, over which that ray's phase is at most this far out, or −74 dB.
const STEP_ERROR_RADIANS: f64 = 2e-4;

#[derive(Clone, Copy)]
pub struct TimeWarp<'a> {
    pub doppler: &'a Track,
    pub highest_hz: f64,
    pub rate_hz: f64,
}

/// The fading's time, in samples, as a parabola over some of the channel's.
pub struct WarpLeg {
    pub samples: Range<i64>,
    /// The time at the sample `anchor`, the pace there, and its change for each sample.
    pub anchor: i64,
    pub time: f64,
    pub pace: f64,
    pub change: f64,
}

impl TimeWarp<'_> {
    /// The leg that holds a sample. `fastest` is the fastest ray's turn in radians a sample.
    pub fn at(self, sample: i64, fastest: f64) -> WarpLeg {
        let stretch = self.doppler.at(sample, self.rate_hz);
        let change = stretch.slope / self.highest_hz;
        let from = |anchor: i64| WarpLeg {
            samples: stretch.samples.clone(),
            anchor,
            time: stretch.integral_at(anchor) / self.highest_hz,
            pace: stretch.value_at(anchor) / self.highest_hz,
            change,
        };
        if change.abs() * GENTLE_RADIANS <= fastest {
            return from(stretch.anchor);
        }
        // A chord of n samples is off the parabola by n²/8 times its second derivative.
        let step = (8.0 * STEP_ERROR_RADIANS / (fastest * change.abs())).sqrt().clamp(1.0, i32::MAX.into()) as i64;
        let start = sample - (sample - stretch.anchor) % step;
        let leg = from(start);
        let pace = (leg.pace + change * step as f64 / 2.0).clamp(0.0, 1.0);
        WarpLeg { samples: start..leg.samples.end.min(start + step), pace, change: 0.0, ..leg }
    }
}

impl WarpLeg {
    /// The same parabola, as the time and the pace `offset` samples after `sample`.
    pub fn at(&self, sample: i64, offset: f64) -> (f64, f64) {
        let samples = (sample - self.anchor) as f64 + offset;
        (self.time + samples * (self.pace + self.change * samples / 2.0), self.pace + self.change * samples)
    }
}
