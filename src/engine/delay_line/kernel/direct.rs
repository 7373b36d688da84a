//! The time-domain kernel that takes a tap at a time. It runs whichever taps it is given: all of
//! them, or a sparse few.

use std::ops::Range;

use num_complex::Complex32;

use super::holding::Holding;
use crate::base::heap;
use crate::engine::delay_line::grid::Piece;
use crate::engine::simd::fir::{self, FirTaps, GROUP};
use crate::engine::simd::line::{self, NodeBlock};
use crate::engine::simd::{Aligned, PAIRS};
use crate::engine::window::{Span, count, cut};

/// Outputs whose inputs are split into planes at a time, few enough to stay in the first cache.
const TILE: usize = 16 * GROUP;

/// Taps near enough to each other to share one stretch of the planes.
#[derive(Debug)]
struct Cluster {
    delays: Range<i64>,
    place: usize,
}

impl Cluster {
    /// The delays of each one.
    fn among(delays: &[i64]) -> impl Iterator<Item = &[i64]> {
        delays.chunk_by(|a, b| b - a < 2 * GROUP as i64)
    }

    /// The length of the stretch of one that has these delays.
    fn room(delays: &[i64]) -> usize {
        (TILE + count(&(delays[0]..delays[delays.len() - 1] + 1))).next_multiple_of(GROUP)
    }
}

#[derive(Debug)]
pub struct Direct {
    clusters: Vec<Cluster>,
    planes: [Aligned<f32>; 2],
    /// The taps' indices in the order that their nodes must come in, the steady ones first, and their places in the planes.
    pub order: Vec<usize>,
    places: Vec<u32>,
    steady: usize,
    levels: Aligned<Complex32>,
    slopes: Aligned<Complex32>,
    held: Aligned<Complex32>,
}

impl Direct {
    pub const HOLDING: Holding = Holding { moving: 1, steady: GROUP, run: 1 };

    /// `moving` are those of `delays` that may not be held over a group. Both are ascending.
    pub fn new(delays: &[i64], moving: &[i64]) -> Self {
        let (mut clusters, mut places, mut size) = (Vec::new(), Vec::new(), 0);
        for near in Cluster::among(delays) {
            let cluster = Cluster { delays: near[0]..near[near.len() - 1] + 1, place: size };
            places.extend(near.iter().map(|delay| (size as i64 + cluster.delays.end - 1 - delay) as u32));
            size += Cluster::room(near);
            clusters.push(cluster);
        }
        let mut order: Vec<usize> = (0..delays.len()).collect();
        order.sort_by_key(|&tap| moving.binary_search(&delays[tap]).is_ok());
        let steady = delays.len() - moving.len();
        let taps = |count: usize| Aligned::new(count.next_multiple_of(PAIRS));
        Self {
            clusters,
            planes: [Aligned::new(size), Aligned::new(size)],
            places: order.iter().map(|&tap| places[tap]).collect(),
            order,
            steady,
            levels: taps(delays.len()),
            slopes: taps(delays.len()),
            held: taps(steady),
        }
    }

    /// The most that [`Direct::new`] allocates.
    pub fn bytes(delays: &[i64]) -> u64 {
        heap::grown::<Cluster>(Cluster::among(delays).count())
            + 2 * Aligned::<f32>::bytes(Cluster::among(delays).map(Cluster::room).sum())
            + heap::array::<usize>(delays.len())
            + heap::array::<u32>(delays.len())
            + 3 * Aligned::<Complex32>::bytes(delays.len().next_multiple_of(PAIRS))
    }

    #[inline]
    pub fn render(&mut self, nodes: &[NodeBlock], piece: &Piece, input: Span, output: &mut [Complex32]) {
        let [level, slope, ..] = piece.terms;
        line::interpolate(nodes, level, &mut self.levels);
        line::interpolate(nodes, slope, &mut self.slopes);
        for tile in cut(piece.offset as i64..(piece.offset + output.len()) as i64, TILE) {
            let (offset, done) = (tile.start as usize, tile.start as usize - piece.offset);
            // Whatever the planes hold before and after these inputs only reaches outputs that are dropped.
            for cluster in &self.clusters {
                let oldest = piece.samples.start + done as i64 - (cluster.delays.end - 1);
                let [re, im] = self.planes.each_mut().map(|plane| &mut plane[cluster.place + offset % GROUP..]);
                fir::split(input.get(oldest, count(&tile) + count(&cluster.delays) - 1), re, im);
            }
            let mut taps = FirTaps {
                planes: [&self.planes[0], &self.planes[1]],
                places: &self.places,
                levels: &self.levels,
                slopes: &self.slopes,
                steady: self.steady,
                held: &mut self.held,
            };
            fir::filter(&mut taps, offset, &mut output[done..done + count(&tile)]);
        }
    }
}
