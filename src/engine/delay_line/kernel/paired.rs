//! The time-domain kernel for many taps and long pieces. It takes taps and outputs in pairs, which
//! saves multiplications, as [`pairs`] explains.

use std::ops::Range;

use num_complex::Complex32;

use super::holding::Holding;
use super::run_starts;
use crate::base::heap;
use crate::engine::delay_line::grid::Piece;
use crate::engine::simd::Aligned;
use crate::engine::simd::line::NodeBlock;
use crate::engine::simd::pairs::{
    self, FILTERS, Filtered, GROUP, GROUPS_HELD, LEAD, Lines, MOVING_RUN, Places, Plane, Runs, STEADY_RUN,
};
use crate::engine::window::{Span, count, cut};

#[derive(Debug)]
pub struct Paired {
    first_delay: i64,
    /// The groups of earlier input that the taps reach into.
    history: usize,
    planes: Aligned<[Plane; FILTERS]>,
    /// The taps' indices in the order that their nodes must come in, the steady runs first.
    pub order: Vec<usize>,
    places: Vec<Places>,
    steady: usize,
    lines: Aligned<[Lines; FILTERS]>,
    filtered: Aligned<Filtered>,
    /// For inputs or outputs that are not whole groups.
    spare: Aligned<Complex32>,
}

impl Paired {
    pub const HOLDING: Holding = Holding { moving: 2, steady: pairs::STRETCH, run: MOVING_RUN };
    /// Outputs whose inputs are spread over the planes at a time, few enough to stay in the first cache.
    pub const TILE: usize = 5 * GROUP;
    /// The most samples from the first tap to the last: the rest of the planes.
    pub const LONGEST_SPAN: usize = GROUPS_HELD * GROUP - Self::TILE;

    /// Pads `delays` to whole runs, and gives those and the ones among them that are to move: any
    /// run with a tap in `moving`, and any that has no neighbour to make a steady run with. All ascend.
    pub fn lay_out(delays: &[i64], moving: &[i64]) -> (Vec<i64>, Vec<i64>) {
        let length = MOVING_RUN as i64;
        let [all, mut moving] = [delays, moving].map(|some| run_starts(some, delays[0], MOVING_RUN));
        let steady: Vec<i64> = all.iter().copied().filter(|start| !moving.contains(start)).collect();
        for neighbours in steady.chunk_by(|a, b| b - a == length) {
            moving.extend(neighbours.chunks_exact(STEADY_RUN / MOVING_RUN).remainder());
        }
        moving.sort_unstable();
        let taps_of = |starts: Vec<i64>| starts.into_iter().flat_map(|start| start..start + length).collect();
        (taps_of(all), taps_of(moving))
    }

    /// Takes what [`Paired::lay_out`] gives.
    pub fn new(delays: &[i64], moving: &[i64]) -> Self {
        let end_of = |run: &[usize]| (delays[run[run.len() - 1]] + 1 - delays[0]) as usize;
        let history = end_of(&[delays.len() - 1]).div_ceil(GROUP);
        let (moving, steady): (Vec<usize>, Vec<usize>) =
            (0..delays.len()).partition(|&tap| moving.binary_search(&delays[tap]).is_ok());
        let runs = steady.chunks(STEADY_RUN).chain(moving.chunks(MOVING_RUN));
        // A last moving run that has no partner is given twice, to fill the vector.
        let eights = steady.chunks(STEADY_RUN).chain(moving.chunks(STEADY_RUN));
        let order: Vec<usize> =
            eights.flat_map(|taps| [0, 2, 4, 6, 1, 3, 5, 7].map(|tap| taps[tap % taps.len()])).collect();
        Self {
            first_delay: delays[0],
            history,
            planes: Aligned::new(pairs::SETS_OF_PLANES),
            places: runs.map(|run| pairs::places(end_of(run), history)).collect(),
            steady: steady.len() / STEADY_RUN,
            lines: Aligned::new(order.len() / STEADY_RUN),
            filtered: Aligned::new(1),
            spare: Aligned::new(LEAD + history * GROUP + Self::TILE),
            order,
        }
    }

    /// The length of [`Paired::order`].
    pub fn order_len(delays: &[i64]) -> usize {
        delays.len().next_multiple_of(STEADY_RUN)
    }

    /// The most that [`Paired::new`] allocates.
    pub fn bytes(delays: &[i64]) -> u64 {
        let taps = Self::order_len(delays);
        Aligned::<[Plane; FILTERS]>::bytes(pairs::SETS_OF_PLANES)
            + heap::grown::<usize>(taps)
            + heap::array::<Places>(taps / MOVING_RUN)
            + Aligned::<[Lines; FILTERS]>::bytes(taps / STEADY_RUN)
            + Aligned::<Filtered>::bytes(1)
            + Aligned::<Complex32>::bytes(LEAD + Self::LONGEST_SPAN + Self::TILE)
    }

    pub fn render(&mut self, nodes: &[NodeBlock], piece: &Piece, input: Span, output: &mut [Complex32]) {
        pairs::combine(nodes, piece.terms, &mut self.lines);

        let segment_start = piece.samples.start - piece.offset as i64;
        for tile in cut(piece.offset as i64..(piece.offset + output.len()) as i64, Self::TILE) {
            let output = &mut output[tile.start as usize - piece.offset..][..count(&tile)];
            let groups = tile.start as usize / GROUP * GROUP..(tile.end as usize).next_multiple_of(GROUP);
            let inputs_end = segment_start + groups.end as i64 - self.first_delay;
            self.spread(input, inputs_end - (LEAD + self.history * GROUP + groups.len()) as i64..inputs_end);
            let mut runs = Runs {
                planes: &self.planes,
                places: &self.places,
                lines: &self.lines,
                steady: self.steady,
                filtered: &mut self.filtered[0],
            };
            if output.len() == groups.len() {
                pairs::filter(&mut runs, groups.start, output);
            } else {
                pairs::filter(&mut runs, groups.start, &mut self.spare[..groups.len()]);
                output.copy_from_slice(&self.spare[tile.start as usize - groups.start..][..count(&tile)]);
            }
        }
    }

    /// Fills the planes with the inputs `wanted`. Whatever stands in for those that are missing only
    /// reaches outputs that are dropped.
    fn spread(&mut self, input: Span, wanted: Range<i64>) {
        let present = wanted.start.max(input.start)..wanted.end.min(input.start + input.samples.len() as i64);
        let samples = input.get(present.start, count(&present));
        if present == wanted {
            pairs::spread(samples, &mut self.planes[0]);
        } else {
            self.spare[(present.start - wanted.start) as usize..][..samples.len()].copy_from_slice(samples);
            pairs::spread(&self.spare[..count(&wanted)], &mut self.planes[0]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::simd::PAIRS;
    use crate::engine::simd::line::{SLOPE_SAMPLES, Terms};
    use crate::propagation::random::Draws;

    /// A piece that starts and ends within groups, with a whole tile between.
    const SAMPLES: Range<i64> = 77..2 * Paired::TILE as i64 + 141;

    /// Runs random taps at `delays` over [`SAMPLES`], and checks the kernel against a plain loop.
    fn check(delays: &[i64], moving: &[i64]) {
        let (delays, moving) = Paired::lay_out(delays, moving);
        let (mut kernel, mut draws) = (Paired::new(&delays, &moving), Draws::new(0, delays.len() as u64));
        let mut draw = |size: f32| Complex32::from_polar(size, draws.phase() as f32);
        let lines: Vec<[Complex32; 2]> = delays.iter().map(|_| [draw(1.0), draw(0.01)]).collect();
        let needs = |samples: &Range<i64>| samples.start - delays[delays.len() - 1]..samples.end - delays[0];
        let signal: Vec<Complex32> = needs(&SAMPLES).map(|_| draw(1.0)).collect();
        let input = Span { start: needs(&SAMPLES).start, samples: &signal };

        // The first node holds the levels, and the second the slopes.
        let terms: Terms = std::array::from_fn(|term| std::array::from_fn(|node| f32::from(node == term)));
        let mut nodes = vec![NodeBlock::default(); kernel.order.len() / PAIRS];
        for (place, &tap) in kernel.order.iter().enumerate() {
            let block = &mut nodes[place / PAIRS];
            [block[0][place % PAIRS], block[1][place % PAIRS]] = lines[tap];
        }
        let mut render = |samples: Range<i64>, input: Span| {
            let mut output = vec![Complex32::ZERO; count(&samples)];
            let piece = Piece { offset: samples.start as usize, samples, epoch_start: 0, leg_start: 0, terms: &terms };
            kernel.render(&nodes, &piece, input, &mut output);
            output
        };
        let output = render(SAMPLES, input);

        let holds = |delay| if moving.contains(delay) { Paired::HOLDING.moving } else { Paired::HOLDING.steady };
        let holds: Vec<i64> = delays.iter().map(|delay| holds(delay) as i64).collect();
        for (sample, actual) in SAMPLES.zip(&output) {
            let mut exact = Complex32::ZERO;
            for ((delay, [level, slope]), hold) in delays.iter().zip(&lines).zip(&holds) {
                let time = (sample - sample % hold) as f32 + (hold - 1) as f32 / 2.0;
                exact += (level + slope * time / SLOPE_SAMPLES) * input.get(sample - delay, 1)[0];
            }
            // A tap that is one sample off in time is off by ten times as much as this allows 100 taps.
            assert!((actual - exact).norm() < 1e-5 * (delays.len() as f32).sqrt(), "{sample} with {delays:?}");
        }

        // An output that is given only the inputs that it needs is the same to the bit.
        for (sample, whole) in SAMPLES.zip(&output).step_by(37) {
            let needed = needs(&(sample..sample + 1));
            let input = Span { start: needed.start, samples: input.get(needed.start, count(&needed)) };
            assert_eq!(render(sample..sample + 1, input), [*whole]);
        }
    }

    #[test]
    fn every_count_of_taps_matches_a_plain_loop() {
        for taps in 1..=GROUP + 2 * STEADY_RUN {
            let delays: Vec<i64> = (-11..).take(taps).collect();
            check(&delays, &[]);
            check(&delays, &delays[taps / 3..=taps / 2]);
        }
    }

    #[test]
    fn echoes_up_to_the_longest_span_match_a_plain_loop() {
        for last in (20..Paired::LONGEST_SPAN as i64).rev().step_by(61) {
            let delays: Vec<i64> = (0..6).chain(last - 9..=last).collect();
            check(&delays, &[1]);
            check(&delays, &[last]);
        }
    }
}
