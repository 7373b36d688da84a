//! Noticing stereo audio that is being taken for I and Q.
//!
//! The two parts of a radio signal have the same spectrum and are in quadrature, so that the mean of
//! X(f)·X(−f) is 0 at every f. A sound that is in one channel, or in phase in both, makes it as large as |X(f)|².

use std::f32::consts::PI;

use num_complex::{Complex32, Complex64};
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use super::Source;
use crate::base::error::Result;

/// The highest rate of a sound card.
pub const HIGHEST_RATE_HZ: f64 = 192e3;
const SEGMENT: usize = 256;
/// Enough to judge by, after which the samples only pass.
const MOST_SEGMENTS: usize = 1 << 14;
/// The share of the power that must be mirrored. A receiver whose image is 20 dB down has 0.2.
const MIRRORED: f64 = 0.35;
/// Over n segments, chance alone gives about 0.9/√n.
const CHANCE: f64 = 1.3;
/// Channels that are copies of each other reach this share, which chance does not in even one segment.
const COPIED: f64 = 0.9999;

/// Hands a source's samples on, and warns at the end if they looked like audio.
pub struct StereoWatch {
    source: Box<dyn Source>,
    name: String,
    fft: Radix4<f32>,
    window: Vec<f32>,
    segment: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// The sum of X(f)·X(−f) for each f.
    mirrored: Vec<Complex64>,
    /// The count of segments that were not silent, and the sums of their energies and of those squared.
    segments: usize,
    energy: f64,
    energy_squared: f64,
}

impl StereoWatch {
    pub fn new(source: Box<dyn Source>, name: String) -> Self {
        let fft = Radix4::new(SEGMENT, FftDirection::Forward);
        Self {
            source,
            name,
            window: (0..SEGMENT).map(|index| (PI * index as f32 / SEGMENT as f32).sin().powi(2)).collect(),
            segment: Vec::with_capacity(SEGMENT),
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            fft,
            mirrored: vec![Complex64::ZERO; SEGMENT],
            segments: 0,
            energy: 0.0,
            energy_squared: 0.0,
        }
    }

    fn measure_segment(&mut self) {
        // A receiver's DC offset is its own mirror image.
        let mean = self.segment.iter().sum::<Complex32>() / SEGMENT as f32;
        let is_constant = self.segment.iter().all(|sample| *sample == self.segment[0]);
        self.segment.iter_mut().zip(&self.window).for_each(|(sample, weight)| *sample = (*sample - mean) * weight);
        self.fft.process_with_scratch(&mut self.segment, &mut self.scratch);
        let bin = |index: usize| Complex64::new(self.segment[index].re.into(), self.segment[index].im.into());
        let energy: f64 = (0..SEGMENT).map(|index| bin(index).norm_sqr()).sum();
        if energy.is_finite() && !is_constant {
            for (index, sum) in self.mirrored.iter_mut().enumerate() {
                *sum += bin(index) * bin((SEGMENT - index) % SEGMENT);
            }
            self.segments += 1;
            self.energy += energy;
            self.energy_squared += energy * energy;
        }
        self.segment.clear();
    }

    fn looks_like_audio(&self) -> bool {
        let mirrored: f64 = self.mirrored.iter().map(|sum| sum.norm()).sum();
        // With n equal segments, the root of the summed squares is the energy over √n.
        let beyond_chance = MIRRORED * self.energy + CHANCE * self.energy_squared.sqrt();
        mirrored > beyond_chance.min(COPIED * self.energy)
    }
}

impl Source for StereoWatch {
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        let count = self.source.read(samples)?;
        let mut rest = &samples[..count];
        while !rest.is_empty() && self.segments < MOST_SEGMENTS {
            let (now, later) = rest.split_at(rest.len().min(SEGMENT - self.segment.len()));
            self.segment.extend_from_slice(now);
            if self.segment.len() == SEGMENT {
                self.measure_segment();
            }
            rest = later;
        }
        Ok(count)
    }

    fn skip(&mut self, count: u64) -> Result<u64> {
        self.source.skip(count)
    }

    fn notes(&mut self) -> Vec<String> {
        let mut notes = self.source.notes();
        if self.looks_like_audio() {
            notes.push(format!(
                "{}: its two channels were taken as I and Q, but look like stereo audio; \
                 give --in-channel 0 to fade one as a real signal, or --in-channel 0,1 if they are I and Q",
                self.name
            ));
        }
        notes
    }
}
