//! The check at the separations that the channel's own hops have.

use num_complex::Complex64;
use serde::Serialize;

use super::across::{Across, TwoCarriers, by_separation, nearest};
use super::probe::Probes;
use super::{Check, Findings};
use crate::base::units::Si;
use crate::plot::Chart;

/// Of more than twice this many carriers, this many are probed close together, and as many far apart.
const RULER_MARKS: usize = 16;
/// The points of the chart's curve.
const CURVE_POINTS: u32 = 600;

/// The correlation of two of the hops' carriers. Complex values are `[re, im]`.
#[derive(Clone, Debug, Serialize)]
pub struct CarrierPair {
    carriers_hz: TwoCarriers,
    separation_hz: f64,
    measured: [f64; 2],
    theory: [f64; 2],
}

/// Which of the ascending `carriers_hz` to probe; none if there is only one.
///
/// The lowest n, with every n-th from the top, have every separation of an even grid of n² carriers.
/// The nearest pair, and the distant pair that should be most alike, are always among them.
pub fn choose(across: &Across, carriers_hz: &[f64]) -> Vec<f64> {
    let Some(nearest) = nearest(carriers_hz) else { return Vec::new() };
    let count = carriers_hz.len();
    if count <= 2 * RULER_MARKS {
        return carriers_hz.to_vec();
    }
    let marks = ((count as f64).sqrt().ceil() as usize).min(RULER_MARKS);
    let mut chosen = [&carriers_hz[..marks], &nearest].concat();
    chosen.extend(carriers_hz.iter().rev().step_by(count.div_ceil(marks)));
    chosen.extend(across.most_alike(&across.survey(carriers_hz)).into_iter().flat_map(|found| found.0));
    chosen.sort_by(f64::total_cmp);
    chosen.dedup();
    chosen
}

/// `error` is the standard error of a mean over the sparse probes.
pub fn check(across: &Across, probes: &Probes, error: f64, findings: &mut Findings) {
    let carriers_hz = &probes.own.carriers_hz;
    let pairs = (0..carriers_hz.len()).flat_map(|high| (0..high).map(move |low| [carriers_hz[low], carriers_hz[high]]));
    let place = |hz: f64| carriers_hz.partition_point(|&other| other < hz);
    let found: Vec<(TwoCarriers, Complex64, Complex64)> = by_separation(pairs.collect())
        .into_iter()
        .map(|pair| {
            (pair, probes.own.correlation(place(pair[0]), place(pair[1])), across.between(pair, &probes.times_s))
        })
        .collect();
    let miss = |found: &(TwoCarriers, Complex64, Complex64)| (found.1 - found.2).norm();
    let Some(worst) = found.iter().max_by(|a, b| miss(a).total_cmp(&miss(b))) else { return };

    let separation_hz = |pair: TwoCarriers| pair[1] - pair[0];
    let (lowest_hz, span_hz) = (carriers_hz[0], separation_hz(found[found.len() - 1].0));
    let limit = 0.01 + 4.0 * error + 3.0 * across.chance(span_hz);
    let check = Check::curve("correlation between the carriers", "largest", miss(worst), limit);
    findings.remarks.push(match found.len() {
        1 => format!("The two carriers, {:.4} apart, were compared.", Si(span_hz, "Hz")),
        count => format!("The carriers were compared at {count} of their separations, up to {:.4}.", Si(span_hz, "Hz")),
    });
    if !check.passed {
        findings.remarks.push(format!(
            "Those {:.4} apart miss most. Wide hops need many delays in a tap: see --sinusoids, --delay-slices and --fit-separation.",
            Si(separation_hz(worst.0), "Hz")
        ));
    }
    findings.checks.push(check);

    let (label, unit_hz) = if span_hz < 1e6 { ("Separation (kHz)", 1e3) } else { ("Separation (MHz)", 1e6) };
    let mut curve: Vec<(f64, f64)> =
        found.iter().map(|found| (separation_hz(found.0) / unit_hz, found.2.norm())).collect();
    // Where more than the separation counts, theory has no curve between the pairs.
    let steps = if across.is_per_carrier() { 1 } else { CURVE_POINTS };
    for hz in (0..steps).map(|step| span_hz * f64::from(step) / f64::from(steps)) {
        curve.push((hz / unit_hz, across.likeness([lowest_hz, lowest_hz + hz])));
    }
    curve.sort_by(|a, b| a.0.total_cmp(&b.0));
    let dots = found.iter().map(|found| (separation_hz(found.0) / unit_hz, found.1.norm()));
    let chart = Chart::new("Correlation between the carriers", label, "Size of the correlation");
    findings.charts.push(chart.line("theory", curve).dots("measured", dots));

    findings.carrier_pairs.extend(found.iter().map(|&(pair, measured, theory)| CarrierPair {
        carriers_hz: pair,
        separation_hz: separation_hz(pair),
        measured: [measured.re, measured.im],
        theory: [theory.re, theory.im],
    }));
}
