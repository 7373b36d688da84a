//! The planner: the cheapest kernel and grid that keep to the error budget.
//!
//! It looks only at the channel, never at the machine or the clock, so that the same settings
//! always give the same bytes. Its costs are nanoseconds measured on one AVX2 core; only their
//! ratios matter.

use super::grid::moving_delays;
use super::paths::{Motion, Paths};
use super::window::count;
use crate::base::error::{Result, invalid, require};
use crate::base::limits;
use crate::base::names::named;
use crate::engine::simd::fir::GROUP;
use crate::engine::simd::line::NODES;

/// A way to run the delay line. All give the same result to within −65 dB.
///
/// ```
/// assert_eq!("fft".parse::<hopfade::Kernel>()?, hopfade::Kernel::Fft);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// The cheapest for the channel.
    #[default]
    Auto,
    /// One gain, for a channel with a single tap at a whole number of samples.
    Flat,
    /// Every tap from the first to the last, in the time domain.
    Direct,
    /// Only the taps that carry power, for long echoes.
    Sparse,
    /// Overlap-save, for many taps. It adds up to one block of latency.
    Fft,
    /// A scalar loop that the others are tested against.
    Plain,
}

named!(Kernel, "kernel", {
    Auto = "auto",
    Flat = "flat",
    Direct = "direct",
    Sparse = "sparse",
    Fft = "fft",
    Plain = "plain",
});

/// Transform lengths, with rustfft's time for each point.
const TRANSFORMS: [(usize, f64); 14] = [
    (64, 0.57),
    (128, 0.63),
    (256, 0.70),
    (384, 0.87),
    (512, 0.84),
    (768, 0.96),
    (1024, 1.0),
    (1536, 1.15),
    (2048, 1.15),
    (3072, 1.32),
    (4096, 1.4),
    (8192, 1.5),
    (16384, 1.7),
    (32768, 1.9),
];
/// The time-domain kernels: each tap at each sample, the extra if it moves, each sample, and each piece of a segment.
const TAP_NS: f64 = 0.085;
const MOVING_NS: f64 = 0.03;
const SAMPLE_NS: f64 = 0.3;
const PIECE_NS: f64 = 50.0;
/// For each bin: interpolating one response between the nodes, and the products and copies.
const BLEND_NS: f64 = 0.35;
const BIN_NS: f64 = 0.25;

#[derive(Clone, Debug)]
pub struct Plan {
    pub kernel: Kernel,
    /// The samples over which each tap follows one line.
    pub segment: usize,
    /// Whether the lines are level, which saves the FFT kernel a transform.
    pub held: bool,
    /// The samples that are computed together, and so must all have arrived.
    pub block: usize,
    /// The length of the FFT.
    pub transform: usize,
    /// The delays of the taps that the time-domain kernel may not hold over a group.
    pub moving: Vec<i64>,
}

/// What the planner is asked for.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    pub kernel: Kernel,
    pub longest_block: usize,
    /// The mean length of a hop in samples.
    pub dwell: f64,
}

pub fn choose(paths: &Paths, demand: Demand) -> Result<Plan> {
    let (taps, span, motion) = (paths.delays.len(), count(&paths.reach()), paths.motion());
    let longest = motion.longest_line();
    let segment = if longest < GROUP { longest } else { longest / GROUP * GROUP };
    let moving = if segment < GROUP { paths.delays.clone() } else { moving_delays(paths, GROUP) };
    let in_time = |kernel| Plan { kernel, segment, held: false, block: 1, transform: 0, moving: moving.clone() };
    match demand.kernel {
        Kernel::Auto if taps == 1 => Ok(in_time(Kernel::Flat)),
        Kernel::Auto => {
            let pieces = 1.0 / segment as f64 + 1.0 / demand.dwell;
            // A piece wastes the part of a group that lies outside it.
            let computed = (GROUP as f64 / segment as f64).max(1.0) + GROUP as f64 / demand.dwell;
            let cost = (TAP_NS * taps as f64 + MOVING_NS * moving.len() as f64 + SAMPLE_NS) * computed
                + (PIECE_NS + 2.0 * BLEND_NS * taps as f64) * pieces;
            let cheaper = cheapest_transform(span, motion, demand).filter(|(_, transform_cost)| *transform_cost < cost);
            Ok(cheaper.map_or(in_time(if taps == span { Kernel::Direct } else { Kernel::Sparse }), |(plan, _)| plan))
        }
        Kernel::Fft => cheapest_transform(span, motion, demand)
            .map(|(plan, _)| plan)
            .ok_or_else(|| invalid!("the `fft` kernel cannot span {span} samples of delay; use `sparse`")),
        kernel => {
            require!(
                kernel != Kernel::Flat || taps == 1,
                "the `flat` kernel runs one tap, and this channel has {taps}"
            );
            require!(
                kernel != Kernel::Direct || span <= limits::LINE_TAPS,
                "the `direct` kernel cannot span {span} samples of delay; use `sparse`"
            );
            Ok(in_time(kernel))
        }
    }
}

/// The best plan for the FFT kernel, and its cost for each sample.
fn cheapest_transform(span: usize, motion: Motion, demand: Demand) -> Option<(Plan, f64)> {
    let fitting = TRANSFORMS.into_iter().filter(|(transform, _)| *transform > span);
    let plans = fitting.flat_map(|(transform, transform_ns)| {
        [(false, motion.longest_line()), (true, motion.longest_hold())].map(|(held, longest)| {
            let block = (transform + 1 - span).min(longest).min(demand.longest_block.max(1));
            let segment = if held { longest / block * block } else { block };
            let epoch = segment * motion.segments_per_epoch(segment);
            let how_often = |samples: usize| 1.0 / samples as f64 + 1.0 / demand.dwell;
            let signals = if held { 1.0 } else { 2.0 };
            let each_bin = ((1.0 + signals) * transform_ns + signals * BIN_NS) * how_often(block)
                + signals * BLEND_NS * how_often(segment)
                + NODES as f64 * (transform_ns + BIN_NS) * how_often(epoch);
            (
                Plan { kernel: Kernel::Fft, segment, held, block, transform, moving: Vec::new() },
                each_bin * transform as f64 + PIECE_NS * how_often(block),
            )
        })
    });
    plans.min_by(|a, b| a.1.total_cmp(&b.1))
}
