//! A timeline's gain and shift, on the signal or on its noise.
//!
//! Time is cut into cells at every point and on a grid. Each cell starts from an exact value, so
//! a sample's factor depends only on its index.

use std::ops::Range;

use num_complex::Complex32;

use crate::base::units::amplitude_from_db;
use crate::engine::simd::LANES;
use crate::engine::simd::sweep::{self, LONGEST, Sweep};
use crate::engine::window::{count, cut};
use crate::propagation::timeline::{Stretch, Track};

/// Samples over which a level in dB and a frequency in Hz each follow one line.
pub struct Ramp {
    pub samples: Range<i64>,
    pub level: Stretch,
    shift: Stretch,
    rate_hz: f64,
}

/// Cuts `samples` wherever either track has a point. A missing one is 0.
pub fn of_tracks(tracks: [Option<&Track>; 2], samples: Range<i64>, rate_hz: f64) -> impl Iterator<Item = Ramp> {
    let mut next = samples.start;
    std::iter::from_fn(move || {
        let at = |track: Option<&Track>| track.map_or(Stretch::constant(0.0), |track| track.at(next, rate_hz));
        let [level, shift] = (next < samples.end).then(|| tracks.map(at))?;
        let own = next..samples.end.min(level.samples.end).min(shift.samples.end);
        next = own.end;
        Some(Ramp { samples: own, level, shift, rate_hz })
    })
}

impl Ramp {
    /// The same with its samples counted from `start`, and its level from `level_db`. It must have no shift.
    pub fn counted_from(mut self, start: i64, level_db: f64) -> Self {
        for samples in [&mut self.samples, &mut self.level.samples] {
            *samples = samples.start.saturating_sub(start)..samples.end.saturating_sub(start);
        }
        self.level.anchor -= start;
        self.level.value -= level_db;
        self
    }

    fn changes_nothing(&self) -> bool {
        [self.level.value, self.level.slope, self.shift.value, self.shift.slope, self.shift.integral] == [0.0; 5]
    }

    /// Multiplies `samples`, which start at the index `first` within these. `spare` is from [`spare`].
    pub fn multiply(&self, first: i64, samples: &mut [Complex32], spare: &mut [Complex32]) {
        if self.changes_nothing() {
            return;
        }
        let (Self { level, shift, rate_hz, .. }, growth) = (self, amplitude_from_db(self.level.slope));
        for part in cut(first..first + samples.len() as i64, LONGEST) {
            let on_grid = part.start - part.start.rem_euclid(LONGEST as i64);
            let start = on_grid.max(level.samples.start).max(shift.samples.start);
            let sweep = Sweep {
                amplitude: amplitude_from_db(level.value_at(start)),
                growth,
                turns: (shift.integral_at(start) / rate_hz).fract(),
                step: shift.value_at(start) / rate_hz,
                chirp: shift.slope / rate_hz,
            };
            let (skipped, samples) =
                (count(&(start..part.start)), &mut samples[count(&(first..part.start))..][..count(&part)]);
            if skipped == 0 && samples.len().is_multiple_of(LANES) {
                sweep::multiply(sweep, samples);
            } else {
                let cell = &mut spare[..(skipped + samples.len()).next_multiple_of(LANES)];
                cell.fill(Complex32::ZERO);
                cell[skipped..][..samples.len()].copy_from_slice(samples);
                sweep::multiply(sweep, cell);
                samples.copy_from_slice(&cell[skipped..][..samples.len()]);
            }
        }
    }
}

/// Room for a cell that is not wanted whole.
pub fn spare() -> Vec<Complex32> {
    vec![Complex32::ZERO; LONGEST]
}
