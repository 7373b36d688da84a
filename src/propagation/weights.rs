//! What each ray is multiplied by on its way between each pair of antennas.
//!
//! Rays share patterns of weights: all those of one fader have a column of the mixing matrix.
//! The engine sums a pattern's rays once, however many pairs they reach.

use std::collections::HashMap;
use std::sync::Arc;

use num_complex::Complex64;

use crate::base::heap;

#[derive(Clone, Debug)]
pub struct Weights {
    pairs: usize,
    /// Pattern after pattern, a weight for each pair.
    patterns: Arc<[Complex64]>,
    /// Each ray's pattern. It is empty where all have the first.
    of_rays: Arc<[u32]>,
}

/// One pair of antennas, which takes every ray as it is.
impl Default for Weights {
    fn default() -> Self {
        Self::new(1, vec![Complex64::ONE], Vec::new())
    }
}

impl Weights {
    pub fn new(pairs: usize, patterns: Vec<Complex64>, of_rays: Vec<u32>) -> Self {
        Self { pairs, patterns: patterns.into(), of_rays: of_rays.into() }
    }

    /// From the weights of each ray in turn.
    pub fn listed<'a>(pairs: usize, rays: impl Iterator<Item = &'a [Complex64]>) -> Self {
        let (mut patterns, mut known) = (Vec::new(), HashMap::<&[u8], u32>::new());
        let pattern_of = |weights: &'a [Complex64]| {
            *known.entry(bytemuck::cast_slice(weights)).or_insert_with(|| {
                patterns.extend_from_slice(weights);
                (patterns.len() / pairs - 1) as u32
            })
        };
        let of_rays = rays.map(pattern_of).collect();
        Self::new(pairs, patterns, of_rays)
    }

    pub fn held_bytes(&self) -> u64 {
        heap::slice(&self.patterns) + heap::slice(&self.of_rays)
    }

    /// Whether there is one pair, which takes every ray as it is.
    pub fn is_plain(&self) -> bool {
        *self.patterns == [Complex64::ONE]
    }

    pub fn pattern_of(&self, ray: usize) -> usize {
        self.of_rays.get(ray).map_or(0, |&pattern| pattern as usize)
    }

    pub fn of(&self, ray: usize) -> &[Complex64] {
        &self.patterns[self.pattern_of(ray) * self.pairs..][..self.pairs]
    }

    /// What a ray's power is multiplied by, on average over the pairs.
    pub fn mean_power(&self, ray: usize) -> f64 {
        self.of(ray).iter().map(Complex64::norm_sqr).sum::<f64>() / self.pairs as f64
    }

    /// Those of one pair alone.
    pub fn of_pair(&self, pair: usize) -> Self {
        let patterns = self.patterns.iter().copied().skip(pair).step_by(self.pairs).collect();
        Self { pairs: 1, patterns, of_rays: Arc::clone(&self.of_rays) }
    }
}
