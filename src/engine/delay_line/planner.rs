//! The planner: the cheapest kernel and grid that keep to the error budget.
//!
//! It looks only at the channel, never at the machine or the clock, so that the same settings
//! always give the same bytes. Its costs are nanoseconds measured on one AVX2 core; only their
//! ratios matter.

use super::grid::Curve;
use super::kernel::{Direct, Paired, in_runs};
use super::scheme::{Kernel, Scheme};
use super::taps::Taps;
use crate::base::error::{Result, invalid, require};
use crate::base::limits;
use crate::engine::simd::transform::TRANSFORMS;
use crate::engine::simd::{LANES, PAIRS, fir, pairs};
use crate::engine::window::count;

/// Longer transforms than this many spans of the channel gain too little for their latency.
const MOST_SPANS: usize = 16;
/// For each bin: its product with a held response, and with the level and slope of a cubic.
const HELD_BIN_NS: f64 = 0.14;
const CUBIC_BIN_NS: f64 = 0.36;
/// Each piece of a segment or block, and blending one coefficient of one tap from the nodes.
const PIECE_NS: f64 = 50.0;
const BLEND_NS: f64 = 0.35;

/// What a time-domain kernel takes for each sample.
struct Costs {
    /// The outputs that it computes together.
    group: usize,
    tap_ns: f64,
    /// The extra for a tap that moves.
    moving_ns: f64,
    sample_ns: f64,
}

const SINGLY: Costs = Costs { group: fir::GROUP, tap_ns: 0.085, moving_ns: 0.03, sample_ns: 0.3 };
const IN_PAIRS: Costs = Costs { group: pairs::GROUP, tap_ns: 0.051, moving_ns: 0.025, sample_ns: 0.65 };
/// Spreading one earlier input over the planes, which the paired kernel does afresh for each tile.
const HISTORY_NS: f64 = 0.35;

/// What the planner is asked for.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub kernel: Kernel,
    pub longest_block: usize,
    /// The mean length of a hop in samples.
    pub dwell: f64,
}

impl Demand {
    /// How often for each sample something is done that lasts for `samples`, or until a hop.
    fn how_often(self, samples: usize) -> f64 {
        1.0 / samples as f64 + 1.0 / self.dwell
    }
}

/// A scheme, and its nanoseconds for each sample.
type Costed = (Scheme, f64);

pub fn choose(taps: &Taps, demand: Demand) -> Result<Scheme> {
    let (tap_count, span) = (taps.delays().len(), count(&taps.reach()));
    let in_time = |kernel| [Some(singly(taps, kernel, demand)), in_pairs(taps, kernel, demand)].into_iter().flatten();
    let schemes: Vec<Costed> = match demand.kernel {
        Kernel::Auto | Kernel::Flat if tap_count == 1 => vec![singly(taps, Kernel::Flat, demand)],
        Kernel::Flat => return Err(invalid!("the `flat` kernel runs one tap, and this channel has {tap_count}")),
        Kernel::Auto => {
            let kernel = if tap_count == span { Kernel::Direct } else { Kernel::Sparse };
            in_time(kernel).chain(by_transform(taps, demand)).collect()
        }
        Kernel::Direct => {
            require!(
                span <= limits::LINE_TAPS,
                "the `direct` kernel cannot span {span} samples of delay; use `sparse`"
            );
            in_time(Kernel::Direct).collect()
        }
        Kernel::Sparse => in_time(Kernel::Sparse).collect(),
        Kernel::Fft => by_transform(taps, demand),
        Kernel::Plain => vec![singly(taps, Kernel::Plain, demand)],
    };
    let cheapest = schemes.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(scheme, _)| scheme);
    cheapest.ok_or_else(|| invalid!("the `fft` kernel cannot span {span} samples of delay; use `sparse`"))
}

/// The time domain, a tap at a time. It suits every channel.
fn singly(taps: &Taps, kernel: Kernel, demand: Demand) -> Costed {
    let longest = taps.motion().longest_line();
    let (segment, moving) = if longest < fir::GROUP {
        (longest, None)
    } else {
        (longest / fir::GROUP * fir::GROUP, taps.moving_delays(Direct::HOLDING))
    };
    let scheme = Scheme::in_time(taps, kernel, segment, moving.unwrap_or_else(|| taps.delays().to_vec()));
    let cost = SINGLY.of(&scheme, demand) * taps.antennas().pairs() as f64;
    (scheme, cost)
}

/// The time domain in pairs, for a channel that is slow and short enough.
fn in_pairs(taps: &Taps, kernel: Kernel, demand: Demand) -> Option<Costed> {
    let (segment, span) = (taps.motion().longest_line() / pairs::GROUP * pairs::GROUP, count(&taps.reach()));
    if segment == 0 || span > Paired::LONGEST_SPAN {
        return None;
    }
    let mut scheme = Scheme::in_time(taps, kernel, segment, taps.moving_delays(Paired::HOLDING)?);
    (scheme.delays, scheme.moving) = Paired::lay_out(&scheme.delays, &scheme.moving);
    scheme.paired = true;
    let history = span.next_multiple_of(pairs::GROUP) as f64 * demand.how_often(segment.min(Paired::TILE));
    let cost = (IN_PAIRS.of(&scheme, demand) + HISTORY_NS * history) * taps.antennas().pairs() as f64;
    Some((scheme, cost))
}

impl Scheme {
    fn in_time(taps: &Taps, kernel: Kernel, segment: usize, moving: Vec<i64>) -> Self {
        let delays = if kernel == Kernel::Direct { taps.reach().collect() } else { taps.delays().to_vec() };
        Self { kernel, delays, segment, curve: Curve::Line, block: 1, transform: 0, paired: false, moving }
    }
}

impl Costs {
    fn of(&self, scheme: &Scheme, demand: Demand) -> f64 {
        let (taps, moving, group) = (scheme.delays.len() as f64, scheme.moving.len() as f64, self.group as f64);
        // A piece wastes the part of a group that lies outside it.
        let computed = (group / scheme.segment as f64).max(1.0) + group / demand.dwell;
        (self.tap_ns * taps + self.moving_ns * moving + self.sample_ns) * computed
            + (PIECE_NS + 2.0 * BLEND_NS * taps) * demand.how_often(scheme.segment)
    }
}

/// The FFT kernel at each length that suits the channel, with its taps held over each block, and with them on lines.
fn by_transform(taps: &Taps, demand: Demand) -> Vec<Costed> {
    let (span, motion) = (count(&taps.reach()), taps.motion());
    let lengths = span + 1..=(MOST_SPANS * span).max(TRANSFORMS[0].0);
    let [inputs, outputs] = [taps.antennas().transmit(), taps.antennas().receive()].map(|count| count as f64);
    let (pairs, mut schemes) = (inputs * outputs, Vec::new());
    for (transform, point_ns) in TRANSFORMS.into_iter().filter(|(transform, _)| lengths.contains(transform)) {
        let room = (transform + 1 - span).min(demand.longest_block.max(1));
        let mut add = |curve: Curve, block: usize, longest_segment: usize, bin_ns: f64| {
            let segment = (longest_segment / block).max(1) * block;
            let term_ns = point_ns * transform as f64 + 2.0 * BLEND_NS * taps.delays().len() as f64 + PIECE_NS;
            let cost = (bin_ns * transform as f64 + outputs * PIECE_NS) * demand.how_often(block)
                + pairs * curve.terms() as f64 * term_ns * demand.how_often(segment);
            let delays = in_runs(taps.delays(), PAIRS);
            let scheme =
                Scheme { delays, curve, block, transform, ..Scheme::in_time(taps, Kernel::Fft, segment, Vec::new()) };
            schemes.push((scheme, cost));
        };
        let block = in_whole_vectors(room.min(motion.longest_hold()));
        add(Curve::Steps { block }, block, motion.longest_steps(), (inputs + outputs) * point_ns + pairs * HELD_BIN_NS);
        let block = in_whole_vectors(room.min(motion.longest_line()).min(motion.longest_cubic()));
        if block > 0 {
            add(
                Curve::Cubic { block },
                block,
                motion.longest_cubic(),
                (inputs + 2.0 * outputs) * point_ns + pairs * CUBIC_BIN_NS,
            );
        }
    }
    schemes
}

/// Shortens a block to whole vectors, if it has any, since those are written straight to the output.
fn in_whole_vectors(block: usize) -> usize {
    if block < LANES { block } else { block / LANES * LANES }
}
