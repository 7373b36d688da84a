//! A whole signal in memory through the chain, on one thread or several.

use std::thread;

use num_complex::Complex32;

use super::chain::Renderer;
use super::retunes::Retunes;
use super::window::{Span, count, cut};

/// Outputs are rendered about this many at a time, and a thread is not started for fewer.
pub const SLICE: usize = 1 << 16;

/// The outputs that answer a signal which has silence on either side.
pub fn fade(renderer: &mut Renderer, retunes: &Retunes, signal: Span, threads: usize) -> Vec<Complex32> {
    let chain = renderer.chain.clone();
    let outputs = chain.output_at(signal.start)..chain.output_at(signal.start + signal.samples.len() as i64);
    let mut output = vec![Complex32::ZERO; count(&outputs)];
    let share = output.len().div_ceil(threads).max(SLICE);
    let mut shares = output.chunks_mut(share).zip((outputs.start..).step_by(share));
    let own_share = shares.next();
    thread::scope(|scope| {
        for (output, first) in shares {
            let chain = &chain;
            scope.spawn(move || render(&mut chain.renderer(SLICE), retunes, signal, first, output));
        }
        if let Some((output, first)) = own_share {
            render(renderer, retunes, signal, first, output);
        }
    });
    output
}

fn render(renderer: &mut Renderer, retunes: &Retunes, signal: Span, first: i64, output: &mut [Complex32]) {
    let slice = SLICE.max(renderer.chain.context()).next_multiple_of(renderer.chain.fading.plan.block);
    let end = signal.start + signal.samples.len() as i64;
    for outputs in cut(first..first + output.len() as i64, slice) {
        let output = &mut output[(outputs.start - first) as usize..][..count(&outputs)];
        let needed = renderer.chain.needs(outputs.clone());
        if signal.start <= needed.start && needed.end <= end {
            renderer.render(retunes, signal, outputs.start, output);
            continue;
        }
        let (mut padded, held) =
            (vec![Complex32::ZERO; count(&needed)], needed.start.max(signal.start)..needed.end.min(end));
        if !held.is_empty() {
            padded[(held.start - needed.start) as usize..][..count(&held)]
                .copy_from_slice(signal.get(held.start, count(&held)));
        }
        renderer.render(retunes, Span { start: needed.start, samples: &padded }, outputs.start, output);
    }
}
