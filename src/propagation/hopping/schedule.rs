//! Hopping laid out on samples.

use std::ops::Range;

use super::{HopOrder, HopPattern, HopSequence, Hopping, gsm};
use crate::base::error::{Result, require};
use crate::base::heap;
use crate::base::units::Si;
use crate::propagation::random::{Purpose, RandomTable};

/// The samples that share one carrier.
#[derive(Clone, Debug, PartialEq)]
pub struct Hop {
    pub samples: Range<i64>,
    pub carrier_hz: f64,
}

/// [`Hopping`] at a sample rate. Any sample's hop is found without walking to it.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub sequence: HopSequence,
    rate_hz: f64,
}

impl Schedule {
    pub fn new(hopping: &Hopping, rate_hz: f64) -> Result<Self> {
        if let HopSequence::Periodic { dwell_s, .. } = hopping.0 {
            require!(
                dwell_s * rate_hz > 1.0 - 1e-9,
                "dwell {} is shorter than one sample at {}",
                Si(dwell_s, "s"),
                Si(rate_hz, "S/s")
            );
        }
        Ok(Self { sequence: hopping.0.clone(), rate_hz })
    }

    pub fn held_bytes(&self) -> u64 {
        match &self.sequence {
            HopSequence::Periodic { carriers_hz, .. } => heap::slice(carriers_hz),
            HopSequence::Listed(hops) => heap::slice(hops),
        }
    }

    /// The hop that holds `sample`. The first one reaches back for ever, though it starts at 0 or later.
    pub fn hop_at(&self, sample: i64) -> Hop {
        match &self.sequence {
            HopSequence::Listed(hops) => {
                let index = hops.partition_point(|hop| hop.0 <= sample).saturating_sub(1);
                Hop {
                    samples: hops[index].0..hops.get(index + 1).map_or(i64::MAX, |next| next.0),
                    carrier_hz: hops[index].1,
                }
            }
            HopSequence::Periodic { carriers_hz, order, .. } => {
                let dwell = self.mean_dwell();
                let start = |hop: u64| (hop as f64 * dwell).round_ties_even() as i64;
                // The division can be one off either way.
                let mut hop = ((sample as f64 / dwell) as u64).saturating_sub(1);
                while start(hop + 1) <= sample {
                    hop += 1;
                }
                let count = carriers_hz.len();
                let index = match order {
                    HopOrder::Pattern(HopPattern::Cyclic) => (hop % count as u64) as usize,
                    &HopOrder::Pattern(HopPattern::Random { seed }) => {
                        (RandomTable::new(seed, Purpose::HopOrder).uniform(hop) * count as f64) as usize
                    }
                    &HopOrder::Pattern(HopPattern::Gsm { hsn, maio }) => gsm::carrier_index(hop, hsn, maio, count),
                    HopOrder::Bluetooth(sequence) => sequence.carrier_index(hop),
                };
                Hop { samples: start(hop)..start(hop + 1), carrier_hz: carriers_hz[index] }
            }
        }
    }

    /// The hops that cover `samples`, cut to that range.
    pub fn hops(&self, samples: Range<i64>) -> impl Iterator<Item = Hop> + '_ {
        let mut next = samples.start;
        std::iter::from_fn(move || {
            let hop = (next < samples.end).then(|| self.hop_at(next))?;
            let piece = next..hop.samples.end.min(samples.end);
            next = piece.end;
            Some(Hop { samples: piece, ..hop })
        })
    }

    /// The mean length of a hop in samples; infinite on a fixed carrier.
    pub fn mean_dwell(&self) -> f64 {
        match &self.sequence {
            HopSequence::Periodic { dwell_s, .. } => (dwell_s * self.rate_hz).clamp(1.0, i64::MAX as f64 / 4.0),
            HopSequence::Listed(hops) if hops.len() > 1 => {
                (hops[hops.len() - 1].0 - hops[0].0) as f64 / (hops.len() - 1) as f64
            }
            HopSequence::Listed(_) => f64::INFINITY,
        }
    }
}
