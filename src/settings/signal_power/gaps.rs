//! Gaps that show by their depth alone: stretches far below the level at which most of the energy arrives.

use super::blocks::{BLOCK, Sums};

/// A block is quiet when it is 15 dB below that level.
pub const QUIET: f64 = 0.031_6;
/// This many quiet samples in a row are a gap. Fewer are part of the modulation.
pub const GAP: usize = 64;
/// The loudest few blocks may be a click, so they do not set that level.
pub const CLICK_BLOCKS: usize = 8;

/// Finds the level at which most of the energy arrives: the blocks' mean power, weighted by their energy.
#[derive(Default)]
pub struct Loudness {
    energy: f64,
    weighted: f64,
    /// Ascending. Only what drops out of it is counted.
    loudest: [f64; CLICK_BLOCKS],
}

impl Loudness {
    pub fn push(&mut self, block: Sums) {
        let mut counted = block.energy;
        if counted > self.loudest[0] {
            std::mem::swap(&mut counted, &mut self.loudest[0]);
            self.loudest.sort_by(f64::total_cmp);
        }
        self.energy += counted;
        self.weighted += counted * counted / BLOCK as f64;
    }

    /// The power that a block is quiet below.
    pub fn quiet_below(&self) -> f64 {
        if self.energy > 0.0 { QUIET * self.weighted / self.energy } else { f64::MIN_POSITIVE }
    }
}

/// Sums all but the gaps.
pub struct Gate {
    quiet_below: f64,
    shortest_gap: f64,
    /// The quiet blocks since the last loud one.
    quiet: Sums,
    pub active: Sums,
}

impl Gate {
    /// The zeros between symbols that are `samples_per_symbol` apart are not gaps. Each of several `antennas` has
    /// a sample in turn.
    pub fn new(quiet_below: f64, samples_per_symbol: usize, antennas: usize) -> Self {
        let shortest_gap = (antennas * GAP.max(2 * samples_per_symbol)) as f64;
        Self { quiet_below, shortest_gap, quiet: Sums::default(), active: Sums::default() }
    }

    pub fn push(&mut self, block: Sums) {
        if block.power() < self.quiet_below {
            self.quiet += block;
            return;
        }
        if self.quiet.samples < self.shortest_gap {
            self.active += self.quiet;
        }
        self.active += block;
        self.quiet = Sums::default();
    }
}
