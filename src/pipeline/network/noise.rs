//! The noise that an output adds to the sum of its links.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use num_complex::Complex32;

use super::PIECE;
use crate::engine::impairments::noise::{LevelTrack, Noise};
use crate::engine::timeline::playback::Playback;
use crate::engine::timeline::ramps;
use crate::propagation::timeline::Column;
use crate::stream::ports;

/// A level that may change while the output runs. All of the output's ports share it.
#[derive(Clone)]
pub struct MovingLevel {
    /// Of a timeline that has only a `noise`.
    pub playback: Arc<Playback>,
    /// As in [`LevelTrack`].
    pub start: i64,
    pub own_db: f64,
}

/// That of one port.
pub struct OutletNoise {
    /// One for each antenna.
    noises: Vec<Noise>,
    level: Option<MovingLevel>,
    one_antenna: Vec<Complex32>,
    spare: Vec<Complex32>,
}

impl OutletNoise {
    pub fn new(noises: Vec<Noise>, level: Option<MovingLevel>) -> Self {
        Self { noises, level, one_antenna: vec![Complex32::ZERO; PIECE], spare: ramps::spare() }
    }

    /// Adds it to at most a [`PIECE`] of frames, of which the first has the index `first`.
    pub fn add_to(&mut self, first: i64, frames: &mut [Complex32]) {
        let antennas = self.noises.len();
        let samples = &mut self.one_antenna[..frames.len() / antennas];
        // No change is made while this is held, and the next one starts after these frames.
        let timeline = self.level.as_ref().map(|level| level.playback.read());
        let mut level_track = None;
        if let (Some(MovingLevel { playback, start, own_db }), Some(timeline)) = (&self.level, &timeline) {
            playback.entered.fetch_max(start + first + samples.len() as i64, Ordering::Relaxed);
            let (rate_hz, start, own_db) = (playback.rate_hz, *start, *own_db);
            level_track = timeline.track(Column::Noise).map(|track| LevelTrack { track, rate_hz, start, own_db });
        }
        for (antenna, noise) in self.noises.iter_mut().enumerate() {
            let size = size_of::<Complex32>();
            ports::pick(bytemuck::cast_slice(frames), antenna, size, bytemuck::cast_slice_mut(samples));
            match level_track {
                Some(level) => noise.add_following(level, first, samples, &mut self.spare),
                None => noise.add_to(first, samples),
            }
            ports::put(samples, antenna, antennas, frames);
        }
    }
}
