//! A schedule as a whole, for the outputs that list its hops and the radios that follow them.

use crate::base::limits;
#[cfg(feature = "soapy")]
use crate::propagation::hopping::HopSequence;
use crate::propagation::hopping::schedule::{Hop, Schedule};

impl Schedule {
    /// Every hop from the one that holds `sample`.
    pub fn into_hops_from(self, sample: i64) -> impl Iterator<Item = Hop> {
        let last = 2 * limits::SAMPLE_INDEX as i64;
        std::iter::successors(Some(self.hop_at(sample)), move |hop| {
            (hop.samples.end <= last).then(|| self.hop_at(hop.samples.end))
        })
    }

    /// The length of the shortest hop in samples.
    #[cfg(feature = "soapy")]
    pub fn shortest_dwell(&self) -> f64 {
        match &self.sequence {
            HopSequence::Periodic { .. } => self.mean_dwell(),
            HopSequence::Listed(hops) => {
                hops.windows(2).map(|pair| (pair[1].0 - pair[0].0) as f64).fold(f64::INFINITY, f64::min)
            }
        }
    }

    /// The carriers that are used, in ascending order.
    pub fn carriers_hz(&self) -> Vec<f64> {
        self.sequence.carriers_hz()
    }
}
