//! The delay line's taps at any one sample, from the nodes that its kernels would be given.

use num_complex::Complex32;

use super::Design;
use super::grid::{Curve, Grid};
use super::taps::Nodes;
use crate::engine::simd::{Aligned, PAIRS, line};
use crate::engine::timeline::time_warp::TimeWarp;
use crate::propagation::random::Frame;

pub struct Probe {
    /// Its segments are single samples, so a segment's level is the taps' value there.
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
        let grid = Grid::new(motion, 1, Curve::Line);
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
        let (epoch_start, [level, ..]) = match warp.filter(|_| self.fastest > 0.0) {
            Some(warp) => self.grid.on_leg(sample, &warp.at(sample, self.fastest)),
            None => self.grid.at(sample),
        };
        line::interpolate(self.nodes.at(carrier_hz, epoch_start), &level, &mut self.values);
        let pairs = self.values.chunks(self.tap_count.next_multiple_of(PAIRS));
        pairs.flat_map(|taps| &taps[..self.tap_count]).copied().collect()
    }
}
