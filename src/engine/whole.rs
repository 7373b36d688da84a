//! A whole signal in memory through the chain, on one thread or several.

use std::thread;

use num_complex::Complex32;

use super::chain::Renderer;
use super::retunes::Retunes;
use super::window::{Planes, Spans, count, cut};

/// Outputs are rendered about this many at a time, and a thread is not started for fewer.
pub const SLICE: usize = 1 << 16;

type Inspect<'a> = dyn Fn(&[Complex32]) + Sync + 'a;

/// Fills `output`, antenna after antenna, with the outputs from index `first` for a signal that has silence on either side.
/// `inspect` is shown each slice of them while it is still in the cache.
pub fn fade(
    renderer: &mut Renderer,
    retunes: &Retunes,
    signal: Spans,
    threads: usize,
    first: i64,
    output: &mut [Complex32],
    inspect: &Inspect,
) {
    let chain = renderer.chain.clone();
    let len = output.len() / chain.outputs();
    let share = len.div_ceil(threads).max(SLICE);
    // Each thread's stretch of time, on every antenna.
    let mut shares: Vec<Vec<&mut [Complex32]>> = (0..len.div_ceil(share)).map(|_| Vec::new()).collect();
    for antenna in output.chunks_mut(len.max(1)) {
        shares.iter_mut().zip(antenna.chunks_mut(share)).for_each(|(share, part)| share.push(part));
    }
    let mut shares = shares.into_iter().zip((first..).step_by(share));
    let own_share = shares.next();
    thread::scope(|scope| {
        for (output, first) in shares {
            let chain = &chain;
            scope.spawn(move || render(&mut chain.renderer(SLICE), retunes, signal, first, output, inspect));
        }
        if let Some((output, first)) = own_share {
            render(renderer, retunes, signal, first, output, inspect);
        }
    });
}

fn render(
    renderer: &mut Renderer,
    retunes: &Retunes,
    signal: Spans,
    first: i64,
    mut output: Vec<&mut [Complex32]>,
    inspect: &Inspect,
) {
    let slice = SLICE.max(renderer.chain.context()).next_multiple_of(renderer.chain.fading.plan.block);
    let (mut padded, mut together) = (Vec::new(), Vec::new());
    for outputs in cut(first..first + output[0].len() as i64, slice) {
        let (needed, len) = (renderer.chain.needs(outputs.clone()), count(&outputs));
        let mut input = signal;
        if needed.start < signal.start || signal.end() < needed.end || renderer.chain.delay.is_some() {
            padded.resize(signal.antennas() * count(&needed), Complex32::ZERO);
            let room = Planes::new(&mut padded, signal.antennas());
            match &mut renderer.chain.delay {
                Some(delay) => delay.apply_to(signal, needed.start, room),
                None => signal.copy_to(needed.start, room),
            }
            input = Spans::new(needed.start, &padded, signal.antennas());
        }
        let place = count(&(first..outputs.start))..count(&(first..outputs.end));
        if let [only] = &mut output[..] {
            renderer.render(retunes, input, outputs.start, Planes::new(&mut only[place.clone()], 1));
        } else {
            together.resize(output.len() * len, Complex32::ZERO);
            renderer.render(retunes, input, outputs.start, Planes::new(&mut together, output.len()));
            output
                .iter_mut()
                .zip(together.chunks(len))
                .for_each(|(output, part)| output[place.clone()].copy_from_slice(part));
        }
        output.iter().for_each(|output| inspect(&output[place.clone()]));
    }
}
