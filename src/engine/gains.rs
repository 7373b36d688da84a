//! The delay line's taps g_T = A·g at the nodes of an epoch, remembered for each carrier.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use super::grid::Grid;
use super::paths::Paths;
use crate::engine::simd::line::NodeBlock;
use crate::engine::simd::phasor::{self, Planar, fixed_phase};
use crate::engine::simd::{Aligned, LANES, PAIRS};

/// The memory for remembered carriers. When it is full, all are forgotten.
const CACHE_BYTES: usize = 6 << 20;
const MOST_CARRIERS: usize = 4096;

/// One path's tones, and its weights from a given delay-line tap on.
#[derive(Debug)]
struct Route {
    tones: Range<usize>,
    first_tap: usize,
    weights: Vec<f32>,
}

#[derive(Debug)]
pub struct Gains {
    paths: Arc<Paths>,
    routes: Vec<Route>,
    order: Vec<usize>,
    amplitudes: Vec<[f32; LANES]>,
    /// Each tone's phase step per sample, and its turn from the start of an epoch to each node.
    steps: Vec<[u64; LANES]>,
    turns: Aligned<Planar>,
    /// What is needed again on each carrier, where the Doppler shift follows it.
    gain: f64,
    node_times: [f64; LANES],
    scaled_tones: Vec<usize>,

    /// Each tone's phasor at the start of an epoch, which all carriers share, and that epoch.
    phasors: Aligned<Planar>,
    phasors_at: Option<i64>,

    slots: HashMap<u64, usize>,
    last_used: Option<(u64, usize)>,
    /// For each slot: the epoch of its nodes, its tones' weights, and its taps at the nodes.
    epochs: Vec<Option<i64>>,
    weights: Aligned<Planar>,
    nodes: Aligned<NodeBlock>,

    ray_phases: Vec<[i32; LANES]>,
    ray_values: Vec<Planar>,
    tone_values: Aligned<Complex32>,
    taps: Aligned<Planar>,
}

impl Gains {
    /// `delays` are the taps to produce, which include all that carry power. `order` lists their indices as the kernel wants them.
    /// `gain` is an amplitude.
    pub fn new(paths: Arc<Paths>, delays: &[i64], order: Vec<usize>, grid: &Grid, gain: f64) -> Self {
        let routes = paths.paths.iter().map(|path| Route {
            tones: path.tones.clone(),
            first_tap: delays.partition_point(|&delay| delay < path.column.first),
            weights: path.column.weights.iter().map(|&weight| weight as f32).collect(),
        });
        let mut turns = Aligned::<Planar>::new(paths.tones.len());
        for (turn, tone) in turns.iter_mut().zip(&paths.tones) {
            *turn = turns_to(grid.nodes, tone.turns_per_sample);
        }
        let amplitudes = in_lanes(&paths.ray_order, |&ray| (paths.fading.rays()[ray].amplitude * gain) as f32);
        let steps = in_lanes(&paths.tones, |tone| fixed_phase(tone.turns_per_sample));
        let blocks = delays.len().div_ceil(PAIRS);
        let slots = (CACHE_BYTES / (steps.len() * size_of::<Planar>() + blocks * size_of::<NodeBlock>()))
            .clamp(1, MOST_CARRIERS);
        Self {
            routes: routes.collect(),
            order,
            turns,
            gain,
            node_times: grid.nodes,
            scaled_tones: paths.scaled_tones(),
            slots: HashMap::with_capacity(slots),
            last_used: None,
            epochs: vec![None; slots],
            weights: Aligned::new(slots * steps.len()),
            nodes: Aligned::new(slots * blocks),
            ray_phases: vec![[0; LANES]; amplitudes.len()],
            ray_values: vec![Planar::default(); amplitudes.len()],
            tone_values: Aligned::new(steps.len() * LANES),
            phasors: Aligned::new(steps.len()),
            phasors_at: None,
            taps: Aligned::new(delays.len()),
            amplitudes,
            steps,
            paths,
        }
    }

    /// The taps, four to a block, at the nodes of the epoch that starts at `epoch_start`.
    #[inline]
    pub fn nodes(&mut self, carrier_hz: f64, epoch_start: i64) -> &[NodeBlock] {
        let slot = match self.last_used {
            Some((carrier, slot)) if carrier == carrier_hz.to_bits() => slot,
            _ => self.tune(carrier_hz),
        };
        if self.epochs[slot] != Some(epoch_start) {
            self.evaluate(slot, carrier_hz, epoch_start);
        }
        let blocks = self.order.len().div_ceil(PAIRS);
        &self.nodes[slot * blocks..][..blocks]
    }

    /// Finds a carrier's slot, or takes one and merges the rays into its weights.
    fn tune(&mut self, carrier_hz: f64) -> usize {
        let slot = self.slots.get(&carrier_hz.to_bits()).copied().unwrap_or_else(|| {
            if self.slots.len() == self.epochs.len() {
                self.slots.clear();
            }
            let slot = self.slots.len();
            self.slots.insert(carrier_hz.to_bits(), slot);
            self.epochs[slot] = None;
            self.merge(slot, carrier_hz);
            slot
        });
        self.last_used = Some((carrier_hz.to_bits(), slot));
        slot
    }

    fn merge(&mut self, slot: usize, carrier_hz: f64) {
        for (phase, &ray) in self.ray_phases.as_flattened_mut().iter_mut().zip(&self.paths.ray_order) {
            *phase = (fixed_phase(self.paths.fading.phase_turns(ray, carrier_hz)) >> 32) as i32;
        }
        if self.paths.fading.settings.wide_band().is_some() {
            for (amplitude, &ray) in self.amplitudes.as_flattened_mut().iter_mut().zip(&self.paths.ray_order) {
                *amplitude = (self.paths.fading.amplitude_on(ray, carrier_hz) * self.gain) as f32;
            }
        }
        phasor::from_polar(&self.amplitudes, &self.ray_phases, &mut self.ray_values);
        let weights = &mut self.weights[slot * self.steps.len()..][..self.steps.len()];
        for (index, tone) in self.paths.tones.iter().enumerate() {
            for (part, lanes) in weights[index / LANES].iter_mut().enumerate() {
                lanes[index % LANES] =
                    tone.rays.clone().map(|ray| self.ray_values[ray / LANES][part][ray % LANES]).sum();
            }
        }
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
        self.taps.fill(Planar::default());
        for route in &self.routes {
            phasor::sum_into(
                &self.tone_values[route.tones.clone()],
                &self.turns[route.tones.clone()],
                &route.weights,
                &mut self.taps[route.first_tap..],
            );
        }
        let (taps, blocks) = (&*self.taps, &mut self.nodes[slot * self.order.len().div_ceil(PAIRS)..]);
        for (place, [re, im]) in self.order.iter().map(|&tap| &taps[tap]).enumerate() {
            for (node, values) in blocks[place / PAIRS].iter_mut().enumerate() {
                values[place % PAIRS] = Complex32::new(re[node], im[node]);
            }
        }
        self.epochs[slot] = Some(epoch_start);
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
