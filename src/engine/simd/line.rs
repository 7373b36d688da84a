//! Gains that follow a straight line in time: making them from the nodes, and applying them.

use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;

use super::{LANES, PAIRS, load, shuffle, times_j, vectorised, vectors, vectors_mut};

/// The times in each epoch at which the gains are evaluated. They fill one vector.
pub const NODES: usize = LANES;
/// Slopes are per this many samples, the step from one vector to the next.
pub const SLOPE_SAMPLES: f32 = LANES as f32;

/// Four complex values at every node.
pub type NodeBlock = [[Complex32; PAIRS]; NODES];

/// The most coefficients that a tap has over one segment: those of a cubic.
pub const TERMS: usize = 4;

/// The weights that turn values at the nodes into each coefficient, from the constant up.
/// A line has two: its level and its slope.
pub type Terms = [[f32; NODES]; TERMS];

#[inline(always)]
pub(super) fn blend<S: Simd>(simd: S, block: &NodeBlock, weights: &[f32; NODES]) -> f32x8<S> {
    let nodes: &[[f32; LANES]; NODES] = bytemuck::cast_ref(block);
    let mut sum = load(simd, &nodes[0]) * weights[0];
    for node in 1..NODES {
        sum = load(simd, &nodes[node]).mul_add(weights[node], sum);
    }
    sum
}

/// Interpolates between the nodes.
pub fn interpolate(nodes: &[NodeBlock], weights: &[f32; NODES], values: &mut [Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, nodes: &[NodeBlock], weights: [f32; NODES], values: &mut [Complex32]) {
        for (block, value) in nodes.iter().zip(vectors_mut(values)) {
            blend(simd, block, &weights).store_array(value);
        }
    }
    vectorised!(run(nodes, *weights, values));
}

/// The same, with each block's values written to `impulse` at its place, which counts in blocks.
pub fn interpolate_to(places: &[usize], nodes: &[NodeBlock], weights: &[f32; NODES], impulse: &mut [Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, places: &[usize], nodes: &[NodeBlock], weights: [f32; NODES], impulse: &mut [Complex32]) {
        let impulse = vectors_mut(impulse);
        for (block, &place) in nodes.iter().zip(places) {
            blend(simd, block, &weights).store_array(&mut impulse[place]);
        }
    }
    vectorised!(run(places, nodes, *weights, impulse));
}

/// Multiplies `input` by the line of a block's first tap, starting `offset` samples along it.
pub fn scale(input: &[Complex32], block: &NodeBlock, terms: &Terms, offset: usize, output: &mut [Complex32]) {
    /// One coefficient, as factors for a sample's parts and for those parts swapped.
    /// Unlike [`blend`], it rounds each product, as the `plain` kernel does.
    #[inline(always)]
    fn coefficient<S: Simd>(simd: S, block: &NodeBlock, weights: &[f32; NODES]) -> [f32x8<S>; 2] {
        let mut sum = f32x8::splat(simd, 0.0);
        for (values, &weight) in vectors(block).iter().zip(weights) {
            sum += load(simd, values) * weight;
        }
        [f32x8::splat(simd, sum[0]), times_j(simd, f32x8::splat(simd, sum[1]))]
    }
    #[inline(always)]
    fn scaled<S: Simd>(simd: S, x: &[f32; LANES], [level, slope]: [[f32x8<S>; 2]; 2], time: f32x8<S>) -> f32x8<S> {
        let x = load(simd, x);
        x.mul_add(time.mul_add(slope[0], level[0]), shuffle(simd, x, [1, 0, 3, 2]) * time.mul_add(slope[1], level[1]))
    }
    #[inline(always)]
    fn run<S: Simd>(
        simd: S,
        input: &[Complex32],
        block: &NodeBlock,
        terms: &Terms,
        offset: usize,
        output: &mut [Complex32],
    ) {
        let line = [coefficient(simd, block, &terms[0]), coefficient(simd, block, &terms[1])];
        let (len, whole) = (output.len(), output.len() / PAIRS * PAIRS);
        let mut time = (load(simd, &[0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0]) + offset as f32) * SLOPE_SAMPLES.recip();
        for (output, x) in vectors_mut(output).iter_mut().zip(vectors(&input[..len])) {
            scaled(simd, x, line, time).store_array(output);
            time += PAIRS as f32 / SLOPE_SAMPLES;
        }
        // A last partial vector takes the same arithmetic as the rest.
        if whole < len {
            let rest: [Complex32; PAIRS] = std::array::from_fn(|index| input[(whole + index).min(len - 1)]);
            let result: [Complex32; PAIRS] =
                bytemuck::cast(scaled(simd, bytemuck::cast_ref(&rest), line, time).to_array());
            output[whole..].copy_from_slice(&result[..len - whole]);
        }
    }
    vectorised!(run(input, block, terms, offset, output));
}
