//! Writing the tags round a waveform's samples.

use super::FULL_SCALE;
use crate::base::units::db_from_power;

/// The header is padded to this length, so that it can be written again once the samples are known.
const HEADER_BYTES: usize = 512;
pub const TRAILER: &[u8] = b"}";

/// The power of the samples written, from which a generator sets its output level.
#[derive(Clone, Copy, Debug, Default)]
pub struct Level {
    samples: u64,
    /// The sum and the largest of I² + Q², in stored units.
    energy: f64,
    peak: u32,
}

impl Level {
    pub fn add(&mut self, bytes: &[u8]) {
        let square = |part: [u8; 2]| i32::from(i16::from_le_bytes(part)).pow(2) as u32;
        let (samples, mut energy) = (bytes.as_chunks().0, 0);
        for &[a, b, c, d] in samples {
            let power = square([a, b]) + square([c, d]);
            energy += u64::from(power);
            self.peak = self.peak.max(power);
        }
        self.energy += energy as f64;
        self.samples += samples.len() as u64;
    }

    /// How far the rms and the peak lie below full scale. Silence has no level, and is given none.
    fn offsets_db(self) -> [f64; 2] {
        if self.peak == 0 {
            return [0.0; 2];
        }
        [self.energy / self.samples as f64, self.peak.into()].map(|power| db_from_power(FULL_SCALE.powi(2) / power))
    }
}

/// Everything before the samples.
pub fn header(rate_hz: f64, data_bytes: u64, level: Level) -> Vec<u8> {
    let ([rms_db, peak_db], samples) = (level.offsets_db(), data_bytes / 4);
    let tags = format!(
        "{{TYPE:SMU-WV}}{{COMMENT:Written by hopfade}}{{LEVEL OFFS:{rms_db:.6},{peak_db:.6}}}\
         {{CLOCK:{rate_hz}}}{{SAMPLES:{samples}}}"
    );
    let waveform = format!("{{WAVEFORM-{}:#", data_bytes + 1);
    // The other tags leave between 100 and 999 bytes, so the count has three digits.
    let spaces = HEADER_BYTES - tags.len() - waveform.len() - "{EMPTYTAG-000:#}".len();
    format!("{tags}{{EMPTYTAG-{}:#{}}}{waveform}", spaces + 1, " ".repeat(spaces)).into_bytes()
}
