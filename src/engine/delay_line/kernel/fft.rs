//! The overlap-save kernel.
//!
//! A filter whose taps follow lines is two fixed filters, level and slope, whose outputs are joined
//! in time. A channel that is slow enough to be held over a block needs only the level. Each block
//! takes these from a response that follows a curve over the segment, so the taps are transformed
//! only once for many blocks.
//!
//! Blocks are anchored to the grid. One that holds a hop is computed for each of its carriers, so
//! hops stay exact to the sample.
//!
//! With several antennas, each input and each output is transformed once, and only the products are made for each pair.

use std::ops::Range;

use num_complex::Complex32;

use crate::base::heap;
use crate::engine::delay_line::grid::{Curve, Piece};
use crate::engine::delay_line::scheme::Scheme;
use crate::engine::simd::line::{self, NodeBlock};
use crate::engine::simd::planar::Planar;
use crate::engine::simd::transform::{ResponseAt, Transform, mixing};
use crate::engine::simd::{Aligned, LANES, PAIRS};
use crate::engine::window::{Planes, Spans, count, cut};
use crate::propagation::antennas::Antennas;

pub struct OverlapSave {
    scheme: Scheme,
    transform: Transform,
    response: Response,
    /// Of the inputs, where there are several pairs, in the order of [`mixing`].
    spectra: Aligned<Planar>,
    level: Aligned<Planar>,
    sloped: Aligned<Planar>,
    /// For a block that is not wanted whole, or is not whole vectors.
    spare: Aligned<Complex32>,
}

/// The frequency response over one segment.
struct Response {
    antennas: Antennas,
    /// A spectrum for each coefficient of the curve.
    terms: Vec<Aligned<Planar>>,
    /// With several pairs, those of each in the order of [`mixing`], output after output.
    mixed: Aligned<Planar>,
    /// The carrier that they are for, and the first sample of the segment and of its leg.
    made_for: Option<(u64, i64, i64)>,
    /// Where each run of taps lies in the impulse response, in runs.
    places: Vec<usize>,
    /// One coefficient of each tap, at its delay among zeros. Where the taps fit in a quarter of the transform, it ends there.
    impulse: Aligned<Complex32>,
}

impl OverlapSave {
    /// The scheme's delays come in runs that each fill a vector, as [`in_runs`](super::in_runs) makes them.
    pub fn new(scheme: &Scheme, antennas: Antennas) -> Self {
        let places: Vec<usize> =
            scheme.delays.chunks(PAIRS).map(|run| (run[0] - scheme.delays[0]) as usize / PAIRS).collect();
        let fits_a_quarter = places.iter().all(|place| place * PAIRS < scheme.transform / 4);
        let spectrum = || Aligned::new(scheme.transform / LANES);
        let [mixed, spectra] = Self::lengths_for_mixing(scheme, antennas).map(Aligned::new);
        Self {
            scheme: scheme.clone(),
            transform: Transform::new(scheme.transform),
            response: Response {
                terms: (0..scheme.curve.terms()).map(|_| spectrum()).collect(),
                mixed,
                antennas,
                made_for: None,
                places,
                impulse: Aligned::new(if fits_a_quarter { scheme.transform / 4 } else { scheme.transform }),
            },
            spectra,
            level: spectrum(),
            sloped: spectrum(),
            spare: Aligned::new(scheme.block.next_multiple_of(LANES)),
        }
    }

    /// Those of every pair's response, and of the inputs' spectra. One pair needs neither.
    fn lengths_for_mixing(scheme: &Scheme, antennas: Antennas) -> [usize; 2] {
        let spectrum = if antennas.pairs() > 1 { scheme.transform / LANES } else { 0 };
        [antennas.pairs() * scheme.curve.terms() * spectrum, antennas.transmit() * spectrum]
    }

    /// The most that [`OverlapSave::new`] allocates.
    pub fn bytes(scheme: &Scheme, antennas: Antennas) -> u64 {
        scheme.bytes()
            + Transform::bytes(scheme.transform)
            + (scheme.curve.terms() as u64 + 2) * Aligned::<Planar>::bytes(scheme.transform / LANES)
            + Self::lengths_for_mixing(scheme, antennas).into_iter().map(Aligned::<Planar>::bytes).sum::<u64>()
            + heap::array::<usize>(scheme.delays.len() / PAIRS)
            + Aligned::<Complex32>::bytes(scheme.transform)
            + Aligned::<Complex32>::bytes(scheme.block.next_multiple_of(LANES))
    }

    /// The inputs that the outputs `samples` depend on, through the whole blocks that hold them.
    pub fn needs(scheme: &Scheme, samples: Range<i64>) -> Range<i64> {
        let block = scheme.block as i64;
        let end_of = |sample: i64| sample - sample.rem_euclid(block) + block - scheme.delays[0];
        end_of(samples.start) - scheme.transform as i64..end_of(samples.end - 1)
    }

    /// Forgets the response that it made, since the taps have changed.
    pub fn forget(&mut self) {
        self.response.made_for = None;
    }

    pub fn render(&mut self, carrier_hz: f64, nodes: &[NodeBlock], piece: &Piece, input: Spans, mut output: Planes) {
        let Scheme { block, transform, segment, .. } = self.scheme;
        let segment_start = piece.samples.start - piece.offset as i64;
        if self.response.made_for.replace((carrier_hz.to_bits(), segment_start, piece.leg_start))
            != self.response.made_for
        {
            self.response.make(&self.transform, nodes, piece);
        }
        let (first_block, blocks) = (piece.offset / block, (segment / block) as f32);
        let parts = cut(piece.offset as i64..(piece.offset + output.len()) as i64, block);
        for (index, part) in (first_block..).zip(parts) {
            // The outputs line up with the newest inputs, where nothing has wrapped round.
            let oldest = segment_start + ((index + 1) * block) as i64 - self.scheme.delays[0] - transform as i64;
            let samples = |antenna: usize| input.antenna(antenna).get(oldest, transform);
            let time = ((2 * index + 1) as f32 - blocks) / 2.0;
            for antenna in 0..self.spectra.len() / self.level.len() {
                self.transform.forward_among(
                    samples(antenna),
                    &mut self.level,
                    input.antennas(),
                    &mut self.spectra[antenna..],
                );
            }
            for antenna in 0..output.antennas() {
                if self.spectra.is_empty() {
                    self.filter_alone(samples(0), time);
                } else {
                    self.mix(antenna, time);
                }
                let output = &mut output.antenna(antenna)[part.start as usize - piece.offset..][..count(&part)];
                self.write((index + 1) * block - part.start as usize, output);
            }
        }
    }

    /// Makes the spectra of the one output from the one input's samples.
    fn filter_alone(&mut self, samples: &[Complex32], time: f32) {
        if let [constant, linear, square, cube] = &self.response.terms[..] {
            let cubic = ResponseAt { terms: [constant, linear, square, cube], time };
            self.transform.forward_times_cubic(samples, cubic, &mut self.level, &mut self.sloped);
        } else {
            let line = ResponseAt { terms: [&self.response.terms[0], &self.response.terms[1]], time };
            self.transform.forward_times_line(samples, line, &mut self.level);
        }
    }

    /// Makes the spectra of one output from those of the inputs.
    fn mix(&mut self, output: usize, time: f32) {
        let len = self.spectra.len() * self.response.terms.len();
        let responses = &self.response.mixed[output * len..][..len];
        if matches!(self.scheme.curve, Curve::Cubic { .. }) {
            mixing::by_cubics(&self.spectra, responses.as_chunks().0, time, &mut self.level, &mut self.sloped);
        } else {
            mixing::by_lines(&self.spectra, responses.as_chunks().0, time, &mut self.level);
        }
    }

    /// Turns an output's spectra into its samples, from so many before the block's end.
    fn write(&mut self, from_end: usize, output: &mut [Complex32]) {
        let whole = output.len() == self.spare.len();
        let target = if whole { &mut *output } else { &mut *self.spare };
        match self.scheme.curve {
            Curve::Cubic { block } => self.transform.inverse_of_line(&mut self.level, &mut self.sloped, block, target),
            _ => self.transform.inverse(&mut self.level, target),
        }
        if !whole {
            output.copy_from_slice(&self.spare[self.spare.len() - from_end..][..output.len()]);
        }
    }
}

impl Response {
    fn make(&mut self, transform: &Transform, nodes: &[NodeBlock], piece: &Piece) {
        let impulse = &mut *self.impulse;
        // The inverse transform leaves its scaling to the response.
        let scale = ((self.terms[0].len() * LANES) as f32).recip();
        let (antennas, terms) = (self.antennas, self.terms.len());
        let stride = antennas.transmit() * terms;
        for (pair, nodes) in nodes.chunks(nodes.len() / antennas.pairs()).enumerate() {
            let (input, output) = (pair / antennas.receive(), pair % antennas.receive());
            for (term, (spectrum, weights)) in self.terms.iter_mut().zip(piece.terms).enumerate() {
                line::interpolate_to(&self.places, nodes, &weights.map(|weight| weight * scale), impulse);
                if antennas.pairs() == 1 {
                    transform.forward(impulse, spectrum);
                } else {
                    let first = output * stride * spectrum.len() + input * terms + term;
                    transform.forward_among(impulse, spectrum, stride, &mut self.mixed[first..]);
                }
            }
        }
    }
}
