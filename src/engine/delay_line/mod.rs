//! The delay line: any stretch of output from the input round it.
//!
//! It keeps no signal between calls. An output depends only on its own index, the carrier and the
//! input, which is what makes seeking, slicing and threads exact.

mod gains;
mod grid;
mod kernel;
pub mod paths;
pub mod planner;
pub mod probe;
pub mod scheme;
pub mod taps;

use std::ops::Range;

use num_complex::Complex32;

use super::simd::line::NodeBlock;
use super::simd::{self, Aligned};
use super::timeline::time_warp::TimeWarp;
use super::window::{Planes, Span, Spans, count};
use crate::base::error::Result;
use crate::base::heap;
use crate::propagation::antennas::Antennas;
use crate::propagation::hopping::Schedule;
use crate::propagation::random::Frame;
use grid::{Grid, Piece};
use kernel::{Direct, OverlapSave, Paired};
use planner::Demand;
use scheme::{Kernel, Scheme};
use taps::{Nodes, Taps};

/// Everything that is decided before rendering. Each thread makes its own [`DelayLine`] from it.
#[derive(Clone, Debug)]
pub struct Design {
    taps: Taps,
    pub scheme: Scheme,
}

impl Design {
    pub fn new(taps: Taps, demand: Demand) -> Result<Self> {
        let mut scheme = planner::choose(&taps, demand)?;
        scheme.delays.shrink_to_fit();
        scheme.moving.shrink_to_fit();
        Ok(Self { scheme, taps })
    }

    pub fn held_bytes(&self) -> u64 {
        self.taps.held_bytes() + self.scheme.bytes()
    }

    /// What a clone allocates. It shares the taps.
    pub fn clone_bytes(&self) -> u64 {
        self.scheme.bytes()
    }

    pub fn antennas(&self) -> Antennas {
        self.taps.antennas()
    }

    /// The delays in samples of the taps that carry power, ascending.
    pub fn delays(&self) -> &[i64] {
        self.taps.delays()
    }

    /// The inputs that the outputs `samples` depend on.
    pub fn needs(&self, samples: Range<i64>) -> Range<i64> {
        let delays = &self.scheme.delays;
        match self.scheme.kernel {
            Kernel::Fft => OverlapSave::needs(&self.scheme, samples),
            _ => samples.start - delays[delays.len() - 1]..samples.end - delays[0],
        }
    }

    /// The end of the outputs that can be rendered from the inputs before `input_end`.
    pub fn ready(&self, input_end: i64) -> i64 {
        let end = input_end + self.taps.reach().start.min(0);
        end - end.rem_euclid(self.scheme.block as i64)
    }

    /// The most that the inputs an output needs can lie ahead of it.
    pub fn lookahead(&self) -> usize {
        self.scheme.block - 1 + (-self.taps.reach().start).max(0) as usize
    }

    /// The most that they can lie behind it.
    pub fn lookback(&self) -> usize {
        let last = self.scheme.block as i64 - 1;
        (last - self.needs(last..last + 1).start).max(0) as usize
    }
}

/// A kernel that takes one pair of antennas at a time.
enum InTime {
    /// Only the gain, so that samples come through bit for bit.
    Through(f32),
    Flat,
    Plain,
    Direct(Box<Direct>),
    Paired(Box<Paired>),
}

impl InTime {
    fn new(Design { taps, scheme }: &Design) -> Self {
        match scheme.kernel {
            Kernel::Flat => taps.plain_gain().map_or(Self::Flat, Self::Through),
            Kernel::Plain => Self::Plain,
            _ if scheme.paired => Self::Paired(Box::new(Paired::new(&scheme.delays, &scheme.moving))),
            _ => Self::Direct(Box::new(Direct::new(&scheme.delays, &scheme.moving))),
        }
    }

    #[inline(always)]
    fn render(&mut self, delays: &[i64], nodes: &[NodeBlock], piece: &Piece, input: Span, output: &mut [Complex32]) {
        match self {
            &mut Self::Through(gain) => {
                let input = input.get(piece.samples.start, output.len());
                output.iter_mut().zip(input).for_each(|(y, x)| *y = x * gain);
            }
            Self::Flat => kernel::flat(delays[0], nodes, piece, input, output),
            Self::Plain => kernel::plain(delays, nodes, piece, input, output),
            Self::Direct(direct) => direct.render(nodes, piece, input, output),
            Self::Paired(paired) => paired.render(nodes, piece, input, output),
        }
    }
}

enum Convolver {
    OnePair(InTime),
    /// With room for one pair's part of an output.
    EachPair(InTime, Aligned<Complex32>),
    Fft(Box<OverlapSave>),
}

pub struct DelayLine {
    pub design: Design,
    grid: Grid,
    /// The turn of the fastest ray, in radians a sample.
    fastest: f64,
    nodes: Nodes,
    convolver: Convolver,
}

impl DelayLine {
    pub fn new(design: &Design) -> Self {
        let Design { taps, scheme } = design;
        let convolver = match (scheme.kernel, taps.antennas().pairs()) {
            (Kernel::Fft, _) => Convolver::Fft(Box::new(OverlapSave::new(scheme, taps.antennas()))),
            (_, 1) => Convolver::OnePair(InTime::new(design)),
            _ => Convolver::EachPair(InTime::new(design), Aligned::new(scheme.segment)),
        };
        let order = match &convolver {
            Convolver::OnePair(InTime::Direct(direct)) | Convolver::EachPair(InTime::Direct(direct), _) => {
                direct.order.clone()
            }
            Convolver::OnePair(InTime::Paired(paired)) | Convolver::EachPair(InTime::Paired(paired), _) => {
                paired.order.clone()
            }
            _ => (0..scheme.delays.len()).collect(),
        };
        let motion = taps.motion();
        let grid = Grid::new(motion, scheme.segment, scheme.curve);
        Self {
            nodes: taps.nodes(&scheme.delays, order, &grid),
            grid,
            fastest: motion.fastest,
            convolver,
            design: design.clone(),
        }
    }

    /// The most that [`DelayLine::new`] allocates.
    pub fn bytes(design: &Design) -> u64 {
        let Design { taps, scheme } = design;
        let kernel = match scheme.kernel {
            Kernel::Fft => OverlapSave::bytes(scheme, taps.antennas()),
            Kernel::Flat | Kernel::Plain => 0,
            _ if scheme.paired => Paired::bytes(&scheme.delays),
            _ => Direct::bytes(&scheme.delays),
        };
        let takes_each_pair = scheme.kernel != Kernel::Fft && taps.antennas().pairs() > 1;
        let order = if scheme.paired { Paired::order_len(&scheme.delays) } else { scheme.delays.len() };
        kernel
            + if takes_each_pair { Aligned::<Complex32>::bytes(scheme.segment) } else { 0 }
            + heap::array::<usize>(order)
            + taps.nodes_bytes(scheme.delays.len(), order)
            + Grid::bytes(taps.motion(), scheme.segment)
            + design.clone_bytes()
    }

    /// Takes the fading of a frame.
    pub fn redraw(&mut self, frame: Frame) {
        self.nodes.redraw(frame);
        if let Convolver::Fft(overlap_save) = &mut self.convolver {
            overlap_save.forget();
        }
    }

    /// Renders the outputs from index `first` on one carrier. `input` must hold all that they need.
    pub fn render(&mut self, carrier_hz: f64, warp: Option<TimeWarp>, input: Spans, first: i64, mut output: Planes) {
        if let Some(warp) = warp.filter(|_| self.fastest > 0.0) {
            return self.render_warped(carrier_hz, warp, input, first, output);
        }
        let pieces = self.grid.pieces(first..first + output.len() as i64);
        // The same as below. A `flat` channel's pieces are quick enough for a loop of their own to count.
        if let Convolver::OnePair(kernel) = &mut self.convolver {
            let (delays, input, mut output) = (self.design.taps.delays(), input.antenna(0), output.antenna(0));
            for piece in pieces {
                let (now, later) = output.split_at_mut(count(&piece.samples));
                kernel.render(delays, self.nodes.at(carrier_hz, piece.epoch_start), &piece, input, now);
                output = later;
            }
            return;
        }
        for piece in pieces {
            let output = output.part((piece.samples.start - first) as usize, count(&piece.samples));
            let nodes = self.nodes.at(carrier_hz, piece.epoch_start);
            self.convolver.render(self.design.taps.delays(), carrier_hz, nodes, &piece, input, output);
        }
    }

    fn render_warped(&mut self, carrier_hz: f64, warp: TimeWarp, input: Spans, first: i64, mut output: Planes) {
        let (segment, mut next, end) = (self.design.scheme.segment as i64, first, first + output.len() as i64);
        while next < end {
            let (leg, offset) = (warp.at(next, self.fastest), next.rem_euclid(segment));
            let (epoch_start, terms) = self.grid.on_leg(next - offset, &leg);
            let samples = next..end.min(leg.samples.end).min(next - offset + segment);
            let piece =
                Piece { samples, offset: offset as usize, epoch_start, leg_start: leg.samples.start, terms: &terms };
            let output = output.part((next - first) as usize, count(&piece.samples));
            let nodes = self.nodes.at(carrier_hz, epoch_start);
            self.convolver.render(self.design.taps.delays(), carrier_hz, nodes, &piece, input, output);
            next = piece.samples.end;
        }
    }

    /// Renders the outputs from index `first`, each on the carrier that `schedule` gives it.
    pub fn render_hops(
        &mut self,
        schedule: &Schedule,
        warp: Option<TimeWarp>,
        input: Spans,
        first: i64,
        mut output: Planes,
    ) {
        for hop in schedule.hops(first..first + output.len() as i64) {
            let output = output.part((hop.samples.start - first) as usize, count(&hop.samples));
            self.render(hop.carrier_hz, warp, input, hop.samples.start, output);
        }
    }
}

impl Convolver {
    #[inline(always)]
    fn render(
        &mut self,
        delays: &[i64],
        carrier_hz: f64,
        nodes: &[NodeBlock],
        piece: &Piece,
        input: Spans,
        mut output: Planes,
    ) {
        match self {
            Self::OnePair(kernel) => kernel.render(delays, nodes, piece, input.antenna(0), output.antenna(0)),
            Self::Fft(overlap_save) => overlap_save.render(carrier_hz, nodes, piece, input, output),
            Self::EachPair(kernel, spare) => {
                let (outputs, spare) = (output.antennas(), &mut spare[..output.len()]);
                for (pair, nodes) in nodes.chunks(nodes.len() / (input.antennas() * outputs)).enumerate() {
                    let (from, sum) = (pair / outputs, output.antenna(pair % outputs));
                    kernel.render(delays, nodes, piece, input.antenna(from), if from == 0 { sum } else { spare });
                    if from > 0 {
                        simd::add(spare, sum);
                    }
                }
            }
        }
    }
}
