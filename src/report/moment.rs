//! What a timeline does to the true gains at one sample.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::base::error::{Result, require};
use crate::base::units::amplitude_from_db;
use crate::propagation::fading::Fading;
use crate::propagation::timeline::{Column, Timeline};

pub struct Moment {
    /// The time at which rays of the Doppler setting that was given have the phases of this sample.
    pub fading_time_s: f64,
    /// Its gain and its shift's phase.
    pub factor: Complex64,
}

impl Moment {
    /// The rays whose time it gives: those of the timeline's highest Doppler setting, if it has any.
    pub fn fading_for(timeline: &Timeline, fading: &Fading) -> Result<Fading> {
        require!(
            !timeline.bypasses(),
            "the taps have no gains while the channel is bypassed; take the `bypass` column out of the timeline"
        );
        fading.at_doppler(timeline.values(Column::Doppler).reduce(f64::max).unwrap_or(fading.settings.doppler_hz))
    }

    pub fn of(timeline: &Timeline, doppler_hz: f64, sample: i64, rate_hz: f64) -> Self {
        let at = |column: Column| timeline.track(column).map(|track| track.at(sample, rate_hz));
        let integral = |column: Column| at(column).map(|stretch| stretch.integral_at(sample) / rate_hz);
        let periods = integral(Column::Doppler).filter(|_| doppler_hz > 0.0);
        let gain_db = at(Column::Gain).map_or(0.0, |stretch| stretch.value_at(sample));
        let turns = integral(Column::Shift).unwrap_or(0.0);
        Self {
            fading_time_s: periods.map_or(sample as f64 / rate_hz, |periods| periods / doppler_hz),
            factor: Complex64::from_polar(amplitude_from_db(gain_db), TAU * turns.fract()),
        }
    }
}
