//! As few rows as keep straight lines near a curve.

use crate::base::error::Result;
use crate::propagation::timeline::{Column, Timeline};

/// The even parts that are looked at first. It is a multiple of 4, so that rows fall on a period's quarters.
const PARTS: usize = 64;
/// No part is halved more often than this.
const MOST_HALVINGS: u32 = 30;

/// Follows `curve` from time 0 to `duration_s`. Each of its values has a column, and the most that a line may miss it by.
pub fn follow<const N: usize>(
    columns: [(Column, f64); N],
    duration_s: f64,
    curve: impl Fn(f64) -> [f64; N],
) -> Result<Timeline> {
    let is_straight = |from_s: f64, to_s: f64| {
        let (from, to) = (curve(from_s), curve(to_s));
        // A curve that turns both ways can cross its line in the middle.
        [0.25, 0.5, 0.75].into_iter().all(|share| {
            let between = curve(from_s + share * (to_s - from_s));
            (0..N).all(|k| (from[k] + share * (to[k] - from[k]) - between[k]).abs() <= columns[k].1)
        })
    };
    let (mut timeline, mut last_s) = (Timeline::new(), 0.0);
    // The times that are still to be reached, the nearest last, each with how often its part was halved.
    let mut ahead = Vec::from_iter((0..=PARTS).rev().map(|part| (duration_s * (part as f64 / PARTS as f64), 0)));
    while let Some((time_s, halvings)) = ahead.pop() {
        if halvings < MOST_HALVINGS && !is_straight(last_s, time_s) {
            ahead.extend([(time_s, halvings + 1), ((last_s + time_s) / 2.0, halvings + 1)]);
            continue;
        }
        for ((column, _), value) in columns.into_iter().zip(curve(time_s)) {
            timeline.add(column, time_s, value + 0.0)?;
        }
        last_s = time_s;
    }
    Ok(timeline)
}
