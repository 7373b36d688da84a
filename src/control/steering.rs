//! Changing a running channel, by adding points to its timeline from a sample that nothing has used yet.

use std::sync::PoisonError;
use std::sync::atomic::Ordering;

use super::change::Change;
use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::Si;
use crate::engine::ChannelBuilder;
use crate::engine::course::{Course, check_shift};
use crate::io::text::timeline_file::COLUMNS;
use crate::propagation::timeline::{Column, Timeline, Track};
use crate::settings::Settings;
use crate::settings::levels::Levels;

/// The delay that is planned for unless another is asked for: a geostationary round trip, where that fits 128 MiB.
const USUAL_DELAY_S: f64 = 0.6;
const USUAL_DELAY_SAMPLES: f64 = (1 << 24) as f64;

/// Gives a channel's timeline all five columns, at the values that it would have without them.
pub fn make_steerable(builder: &mut ChannelBuilder, settings: &Settings, levels: &Levels) -> Result<()> {
    let noise_db = levels.noise.map_or(-limits::LEVEL_DB, |noise| noise.noise_dbfs - builder.timeline_noise_db);
    let mut timeline = builder.timeline.take().unwrap_or_default();
    for ((column, ..), value) in COLUMNS.into_iter().zip([0.0, noise_db, builder.fading.settings.doppler_hz, 0.0, 0.0])
    {
        if timeline.track(column).is_none() {
            timeline.add(column, 0.0, value)?;
        }
    }
    builder.timeline = Some(timeline);
    let fitting_s = USUAL_DELAY_SAMPLES / builder.rate_hz / builder.fading.antennas().transmit() as f64;
    builder.ceilings.delay_s = settings.timeline.max_delay.unwrap_or(USUAL_DELAY_S.min(fitting_s));
    Ok(())
}

/// The most that a transmitter's gain and noise may be set to.
#[derive(Clone, Copy)]
pub struct Loudest {
    pub gain_db: f64,
    pub noise_db: f64,
}

impl Loudest {
    /// The gain at the first sample; and the noise there, or else the level that a full-scale input had.
    pub fn at_start(course: &Course, builder: &ChannelBuilder, levels: &Levels, first: i64) -> Self {
        let [gain_db, noise_db, ..] = course.values_at(first);
        Self { gain_db, noise_db: noise_db.max(levels.gain_db + gain_db - builder.timeline_noise_db) }
    }
}

fn value_at(timeline: &Timeline, column: Column, sample: i64, rate_hz: f64) -> f64 {
    timeline.track(column).map_or(0.0, |track| track.at(sample, rate_hz).value_at(sample))
}

impl Course {
    /// The first sample that can still be changed.
    pub fn now(&self) -> i64 {
        self.entered.load(Ordering::Relaxed)
    }

    /// In the order of the columns.
    pub fn values_at(&self, sample: i64) -> [f64; 5] {
        let timeline = self.read();
        COLUMNS.map(|(column, ..)| value_at(&timeline, column, sample, self.rate_hz))
    }

    /// Refuses a change that the chain was not planned for, or that would make a transmitter louder.
    pub fn check(&self, change: &Change, loudest: Option<Loudest>) -> Result<()> {
        for &(column, value) in &change.values {
            self.check_value(column, value, loudest)?;
        }
        self.check_against(&self.read(), change)
    }

    fn check_value(&self, column: Column, value: f64, loudest: Option<Loudest>) -> Result<()> {
        let (most_hz, most_s) = (Si(self.ceilings.doppler_hz, "Hz"), Si(self.ceilings.delay_s, "s"));
        match (column, loudest) {
            (Column::Gain, Some(Loudest { gain_db, .. })) => {
                require!(
                    value <= gain_db,
                    "a radio is transmitting, so the gain cannot rise above the {gain_db} dB that it started at"
                );
            }
            (Column::Noise, Some(Loudest { noise_db, .. })) => {
                require!(
                    value <= noise_db,
                    "a radio is transmitting, so the noise cannot rise above {noise_db:.1} dBFS"
                );
            }
            (Column::Doppler, _) => {
                require!(
                    value <= most_hz.0,
                    "doppler {} is above the {most_hz} that was planned for; start with a higher --max-doppler",
                    Si(value, "Hz")
                );
            }
            (Column::Delay, _) => {
                require!(
                    value <= most_s.0,
                    "delay {} is above the {most_s:.4} that was planned for; start with a higher --max-delay",
                    Si(value, "s")
                );
            }
            (Column::Shift, _) => check_shift(value, self.rate_hz)?,
            (Column::Gain | Column::Noise, None) => {}
        }
        Ok(())
    }

    fn check_against(&self, timeline: &Timeline, change: &Change) -> Result<()> {
        let points: usize = timeline.tracks.iter().flatten().map(|track| track.points.len()).sum();
        require!(
            points + 2 * change.values.len() < limits::TIMELINE_POINTS,
            "the timeline has reached its limit of {} rows",
            limits::TIMELINE_POINTS
        );
        for &(column, value) in &change.values {
            let repeats = timeline.track(column).is_some_and(|track| track.period_s.is_some());
            require!(!repeats, "`{column}` follows a timeline that repeats, so it cannot be set");
            column.check_ramp(value - value_at(timeline, column, self.now(), self.rate_hz), change.ramp_s)?;
        }
        Ok(())
    }

    /// Makes a change that has been checked, in place of whatever its columns still had ahead, and gives its sample.
    pub fn apply(&self, change: &Change) -> Result<i64> {
        // No sample enters while this is held.
        let mut timeline = self.timeline.write().unwrap_or_else(PoisonError::into_inner);
        self.check_against(&timeline, change)?;
        let (sample, time_s) = (self.now(), self.now() as f64 / self.rate_hz);
        for &(column, value) in &change.values {
            let from = value_at(&timeline, column, sample, self.rate_hz);
            let Some(track) = &mut timeline.tracks[column as usize] else { continue };
            match track.points.partition_point(|point| point.time_s <= time_s) {
                0 => *track = Track::new(0.0, from),
                past => track.points.truncate(past),
            }
            // Rounding must not take a line that is cut short out of its column's range.
            track.push(time_s, if column.check(from).is_ok() { from } else { track.last().value });
            track.push(time_s + change.ramp_s, value);
        }
        Ok(sample)
    }

    /// The timeline that replays the run so far with no other option, and whether all of it fitted.
    pub fn replay(&self) -> (Timeline, bool) {
        let (live, mut replay, mut is_whole) = (self.read(), Timeline::new(), true);
        for (column, ..) in COLUMNS {
            let Some(track) = live.track(column) else { continue };
            let first = track.points[0].value;
            // The chain is planned for the highest Doppler setting, so a step at time 0 brings that along.
            let is_lower = column == Column::Doppler && live.values(column).all(|hz| hz < self.ceilings.doppler_hz);
            let opening = [(0.0, self.ceilings.doppler_hz), (0.0, first)].into_iter().filter(|_| is_lower);
            let passes = track.period_s.map_or(1, |period_s| (self.now() as f64 / self.rate_hz / period_s) as u64 + 1);
            let pass = |pass: u64| {
                let [start_s, end_s] = [pass, pass + 1].map(|pass| pass as f64 * track.period_s.unwrap_or(0.0));
                let own = track.points.iter().map(move |point| (start_s + point.time_s, point.value));
                own.chain(track.period_s.into_iter().flat_map(move |_| [(end_s, track.last().value), (end_s, first)]))
            };
            let mut last_s = 0.0_f64;
            is_whole &= opening.chain((0..passes).flat_map(pass)).all(|(time_s, value)| {
                // Times that were one may differ by rounding once they are added up.
                last_s = if track.period_s.is_some() && time_s - last_s < 1e-14 * time_s { last_s } else { time_s };
                replay.add(column, last_s, value).is_ok()
            });
        }
        (replay, is_whole)
    }
}
