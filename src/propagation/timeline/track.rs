//! One column of a timeline, and its value and integral at any sample.

use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub time_s: f64,
    pub value: f64,
    /// Of the value over seconds, from time 0.
    integral: f64,
}

#[derive(Clone, Debug)]
pub struct Track {
    /// There is at least one.
    pub points: Vec<Point>,
    /// The time after which it starts again, if it does.
    pub period_s: Option<f64>,
}

/// Samples over which a track is one line.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub samples: Range<i64>,
    /// The sample that the rest counts from. It does not depend on later points, so adding some changes no earlier sample.
    pub anchor: i64,
    pub value: f64,
    /// For each sample.
    pub slope: f64,
    /// Of the value over samples, from sample 0.
    pub integral: f64,
}

impl Stretch {
    pub fn constant(value: f64) -> Self {
        Self { samples: i64::MIN..i64::MAX, anchor: 0, value, slope: 0.0, integral: 0.0 }
    }

    #[inline]
    pub fn value_at(&self, sample: i64) -> f64 {
        self.value + self.slope * (sample - self.anchor) as f64
    }

    pub fn integral_at(&self, sample: i64) -> f64 {
        let samples = (sample - self.anchor) as f64;
        self.integral + samples * (self.value + self.slope * samples / 2.0)
    }
}

/// The first sample at or after a time. One that is early by no more than rounding counts.
fn first_sample(time_s: f64, rate_hz: f64) -> i64 {
    let samples = time_s * rate_hz;
    (samples - (4.0 * f64::EPSILON * samples).clamp(1e-6, 0.5)).ceil() as i64
}

impl Point {
    /// The point at a later time, on the line that reaches `value` there.
    fn then(self, time_s: f64, value: f64) -> Self {
        Self { time_s, value, integral: self.integral + (time_s - self.time_s) * (self.value + value) / 2.0 }
    }
}

impl Track {
    pub fn new(time_s: f64, value: f64) -> Self {
        Self { points: vec![Point { time_s, value, integral: time_s * value }], period_s: None }
    }

    pub fn last(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    pub fn push(&mut self, time_s: f64, value: f64) {
        self.points.push(self.last().then(time_s, value));
    }

    /// The points that a sample has not reached, in a track that does not repeat.
    #[cfg(feature = "cli")]
    pub fn after(&self, sample: i64, rate_hz: f64) -> &[Point] {
        &self.points[self.points.partition_point(|point| first_sample(point.time_s, rate_hz) <= sample)..]
    }

    /// Whether two such tracks have the same values from a sample on, but for rounding.
    #[cfg(feature = "cli")]
    pub fn goes_on_as(&self, other: &Self, sample: i64, rate_hz: f64) -> bool {
        let [own, others] = [self, other].map(|track| track.at(sample, rate_hz).value_at(sample));
        let [ahead, others_ahead] =
            [self, other].map(|track| track.after(sample, rate_hz).iter().map(|point| (point.time_s, point.value)));
        (own - others).abs() <= 1e-12 * others.abs() && ahead.eq(others_ahead)
    }

    /// The stretch that holds a sample.
    pub fn at(&self, sample: i64, rate_hz: f64) -> Stretch {
        let Some(period_s) = self.period_s else { return self.within(sample, rate_hz, 0.0, 0.0) };
        let start_of = |cycle: f64| first_sample(cycle * period_s, rate_hz);
        // The division can be one off either way.
        let mut cycle = ((sample as f64 / rate_hz / period_s).floor() - 1.0).max(0.0);
        while start_of(cycle + 1.0) <= sample {
            cycle += 1.0;
        }
        let whole = self.last().then(period_s, self.last().value).integral;
        let mut stretch = self.within(sample, rate_hz, cycle * period_s, cycle * whole);
        stretch.samples.end = stretch.samples.end.min(start_of(cycle + 1.0));
        if cycle > 0.0 {
            stretch.samples.start = stretch.samples.start.max(start_of(cycle));
        }
        stretch
    }

    /// The same in the pass over the points that starts at `start_s`, with the integral `so_far`.
    fn within(&self, sample: i64, rate_hz: f64, start_s: f64, so_far: f64) -> Stretch {
        let first_of = |point: &Point| first_sample(start_s + point.time_s, rate_hz);
        let next = self.points.partition_point(|point| first_of(point) <= sample);
        let (before, after) = (self.points[..next].last(), self.points.get(next));
        let samples = before.map_or(i64::MIN, first_of)..after.map_or(i64::MAX, first_of);
        let from = before.copied().unwrap_or(Point { time_s: 0.0, value: self.points[0].value, integral: 0.0 });

        let (anchor, to) = (first_of(&from), after.unwrap_or(&from));
        let (since, length) = (anchor as f64 - (start_s + from.time_s) * rate_hz, (to.time_s - from.time_s) * rate_hz);
        let change = to.value - from.value;
        let value = if change == 0.0 { from.value } else { from.value + change * (since / length).clamp(0.0, 1.0) };
        Stretch {
            samples,
            anchor,
            value,
            // A line that is shorter than a sample has only the one, and may be too steep to compute with.
            slope: if length < 1.0 { 0.0 } else { change / length },
            integral: (so_far + from.integral) * rate_hz + since * (from.value + value) / 2.0,
        }
    }
}
