//! The correlation between the pairs of antennas, measured through all of them at once.

use std::iter::repeat_n;

use nalgebra::DMatrix;
use num_complex::{Complex32, Complex64};
use serde::Serialize;

use super::theory::Theory;
use super::{Check, Findings, probe};
use crate::base::error::Result;
use crate::base::interrupt;
use crate::engine::ChannelBuilder;
use crate::engine::chain::Chain;
use crate::engine::chain::retunes::Retunes;
use crate::engine::window::{Planes, Spans};
use crate::plot::Chart;
use crate::propagation::antennas::Antennas;

/// One probe of a burst in this many is made.
const EVERY: usize = probe::SPARSE;
/// For a finite sum of sinusoids. Of the standard errors, the largest of 2080 entries passes four once in 4000.
const ALLOWANCE: f64 = 0.01;
const STANDARD_ERRORS: f64 = 4.0;

/// E[h·hᴴ], where h lists the pairs' gains on the carrier, with the receive antenna running fastest.
#[derive(Clone, Debug, Serialize)]
pub struct Matrices {
    /// Each entry as its real and imaginary part.
    pub measured: Vec<Vec<[f64; 2]>>,
    pub wanted: Vec<Vec<f64>>,
    #[serde(skip)]
    antennas: Antennas,
}

/// `chains` gives the channel for each burst of probes, or nothing where it stays as it was.
pub fn check(
    theory: &Theory,
    intended: &ChannelBuilder,
    start: i64,
    chains: impl Fn(u64) -> Result<Option<Chain>>,
    findings: &mut Findings,
) -> Result<()> {
    let (antennas, direct) = (intended.fading.antennas(), theory.direct_share());
    let wanted = antennas.correlation_matrix()?.map(|scattered| (1.0 - direct) * scattered + direct);
    let measured = measure(theory, antennas, start, chains)?;
    let errors = measured.iter().zip(&wanted).map(|(measured, wanted)| (measured - wanted).norm());
    let limit = ALLOWANCE + STANDARD_ERRORS * probe::standard_error(theory, EVERY);
    findings.checks.push(Check::curve("correlation between antennas", "largest", errors.fold(0.0, f64::max), limit));

    let matrices = Matrices {
        measured: measured.row_iter().map(|row| row.iter().map(|entry| [entry.re, entry.im]).collect()).collect(),
        wanted: wanted.row_iter().map(|row| row.iter().copied().collect()).collect(),
        antennas,
    };
    let real_parts = matrices.measured.iter().map(|row| row.iter().map(|entry| entry[0]).collect()).collect();
    for (title, rows) in [("Measured", real_parts), ("Wanted", matrices.wanted.clone())] {
        let (axis, lowest) = (-0.5..antennas.pairs() as f64 - 0.5, wanted.min().min(0.0));
        let chart = Chart::new(&format!("{title} correlation between antennas"), "Pair", "Pair");
        findings.antenna_charts.push(chart.heat_map("Real part", [axis.clone(), axis, lowest..1.0], in_squares(&rows)));
    }
    findings.antennas = Some(matrices);
    Ok(())
}

/// Each entry as many pixels, since a browser blends a picture's neighbouring ones.
fn in_squares(rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let side = 256_usize.div_ceil(rows.len());
    let widened = |row: &Vec<f64>| row.iter().flat_map(|&entry| repeat_n(entry, side)).collect();
    rows.iter().flat_map(|row| repeat_n(widened(row), side)).collect()
}

/// Sends a constant from each transmit antenna in turn.
fn measure(
    theory: &Theory,
    antennas: Antennas,
    start: i64,
    chains: impl Fn(u64) -> Result<Option<Chain>>,
) -> Result<DMatrix<Complex64>> {
    let (pairs, mut retunes) = (antennas.pairs(), Retunes::default());
    retunes.waiting.push_back((i64::MIN, theory.carrier_hz));
    let (mut sums, mut count) = (DMatrix::from_element(pairs, pairs, Complex64::ZERO), 0.0);
    let (mut renderer, mut inputs, mut gains) = (None, Vec::new(), vec![Complex32::ZERO; pairs]);
    for (burst, samples) in probe::bursts(theory, start).enumerate() {
        if let Some(chain) = chains(burst as u64)? {
            // Each transmit antenna's view of this has silence on the others.
            let (len, others) = (2 * (chain.context() + 1), antennas.transmit() - 1);
            inputs = [Complex32::ZERO, Complex32::ONE, Complex32::ZERO]
                .into_iter()
                .zip([others, 1, others])
                .flat_map(|(value, antennas)| vec![value; antennas * len])
                .collect();
            renderer = Some((chain.renderer(1), len));
        }
        let Some((renderer, len)) = &mut renderer else { continue };
        for sample in samples.step_by(EVERY) {
            interrupt::check()?;
            for (from, gains) in gains.chunks_mut(antennas.receive()).enumerate() {
                let input = &inputs[(antennas.transmit() - 1 - from) * *len..][..antennas.transmit() * *len];
                let input = Spans::new(sample - *len as i64 / 2, input, antennas.transmit());
                renderer.render(&retunes, input, sample, Planes::new(gains, antennas.receive()));
            }
            for (entry, sum) in sums.iter_mut().enumerate() {
                *sum += probe::widen(gains[entry % pairs] * gains[entry / pairs].conj());
            }
            count += 1.0;
        }
    }
    Ok(sums.map(|sum| sum / (count * theory.power)))
}

impl Matrices {
    /// Each pair with each, as the measured real part and in brackets the wanted value. The first row and column name them.
    pub fn table(&self) -> Vec<Vec<String>> {
        let name = |pair: usize| format!("tx{} rx{}", pair / self.antennas.receive(), pair % self.antennas.receive());
        let mut rows = vec![[String::new()].into_iter().chain((0..self.wanted.len()).map(name)).collect()];
        for (pair, (measured, wanted)) in self.measured.iter().zip(&self.wanted).enumerate() {
            let cells =
                measured.iter().zip(wanted).map(|([measured, _], wanted)| format!("{measured:.2} ({wanted:.2})"));
            rows.push([name(pair)].into_iter().chain(cells.map(|cell| cell.replace("-0.00", "0.00"))).collect());
        }
        rows
    }
}
