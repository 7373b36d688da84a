//! Carriers that a program gives as it goes, in place of the schedule.

use std::collections::VecDeque;

#[derive(Clone, Debug, Default)]
pub struct Retunes {
    /// The carrier before the first that waits, once there has been a retune.
    in_force: Option<f64>,
    /// The first sample and the carrier of each, in rising order.
    pub waiting: VecDeque<(i64, f64)>,
}

impl Retunes {
    /// The carrier at a sample, where it is not the schedule's, and the sample at which that next changes.
    pub fn at(&self, sample: i64) -> (Option<f64>, i64) {
        let next = self.waiting.partition_point(|retune| retune.0 <= sample);
        let carrier_hz = if next == 0 { self.in_force } else { Some(self.waiting[next - 1].1) };
        (carrier_hz, self.waiting.get(next).map_or(i64::MAX, |retune| retune.0))
    }

    /// Lets go of the retunes before a sample, of which the last stays in force.
    pub fn forget_before(&mut self, sample: i64) {
        while let Some((_, carrier_hz)) = self.waiting.pop_front_if(|retune| retune.0 < sample) {
            self.in_force = Some(carrier_hz);
        }
    }
}
