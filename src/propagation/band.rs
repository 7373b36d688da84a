//! A Doppler shift that grows with the carrier.
//!
//! If each ray's shift were scaled, neighbouring carriers would drift apart over time. So scattered rays keep
//! their shifts, and a carrier sets their amplitudes: a ray's power is the share of that carrier's spectrum in
//! the ray's slice. Only a ray that is one path, such as the line of sight, has its shift scaled.
//!
//! Shifts here are fractions of the highest carrier's Doppler setting, and a carrier's scale is a fraction of
//! the highest carrier.

use crate::base::error::{Result, require};
use crate::base::units::{Si, check_carrier};
use crate::base::{interrupt, limits};
use crate::propagation::profile::spectrum::{Spectrum, bisect};

/// The slices are quantiles of a blend of the carriers' spectra, so that each carrier has rays wherever it has
/// power. These are the weights of the lowest and the highest, whose outer edges no other carrier helps to
/// resolve. The rest goes to carriers between them. Found by search, on 30 to 88 MHz.
const END_WEIGHTS: [f64; 2] = [0.1, 0.2];
/// The logarithm of the ratio from one of those carriers to the next: a third of the narrowest lobe's σ.
const BLEND_STEP: f64 = 0.02;
/// For each factor of e from the lowest carrier to the highest, a tap gets this many times its usual rays on top.
/// Every carrier then has about the usual count to itself.
const MORE_RAYS: f64 = 2.5;

/// The carriers that a channel's rays serve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    /// The carrier on which the Doppler setting holds.
    pub reference_hz: f64,
    pub lowest_hz: f64,
    pub highest_hz: f64,
}

impl Band {
    pub fn check(self) -> Result<()> {
        for hz in [self.reference_hz, self.lowest_hz, self.highest_hz] {
            require!(hz > 0.0, "a Doppler shift per carrier needs carriers above 0, and one is {}", Si(hz, "Hz"));
            check_carrier(hz)?;
        }
        require!(
            (1.0..=limits::CARRIER_RATIO).contains(&(self.highest_hz / self.lowest_hz)),
            "for a Doppler shift per carrier, the highest carrier {} must be 1 to {} times the lowest, {}",
            Si(self.highest_hz, "Hz"),
            limits::CARRIER_RATIO,
            Si(self.lowest_hz, "Hz")
        );
        Ok(())
    }

    pub fn check_holds(self, carrier_hz: f64) -> Result<()> {
        require!(
            (self.lowest_hz..=self.highest_hz).contains(&carrier_hz),
            "carrier {} is outside {} to {}, for which the Doppler shift per carrier was laid out",
            Si(carrier_hz, "Hz"),
            Si(self.lowest_hz, "Hz"),
            Si(self.highest_hz, "Hz")
        );
        Ok(())
    }

    /// A carrier outside the band has the scale of the nearer end.
    pub fn scale(self, carrier_hz: f64) -> f64 {
        carrier_hz.clamp(self.lowest_hz, self.highest_hz) / self.highest_hz
    }

    /// The logarithm of the highest carrier over the lowest.
    fn width(self) -> f64 {
        libm::log(self.highest_hz / self.lowest_hz)
    }

    /// The rays of a tap that has `usual` on one carrier. It is a Fibonacci number, as the lattice prefers.
    pub fn rays_for(self, usual: usize) -> usize {
        let wanted = usual as f64 * (1.0 + MORE_RAYS * self.width());
        let (mut before, mut count) = (1, 1);
        while (count as f64) < wanted {
            (before, count) = (count, before + count);
        }
        count
    }

    /// The scale and the weight of each carrier in the blend.
    fn blend(self) -> Vec<(f64, f64)> {
        let steps = (self.width() / BLEND_STEP).ceil().max(1.0);
        let weight = (1.0 - END_WEIGHTS[0] - END_WEIGHTS[1]) / steps;
        let between =
            (0..steps as u32).map(|step| (libm::exp(-self.width() * (f64::from(step) + 0.5) / steps), weight));
        between.chain([(self.scale(self.lowest_hz), END_WEIGHTS[0]), (1.0, END_WEIGHTS[1])]).collect()
    }
}

/// One spectrum, cut into a slice for each ray of a tap.
pub(crate) struct Slices {
    pub spectrum: Spectrum,
    blend: Vec<(f64, f64)>,
    edges: Vec<f64>,
}

impl Slices {
    pub fn new(band: Band, spectrum: Spectrum, count: usize) -> Result<Self> {
        let mut slices = Self { spectrum, blend: band.blend(), edges: Vec::new() };
        let whole = [-spectrum.extent(), spectrum.extent()];
        slices.edges.push(whole[0]);
        for edge in 1..count {
            interrupt::check()?;
            slices.edges.push(bisect(whole, 36, |x| slices.share_below(x) < edge as f64 / count as f64));
        }
        slices.edges.push(whole[1]);
        Ok(slices)
    }

    pub fn count(&self) -> usize {
        self.edges.len() - 1
    }

    fn share_below(&self, x: f64) -> f64 {
        self.blend.iter().map(|&(scale, weight)| weight * self.spectrum.share_below(x / scale)).sum()
    }

    /// The shift below which `share` of the blend's power lies.
    pub fn quantile(&self, share: f64) -> f64 {
        let slice = ((share * self.count() as f64) as usize).min(self.count() - 1);
        bisect([self.edges[slice], self.edges[slice + 1]], 20, |x| self.share_below(x) < share)
    }

    /// One ray's slice, where all of them together have `power`. The outer two take in the spectrum's tails.
    pub fn slice(&self, index: usize, power: f64) -> Slice {
        let low = if index == 0 { f64::NEG_INFINITY } else { self.edges[index] };
        let high = if index + 1 == self.count() { f64::INFINITY } else { self.edges[index + 1] };
        Slice { spectrum: self.spectrum, edges: [low, high], power }
    }
}

/// The shifts that one scattered ray stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slice {
    spectrum: Spectrum,
    edges: [f64; 2],
    /// Of all its tap's scattered rays.
    power: f64,
}

impl Slice {
    pub fn amplitude(&self, scale: f64) -> f64 {
        let [below, up_to] = self.edges.map(|edge| self.spectrum.share_below(edge / scale));
        (self.power * (up_to - below).max(0.0)).sqrt()
    }
}
