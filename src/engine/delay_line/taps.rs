//! Where a delay line's taps come from. The kernels take them at the nodes of an epoch, whoever made them.

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use super::gains::Gains;
use super::grid::Grid;
use super::kernel::Holding;
use super::paths::{Motion, Paths};
use crate::base::heap;
use crate::engine::simd::line::NodeBlock;
use crate::engine::simd::{Aligned, PAIRS};
use crate::propagation::antennas::Antennas;
use crate::propagation::random::Frame;

#[derive(Clone, Debug)]
pub enum Taps {
    /// Rays, times an amplitude.
    Fading { paths: Arc<Paths>, gain: f64 },
    /// A filter that never changes: a value at each of some ascending delays.
    Fixed { delays: Arc<[i64]>, values: Arc<[Complex32]> },
}

/// One thread's supply of the taps' values.
pub enum Nodes {
    Fading(Box<Gains>),
    Fixed(Aligned<NodeBlock>),
}

impl Taps {
    /// The delays in samples of the taps that carry power, ascending.
    pub fn delays(&self) -> &[i64] {
        match self {
            Self::Fading { paths, .. } => &paths.delays,
            Self::Fixed { delays, .. } => delays,
        }
    }

    pub fn antennas(&self) -> Antennas {
        match self {
            Self::Fading { paths, .. } => paths.fading.antennas(),
            Self::Fixed { .. } => Antennas::default(),
        }
    }

    /// The delays from the first of those to the last.
    pub fn reach(&self) -> Range<i64> {
        let delays = self.delays();
        delays[0]..delays[delays.len() - 1] + 1
    }

    pub fn motion(&self) -> Motion {
        match self {
            Self::Fading { paths, .. } => paths.motion(),
            Self::Fixed { .. } => Motion { fastest: 0.0, second_moment: 0.0, fourth_moment: 0.0 },
        }
    }

    /// The delays of the taps that a kernel may not hold, or `None` if they are too fast for it.
    pub fn moving_delays(&self, holding: Holding) -> Option<Vec<i64>> {
        match self {
            Self::Fading { paths, .. } => holding.moving_delays(paths),
            Self::Fixed { .. } => Some(Vec::new()),
        }
    }

    /// The amplitude by which the input is scaled, where nothing else is done to it.
    pub fn plain_gain(&self) -> Option<f32> {
        match self {
            Self::Fading { paths, gain } if paths.is_identity() => Some(*gain as f32),
            _ => None,
        }
    }

    pub fn held_bytes(&self) -> u64 {
        match self {
            Self::Fading { paths, .. } => paths.held_bytes(),
            Self::Fixed { delays, values } => heap::slice(delays) + heap::slice(values),
        }
    }

    /// What [`Taps::nodes`] allocates, for `wanted` and an `order` of these lengths.
    pub fn nodes_bytes(&self, wanted: usize, order: usize) -> u64 {
        match self {
            Self::Fading { paths, .. } => Gains::bytes(paths, wanted, order),
            Self::Fixed { .. } => Aligned::<NodeBlock>::bytes(order.div_ceil(PAIRS)),
        }
    }

    /// The taps at `wanted` delays, which include all that carry power. `order` lists their indices as the kernel wants them.
    pub fn nodes(&self, wanted: &[i64], order: Vec<usize>, grid: &Grid) -> Nodes {
        match self {
            Self::Fading { paths, gain } => {
                Nodes::Fading(Box::new(Gains::new(Arc::clone(paths), wanted, order, grid, *gain)))
            }
            Self::Fixed { delays, values } => {
                let mut blocks = Aligned::<NodeBlock>::new(order.len().div_ceil(PAIRS));
                for (place, &tap) in order.iter().enumerate() {
                    let value = delays.binary_search(&wanted[tap]).map_or(Complex32::ZERO, |index| values[index]);
                    blocks[place / PAIRS].iter_mut().for_each(|node| node[place % PAIRS] = value);
                }
                Nodes::Fixed(blocks)
            }
        }
    }
}

impl Nodes {
    pub fn redraw(&mut self, frame: Frame) {
        if let Self::Fading(gains) = self {
            gains.redraw(frame);
        }
    }

    /// The taps on a carrier, four to a block, at the nodes of the epoch that starts at `epoch_start`,
    /// for each pair of antennas in turn.
    #[inline]
    pub fn at(&mut self, carrier_hz: f64, epoch_start: i64) -> &[NodeBlock] {
        match self {
            Self::Fading(gains) => gains.nodes(carrier_hz, epoch_start),
            Self::Fixed(blocks) => blocks,
        }
    }
}
