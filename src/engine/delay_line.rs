//! The delay line: any stretch of output from the input round it.
//!
//! It keeps no signal between calls. An output depends only on its own index, the carrier and the
//! input, which is what makes seeking, slicing and threads exact.

use std::ops::Range;

use num_complex::Complex32;

use super::grid::Grid;
use super::kernel::{self, Direct, OverlapSave, Paired};
use super::plan::{self, Demand, Kernel, Plan};
use super::taps::{Nodes, Taps};
use super::window::{Span, count};
use crate::base::error::Result;
use crate::propagation::hopping::Schedule;

/// Everything that is decided before rendering. Each thread makes its own [`Engine`] from it.
#[derive(Clone, Debug)]
pub struct Design {
    taps: Taps,
    pub plan: Plan,
}

impl Design {
    pub fn new(taps: Taps, demand: Demand) -> Result<Self> {
        Ok(Self { plan: plan::choose(&taps, demand)?, taps })
    }

    /// The inputs that the outputs `samples` depend on.
    pub fn needs(&self, samples: Range<i64>) -> Range<i64> {
        let delays = &self.plan.delays;
        match self.plan.kernel {
            Kernel::Fft => OverlapSave::needs(&self.plan, samples),
            _ => samples.start - delays[delays.len() - 1]..samples.end - delays[0],
        }
    }

    /// The end of the outputs that can be rendered from the inputs before `input_end`.
    pub fn ready(&self, input_end: i64) -> i64 {
        let end = input_end + self.taps.reach().start.min(0);
        end - end.rem_euclid(self.plan.block as i64)
    }

    /// The most that the inputs an output needs can lie ahead of it.
    pub fn lookahead(&self) -> usize {
        self.plan.block - 1 + (-self.taps.reach().start).max(0) as usize
    }

    /// The most that they can lie behind it.
    pub fn lookback(&self) -> usize {
        let last = self.plan.block as i64 - 1;
        (last - self.needs(last..last + 1).start).max(0) as usize
    }
}

enum Renderer {
    /// Only the gain, so that samples come through bit for bit.
    Through(f32),
    Flat,
    Plain,
    Direct(Box<Direct>),
    Paired(Box<Paired>),
    Fft(Box<OverlapSave>),
}

pub struct Engine {
    pub design: Design,
    grid: Grid,
    nodes: Nodes,
    renderer: Renderer,
}

impl Engine {
    pub fn new(design: &Design) -> Self {
        let Design { taps, plan } = design;
        let renderer = match plan.kernel {
            Kernel::Flat => taps.plain_gain().map_or(Renderer::Flat, Renderer::Through),
            Kernel::Plain => Renderer::Plain,
            Kernel::Fft => Renderer::Fft(Box::new(OverlapSave::new(plan))),
            _ if plan.paired => Renderer::Paired(Box::new(Paired::new(&plan.delays, &plan.moving))),
            Kernel::Auto | Kernel::Direct | Kernel::Sparse => {
                Renderer::Direct(Box::new(Direct::new(&plan.delays, &plan.moving)))
            }
        };
        let order = match &renderer {
            Renderer::Direct(direct) => direct.order.clone(),
            Renderer::Paired(paired) => paired.order.clone(),
            _ => (0..plan.delays.len()).collect(),
        };
        let grid = Grid::new(taps.motion(), plan.segment, plan.curve);
        Self { nodes: taps.nodes(&plan.delays, order, &grid), grid, renderer, design: design.clone() }
    }

    /// Renders the outputs from index `first` on one carrier. `input` must hold all that they need.
    pub fn render(&mut self, carrier_hz: f64, input: Span, first: i64, mut output: &mut [Complex32]) {
        let delays = self.design.taps.delays();
        for piece in self.grid.pieces(first..first + output.len() as i64) {
            let (now, later) = output.split_at_mut(count(&piece.samples));
            let nodes = self.nodes.at(carrier_hz, piece.epoch_start);
            match &mut self.renderer {
                &mut Renderer::Through(gain) => {
                    now.iter_mut()
                        .zip(input.get(piece.samples.start, count(&piece.samples)))
                        .for_each(|(y, x)| *y = x * gain);
                }
                Renderer::Flat => kernel::flat(delays[0], nodes, &piece, input, now),
                Renderer::Plain => kernel::plain(delays, nodes, &piece, input, now),
                Renderer::Direct(direct) => direct.render(nodes, &piece, input, now),
                Renderer::Paired(paired) => paired.render(nodes, &piece, input, now),
                Renderer::Fft(overlap_save) => overlap_save.render(carrier_hz, nodes, &piece, input, now),
            }
            output = later;
        }
    }

    /// Renders the outputs from index `first`, each on the carrier that `schedule` gives it.
    pub fn render_hops(&mut self, schedule: &Schedule, input: Span, first: i64, output: &mut [Complex32]) {
        for hop in schedule.hops(first..first + output.len() as i64) {
            let output = &mut output[(hop.samples.start - first) as usize..][..count(&hop.samples)];
            self.render(hop.carrier_hz, input, hop.samples.start, output);
        }
    }
}
