//! The delay line in the time domain, with 9 multiplications where the plain sums take 16.
//!
//! Two neighbouring taps make two neighbouring outputs with three products in place of four:
//!
//! ```text
//! y₀ = (h₀ + h₁)·x₀ + h₁·(x₋₁ − x₀)
//! y₁ = (h₀ + h₁)·x₀ + h₀·(x₁ − x₀)
//! ```
//!
//! Each complex product takes three real ones in turn:
//!
//! ```text
//! (a + jb)(x + jy) = a·(x + y) − (a + b)·y + j·(a·(x + y) − (a − b)·x)
//! ```
//!
//! So the delay line is nine real filters at half the rate, each on a plane of its own. Unlike a
//! transform, this never brings a later input into an output, not even into its rounding.
//!
//! Each lane works through its own stretch of consecutive pairs. A vector of inputs then serves
//! four pairs of taps while it is in a register, so that the multipliers set the pace and not the loads.

use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;

use super::line::{NodeBlock, SLOPE_SAMPLES, Terms, blend};
use super::planar::{Vector, load_halves, transpose, unzip};
use super::{LANES, PAIRS, load, vectorised};

/// The pairs of outputs in each lane, which is the count of sums that stay in registers.
const ROWS: usize = 8;
/// The consecutive outputs of one lane.
pub const STRETCH: usize = 2 * ROWS;
/// Outputs are computed in whole groups of this many.
pub const GROUP: usize = STRETCH * LANES;
/// The consecutive taps in a run that moves, and in one that is steady. Either fills the registers.
pub const MOVING_RUN: usize = 4;
pub const STEADY_RUN: usize = 8;
/// The groups of input that the planes hold. An odd count spreads the rows over the cache's sets.
pub const GROUPS_HELD: usize = 17;
/// The inputs before a group that are needed to spread it: one pair.
pub const LEAD: usize = 2;
/// The real filters: three for each of the three complex products, in the order of the formulas above.
pub const FILTERS: usize = 9;

const COLUMNS: usize = GROUPS_HELD * LANES;

/// One filter's input. Pair n lies in row n mod 8 and column n / 8.
pub type Plane = [[[f32; LANES]; GROUPS_HELD]; ROWS];
/// Two of one filter's taps: their levels, then their slopes for each pair of samples.
type TwoLines = [f32; 4];
/// One filter's taps for a steady run, or for two moving ones.
pub type Lines = [TwoLines; 2];
/// Each filter's outputs for one group.
pub type Filtered = [[[f32; LANES]; ROWS]; FILTERS];
/// Where a run finds its oldest inputs in a plane, two rows at a time. Later ones are a column further on.
pub type Places = [u16; ROWS / 2];
/// All that any place could reach from a plane's start. Inputs that are taken from this need no bounds
/// checks, which would be a quarter of the instructions.
type Reach = [f32; (1 << u16::BITS) + COLUMNS + LANES + 1];
/// The sets of planes to allocate, so that the first has that reach. The rest are never touched, and so take no memory.
pub const SETS_OF_PLANES: usize = 1 + size_of::<Reach>().div_ceil(size_of::<[Plane; FILTERS]>());

/// The places for the run that ends `end` samples down the line, a multiple of [`MOVING_RUN`], when
/// the planes hold `history` groups before the one that lines up with the first outputs.
pub fn places(end: usize, history: usize) -> Places {
    let oldest = (history * GROUP - end) / 2;
    [0, 2, 4, 6].map(|row| oldest + row).map(|pair| (pair % ROWS * COLUMNS + pair / ROWS) as u16)
}

/// Fills the planes with whole groups of input, which come after [`LEAD`] earlier samples.
pub fn spread(input: &[Complex32], planes: &mut [Plane; FILTERS]) {
    /// The earlier and later samples of the pairs that lie `row` pairs into each lane's stretch.
    #[inline(always)]
    fn gather<S: Simd>(simd: S, pairs: &[[Complex32; 2]], row: usize) -> [Vector<S>; 2] {
        let mut lanes = [f32x8::splat(simd, 0.0); 4];
        for (lane, values) in lanes.iter_mut().enumerate() {
            *values = load_halves(simd, &pairs[row + lane * ROWS], &pairs[row + (lane + 4) * ROWS]);
        }
        let parts = transpose(lanes);
        [Vector { re: parts[0], im: parts[1] }, Vector { re: parts[2], im: parts[3] }]
    }
    #[inline(always)]
    fn run<S: Simd>(simd: S, input: &[Complex32], planes: &mut [Plane; FILTERS]) {
        for (group, input) in (0..GROUPS_HELD).zip(input.windows(LEAD + GROUP).step_by(GROUP)) {
            let pairs = input.as_chunks().0;
            let [_, mut before] = gather(simd, pairs, 0);
            for row in 0..ROWS {
                let [even, odd] = gather(simd, pairs, row + 1);
                for (planes, x) in planes.as_chunks_mut::<3>().0.iter_mut().zip(&[even, before - even, odd - even]) {
                    (x.re + x.im).store_array(&mut planes[0][row][group]);
                    x.im.store_array(&mut planes[1][row][group]);
                    x.re.store_array(&mut planes[2][row][group]);
                }
                before = odd;
            }
        }
    }
    vectorised!(run(input, planes));
}

/// Makes the filters' taps over a segment from the delay line's at the nodes. Those come four
/// pairs at a time: a block with the earlier tap of each, then one with the later.
pub fn combine(nodes: &[NodeBlock], terms: &Terms, lines: &mut [[Lines; FILTERS]]) {
    #[inline(always)]
    fn lines_of<S: Simd>(simd: S, block: &NodeBlock, [level, slope, ..]: &Terms) -> Vector<S> {
        let [re, im] = unzip(blend(simd, block, level), blend(simd, block, slope) * (2.0 / SLOPE_SAMPLES));
        Vector { re, im }
    }
    #[inline(always)]
    fn run<S: Simd>(simd: S, nodes: &[NodeBlock], terms: &Terms, lines: &mut [[Lines; FILTERS]]) {
        for ([earlier, later], lines) in nodes.as_chunks().0.iter().zip(lines) {
            let (earlier, later) = (lines_of(simd, earlier, terms), lines_of(simd, later, terms));
            for (lines, h) in lines.as_chunks_mut::<3>().0.iter_mut().zip(&[earlier + later, later, earlier]) {
                *lines = bytemuck::cast([h.re.to_array(), (h.re + h.im).to_array(), (h.re - h.im).to_array()]);
            }
        }
    }
    vectorised!(run(nodes, terms, lines));
}

/// The runs of taps, and the signal to run them over.
pub struct Runs<'a> {
    /// [`SETS_OF_PLANES`], of which the first holds the inputs.
    pub planes: &'a [[Plane; FILTERS]],
    pub places: &'a [Places],
    pub lines: &'a [[Lines; FILTERS]],
    /// The first this many runs are held over each stretch, and the rest over each pair, at their value in its middle.
    pub steady: usize,
    /// Room for the filters' outputs.
    pub filtered: &'a mut Filtered,
}

/// Computes whole groups of output. The first is `offset` samples along the lines.
pub fn filter(runs: &mut Runs, offset: usize, output: &mut [Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, runs: &mut Runs, offset: usize, output: &mut [Complex32]) {
        let (planes, filtered): (&[f32], _) = (bytemuck::cast_slice(runs.planes), &mut *runs.filtered);
        let ((steady, moving), lines) = (runs.places.split_at(runs.steady), runs.lines.split_at(runs.steady));
        let moving_lines: &[TwoLines] = lines.1.as_flattened().as_flattened();
        // In pairs of samples, the middle of each lane's first pair.
        let lanes = load(simd, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        let mut time = lanes.mul_add(ROWS as f32, (offset as i32 as f32 + 0.5) / 2.0);
        for (group, output) in output.as_chunks_mut().0.iter_mut().enumerate() {
            let middle = time + (ROWS - 1) as f32 / 2.0;
            for (filter, filtered) in filtered.iter_mut().enumerate() {
                let plane: &Reach = planes[filter * ROWS * COLUMNS + group * LANES..]
                    .first_chunk()
                    .expect("the planes have their reach");
                let mut sums = [f32x8::splat(simd, 0.0); ROWS];
                for (places, lines) in steady.iter().zip(lines.0) {
                    add_steady(simd, &mut sums, Inputs::new(plane, places), &lines[filter], middle);
                }
                // Each second run shares its lines' vector with the run before. Taking both at once spills registers.
                let (mut index, mut step) = (2 * filter, 1);
                for places in moving {
                    add_moving(simd, &mut sums, Inputs::new(plane, places), &moving_lines[index], time);
                    (index, step) = (index + step, 2 * FILTERS - step);
                }
                for row in 0..ROWS {
                    sums[row].store_array(&mut filtered[row]);
                }
            }
            collect(simd, filtered, output);
            time += (GROUP / 2) as f32;
        }
    }
    vectorised!(run(runs, offset, output));
}

/// The inputs of a run with `TAPS` pairs of taps.
#[derive(Clone, Copy)]
struct Inputs<'a, const TAPS: usize>([&'a [f32]; ROWS / 2]);

impl<'a, const TAPS: usize> Inputs<'a, TAPS> {
    #[inline(always)]
    fn new(plane: &'a Reach, places: &Places) -> Self {
        let mut rows = [&plane[..]; ROWS / 2];
        for (index, &place) in places.iter().enumerate() {
            let columns = if 2 * index < TAPS { LANES + 1 } else { LANES };
            rows[index] = &plane[place as usize..place as usize + COLUMNS + columns];
        }
        Self(rows)
    }

    /// What the pair of taps `tap` multiplies for the outputs in `row`.
    #[inline(always)]
    fn get<S: Simd>(self, simd: S, row: usize, tap: usize) -> f32x8<S> {
        let pair = TAPS + row - tap;
        f32x8::from_slice(simd, &self.0[pair % ROWS / 2][pair % 2 * COLUMNS + pair / ROWS..][..LANES])
    }
}

/// Adds a run whose taps keep their value at `time` for all rows.
#[inline(always)]
fn add_steady<S: Simd>(simd: S, sums: &mut [f32x8<S>; ROWS], inputs: Inputs<4>, lines: &Lines, time: f32x8<S>) {
    let mut taps = [time; PAIRS];
    for tap in 0..PAIRS {
        taps[tap] = time.mul_add(lines[tap / 2][2 + tap % 2], lines[tap / 2][tap % 2]);
    }
    for (row, sum) in sums.iter_mut().enumerate() {
        for tap in (0..PAIRS).rev() {
            *sum = inputs.get(simd, row, tap).mul_add(taps[tap], *sum);
        }
    }
}

/// Adds a run whose taps start from their value at `time`, and take a step for each row.
#[inline(always)]
fn add_moving<S: Simd>(simd: S, sums: &mut [f32x8<S>; ROWS], inputs: Inputs<2>, lines: &TwoLines, time: f32x8<S>) {
    let steps = [f32x8::splat(simd, lines[2]), f32x8::splat(simd, lines[3])];
    let mut taps = [time.mul_add(steps[0], lines[0]), time.mul_add(steps[1], lines[1])];
    for (row, sum) in sums.iter_mut().enumerate() {
        for tap in [1, 0] {
            *sum = inputs.get(simd, row, tap).mul_add(taps[tap], *sum);
            taps[tap] += steps[tap];
        }
    }
}

/// Adds up the nine filters' outputs, and puts the samples back in order.
#[inline(always)]
fn collect<S: Simd>(simd: S, filtered: &Filtered, output: &mut [Complex32; GROUP]) {
    let pairs: &mut [[f32; 4]; GROUP / 2] = bytemuck::cast_mut(output);
    for row in 0..ROWS {
        let (shared, earlier, later) =
            (product(simd, filtered, 0, row), product(simd, filtered, 3, row), product(simd, filtered, 6, row));
        let (even, odd) = (shared + earlier, shared + later);
        for (lane, values) in transpose([even.re, even.im, odd.re, odd.im]).iter().enumerate() {
            let (low, high) = values.split();
            low.store_array(&mut pairs[row + lane * ROWS]);
            high.store_array(&mut pairs[row + (lane + 4) * ROWS]);
        }
    }
}

/// The complex sum that three filters from `first` on make together.
#[inline(always)]
fn product<S: Simd>(simd: S, filtered: &Filtered, first: usize, row: usize) -> Vector<S> {
    let shared = load(simd, &filtered[first][row]);
    Vector { re: shared - load(simd, &filtered[first + 1][row]), im: shared - load(simd, &filtered[first + 2][row]) }
}
