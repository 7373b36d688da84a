//! The power of a recording while it is active, so that the gaps between bursts do not count.

use num_complex::Complex32;

use crate::error::Result;
use crate::stream::Source;

/// Power is judged in blocks of this many samples.
const BLOCK: usize = 16;
/// A block is quiet when it is 15 dB below the level at which most of the energy arrives.
const QUIET: f64 = 0.031_6;
/// This many quiet samples in a row are a gap. Fewer are part of the modulation.
const GAP: usize = 64;
/// The loudest few blocks may be a click, so they do not set that level.
const CLICK_BLOCKS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct SignalPower {
    pub power: f64,
    /// The share of the samples that are active.
    pub active: f64,
}

/// Reads the recording twice. There is no result for silence.
/// The zeros between symbols that are `samples_per_symbol` apart are not gaps.
pub fn measure(
    mut open: impl FnMut() -> Result<Box<dyn Source>>,
    samples_per_symbol: usize,
) -> Result<Option<SignalPower>> {
    let (mut energy, mut weighted, mut samples, mut loudest) = (0.0, 0.0, 0.0, [0.0; CLICK_BLOCKS]);
    for_each_block(&mut *open()?, |block_energy, len| {
        // `loudest` is ascending, and only what drops out of it is counted.
        let mut counted = block_energy;
        if counted > loudest[0] {
            std::mem::swap(&mut counted, &mut loudest[0]);
            loudest.sort_by(f64::total_cmp);
        }
        (energy, weighted, samples) = (energy + counted, weighted + counted * counted / BLOCK as f64, samples + len);
    })?;
    let threshold = if energy > 0.0 { QUIET * weighted / energy } else { f64::MIN_POSITIVE };

    // Energy and samples: of the active parts, and of the quiet blocks since the last loud one.
    let (mut active, mut quiet) = ((0.0, 0.0), (0.0, 0.0));
    let is_gap = |quiet: (f64, f64)| quiet.1 >= GAP.max(2 * samples_per_symbol) as f64;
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
