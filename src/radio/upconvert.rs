//! Takes the channel's output to a transmitter's rate, and mixes it by an offset that the driver cannot.

use num_complex::Complex32;

use crate::engine::clock::{self, Clock};
use crate::engine::simd::phasor;
use crate::engine::window::History;
use crate::format::convert::count_outside;
use crate::radio::settings::TRANSMIT_CEILING;
use crate::stream::ports;

/// The most input that is taken at a time.
pub const PIECE: usize = 1 << 12;

pub struct Upconverter {
    /// None where the rates are the same.
    resampler: Option<Clock>,
    history: History,
    mixer_step: u64,
    /// The index of the next output.
    output: i64,
    /// Samples that the conversion took past full scale.
    pub clipped: u64,
}

impl Upconverter {
    /// None if there is nothing to do. The oscillator is `offset_hz` above where the signal is to be.
    pub fn new(input_rate_hz: f64, output_rate_hz: f64, offset_hz: Option<f64>, antennas: usize) -> Option<Self> {
        let step = (input_rate_hz / output_rate_hz * 2_f64.powi(64)) as i128;
        let resampler = (output_rate_hz != input_rate_hz).then(|| Clock::with_step(step));
        let mixer_step = phasor::fixed_phase(-offset_hz.unwrap_or(0.0) / output_rate_hz);
        if resampler.is_none() && mixer_step == 0 {
            return None;
        }
        let mut history = History::new(antennas, 2 * clock::TAPS, PIECE);
        history.restart(0);
        Some(Self { resampler, history, mixer_step, output: 0, clipped: 0 })
    }

    /// Takes up to a [`PIECE`] of frames of cf32. All that [`Self::pull`] has must be taken before the next.
    pub fn push(&mut self, frames: &[u8]) {
        let count = frames.len() / size_of::<Complex32>() / self.history.spans().antennas();
        let mut room = self.history.room(count);
        for antenna in 0..room.antennas() {
            ports::pick(frames, antenna, size_of::<Complex32>(), bytemuck::cast_slice_mut(room.antenna(antenna)));
        }
        self.history.advance(count);
    }

    /// Follows the input with the silence that brings out the last of it.
    pub fn flush(&mut self) {
        if self.resampler.is_some() {
            self.push(&vec![0; self.history.spans().antennas() * clock::TAPS * size_of::<Complex32>()]);
        }
    }

    /// The count of outputs that can be pulled.
    pub fn ready(&self) -> usize {
        let end = self.history.end();
        (self.resampler.as_ref().map_or(end, |resampler| resampler.ready(end)) - self.output).max(0) as usize
    }

    /// Makes the next `len` outputs of each antenna.
    pub fn pull(&mut self, planes: &mut [Box<[Complex32]>], len: usize) {
        planes.iter_mut().enumerate().for_each(|(antenna, plane)| self.convert(antenna, &mut plane[..len]));
        self.output += len as i64;
    }

    fn convert(&mut self, antenna: usize, output: &mut [Complex32]) {
        let input = self.history.spans().antenna(antenna);
        match &self.resampler {
            Some(resampler) => resampler.render(input, self.output, output),
            None => output.copy_from_slice(input.get(self.output, output.len())),
        }
        if self.mixer_step != 0 {
            phasor::shift(output, self.mixer_step, self.output);
        }

        let clipped = count_outside(bytemuck::cast_slice(output), -TRANSMIT_CEILING, TRANSMIT_CEILING);
        if clipped > 0 {
            let values: &mut [f32] = bytemuck::cast_slice_mut(output);
            values.iter_mut().for_each(|value| *value = value.clamp(-TRANSMIT_CEILING, TRANSMIT_CEILING));
            self.clipped += clipped as u64;
        }
    }
}
