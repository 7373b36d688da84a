//! The power of a recording while it is active, so that the gaps between bursts do not count.

use num_complex::Complex32;

use crate::error::Result;
use crate::stream::Source;

/// Power is judged in blocks of this many samples.
const BLOCK: usize = 16;
/// A block is quiet when it is 15 dB below the level at which most of the energy arrives.
const QUIET: f64 = 0.031_6;
/// This many quiet blocks in a row are a gap. Fewer are part of the modulation.
const GAP_BLOCKS: u64 = 4;

#[derive(Clone, Copy, Debug)]
pub struct SignalPower {
    pub power: f64,
    /// The share of the samples that are active.
    pub active: f64,
}

/// Reads the recording twice. There is no result for silence.
pub fn measure(mut open: impl FnMut() -> Result<Box<dyn Source>>) -> Result<Option<SignalPower>> {
    let (mut energy, mut weighted, mut samples) = (0.0, 0.0, 0.0);
    for_each_block(&mut *open()?, |block_energy, len| {
        (energy, weighted, samples) =
            (energy + block_energy, weighted + block_energy * block_energy / len, samples + len);
    })?;
    let threshold = QUIET * weighted / energy;

    // Energy and samples: of the active parts, and of the quiet blocks since the last loud one.
    let (mut active, mut quiet) = ((0.0, 0.0), (0.0, 0.0));
    let is_gap = |quiet: (f64, f64)| quiet.1 >= (GAP_BLOCKS * BLOCK as u64) as f64;
    for_each_block(&mut *open()?, |block_energy, len| {
        if block_energy / len < threshold {
            quiet = (quiet.0 + block_energy, quiet.1 + len);
        } else {
            let pause = if is_gap(quiet) { (0.0, 0.0) } else { quiet };
            (active, quiet) = ((active.0 + pause.0 + block_energy, active.1 + pause.1 + len), (0.0, 0.0));
        }
    })?;
    Ok((active.0 > 0.0).then(|| SignalPower { power: active.0 / active.1, active: active.1 / samples }))
}

/// Calls `visit` with each block's energy and length.
fn for_each_block(source: &mut dyn Source, mut visit: impl FnMut(f64, f64)) -> Result<()> {
    let mut samples = vec![Complex32::ZERO; 1024 * BLOCK];
    loop {
        let count = source.read(&mut samples)?;
        if count == 0 {
            return Ok(());
        }
        for block in samples[..count].chunks(BLOCK) {
            let powers = block.iter().map(Complex32::norm_sqr).map(|power| if power.is_finite() { power } else { 0.0 });
            visit(powers.sum::<f32>().into(), block.len() as f64);
        }
    }
}
