//! The one road from input to output: long delay → analytic filter → fading → clock → impairments.
//!
//! It renders any stretch of output from the input round it, and keeps no signal between calls.
//! Streams, whole signals, files and the report differ only in how they bring it that input.

mod memory;
pub mod retunes;

use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex32;

use super::clock::{self, Clock};
use super::delay_line::{DelayLine, Design};
use super::impairments::Impairments;
use super::timeline::bypass::Bypass;
use super::timeline::delay::{self, Delay};
use super::timeline::playback::Playback;
use super::timeline::time_warp::TimeWarp;
use super::window::{Planes, Spans, count};
use crate::propagation::hopping::Schedule;
use crate::propagation::random::Frame;
use crate::propagation::timeline::Column;
use retunes::Retunes;

/// Checked settings, ready for as many threads as are to render them.
#[derive(Clone, Debug)]
pub struct Chain {
    pub rate_hz: f64,
    pub seed: u64,
    /// Its phases and noise replace the seed's own.
    pub frame: Option<Frame>,
    pub playback: Option<Arc<Playback>>,
    /// A timeline's. Whoever brings the input must pass it through this first.
    pub delay: Option<Delay>,
    /// Gives a real input its imaginary part.
    pub analytic: Option<Design>,
    pub fading: Design,
    /// Takes the fading's place, where a timeline can ask for that.
    pub bypass: Option<Bypass>,
    pub schedule: Schedule,
    pub clock: Option<Clock>,
    pub impairments: Impairments,
    pub real_output: bool,
}

impl Chain {
    pub fn inputs(&self) -> usize {
        self.fading.antennas().transmit()
    }

    pub fn outputs(&self) -> usize {
        self.fading.antennas().receive()
    }

    /// The carrier at a sample: its retuned one, or else its scheduled one.
    pub fn carrier_at(&self, retunes: &Retunes, sample: i64) -> f64 {
        retunes.at(sample).0.unwrap_or_else(|| self.schedule.hop_at(sample).carrier_hz)
    }

    /// The first output at or after an input sample.
    pub fn output_at(&self, input: i64) -> i64 {
        self.clock.as_ref().map_or(input, |clock| clock.output_at(input))
    }

    /// The faded samples, on the input's clock, that some outputs are made from.
    pub fn faded(&self, outputs: Range<i64>) -> Range<i64> {
        match &self.clock {
            Some(clock) => clock.needs(outputs),
            None => outputs,
        }
    }

    /// The inputs that some outputs depend on, once those have been through any long delay.
    pub fn needs(&self, outputs: Range<i64>) -> Range<i64> {
        let complex = self.fading_needs(self.faded(outputs));
        let delayed = match &self.analytic {
            Some(analytic) => analytic.needs(complex),
            None => complex,
        };
        delayed.start + self.lead()..delayed.end + self.lead()
    }

    /// What some faded samples are made from, whether or not they are bypassed.
    fn fading_needs(&self, faded: Range<i64>) -> Range<i64> {
        let own = self.fading.needs(faded.clone());
        let Some(bypass) = &self.bypass else { return own };
        let direct = bypass.needs(faded);
        own.start.min(direct.start)..own.end.max(direct.end)
    }

    /// The end of the outputs that the inputs before `input_end` are enough for.
    pub fn ready(&self, input_end: i64) -> i64 {
        let faded = self.filters().fold(input_end - self.lead(), |end, design| design.ready(end));
        self.clock.as_ref().map_or(faded, |clock| clock.ready(faded))
    }

    /// The most samples of input that an output waits for.
    pub fn latency(&self) -> usize {
        let clock = self.clock.as_ref().map_or(0, |_| clock::TAPS / 2 + 1);
        self.lead() as usize + self.filters().map(Design::lookahead).sum::<usize>() + clock
    }

    fn lead(&self) -> i64 {
        self.delay.as_ref().map_or(0, |_| delay::LEAD as i64)
    }

    /// The most input that must be kept for outputs that are not yet ready.
    pub fn context(&self) -> usize {
        self.latency()
            + self.filters().map(Design::lookback).sum::<usize>()
            + self.clock.as_ref().map_or(0, |_| clock::TAPS)
    }

    fn filters(&self) -> impl Iterator<Item = &Design> {
        self.analytic.iter().chain([&self.fading])
    }

    /// A renderer that takes up to `longest` outputs through its stages at a time, and allocates no more.
    pub fn renderer(&self, longest: usize) -> Renderer {
        let [complex, faded] = self.room_between_stages(longest).map(Vec::with_capacity);
        let mut fading = DelayLine::new(&self.fading);
        self.frame.into_iter().for_each(|frame| fading.redraw(frame));
        Renderer {
            chain: self.clone(),
            longest: if self.analytic.is_some() || self.clock.is_some() { longest } else { usize::MAX },
            analytic: self.analytic.as_ref().map(DelayLine::new),
            fading,
            complex,
            faded,
        }
    }

    /// The samples that a renderer keeps after the analytic filter, and before the clock.
    fn room_between_stages(&self, longest: usize) -> [usize; 2] {
        // A slow clock takes a few more inputs than it gives outputs.
        let room = |is_used: bool, antennas: usize| {
            if is_used { antennas * (longest + longest / 8 + self.context()) } else { 0 }
        };
        [room(self.analytic.is_some(), self.inputs()), room(self.clock.is_some(), self.outputs())]
    }
}

/// One thread's means to render a [`Chain`].
pub struct Renderer {
    pub chain: Chain,
    longest: usize,
    analytic: Option<DelayLine>,
    fading: DelayLine,
    /// What lies between the stages.
    complex: Vec<Complex32>,
    faded: Vec<Complex32>,
}

impl Renderer {
    /// Takes the fading and the noise of the independent frame of this number. Nothing is planned again.
    pub fn redraw(&mut self, number: u64) {
        let frame = Frame::new(self.chain.seed, number);
        self.chain.frame = Some(frame);
        self.chain.impairments.reseed(frame.seed);
        self.fading.redraw(frame);
    }

    /// Renders the outputs from index `first`. `input` must hold all that they need.
    pub fn render(&mut self, retunes: &Retunes, input: Spans, first: i64, mut output: Planes) {
        for done in (0..output.len()).step_by(self.longest) {
            let len = self.longest.min(output.len() - done);
            self.render_piece(retunes, input, first + done as i64, output.part(done, len));
        }
    }

    fn render_piece(&mut self, retunes: &Retunes, input: Spans, first: i64, mut output: Planes) {
        let Self { chain, analytic, fading, complex, faded, .. } = self;
        let needed = chain.faded(first..first + output.len() as i64);
        let (mut input, outputs) = (input, output.antennas());
        input.start -= chain.lead();
        let followed = chain.playback.as_ref().map(|playback| (playback.read(), playback));
        let warp = followed.as_ref().and_then(|(timeline, playback)| playback.warp(timeline));
        if let Some(analytic) = analytic {
            let samples = chain.fading_needs(needed.clone());
            complex.resize(input.antennas() * count(&samples), Complex32::ZERO);
            for (antenna, complex) in complex.chunks_mut(count(&samples)).enumerate() {
                let real = Spans::new(input.start, input.antenna(antenna).samples, 1);
                analytic.render(0.0, None, real, samples.start, Planes::new(complex, 1));
            }
            input = Spans::new(samples.start, complex, input.antennas());
        }
        let mut fade_or_bypass = |first: i64, mut output: Planes| {
            fade(fading, (&chain.schedule, retunes), warp, input, first, output.all());
            if let (Some(bypass), Some((timeline, playback))) = (&chain.bypass, &followed) {
                bypass.apply(timeline.track(Column::Bypass), playback.rate_hz, input, first, output);
            }
        };
        if let Some(clock) = &chain.clock {
            faded.resize(outputs * count(&needed), Complex32::ZERO);
            let mut faded = Planes::new(faded, outputs);
            fade_or_bypass(needed.start, faded.all());
            for antenna in 0..outputs {
                clock.render(faded.spans(needed.start).antenna(antenna), first, output.antenna(antenna));
            }
        } else {
            fade_or_bypass(first, output.all());
        }
        let speed = chain.clock.as_ref().map_or(1.0, Clock::speed);
        let timeline = followed.as_ref().map(|(timeline, playback)| (&**timeline, playback.rate_hz * speed));
        chain.impairments.apply(timeline, first, output.all());
        if chain.real_output {
            (0..outputs).for_each(|antenna| output.antenna(antenna).iter_mut().for_each(|sample| sample.im = 0.0));
        }
    }
}

/// Fades each sample on its retuned carrier, or else its scheduled one.
fn fade(
    delay_line: &mut DelayLine,
    (schedule, retunes): (&Schedule, &Retunes),
    warp: Option<TimeWarp>,
    input: Spans,
    first: i64,
    mut output: Planes,
) {
    let (mut next, end) = (first, first + output.len() as i64);
    while next < end {
        let (retuned_hz, until) = retunes.at(next);
        let now = output.part((next - first) as usize, count(&(next..until.min(end))));
        match retuned_hz {
            Some(carrier_hz) => delay_line.render(carrier_hz, warp, input, next, now),
            None => delay_line.render_hops(schedule, warp, input, next, now),
        }
        next = until;
    }
}
