//! The time grid on which gains are evaluated, with its steps derived from the error budget.
//!
//! Time is cut into epochs, and epochs into segments, both anchored at sample 0. The rays are
//! summed at eight Chebyshev nodes of each epoch. Over each segment, a tap then follows the
//! least-squares line through the polynomial that those nodes define.

use std::f64::consts::PI;
use std::ops::Range;

use super::paths::{Motion, Paths};
use crate::engine::simd::line::{LineWeights, NODES, SLOPE_SAMPLES};

/// The rms error allowed to the lines, −70 dB. The engine's whole budget is −65 dB.
const LINE_ERROR: f64 = 3.162e-4;
/// The error allowed to holding weak taps over a group of samples, −72 dB, for the worst signal.
const HOLD_ERROR: f64 = 2.512e-4;
/// How far the fastest ray may turn in an epoch. The polynomial's error is then 2/8!, or −86 dB.
const EPOCH_RADIANS: f64 = 4.0;
/// Bounds for slow channels. They keep a sample's place in its segment exact in an `f32`.
const LONGEST_SEGMENT: usize = 1 << 15;
const MOST_SEGMENTS: usize = 256;

impl Motion {
    /// The longest segment over which a line keeps to the budget: its error is ω²D²/√720.
    pub fn longest_line(self) -> usize {
        self.bounded((LINE_ERROR * (720.0 / self.fourth_moment).sqrt()).sqrt())
    }

    /// The longest segment over which a constant keeps to the budget: its error is ωD/√12.
    pub fn longest_hold(self) -> usize {
        self.bounded(LINE_ERROR * (12.0 / self.second_moment).sqrt())
    }

    fn bounded(self, samples: f64) -> usize {
        (samples.min(self.fastest.recip()) as usize).clamp(1, LONGEST_SEGMENT)
    }

    pub fn segments_per_epoch(self, segment: usize) -> usize {
        ((EPOCH_RADIANS / self.fastest / segment as f64) as usize).clamp(1, MOST_SEGMENTS)
    }
}

/// The delays of the taps that must follow their lines from sample to sample. The rest, the
/// weakest, keep to the budget when held over each `group` of samples.
pub fn moving_delays(paths: &Paths, group: usize) -> Vec<i64> {
    let moments: Vec<[f64; 3]> = paths.paths.iter().map(|path| paths.moments(path)).collect();
    let tap_of = |delay: i64| paths.delays.partition_point(|&other| other < delay);
    let (mut motion, mut power) = (vec![0.0; paths.delays.len()], 0.0);
    for (path, moments) in paths.paths.iter().zip(&moments) {
        for (motion, weight) in motion[tap_of(path.column.first)..].iter_mut().zip(&path.column.weights) {
            *motion += moments[1] * weight * weight;
            power += moments[0] * weight * weight;
        }
    }
    // At the worst frequency, the errors of one path's taps all add in phase.
    let error_holding = |weakest: f64| -> f64 {
        let errors = paths.paths.iter().zip(&moments).map(|(path, moments)| {
            let taps = motion[tap_of(path.column.first)..].iter().zip(&path.column.weights);
            moments[1] * taps.filter(|tap| *tap.0 <= weakest).map(|tap| tap.1.abs()).sum::<f64>().powi(2)
        });
        (errors.sum::<f64>() / power / 12.0).sqrt() * group as f64
    };
    let mut ranked = motion.clone();
    ranked.sort_by(f64::total_cmp);
    let weakest_moving =
        ranked.get(ranked.partition_point(|&level| error_holding(level) <= HOLD_ERROR)).unwrap_or(&f64::INFINITY);
    paths.delays.iter().zip(&motion).filter(|tap| tap.1 >= weakest_moving).map(|tap| *tap.0).collect()
}

#[derive(Clone, Debug)]
pub struct Grid {
    segment: usize,
    /// For each segment of an epoch.
    lines: Vec<LineWeights>,
    /// The nodes, in samples from the epoch's start.
    pub nodes: [f64; NODES],
}

/// The part of one segment that is to be rendered.
pub struct Piece<'a> {
    pub samples: Range<i64>,
    /// How far into its segment it starts.
    pub offset: usize,
    pub epoch_start: i64,
    pub line: &'a LineWeights,
}

impl Grid {
    /// With `held`, every slope is 0 and the level is the segment's mean.
    pub fn new(motion: Motion, segment: usize, held: bool) -> Self {
        let segments = motion.segments_per_epoch(segment);
        let half = (segment * segments) as f64 / 2.0;
        let nodes: [f64; NODES] =
            std::array::from_fn(|node| half - 0.5 - half * libm::cos(PI * (node as f64 + 0.5) / NODES as f64));
        let lagrange = |node: usize, time: f64| -> f64 {
            (0..NODES)
                .filter(|&other| other != node)
                .map(|other| (time - nodes[other]) / (nodes[node] - nodes[other]))
                .product()
        };
        // The least-squares line passes through the curve at the segment's two Gauss points.
        let (middle, gauss) = ((segment - 1) as f64 / 2.0, (((segment * segment - 1) as f64) / 12.0).sqrt());
        let line = |index: usize| {
            let centre = (index * segment) as f64 + middle;
            let mean_and_slope: [(f64, f64); NODES] = std::array::from_fn(|node| {
                let (early, late) = (lagrange(node, centre - gauss), lagrange(node, centre + gauss));
                ((early + late) / 2.0, if held || segment == 1 { 0.0 } else { (late - early) / (2.0 * gauss) })
            });
            LineWeights {
                level: mean_and_slope.map(|(mean, slope)| (mean - slope * middle) as f32),
                slope: mean_and_slope.map(|(_, slope)| slope as f32 * SLOPE_SAMPLES),
            }
        };
        Self { segment, lines: (0..segments).map(line).collect(), nodes }
    }

    /// Cuts `samples` at the segments' edges.
    pub fn pieces(&self, samples: Range<i64>) -> impl Iterator<Item = Piece<'_>> {
        let epoch = (self.segment * self.lines.len()) as i64;
        let within = samples.start.rem_euclid(epoch) as usize;
        let (mut start, mut epoch_start) = (samples.start, samples.start - within as i64);
        let (mut index, mut offset) = (within / self.segment, within % self.segment);
        std::iter::from_fn(move || {
            if index == self.lines.len() {
                (index, epoch_start) = (0, epoch_start + epoch);
            }
            let end = samples.end.min(start + (self.segment - offset) as i64);
            let piece =
                (start < end).then(|| Piece { samples: start..end, offset, epoch_start, line: &self.lines[index] });
            (start, index, offset) = (end, index + 1, 0);
            piece
        })
    }
}
