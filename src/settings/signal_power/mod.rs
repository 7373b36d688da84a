//! The power of a recording's signal, without the gaps between bursts or the floor beneath them.
//!
//! Deep gaps are simply left out. Where the gaps hold noise or a DC offset, that floor is found first,
//! and the bursts are measured over it. Memory does not grow with the recording, which is read two to five times.

mod antennas;
mod blocks;
mod bursts;
mod floor;
mod gaps;
mod offset;
mod verdict;

use num_complex::{Complex32, Complex64};

use crate::base::error::Result;
pub use antennas::{Rereadable, measure_sum};
use blocks::{BLOCK, Sums, for_each_block, is_silent};
use bursts::Bursts;
use floor::Histograms;
use gaps::{Gate, Loudness};
use offset::Offset;

/// Shows all of a signal's samples to its argument, in order, as often as it is called.
type Signal<'a> = dyn FnMut(&mut dyn FnMut(&[Complex32])) -> Result<()> + 'a;

/// What is known of the recording beforehand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kind {
    pub real: bool,
    /// Above 1, it holds symbols with zeros between them, and so has no floor.
    pub samples_per_symbol: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct SignalPower {
    pub power: f64,
    /// The share of the samples that are active.
    pub active: f64,
    /// The power of the noise and DC offset beneath the bursts, where they were taken off.
    pub floor: Option<f64>,
    /// That offset.
    offset: Complex64,
    pub doubt: Option<Doubt>,
}

/// Why the power may not be the signal's, with the power that it would be otherwise.
#[derive(Clone, Copy, Debug)]
pub enum Doubt {
    /// Everything was counted, but only the louder parts may be signal.
    LouderParts(f64),
    /// Only the bursts were counted, but the floor may be signal too.
    FloorMayBeSignal(f64),
    /// A constant was counted, which may be a carrier or an offset.
    Constant(f64),
}

impl Doubt {
    pub fn scaled(mut self, factor: f64) -> Self {
        let (Self::LouderParts(power) | Self::FloorMayBeSignal(power) | Self::Constant(power)) = &mut self;
        *power *= factor;
        self
    }
}

/// There is no result for silence. The signal may be that of several `antennas`, a sample of each in turn.
fn measure(input: &mut Signal, kind: Kind, antennas: usize) -> Result<Option<SignalPower>> {
    let (mut samples, mut loudness, mut offset) = (0.0, Loudness::default(), Offset::default());
    for_each_block(input, |block| {
        samples += block.len() as f64;
        loudness.push(Sums::energy_of(block));
        offset.push(block);
    })?;
    let (quiet_below, median) = (loudness.quiet_below(), offset.median());
    let mut gate = Gate::new(quiet_below, kind.samples_per_symbol, antennas);
    let mut levels = histograms(input, median, |block| gate.push(Sums::energy_of(block)))?;
    if gate.active.energy == 0.0 {
        return Ok(None);
    }
    let plain = SignalPower {
        power: gate.active.power(),
        active: gate.active.samples / samples,
        floor: None,
        offset: Complex64::ZERO,
        doubt: None,
    };
    if kind.samples_per_symbol > 1 {
        return Ok(Some(plain));
    }

    let constant = verdict::on_constant(plain, &offset, &levels);
    let mut bursts = Bursts::find(input, median, &levels, quiet_below)?;
    if bursts.as_ref().is_some_and(verdict::offset_is_keyed) {
        levels = histograms(input, Complex64::ZERO, |_| {})?;
        bursts = Bursts::find(input, Complex64::ZERO, &levels, quiet_below)?;
    }
    let result = bursts.map_or(plain, |bursts| verdict::on_bursts(&bursts, plain, samples, kind));
    let doubt = result.doubt.or(verdict::on_evenness(result, &levels, &loudness));
    Ok(Some(SignalPower { doubt: if result.floor.is_none() { doubt.or(constant) } else { doubt }, ..result }))
}

/// The levels about `offset`, without the silence that pads either end. `also` sees every block.
fn histograms(input: &mut Signal, offset: Complex64, mut also: impl FnMut(&[Complex32])) -> Result<Histograms> {
    let (mut histograms, mut silent_blocks) = (Histograms::new(), None);
    let silence = Sums::about(offset, &[Complex32::ZERO; BLOCK]);
    for_each_block(input, |block| {
        also(block);
        if is_silent(block) {
            silent_blocks = silent_blocks.map(|count: u64| count + 1);
        } else {
            (0..silent_blocks.replace(0).unwrap_or(0)).for_each(|_| histograms.push(silence));
            histograms.push(Sums::about(offset, block));
        }
    })?;
    Ok(histograms)
}
