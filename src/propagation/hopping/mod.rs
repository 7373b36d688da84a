//! Hopping: which carrier is current at each sample.

mod bluetooth;
mod gsm;
pub(crate) mod schedule;

use std::sync::Arc;

pub use bluetooth::Bluetooth;
pub(crate) use schedule::Schedule;

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::{Si, check_carrier, check_index};

/// The order in which periodic hopping visits its carriers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HopPattern {
    /// In the order given, round and round.
    #[default]
    Cyclic,
    /// Each hop draws any carrier with equal chance, the present one included.
    Random {
        /// Picks the sequence.
        seed: u64,
    },
    /// GSM's sequence over the carriers in ascending order, with the hop number as frame number.
    Gsm {
        /// The hopping sequence number, 0 to 63.
        hsn: u8,
        /// The mobile allocation index offset, below the count of carriers.
        maio: u8,
    },
}

/// The carrier as a function of time. A hop changes nothing else: time runs on, and a return to a
/// carrier finds the fading that it would have had.
///
/// ```
/// use hopfade::{HopPattern, Hopping};
/// let gsm = Hopping::periodic(&[900.0e6, 900.2e6, 900.4e6], 0.120 / 26.0, HopPattern::Gsm { hsn: 1, maio: 0 })?;
/// let listed = Hopping::listed([(0, 900e6), (5_000, 905e6)])?;
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Hopping(pub(crate) HopSequence);

#[derive(Clone, Debug)]
pub(crate) enum HopSequence {
    Periodic { carriers_hz: Arc<[f64]>, dwell_s: f64, order: HopOrder },
    Listed(Arc<[(i64, f64)]>),
}

/// What picks each periodic hop's carrier.
#[derive(Clone, Debug)]
pub(crate) enum HopOrder {
    Pattern(HopPattern),
    Bluetooth(Arc<bluetooth::Sequence>),
}

impl Hopping {
    /// One carrier for all time.
    pub fn fixed(carrier_hz: f64) -> Result<Self> {
        Self::listed([(0, carrier_hz)])
    }

    /// A hop every `dwell_s`. Hop k starts at the sample nearest k · dwell · rate.
    pub fn periodic(carriers_hz: &[f64], dwell_s: f64, pattern: HopPattern) -> Result<Self> {
        let count = carriers_hz.len();
        require!(
            (1..=limits::CARRIERS).contains(&count),
            "hopping takes 1 to {} carriers, not {count}",
            limits::CARRIERS
        );
        carriers_hz.iter().try_for_each(|&hz| check_carrier(hz))?;
        let mut carriers_hz = carriers_hz.to_vec();
        if let HopPattern::Gsm { hsn, maio } = pattern {
            require!(count <= gsm::MOST_CARRIERS, "GSM hops over at most {} carriers, not {count}", gsm::MOST_CARRIERS);
            require!(usize::from(hsn) < gsm::MOST_CARRIERS, "HSN {hsn} is not between 0 and 63");
            require!(usize::from(maio) < count, "MAIO {maio} is not below the count of carriers, {count}");
            carriers_hz.sort_by(f64::total_cmp);
        }
        Self::in_order(carriers_hz, dwell_s, HopOrder::Pattern(pattern))
    }

    /// A Bluetooth sequence on its own carriers, with a hop every `dwell_s`: the connection interval
    /// for Low Energy, and 625 µs for basic rate. `channel_map` lists the channels in use, if not all are.
    ///
    /// ```
    /// use hopfade::{Bluetooth, Hopping};
    /// let le = Hopping::bluetooth(Bluetooth::Le2 { access_address: 0x8e89_bed6 }, 7.5e-3, Some(&[9, 10, 21]))?;
    /// let classic = Hopping::bluetooth(Bluetooth::BasicRate { address: 0x2a96_ef25 }, 625e-6, None)?;
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn bluetooth(sequence: Bluetooth, dwell_s: f64, channel_map: Option<&[u8]>) -> Result<Self> {
        let sequence = bluetooth::Sequence::new(sequence, channel_map)?;
        Self::in_order(sequence.carriers_hz(), dwell_s, HopOrder::Bluetooth(Arc::new(sequence)))
    }

    fn in_order(carriers_hz: Vec<f64>, dwell_s: f64, order: HopOrder) -> Result<Self> {
        require!(dwell_s > 0.0 && dwell_s.is_finite(), "dwell {} is not above 0", Si(dwell_s, "s"));
        Ok(Self(HopSequence::Periodic { carriers_hz: carriers_hz.into(), dwell_s, order }))
    }

    /// Hops given as (first sample, carrier in Hz), in rising order of sample.
    /// The first carrier also holds before its sample, and the last for ever.
    pub fn listed(hops: impl IntoIterator<Item = (u64, f64)>) -> Result<Self> {
        let mut list: Vec<(i64, f64)> = Vec::new();
        for (sample, carrier_hz) in hops {
            require!(list.len() < limits::HOPS, "a hop list may have at most {} entries", limits::HOPS);
            check_carrier(carrier_hz)?;
            let sample = check_index(sample)?;
            if let Some(&(before, _)) = list.last() {
                require!(sample > before, "the hop at sample {sample} does not come after the one at sample {before}");
            }
            list.push((sample, carrier_hz));
        }
        require!(!list.is_empty(), "a hop list needs at least one entry");
        Ok(Self(HopSequence::Listed(list.into())))
    }
}

impl HopSequence {
    /// The carriers that are used, in ascending order.
    pub fn carriers_hz(&self) -> Vec<f64> {
        let mut carriers = match self {
            Self::Periodic { carriers_hz, .. } => carriers_hz.to_vec(),
            Self::Listed(hops) => hops.iter().map(|hop| hop.1).collect(),
        };
        carriers.sort_by(f64::total_cmp);
        carriers.dedup();
        carriers
    }
}

impl Default for Hopping {
    /// Carrier 0 for all time.
    fn default() -> Self {
        Self(HopSequence::Listed([(0, 0.0)].into()))
    }
}
