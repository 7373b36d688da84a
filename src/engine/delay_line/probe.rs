//! The delay line's taps at any one sample, from the polynomial through the nodes of its epoch.

use num_complex::Complex32;

use super::Design;
use super::grid::{Curve, Grid};
use super::taps::Nodes;
use crate::engine::simd::{Aligned, PAIRS, line};
use crate::engine::timeline::time_warp::TimeWarp;
use crate::propagation::random::Frame;

pub struct Probe {
    /// Only its epochs count. They are as long as may be, so that many times share one sum of the rays.
    grid: Grid,
    /// The turn of the fastest ray, in radians a sample.
    fastest: f64,
    nodes: Nodes,
    tap_count: usize,
    /// For each pair of antennas in turn, its taps in whole blocks.
    values: Aligned<Complex32>,
}

impl Probe {
    pub fn new(Design { taps, .. }: &Design) -> Self {
        let (motion, tap_count) = (taps.motion(), taps.delays().len());
        let grid = Grid::new(motion, motion.longest_line(), Curve::Line);
        Self {
            nodes: taps.nodes(taps.delays(), (0..tap_count).collect(), &grid),
            grid,
            fastest: motion.fastest,
            tap_count,
            values: Aligned::new(taps.antennas().pairs() * tap_count.next_multiple_of(PAIRS)),
        }
    }

    /// Takes the fading of a frame.
    pub fn redraw(&mut self, frame: Frame) {
        self.nodes.redraw(frame);
    }

    /// For each pair of antennas in turn, the taps at [`Design::delays`].
    pub fn at(&mut self, carrier_hz: f64, warp: Option<TimeWarp>, sample: i64) -> Vec<Complex32> {
        let fading_time = match warp.filter(|_| self.fastest > 0.0) {
            Some(warp) => warp.at(sample, self.fastest).at(sample, 0.0).0,
            None => sample as f64,
        };
        let (epoch_start, weights) = self.grid.at(fading_time);
        line::interpolate(self.nodes.at(carrier_hz, epoch_start), &weights, &mut self.values);
        let pairs = self.values.chunks(self.tap_count.next_multiple_of(PAIRS));
        pairs.flat_map(|taps| &taps[..self.tap_count]).copied().collect()
    }
}
