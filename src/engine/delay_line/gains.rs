//! The delay line's taps g_T = A·g at the nodes of an epoch, remembered for each carrier.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use super::grid::Grid;
use super::paths::{Path, Paths};
use crate::base::heap;
use crate::engine::simd::line::NodeBlock;
use crate::engine::simd::phasor::{self, RayLanes, fixed_phase};
use crate::engine::simd::planar::Planar;
use crate::engine::simd::{Aligned, LANES, PAIRS};
use crate::propagation::fading::Fading;
use crate::propagation::random::Frame;
use crate::propagation::ray::Ray;

/// The memory for remembered carriers, which is up to four times as much with several antennas. When it is full, further ones take turns in one spare slot,
/// which stays in the processor's cache.
const CACHE_BYTES: usize = 6 << 20;
const MOST_CARRIERS: usize = 4096;
/// After this many such turns for each slot, all are forgotten, in case the hops have moved on to other carriers.
const TURNS_TO_FORGET: usize = 32;

/// One path's bundles, and its weights from a given delay-line tap on.
#[derive(Debug)]
struct Route {
    bundles: Vec<Bundle>,
    first_tap: usize,
    weights: Vec<f32>,
}

impl Route {
    /// What the route of a path points to.
    fn bytes(paths: &Paths, path: &Path) -> u64 {
        let of_bundle = |tones| heap::grown::<(usize, Complex32)>(Bundle::pairs(paths, tones).count());
        heap::array::<Bundle>(path.bundles.len())
            + path.bundles.iter().map(of_bundle).sum::<u64>()
            + heap::array::<f32>(path.column.weights.len())
    }
}

/// Some tones, and each pair of antennas that they reach, with their weight there.
#[derive(Debug)]
struct Bundle {
    tones: Range<usize>,
    pairs: Vec<(usize, Complex32)>,
}

impl Bundle {
    fn new(paths: &Paths, tones: &Range<usize>) -> Self {
        Self { tones: tones.clone(), pairs: Self::pairs(paths, tones).collect() }
    }

    fn pairs(paths: &Paths, tones: &Range<usize>) -> impl Iterator<Item = (usize, Complex32)> {
        let weights =
            paths.weights_of(tones.start).iter().map(|weight| Complex32::new(weight.re as f32, weight.im as f32));
        weights.enumerate().filter(|pair| pair.1 != Complex32::ZERO)
    }
}

/// The rays, each in its tone's lane. A vector of tones has as many layers as its fullest tone has rays.
#[derive(Debug)]
struct Layers {
    rays: Vec<RayLanes>,
    /// Which ray is in each lane. The lanes that are left over have no amplitude.
    indices: Vec<[Option<usize>; LANES]>,
    depths: Vec<usize>,
    /// An amplitude.
    gain: f64,
    frame: Option<Frame>,
}

impl Layers {
    fn new(paths: &Paths, gain: f64) -> Self {
        let count = Self::depths(paths).sum();
        let (rays, indices) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut layers = Self { rays, indices, depths: Self::depths(paths).collect(), gain, frame: None };
        for (tones, &depth) in paths.tones.chunks(LANES).zip(&layers.depths) {
            for layer in 0..depth {
                let indices: [Option<usize>; LANES] =
                    std::array::from_fn(|lane| paths.ray_order[tones.get(lane)?.rays.clone()].get(layer).copied());
                let each =
                    |value: fn(&Ray) -> f64| indices.map(|ray| ray.map_or(0.0, |ray| value(&paths.fading.rays()[ray])));
                layers.rays.push(RayLanes {
                    amplitudes: each(|ray| ray.amplitude).map(|amplitude| (amplitude * gain) as f32),
                    turns: each(|ray| ray.phase_rad / TAU),
                    delays_s: each(|ray| ray.delay_s),
                });
                layers.indices.push(indices);
            }
        }
        layers
    }

    fn depths(paths: &Paths) -> impl ExactSizeIterator<Item = usize> {
        paths.tones.chunks(LANES).map(|tones| tones.iter().map(|tone| tone.rays.len()).max().unwrap_or(0))
    }

    /// What [`Layers::new`] allocates.
    fn bytes(paths: &Paths) -> u64 {
        let count = Self::depths(paths).sum();
        heap::array::<RayLanes>(count)
            + heap::array::<[Option<usize>; LANES]>(count)
            + heap::array::<usize>(Self::depths(paths).len())
    }

    /// Gives the rays their phases on a carrier.
    fn set_phases(&mut self, fading: &Fading, carrier_hz: f64) {
        for (rays, indices) in self.rays.iter_mut().zip(&self.indices) {
            rays.turns = indices.map(|ray| ray.map_or(0.0, |ray| fading.phase_turns_in(self.frame, ray, carrier_hz)));
        }
    }

    /// Sums each tone's rays on a carrier.
    fn merge(&mut self, fading: &Fading, carrier_hz: f64, weights: &mut [Planar]) {
        if fading.settings.independent_carriers {
            // The phases are drawn for this carrier, and no delay turns them further.
            self.set_phases(fading, carrier_hz);
            self.rays.iter_mut().for_each(|rays| rays.delays_s = [0.0; LANES]);
        }
        if fading.settings.wide_band().is_some() {
            // Each carrier has its own share of the rays' Doppler shifts.
            for (rays, indices) in self.rays.iter_mut().zip(&self.indices) {
                let amplitude = |ray: usize| (fading.amplitude_on(ray, carrier_hz) * self.gain) as f32;
                rays.amplitudes = indices.map(|ray| ray.map_or(0.0, amplitude));
            }
        }
        phasor::merge(&self.rays, &self.depths, carrier_hz, weights);
    }
}

/// The counts that the buffers of [`Gains`] go by.
struct Sizes {
    /// Of antennas.
    pairs: usize,
    /// Of tones.
    vectors: usize,
    /// Of nodes, in a slot.
    blocks: usize,
    slots: usize,
}

impl Sizes {
    /// For a kernel that takes so many taps.
    fn new(paths: &Paths, kernel_taps: usize) -> Self {
        let (pairs, vectors) = (paths.fading.antennas().pairs(), paths.tones.len().div_ceil(LANES));
        let blocks = pairs * kernel_taps.div_ceil(PAIRS);
        let slot_bytes = vectors * size_of::<Planar>() + blocks * size_of::<NodeBlock>();
        Self { pairs, vectors, blocks, slots: (CACHE_BYTES * pairs.min(4) / slot_bytes).clamp(1, MOST_CARRIERS) }
    }
}

#[derive(Debug)]
pub struct Gains {
    paths: Arc<Paths>,
    routes: Vec<Route>,
    order: Vec<usize>,
    layers: Layers,
    /// Each tone's phase step per sample, and its turn from the start of an epoch to each node.
    steps: Vec<[u64; LANES]>,
    turns: Aligned<Planar>,
    /// What is needed again on each carrier, where the Doppler shift follows it.
    node_times: [f64; LANES],
    scaled_tones: Vec<usize>,

    /// Each tone's phasor at the start of an epoch, which all carriers share, and that epoch.
    phasors: Aligned<Planar>,
    phasors_at: Option<i64>,

    slots: HashMap<u64, usize>,
    spare_turns: usize,
    last_used: Option<(u64, usize)>,
    /// For each slot: the epoch of its nodes, its tones' weights, and its taps at the nodes.
    epochs: Vec<Option<i64>>,
    weights: Aligned<Planar>,
    nodes: Aligned<NodeBlock>,

    tone_values: Aligned<Complex32>,
    /// For each pair of antennas in turn: a path's gain at the nodes, and the taps there.
    path_gains: Aligned<Planar>,
    taps: Aligned<Planar>,
    /// The blocks of nodes in a slot.
    blocks: usize,
}

impl Gains {
    /// `delays` are the taps to produce, which include all that carry power. `order` lists their indices as the kernel wants them.
    /// `gain` is an amplitude.
    pub fn new(paths: Arc<Paths>, delays: &[i64], order: Vec<usize>, grid: &Grid, gain: f64) -> Self {
        let routes = paths.paths.iter().map(|path| Route {
            bundles: path.bundles.iter().map(|tones| Bundle::new(&paths, tones)).collect(),
            first_tap: delays.partition_point(|&delay| delay < path.column.first),
            weights: path.column.weights.iter().map(|&weight| weight as f32).collect(),
        });
        let mut turns = Aligned::<Planar>::new(paths.tones.len());
        for (turn, tone) in turns.iter_mut().zip(&paths.tones) {
            *turn = turns_to(grid.nodes, tone.turns_per_sample);
        }
        let steps = in_lanes(&paths.tones, |tone| fixed_phase(tone.turns_per_sample));
        let Sizes { pairs, vectors, blocks, slots } = Sizes::new(&paths, order.len());
        Self {
            routes: routes.collect(),
            order,
            turns,
            node_times: grid.nodes,
            scaled_tones: paths.scaled_tones().collect(),
            slots: HashMap::with_capacity(slots),
            spare_turns: 0,
            last_used: None,
            epochs: vec![None; slots],
            weights: Aligned::new(slots * vectors),
            nodes: Aligned::new(slots * blocks),
            tone_values: Aligned::new(vectors * LANES),
            phasors: Aligned::new(vectors),
            phasors_at: None,
            path_gains: Aligned::new(pairs),
            taps: Aligned::new(pairs * delays.len()),
            blocks,
            layers: Layers::new(&paths, gain),
            steps,
            paths,
        }
    }

    /// What [`Gains::new`] allocates, for `delays` and an `order` of these lengths.
    pub fn bytes(paths: &Paths, delays: usize, order: usize) -> u64 {
        let Sizes { pairs, vectors, blocks, slots } = Sizes::new(paths, order);
        let routes = paths.paths.iter().map(|path| Route::bytes(paths, path));
        let planars = [paths.tones.len(), vectors, slots * vectors, pairs, pairs * delays];
        heap::array::<Route>(paths.paths.len())
            + routes.sum::<u64>()
            + Layers::bytes(paths)
            + heap::array::<[u64; LANES]>(vectors)
            + heap::grown::<usize>(paths.scaled_tones().count())
            + heap::map::<u64, usize>(slots)
            + heap::array::<Option<i64>>(slots)
            + planars.into_iter().map(Aligned::<Planar>::bytes).sum::<u64>()
            + Aligned::<NodeBlock>::bytes(slots * blocks)
            + Aligned::<Complex32>::bytes(vectors * LANES)
    }

    /// Gives the rays the phases of a frame, and forgets what was made of the old ones.
    pub fn redraw(&mut self, frame: Frame) {
        self.layers.frame = Some(frame);
        self.layers.set_phases(&self.paths.fading, 0.0);
        self.slots.clear();
        (self.spare_turns, self.last_used) = (0, None);
    }

    /// The taps, four to a block, at the nodes of the epoch that starts at `epoch_start`,
    /// for each pair of antennas in turn.
    #[inline]
    pub fn nodes(&mut self, carrier_hz: f64, epoch_start: i64) -> &[NodeBlock] {
        let slot = match self.last_used {
            Some((carrier, slot)) if carrier == carrier_hz.to_bits() => slot,
            _ => self.tune(carrier_hz),
        };
        if self.epochs[slot] != Some(epoch_start) {
            self.evaluate(slot, carrier_hz, epoch_start);
        }
        &self.nodes[slot * self.blocks..][..self.blocks]
    }

    /// Finds a carrier's slot, or takes one and merges the rays into its weights.
    fn tune(&mut self, carrier_hz: f64) -> usize {
        let slot = self.slots.get(&carrier_hz.to_bits()).copied().unwrap_or_else(|| {
            let slot = self.take_slot(carrier_hz);
            self.epochs[slot] = None;
            let weights = &mut self.weights[slot * self.steps.len()..][..self.steps.len()];
            self.layers.merge(&self.paths.fading, carrier_hz, weights);
            slot
        });
        self.last_used = Some((carrier_hz.to_bits(), slot));
        slot
    }

    fn take_slot(&mut self, carrier_hz: f64) -> usize {
        if self.spare_turns == TURNS_TO_FORGET * self.epochs.len() {
            self.slots.clear();
            self.spare_turns = 0;
        }
        let (slot, spare) = (self.slots.len(), self.epochs.len() - 1);
        if slot == spare {
            self.spare_turns += 1;
        } else {
            self.slots.insert(carrier_hz.to_bits(), slot);
        }
        slot
    }

    fn evaluate(&mut self, slot: usize, carrier_hz: f64, epoch_start: i64) {
        if self.phasors_at.replace(epoch_start) != self.phasors_at {
            phasor::at_sample(&self.steps, epoch_start, &mut self.phasors);
        }
        phasor::multiply(&self.weights[slot * self.steps.len()..], &self.phasors, &mut self.tone_values);
        for &tone in &self.scaled_tones {
            let highest = self.paths.tones[tone].turns_per_sample;
            let own = highest * self.paths.fading.settings.doppler_scale(carrier_hz);
            self.turns[tone] = turns_to(self.node_times, own);
            self.tone_values[tone] *= Complex32::cis((TAU * ((own - highest) * epoch_start as f64).fract()) as f32);
        }
        self.sum_paths();
        let pairs = self.path_gains.len();
        let nodes = self.nodes[slot * self.blocks..].chunks_mut(self.blocks / pairs);
        for (taps, blocks) in self.taps.chunks(self.taps.len() / pairs).zip(nodes) {
            for (place, [re, im]) in self.order.iter().map(|&tap| &taps[tap]).enumerate() {
                for (node, values) in blocks[place / PAIRS].iter_mut().enumerate() {
                    values[place % PAIRS] = Complex32::new(re[node], im[node]);
                }
            }
        }
        self.epochs[slot] = Some(epoch_start);
    }

    /// Makes the taps at the nodes from the tones' values.
    fn sum_paths(&mut self) {
        let (values, turns, taps) = (&*self.tone_values, &*self.turns, &mut *self.taps);
        let (is_plain, tap_count) = (self.paths.fading.weights.is_plain(), taps.len() / self.path_gains.len());
        taps.fill(Planar::default());
        for Route { bundles, first_tap, weights } in &self.routes {
            if is_plain {
                let tones = &bundles[0].tones;
                phasor::sum_into(&values[tones.clone()], &turns[tones.clone()], weights, &mut taps[*first_tap..]);
                continue;
            }
            self.path_gains.fill(Planar::default());
            for Bundle { tones, pairs } in bundles {
                let mut sum = [Planar::default()];
                phasor::sum_into(&values[tones.clone()], &turns[tones.clone()], &[1.0], &mut sum);
                phasor::mix(&sum[0], pairs, &mut self.path_gains);
            }
            for (gain, taps) in self.path_gains.iter().zip(taps.chunks_mut(tap_count)) {
                phasor::spread(gain, weights, &mut taps[*first_tap..]);
            }
        }
    }
}

/// A tone's turn from the start of an epoch to each of its nodes.
fn turns_to(nodes: [f64; LANES], turns_per_sample: f64) -> Planar {
    let parts = nodes.map(|node| libm::sincos(TAU * turns_per_sample * node));
    [parts.map(|part| part.1 as f32), parts.map(|part| part.0 as f32)]
}

/// A value for each item, in whole vectors padded with zeros.
fn in_lanes<T, U: Default>(items: &[T], value: impl Fn(&T) -> U) -> Vec<[U; LANES]> {
    items
        .chunks(LANES)
        .map(|items| std::array::from_fn(|lane| items.get(lane).map_or_else(U::default, &value)))
        .collect()
}
