//! The time grid on which gains are evaluated, with its steps derived from the error budget.
//!
//! Time is cut into epochs, and epochs into segments, both anchored at sample 0. The rays are
//! summed at eight Chebyshev nodes of each epoch. Over each segment, a tap then follows the
//! least-squares [`Curve`] through the polynomial that those nodes define.

use std::f64::consts::PI;
use std::ops::Range;

use super::paths::Motion;
use crate::base::heap;
use crate::engine::simd::line::{NODES, SLOPE_SAMPLES, TERMS, Terms};
use crate::engine::timeline::time_warp::WarpLeg;

/// The rms error allowed to the lines, −70 dB. The engine's whole budget is −65 dB.
const LINE_ERROR: f64 = 3.162e-4;
/// How far the fastest ray may turn in an epoch. The polynomial's error is then 2/8!, or −86 dB.
const EPOCH_RADIANS: f64 = 4.0;
/// How far it may turn along a line or a cubic through the means of blocks. Their errors, ω²D²/√720
/// and ω⁴D⁴/7!, are then −82 dB, which adds little to that within the blocks.
const STEPS_RADIANS: f64 = 0.046;
const CUBIC_RADIANS: f64 = 0.8;
/// Bounds for slow channels. They keep a sample's place on its line, and a block's in its segment, exact in an `f32`.
const LONGEST_LINE: usize = 1 << 15;
const LONGEST_SEGMENT: usize = 1 << 20;
const MOST_SEGMENTS: usize = 256;
/// The positive two of the four Gauss points on −1 to 1.
const GAUSS_POINTS: [f64; 2] = [0.339_981_043_584_856, 0.861_136_311_594_053];

/// What a tap follows over a segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Curve {
    /// A line, whose time counts [`SLOPE_SAMPLES`] from the segment's first sample.
    Line,
    /// A constant in each block of this many samples, on a line through the blocks' means.
    /// The time counts blocks from the segment's middle.
    Steps { block: usize },
    /// A line in each block: the tangent to a cubic through the blocks' means, with the same time.
    Cubic { block: usize },
}

impl Motion {
    /// The longest stretch over which a line keeps to the budget: its error is ω²D²/√720.
    pub fn longest_line(self) -> usize {
        self.bounded((LINE_ERROR * (720.0 / self.fourth_moment).sqrt()).sqrt())
    }

    /// The longest stretch over which a constant keeps to the budget: its error is ωD/√12.
    pub fn longest_hold(self) -> usize {
        self.bounded(LINE_ERROR * (12.0 / self.second_moment).sqrt())
    }

    /// The longest segment for [`Curve::Steps`], unless it is a single block.
    pub fn longest_steps(self) -> usize {
        ((STEPS_RADIANS / self.fastest) as usize).min(LONGEST_SEGMENT)
    }

    /// The longest segment for [`Curve::Cubic`]. It is 0 where a single sample is too long.
    pub fn longest_cubic(self) -> usize {
        ((CUBIC_RADIANS / self.fastest) as usize).min(LONGEST_SEGMENT)
    }

    fn bounded(self, samples: f64) -> usize {
        (samples.min(self.fastest.recip()) as usize).clamp(1, LONGEST_LINE)
    }

    pub fn segments_per_epoch(self, segment: usize) -> usize {
        ((EPOCH_RADIANS / self.fastest / segment as f64) as usize).clamp(1, MOST_SEGMENTS)
    }
}

/// The variance of the times of consecutive samples.
pub fn variance(samples: usize) -> f64 {
    ((samples as f64).powi(2) - 1.0) / 12.0
}

impl Curve {
    /// How many coefficients it has.
    pub fn terms(self) -> usize {
        if matches!(self, Self::Cubic { .. }) { TERMS } else { 2 }
    }

    /// The coefficients that follow `value`, a function of the samples from the segment's middle.
    /// A least-squares curve passes through a smooth function at the Gauss points.
    fn fit(self, segment: usize, value: impl Fn(f64) -> f64) -> [f64; TERMS] {
        let line = |centre: f64, samples: usize| {
            let gauss = variance(samples).sqrt();
            let (early, late) = (value(centre - gauss), value(centre + gauss));
            ((early + late) / 2.0, if samples == 1 { 0.0 } else { (late - early) / (2.0 * gauss) })
        };
        match self {
            Self::Line => {
                let (mean, slope) = line(0.0, segment);
                [mean - slope * (segment - 1) as f64 / 2.0, slope * f64::from(SLOPE_SAMPLES), 0.0, 0.0]
            }
            Self::Steps { block } => {
                let (mean, slope) = line(0.0, segment);
                [mean, slope * block as f64, 0.0, 0.0]
            }
            Self::Cubic { block } => {
                // The even part of a cubic, and its odd part over t, are each a line in t².
                let [near, far] = GAUSS_POINTS.map(|point| {
                    let samples = point * segment as f64 / 2.0;
                    let (early, late, time) = (line(-samples, block).0, line(samples, block).0, samples / block as f64);
                    (time * time, (late + early) / 2.0, (late - early) / (2.0 * time))
                });
                let (square, cube) = ((far.1 - near.1) / (far.0 - near.0), (far.2 - near.2) / (far.0 - near.0));
                [near.1 - square * near.0, near.2 - cube * near.0, square, cube]
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Grid {
    segment: usize,
    curve: Curve,
    /// For each segment of an epoch.
    terms: Vec<Terms>,
    /// The nodes, in samples from the epoch's start.
    pub nodes: [f64; NODES],
}

/// The part of one segment that is to be rendered.
pub struct Piece<'a> {
    pub samples: Range<i64>,
    /// How far into its segment it starts.
    pub offset: usize,
    pub epoch_start: i64,
    /// What tells its terms from those of other pieces of the segment: the first sample of its leg, where the pace changes.
    pub leg_start: i64,
    pub terms: &'a Terms,
}

impl Grid {
    pub fn new(motion: Motion, segment: usize, curve: Curve) -> Self {
        let segments = motion.segments_per_epoch(segment);
        let half = (segment * segments) as f64 / 2.0;
        let nodes: [f64; NODES] =
            std::array::from_fn(|node| half - 0.5 - half * libm::cos(PI * (node as f64 + 0.5) / NODES as f64));
        let mut grid = Self { segment, curve, terms: Vec::new(), nodes };
        let middle = |index: usize| (index * segment) as f64 + (segment - 1) as f64 / 2.0;
        grid.terms = (0..segments).map(|index| grid.fit(|time| middle(index) + time)).collect();
        grid
    }

    /// What [`Grid::new`] allocates.
    pub fn bytes(motion: Motion, segment: usize) -> u64 {
        heap::array::<Terms>(motion.segments_per_epoch(segment))
    }

    /// A node's share in the value at a place in the epoch.
    fn lagrange(&self, node: usize, place: f64) -> f64 {
        let (nodes, others) = (&self.nodes, (0..NODES).filter(|&other| other != node));
        others.map(|other| (place - nodes[other]) / (nodes[node] - nodes[other])).product()
    }

    /// The terms of a segment, given the place in its epoch of each time from its middle.
    fn fit(&self, place: impl Fn(f64) -> f64) -> Terms {
        let fits: [_; NODES] =
            std::array::from_fn(|node| self.curve.fit(self.segment, |time| self.lagrange(node, place(time))));
        std::array::from_fn(|term| fits.map(|fit| fit[term] as f32))
    }

    /// The start of an epoch of the fading's own time that holds the segment from `start` on a leg, and the segment's terms.
    /// These epochs overlap by a segment, so that there always is one.
    pub fn on_leg(&self, start: i64, leg: &WarpLeg) -> (i64, Terms) {
        let (half, stride) = ((self.segment - 1) as f64 / 2.0, self.segment * (self.terms.len() - 1) + 1);
        let (middle, pace) = leg.at(start, half);
        let epoch_start = ((middle - half + 0.5) / stride as f64).floor() as i64 * stride as i64;
        let place = middle - epoch_start as f64;
        (epoch_start, self.fit(|time| place + time * (pace + leg.change * time / 2.0)))
    }

    /// The start of the epoch that holds a time in samples, and the weights that give a tap's value then from its nodes.
    pub fn at(&self, time: f64) -> (i64, [f32; NODES]) {
        let nearest = time.round() as i64;
        let epoch_start = nearest - nearest.rem_euclid((self.segment * self.terms.len()) as i64);
        (epoch_start, std::array::from_fn(|node| self.lagrange(node, time - epoch_start as f64) as f32))
    }

    /// Cuts `samples` at the segments' edges.
    pub fn pieces(&self, samples: Range<i64>) -> impl Iterator<Item = Piece<'_>> {
        let epoch = (self.segment * self.terms.len()) as i64;
        let within = samples.start.rem_euclid(epoch) as usize;
        let (mut start, mut epoch_start) = (samples.start, samples.start - within as i64);
        let (mut index, mut offset) = (within / self.segment, within % self.segment);
        std::iter::from_fn(move || {
            if index == self.terms.len() {
                (index, epoch_start) = (0, epoch_start + epoch);
            }
            let end = samples.end.min(start + (self.segment - offset) as i64);
            let piece = (start < end).then(|| Piece {
                samples: start..end,
                offset,
                epoch_start,
                leg_start: 0,
                terms: &self.terms[index],
            });
            (start, index, offset) = (end, index + 1, 0);
            piece
        })
    }
}
