//! Everything between a source and a sink: analytic filter → fading → clock → impairments.
//! Like the engine, it makes any stretch of output from the input round it.

use std::ops::Range;

use num_complex::Complex32;

use super::analytic;
use crate::base::error::Result;
use crate::engine::Parts;
use crate::engine::clock::{self, Clock};
use crate::engine::delay_line::{Design, Engine};
use crate::engine::impairments::Impairments;
use crate::engine::window::{Span, count};

#[derive(Clone, Debug)]
pub struct Chain {
    analytic: Option<Design>,
    pub parts: Parts,
    clock: Option<Clock>,
}

impl Chain {
    pub fn new(parts: Parts) -> Self {
        Self { analytic: None, parts, clock: None }
    }

    /// Takes real input. Where the output is real too and nothing turns the phase, the input needs no imaginary part.
    /// The filter that makes one keeps the whole chain within `most_latency` samples, if it can.
    pub fn with_real_input(self, rate_hz: f64, real_output: bool, most_latency: usize) -> Result<Self> {
        let unturned =
            real_output && self.parts.design.paths.is_identity() && !self.parts.impairments.shifts_frequency();
        let left = most_latency.saturating_sub(self.latency());
        Ok(Self { analytic: (!unturned).then(|| analytic::design(rate_hz, left)).transpose()?, ..self })
    }

    pub fn with_clock_ppm(self, ppm: f64) -> Result<Self> {
        Ok(Self { clock: (ppm != 0.0).then(|| Clock::new(ppm)).transpose()?, ..self })
    }

    /// The first output at or after an input sample.
    pub fn output_at(&self, input: i64) -> i64 {
        self.clock.as_ref().map_or(input, |clock| clock.output_at(input))
    }

    /// The inputs that some outputs depend on.
    pub fn needs(&self, outputs: Range<i64>) -> Range<i64> {
        let faded = self.clock.as_ref().map_or(outputs.clone(), |clock| clock.needs(outputs));
        self.filters().rev().fold(faded, |samples, design| design.needs(samples))
    }

    /// The end of the outputs that the inputs before `input_end` are enough for.
    pub fn ready(&self, input_end: i64) -> i64 {
        let faded = self.filters().fold(input_end, |end, design| design.ready(end));
        self.clock.as_ref().map_or(faded, |clock| clock.ready(faded))
    }

    /// The most samples by which an output waits for later input.
    pub fn latency(&self) -> usize {
        self.filters().map(Design::lookahead).sum::<usize>() + self.clock.as_ref().map_or(0, |_| clock::TAPS / 2 + 1)
    }

    /// The most input that must be kept for outputs that are not yet ready.
    pub fn context(&self) -> usize {
        self.latency()
            + self.filters().map(Design::lookback).sum::<usize>()
            + self.clock.as_ref().map_or(0, |_| clock::TAPS)
    }

    fn filters(&self) -> impl DoubleEndedIterator<Item = &Design> {
        self.analytic.iter().chain([&self.parts.design])
    }

    pub fn renderer(&self) -> Renderer<'_> {
        Renderer {
            chain: self,
            analytic: self.analytic.as_ref().map(Engine::new),
            fading: Engine::new(&self.parts.design),
            impairments: self.parts.impairments.clone(),
            complex: Vec::new(),
            faded: Vec::new(),
        }
    }
}

/// One thread's means to render a [`Chain`].
pub struct Renderer<'a> {
    chain: &'a Chain,
    analytic: Option<Engine>,
    fading: Engine,
    impairments: Impairments,
    /// What lies between the stages.
    complex: Vec<Complex32>,
    faded: Vec<Complex32>,
}

impl Renderer<'_> {
    pub fn render(&mut self, input: Span, first: i64, output: &mut [Complex32]) {
        let (outputs, schedule) = (first..first + output.len() as i64, &self.chain.parts.schedule);
        let faded = self.chain.clock.as_ref().map_or(outputs.clone(), |clock| clock.needs(outputs));
        let input = match &mut self.analytic {
            Some(analytic) => {
                let complex = self.fading.design.needs(faded.clone());
                self.complex.resize(count(&complex), Complex32::ZERO);
                analytic.render(0.0, input, complex.start, &mut self.complex);
                Span { start: complex.start, samples: &self.complex }
            }
            None => input,
        };
        match &self.chain.clock {
            Some(clock) => {
                self.faded.resize(count(&faded), Complex32::ZERO);
                self.fading.render_hops(schedule, input, faded.start, &mut self.faded);
                clock.render(Span { start: faded.start, samples: &self.faded }, first, output);
            }
            None => self.fading.render_hops(schedule, input, first, output),
        }
        self.impairments.apply(first, output);
    }
}
