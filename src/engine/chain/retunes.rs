//! Carriers that a program gives as it goes, in place of the schedule.

use std::collections::VecDeque;

use crate::base::error::{Result, require};

#[derive(Clone, Debug, Default)]
pub struct Retunes {
    /// The carrier before the first that waits, once there has been a retune.
    in_force: Option<f64>,
    /// The first sample and the carrier of each, in rising order.
    pub waiting: VecDeque<(i64, f64)>,
    /// The carriers that were used before this sample have been let go of.
    pub known_from: i64,
}

impl From<Vec<(i64, f64)>> for Retunes {
    fn from(waiting: Vec<(i64, f64)>) -> Self {
        Self { waiting: waiting.into(), ..Self::default() }
    }
}

impl Retunes {
    /// The carrier at a sample, where it is not the schedule's, and the sample at which that next changes.
    pub fn at(&self, sample: i64) -> (Option<f64>, i64) {
        let next = self.waiting.partition_point(|retune| retune.0 <= sample);
        let carrier_hz = if next == 0 { self.in_force } else { Some(self.waiting[next - 1].1) };
        (carrier_hz, self.waiting.get(next).map_or(i64::MAX, |retune| retune.0))
    }

    /// Refuses a sample whose carrier is no longer known.
    pub fn check_known(&self, sample: i64) -> Result<()> {
        require!(
            sample >= self.known_from,
            "the stream has passed the retune at sample {} and forgotten the carriers before it, so sample {sample} \
             has no response; ask for it before the samples go through",
            self.known_from
        );
        Ok(())
    }

    /// Lets go of the retunes before a sample, of which the last stays in force.
    pub fn forget_before(&mut self, sample: i64) {
        while let Some((from, carrier_hz)) = self.waiting.pop_front_if(|retune| retune.0 < sample) {
            (self.in_force, self.known_from) = (Some(carrier_hz), from);
        }
    }
}
