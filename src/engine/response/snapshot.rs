//! The impulse response at one sample.

use std::ops::Range;

use num_complex::Complex32;

use crate::base::error::Result;
use crate::base::interrupt;
use crate::engine::pulse::MatrixColumn;
use crate::engine::simd::planar::Planar;
use crate::engine::simd::{Aligned, LANES, phasor};

/// The output at that sample is the sum of each tap times the input of its delay before.
pub struct Snapshot {
    /// In samples, ascending. There is at least one.
    pub delays: Vec<i64>,
    /// For each pair of antennas in turn, its tap at each delay.
    pub taps: Vec<Complex32>,
}

impl Snapshot {
    fn pairs(&self) -> impl ExactSizeIterator<Item = &[Complex32]> {
        self.taps.chunks(self.delays.len())
    }

    /// The same with a filter ahead of each tap. `filters` holds one for each delay, which it has been moved by.
    pub fn behind(&self, filters: &[MatrixColumn]) -> Self {
        let mut delays: Vec<i64> = filters.iter().flat_map(MatrixColumn::delays).collect();
        delays.sort_unstable();
        delays.dedup();
        let mut taps = vec![Complex32::ZERO; self.pairs().len() * delays.len()];
        for (index, filter) in filters.iter().enumerate() {
            let first = delays.partition_point(|&delay| delay < filter.first);
            for (sums, own) in taps.chunks_mut(delays.len()).zip(self.pairs()) {
                for (sum, &weight) in sums[first..].iter_mut().zip(&filter.weights) {
                    *sum += own[index] * weight as f32;
                }
            }
        }
        Self { delays, taps }
    }

    /// Writes the pairs' taps for each of `delays` in turn, which include its own. The others get 0.
    pub fn lay_out(&self, delays: &Range<i64>, row: &mut [Complex32]) {
        row.fill(Complex32::ZERO);
        for (pair, taps) in self.pairs().enumerate() {
            for (delay, &tap) in self.delays.iter().zip(taps) {
                row[(delay - delays.start) as usize * self.pairs().len() + pair] = tap;
            }
        }
    }
}

/// Writes Σ tap · exp(−j2π · offset · delay), by snapshot, offset and pair. The offsets are in turns a sample.
///
/// The snapshots have the same delays, and so share those phasors. Only eight offsets' are held at a time.
pub fn transform(snapshots: &[Snapshot], offsets: &[f64], rows: &mut [Complex32]) -> Result<()> {
    let (delays, pairs) = (&snapshots[0].delays, snapshots[0].pairs().len());
    let mut phasors = Aligned::<Planar>::new(delays.len());
    for (first, group) in (0..).step_by(LANES).zip(offsets.chunks(LANES)) {
        interrupt::check()?;
        let steps = [std::array::from_fn(|lane| group.get(lane).map_or(0, |turns| phasor::fixed_phase(-turns)))];
        for (&delay, phasor) in delays.iter().zip(phasors.chunks_mut(1)) {
            phasor::at_sample(&steps, delay, phasor);
        }
        for (snapshot, row) in snapshots.iter().zip(rows.chunks_mut(offsets.len() * pairs)) {
            for (pair, taps) in snapshot.pairs().enumerate() {
                let mut sum = [Planar::default()];
                phasor::sum_into(taps, &phasors, &[1.0], &mut sum);
                let [[re, im]] = sum;
                for lane in 0..group.len() {
                    row[(first + lane) * pairs + pair] = Complex32::new(re[lane], im[lane]);
                }
            }
        }
    }
    Ok(())
}
