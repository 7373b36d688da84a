//! Gains that follow a straight line in time: making them from the nodes, and applying them.

use fearless_simd::{f32x8, prelude::*};
use num_complex::Complex32;

use super::{LANES, PAIRS, load, product, times_j, vectorised, vectors, vectors_mut};

/// The times in each epoch at which the gains are evaluated. They fill one vector.
pub const NODES: usize = LANES;
/// Slopes are per this many samples, the step from one vector to the next.
pub const SLOPE_SAMPLES: f32 = LANES as f32;

/// Four complex values at every node.
pub type NodeBlock = [[Complex32; PAIRS]; NODES];

/// The weights that turn values at the nodes into a line over one segment.
#[derive(Clone, Copy, Debug)]
pub struct LineWeights {
    /// For the value at the segment's first sample.
    pub level: [f32; NODES],
    pub slope: [f32; NODES],
}

#[inline(always)]
fn blend<S: Simd>(simd: S, block: &NodeBlock, weights: &[f32; NODES]) -> f32x8<S> {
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

/// Multiplies a spectrum by a response.
pub fn filter(spectrum: &mut [Complex32], response: &[Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, spectrum: &mut [Complex32], response: &[Complex32]) {
        for (bins, response) in vectors_mut(spectrum).iter_mut().zip(vectors(response)) {
            let x = load(simd, bins);
            product(simd, x, times_j(simd, x), load(simd, response)).store_array(bins);
        }
    }
    vectorised!(run(spectrum, response));
}

/// Multiplies a spectrum, a multiple of 16 bins long, by the level of a response, in place, and
/// by its slope, into `sloped`.
pub fn filter_line(spectrum: &mut [Complex32], sloped: &mut [Complex32], nodes: &[NodeBlock], weights: &LineWeights) {
    /// Blocks summed side by side, to hide the latency of each sum.
    const ABREAST: usize = 4;
    #[inline(always)]
    fn run<S: Simd>(
        simd: S,
        spectrum: &mut [Complex32],
        sloped: &mut [Complex32],
        nodes: &[NodeBlock],
        weights: &LineWeights,
    ) {
        let outputs = vectors_mut(spectrum)
            .as_chunks_mut::<ABREAST>()
            .0
            .iter_mut()
            .zip(vectors_mut(sloped).as_chunks_mut::<ABREAST>().0);
        for ((bins, sloped), blocks) in outputs.zip(nodes.as_chunks::<ABREAST>().0) {
            let mut lines = [[f32x8::splat(simd, 0.0); 2]; ABREAST];
            for node in 0..NODES {
                for ([level, slope], block) in lines.iter_mut().zip(blocks) {
                    let value = load(simd, bytemuck::cast_ref(&block[node]));
                    (*level, *slope) =
                        (value.mul_add(weights.level[node], *level), value.mul_add(weights.slope[node], *slope));
                }
            }
            for ((bins, sloped), [level, slope]) in bins.iter_mut().zip(sloped).zip(lines) {
                let x = load(simd, bins);
                let j_x = times_j(simd, x);
                product(simd, x, j_x, level).store_array(bins);
                product(simd, x, j_x, slope).store_array(sloped);
            }
        }
    }
    vectorised!(run(spectrum, sloped, nodes, weights));
}

/// Writes `combine(a, b, time)` to `output`, where the time counts from `offset` samples in
/// units of [`SLOPE_SAMPLES`]. A last partial vector takes the same arithmetic as the rest.
#[inline(always)]
fn along_time<S: Simd>(
    simd: S,
    offset: usize,
    [a, b]: [&[Complex32]; 2],
    output: &mut [Complex32],
    combine: impl Fn(f32x8<S>, f32x8<S>, f32x8<S>) -> f32x8<S>,
) {
    let (len, whole) = (output.len(), output.len() / PAIRS * PAIRS);
    let mut time = (load(simd, &[0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0]) + offset as f32) * SLOPE_SAMPLES.recip();
    for ((output, a), b) in vectors_mut(output).iter_mut().zip(vectors(&a[..len])).zip(vectors(&b[..len])) {
        combine(load(simd, a), load(simd, b), time).store_array(output);
        time += PAIRS as f32 / SLOPE_SAMPLES;
    }
    if whole < len {
        let mut rest = [[Complex32::ZERO; PAIRS]; 2];
        for index in whole..len {
            (rest[0][index - whole], rest[1][index - whole]) = (a[index], b[index]);
        }
        let result = combine(load(simd, bytemuck::cast_ref(&rest[0])), load(simd, bytemuck::cast_ref(&rest[1])), time);
        let result: [Complex32; PAIRS] = bytemuck::cast(result.to_array());
        output[whole..].copy_from_slice(&result[..len - whole]);
    }
}

/// Multiplies `input` by a gain that follows a line, starting `offset` samples along it.
pub fn scale(input: &[Complex32], level: Complex32, slope: Complex32, offset: usize, output: &mut [Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(
        simd: S,
        input: &[Complex32],
        level: Complex32,
        slope: Complex32,
        offset: usize,
        output: &mut [Complex32],
    ) {
        along_time(
            simd,
            offset,
            [input, input],
            output,
            #[inline(always)]
            |x, _, time| {
                x.mul_add(time.mul_add(slope.re, level.re), times_j(simd, x) * time.mul_add(slope.im, level.im))
            },
        );
    }
    vectorised!(run(input, level, slope, offset, output));
}

/// Adds a signal filtered by a line's level to one filtered by its slope, starting `offset` samples along it.
pub fn join(level: &[Complex32], sloped: &[Complex32], offset: usize, output: &mut [Complex32]) {
    #[inline(always)]
    fn run<S: Simd>(simd: S, level: &[Complex32], sloped: &[Complex32], offset: usize, output: &mut [Complex32]) {
        along_time(
            simd,
            offset,
            [level, sloped],
            output,
            #[inline(always)]
            |level, sloped, time| sloped.mul_add(time, level),
        );
    }
    vectorised!(run(level, sloped, offset, output));
}
