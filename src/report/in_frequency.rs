//! The checks across the delay line and across carriers.

use num_complex::Complex64;

use super::probe::{Probes, covariance};
use super::theory::Theory;
use super::{Check, Findings, complex_chart, rms_difference};
use crate::base::units::db_from_power;
use crate::plot::Chart;

/// The strongest taps whose pairs are compared.
const PAIRED_TAPS: usize = 12;
/// Taps this far below the strongest are not drawn.
const SHOWN_DB: f64 = 45.0;

/// `error` is the standard error of a mean over the sparse probes.
pub fn check(theory: &Theory, probes: &Probes, error: f64, findings: &mut Findings) {
    delay_line(theory, probes, error, findings);

    let carriers_hz = probes.hopped.carriers_hz.iter().enumerate();
    let measured: Vec<_> =
        carriers_hz.map(|(index, hz)| (hz - theory.carrier_hz, probes.hopped.correlation(0, index))).collect();
    let expected = |hz: f64| theory.across.between([theory.carrier_hz, theory.carrier_hz + hz], &probes.times_s);
    findings.checks.push(Check::curve(
        "correlation against hop size",
        "rms",
        rms_difference(&measured, expected),
        0.01 + 2.0 * error,
    ));
    findings.charts.push(complex_chart(
        Chart::new("Correlation against hop size", "Hop size (kHz)", "Correlation"),
        1e-3,
        &measured,
        expected,
    ));
}

fn delay_line(theory: &Theory, probes: &Probes, error: f64, findings: &mut Findings) {
    let delays = &probes.delays;
    let measured = |a: usize, b: usize| covariance(&probes.responses, delays.len(), a, b);
    let expected = |a: usize, b: usize| theory.covariance(delays[a], delays[b]);
    let powers: Vec<[f64; 2]> = (0..delays.len()).map(|tap| [measured(tap, tap).re, expected(tap, tap).re]).collect();
    let misplaced = powers.iter().map(|power| (power[0] - power[1]).abs()).sum::<f64>()
        / powers.iter().map(|power| power[1]).sum::<f64>();
    findings.checks.push(Check::curve("delay profile", "total", misplaced, 0.01 + 4.0 * error));

    let floor_db = db_from_power(powers.iter().map(|power| power[1]).fold(0.0, f64::max)) - SHOWN_DB;
    let microseconds = |delay: i64| 1e6 * delay as f64 / theory.rate_hz;
    // Each tap is a spike from the floor.
    let spikes = delays.iter().zip(&powers).flat_map(|(&delay, power)| {
        [floor_db, db_from_power(power[1]).max(floor_db), floor_db].map(|db| (microseconds(delay), db))
    });
    let dots = delays
        .iter()
        .zip(&powers)
        .map(|(&delay, power)| (microseconds(delay), db_from_power(power[0])))
        .filter(|dot| dot.1 >= floor_db);
    findings.charts.push(
        Chart::new("Delay profile on the delay line", "Delay (µs)", "Tap power (dB)")
            .line("theory", spikes)
            .dots("measured", dots),
    );

    let mut strongest: Vec<usize> = (0..delays.len()).collect();
    strongest.sort_by(|&a, &b| powers[b][1].total_cmp(&powers[a][1]));
    strongest.truncate(PAIRED_TAPS);
    let pairs = strongest.iter().enumerate().flat_map(|(rank, &a)| strongest[..rank].iter().map(move |&b| (a, b)));
    let coefficients: Vec<[Complex64; 2]> = pairs
        .map(|(a, b)| {
            [
                measured(a, b) / (powers[a][0] * powers[b][0]).sqrt(),
                expected(a, b) / (powers[a][1] * powers[b][1]).sqrt(),
            ]
        })
        .collect();
    if let Some(worst) = coefficients.iter().map(|pair| (pair[0] - pair[1]).norm()).max_by(f64::total_cmp) {
        findings.checks.push(Check::curve("tap-to-tap correlation", "largest", worst, 0.02 + 4.0 * error));
        let chart = Chart::new("Correlation between delay-line taps", "Theory, from A·Ω·Aᵀ", "Measured")
            .line("equality", [(-1.0, -1.0), (1.0, 1.0)]);
        findings
            .charts
            .push(chart.dots("pairs of the strongest taps", coefficients.iter().map(|pair| (pair[1].re, pair[0].re))));
    }
}
