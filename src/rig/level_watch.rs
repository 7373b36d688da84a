//! Warns, as a stream runs, that its level is far from what `--signal-power` says.

use num_complex::Complex32;

use crate::base::error::Result;
use crate::base::units::db_from_power;
use crate::format::convert::measure;
use crate::host::console;
use crate::stream::Source;

/// A signal's own bursts and pauses differ by less than this.
const FAR_DB: f64 = 20.0;
/// Levels are means over this many samples, or more.
const STRETCH: usize = 1024;
/// An input is too weak once this much of it that is not silent has been.
const WEAK_S: f64 = 1.0;

pub struct LevelWatch {
    source: Box<dyn Source>,
    told_dbfs: f64,
    /// Their powers add up.
    antennas: usize,
    /// The stretch so far.
    energy: f64,
    samples: usize,
    loudest_dbfs: f64,
    /// The samples that are not silent and must yet come before the input is called too weak.
    patience: f64,
    has_warned: bool,
}

impl LevelWatch {
    pub fn new(source: Box<dyn Source>, told_dbfs: f64, rate_hz: f64, antennas: usize) -> Self {
        let (loudest_dbfs, patience) = (f64::NEG_INFINITY, WEAK_S * rate_hz);
        Self { source, told_dbfs, antennas, energy: 0.0, samples: 0, loudest_dbfs, patience, has_warned: false }
    }

    fn end_stretch(&mut self) {
        let (energy, samples) = (std::mem::take(&mut self.energy), std::mem::take(&mut self.samples) as f64);
        if energy > 0.0 && energy.is_finite() {
            self.loudest_dbfs = self.loudest_dbfs.max(db_from_power(energy / samples));
            self.patience -= samples;
        }
    }

    /// The warning, the first time that it is due.
    fn warning(&mut self) -> Option<String> {
        let excess_db = self.loudest_dbfs - self.told_dbfs;
        let is_far = excess_db > FAR_DB || (excess_db < -FAR_DB && self.patience <= 0.0);
        if !is_far || !excess_db.is_finite() || std::mem::replace(&mut self.has_warned, true) {
            return None;
        }
        Some(format!(
            "the input's loudest so far is {:.1} dBFS, not the {} of --signal-power, so the SNR is {:.0} dB {} than asked",
            self.loudest_dbfs,
            self.told_dbfs,
            excess_db.abs(),
            if excess_db > 0.0 { "higher" } else { "lower" }
        ))
    }
}

impl Source for LevelWatch {
    fn read(&mut self, samples: &mut [Complex32]) -> Result<usize> {
        let count = self.source.read(samples)?;
        if !self.has_warned {
            for stretch in samples[..count].chunks(STRETCH * self.antennas) {
                self.energy += measure(bytemuck::cast_slice(stretch)).energy;
                self.samples += stretch.len() / self.antennas;
                if self.samples >= STRETCH {
                    self.end_stretch();
                }
            }
            self.warning().into_iter().for_each(console::warning);
        }
        Ok(count)
    }

    fn skip(&mut self, count: u64) -> Result<u64> {
        self.source.skip(count)
    }

    fn notes(&mut self) -> Vec<String> {
        self.end_stretch();
        self.patience = 0.0;
        self.source.notes().into_iter().chain(self.warning()).collect()
    }
}
