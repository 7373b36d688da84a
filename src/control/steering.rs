//! Changing a running channel, by adding points to its timeline from a sample that nothing has used yet.

use std::sync::PoisonError;
use std::sync::atomic::Ordering;

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::engine::ChannelBuilder;
use crate::engine::timeline::playback::Playback;
use crate::propagation::fading::Fading;
use crate::propagation::timeline::{Column, Timeline, Track};
use crate::settings::levels::Levels;

/// The most that a transmitter's gain and noise may be set to, and whether it may be bypassed.
#[derive(Clone, Copy)]
pub struct Loudest {
    pub gain_db: f64,
    pub noise_db: f64,
    /// Whether its mean gain, which a bypass has, is one that it was going to reach anyway.
    pub may_bypass: bool,
}

impl Loudest {
    /// The gain at the first sample; and the noise there, or else the level that a full-scale input had.
    pub fn at_start(
        playback: &Playback,
        builder: &ChannelBuilder,
        fading: &Fading,
        levels: &Levels,
        first: i64,
    ) -> Self {
        let [gain_db, noise_db] = [Column::Gain, Column::Noise].map(|column| playback.value_at(column, first));
        // Rays that stand still may cancel for good.
        let rays = fading.rays();
        let moves = playback.value_at(Column::Doppler, first) > 0.0
            && rays.iter().any(|ray| ray.doppler_hz != rays[0].doppler_hz);
        Self {
            gain_db,
            noise_db: noise_db.max(levels.gain_db + gain_db - builder.timeline_noise_db),
            may_bypass: moves || rays.len() == 1,
        }
    }
}

fn value_at(timeline: &Timeline, column: Column, sample: i64, rate_hz: f64) -> f64 {
    timeline.stretch(column, sample, rate_hz).value_at(sample)
}

fn check_room(timeline: &Timeline, added: usize) -> Result<()> {
    let points: usize = timeline.tracks.iter().flatten().map(|track| track.points.len()).sum();
    let limit = limits::TIMELINE_POINTS;
    require!(points + added < limit, "the timeline has reached its limit of {limit} rows");
    Ok(())
}

impl Playback {
    /// The first sample that can still be changed.
    pub fn now(&self) -> i64 {
        self.entered.load(Ordering::Relaxed)
    }

    /// The sample at which a ramp that starts now ends.
    pub fn after(&self, ramp_s: f64) -> i64 {
        self.now() + (ramp_s * self.rate_hz).round() as i64
    }

    pub fn value_at(&self, column: Column, sample: i64) -> f64 {
        value_at(&self.read(), column, sample, self.rate_hz)
    }

    /// Refuses values that the timeline cannot take as it stands.
    pub fn check(&self, values: &[(Column, f64)], ramp_s: f64) -> Result<()> {
        self.check_against(&self.read(), values, ramp_s)
    }

    fn check_against(&self, timeline: &Timeline, values: &[(Column, f64)], ramp_s: f64) -> Result<()> {
        check_room(timeline, 2 * values.len())?;
        for &(column, value) in values {
            require!(!timeline.repeats(column), "`{column}` follows a timeline that repeats, so it cannot be set");
            column.check_ramp(value - value_at(timeline, column, self.now(), self.rate_hz), ramp_s)?;
        }
        Ok(())
    }

    /// Ramps some columns to values that they then keep, and gives the sample at which that starts.
    pub fn set(&self, values: &[(Column, f64)], ramp_s: f64) -> Result<i64> {
        // No sample enters while this is held.
        let mut timeline = self.timeline.write().unwrap_or_else(PoisonError::into_inner);
        self.check_against(&timeline, values, ramp_s)?;
        for &(column, value) in values {
            let Some(track) = &mut timeline.tracks[column as usize] else { continue };
            self.end_now(column, track);
            let ramp_s = if column == Column::Bypass { 0.0 } else { ramp_s };
            track.push(track.last().time_s + ramp_s, value);
        }
        Ok(self.now())
    }

    /// Drops a track's later points, and ends it on the value that it has now.
    fn end_now(&self, column: Column, track: &mut Track) {
        let (sample, time_s) = (self.now(), self.now() as f64 / self.rate_hz);
        let value = track.at(sample, self.rate_hz).value_at(sample);
        match track.points.partition_point(|point| point.time_s <= time_s) {
            0 => *track = Track::new(0.0, value),
            past => track.points.truncate(past),
        }
        // Rounding must not take a line that is cut short out of its column's range.
        track.push(time_s, if column.check(value).is_ok() { value } else { track.last().value });
    }

    pub fn check_reset(&self, original: &Timeline) -> Result<()> {
        self.strayed(&self.read(), original).map(drop)
    }

    /// Ramps each column back onto `original`, which it then follows, and gives the sample at which that starts.
    pub fn reset(&self, original: &Timeline, ramp_s: f64) -> Result<i64> {
        let mut timeline = self.timeline.write().unwrap_or_else(PoisonError::into_inner);
        for (column, original) in self.strayed(&timeline, original)? {
            let Some(track) = &mut timeline.tracks[column as usize] else { continue };
            // A delay may not be able to move as fast as the ramp, and a switch does not ramp.
            let joins = if matches!(column, Column::Delay | Column::Bypass) { self.now() } else { self.after(ramp_s) };
            let (value, ahead) =
                (original.at(joins, self.rate_hz).value_at(joins), original.after(joins, self.rate_hz));
            self.end_now(column, track);
            // As in `end_now`, only rounding can be out of range, and only next to a point.
            let value = if column.check(value).is_ok() { value } else { ahead.first().map_or(0.0, |next| next.value) };
            track.push(joins as f64 / self.rate_hz, value);
            ahead.iter().for_each(|point| track.push(point.time_s, point.value));
        }
        Ok(self.now())
    }

    /// The tracks of `original` that the timeline has left, if there is room to take them up again.
    fn strayed<'a>(&self, timeline: &Timeline, original: &'a Timeline) -> Result<Vec<(Column, &'a Track)>> {
        let (mut strayed, mut added) = (Vec::new(), 0);
        for column in Column::all().filter(|&column| !timeline.repeats(column)) {
            let Some((live, original)) = timeline.track(column).zip(original.track(column)) else { continue };
            if !live.goes_on_as(original, self.now(), self.rate_hz) {
                added += 2 + original.after(self.now(), self.rate_hz).len();
                strayed.push((column, original));
            }
        }
        check_room(timeline, added)?;
        Ok(strayed)
    }

    /// Whether any change has been made since it started as `original`.
    pub fn was_steered(&self, original: &Timeline) -> bool {
        let points = |timeline: &Timeline| {
            let points = timeline.tracks.iter().flatten().flat_map(|track| &track.points);
            Vec::from_iter(points.map(|point| (point.time_s, point.value)))
        };
        points(&self.read()) != points(original)
    }

    /// The timeline that replays the run so far with no other option, and whether all of it fitted.
    pub fn replay(&self) -> (Timeline, bool) {
        let (live, mut replay, mut is_whole) = (self.read(), Timeline::new(), true);
        // Without a bypass, older versions can read the file.
        for column in Column::all().filter(|&column| column != Column::Bypass || live.bypasses()) {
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
