//! The checks on the gain at one carrier.

use std::f64::consts::PI;

use num_complex::Complex64;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use super::probe::{BURST, PER_PERIOD, Probes, standard_error, step};
use super::theory::Theory;
use super::{Check, Findings, complex_chart, rms_difference};
use crate::base::units::{Si, db_from_power};
use crate::plot::Chart;

/// The autocorrelation is checked over this many Doppler periods.
const LAG_PERIODS: f64 = 4.0;
/// The levels checked are those that the envelope is below for these shares of the time.
const SHARES: [f64; 13] = [0.002, 0.005, 0.01, 0.03, 0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9, 0.97, 0.99];
/// Crossings are judged between these shares. Deeper fades are too short for the probes, and higher peaks too rare.
const CROSSING_SHARES: std::ops::RangeInclusive<f64> = 0.1..=0.9;

/// `error` is the standard error of a mean over all the probes.
pub fn check(theory: &Theory, probes: &Probes, error: f64, findings: &mut Findings) {
    let count = probes.gains.len() as f64;
    let power = probes.gains.iter().map(Complex64::norm_sqr).sum::<f64>() / count;
    let [measured_db, theory_db] = [power, theory.power].map(db_from_power);
    findings.checks.push(Check::value("power", "dB", measured_db, theory_db, db_from_power(1.005 + 4.0 * error)));

    envelope(theory, probes, error, findings);
    autocorrelation(theory, &probes.gains, "autocorrelation", findings);
    let imbalance = probes.gains.iter().map(|gain| gain * gain).sum::<Complex64>().norm() / count / power;
    findings.checks.push(Check::value(
        "I/Q correlation",
        "",
        imbalance,
        theory.envelope().imbalance(),
        0.02 + 3.0 * error,
    ));
    spectrum(theory, probes, power, error, findings);
}

fn envelope(theory: &Theory, probes: &Probes, error: f64, findings: &mut Findings) {
    let envelope: Vec<f64> = probes.gains.iter().map(|gain| gain.norm() / theory.power.sqrt()).collect();
    let mut sorted = envelope.clone();
    sorted.sort_by(f64::total_cmp);
    let (rice, duration_s) = (theory.envelope(), (envelope.len() - envelope.len() / BURST) as f64 * probes.step_s);
    // For each level: its dB, then measured and expected share below, and measured and expected crossing rate.
    let rows = SHARES.map(|share| {
        let level = sorted[(share * sorted.len() as f64) as usize];
        let crossings = envelope
            .chunks(BURST)
            .flat_map(|burst| burst.windows(2))
            .filter(|pair| pair[0] < level && pair[1] >= level);
        (
            2.0 * db_from_power(level),
            [share, rice.share_below(level)],
            [crossings.count() as f64 / duration_s, rice.crossing_rate_hz(level)],
        )
    });
    let worst_share = rows.iter().map(|row| (row.1[0] - row.1[1]).abs()).fold(0.0, f64::max);
    findings.checks.push(Check::curve("envelope distribution", "largest", worst_share, 0.01 + 2.0 * error));
    let chart = |title: &str, y_label: &str, values: &[(f64, [f64; 2])]| {
        let series = |which: usize| values.iter().map(move |value| (value.0, value.1[which]));
        Chart::new(title, "Level against rms (dB)", y_label).line("theory", series(1)).dots("measured", series(0))
    };
    findings
        .charts
        .push(chart("Envelope distribution", "Share of time below", &rows.map(|row| (row.0, row.1))).log_y());

    if theory.doppler_hz * probes.step_s > 1.5 / PER_PERIOD {
        findings.remarks.push("The Doppler shift is too high against the rate to count level crossings.".into());
        return;
    }
    let judged = || rows.iter().filter(|row| CROSSING_SHARES.contains(&row.1[0]));
    let rates: Vec<_> = judged().map(|row| (row.0, row.2)).collect();
    let durations: Vec<_> =
        judged().map(|row| (row.0, [0, 1].map(|which| 1e3 * row.1[which] / row.2[which]))).collect();
    for (name, unit, values) in [("level-crossing rate", "/s", &rates), ("fade duration", "ms", &durations)] {
        let miss = |value: &&(f64, [f64; 2])| (value.1[0] / value.1[1] - 1.0).abs();
        let (level_db, [measured, expected]) =
            values.iter().max_by(|a, b| miss(a).total_cmp(&miss(b))).copied().unwrap_or_default();
        let check = Check::value(name, unit, measured, expected, expected * (0.06 + 5.0 * error));
        findings.checks.push(Check { level_db: Some(level_db), ..check });
    }
    findings.charts.push(chart("Level-crossing rate", "Upward crossings a second", &rates));
    findings.charts.push(chart("Mean fade duration", "Duration (ms)", &durations).log_y());
}

/// `gains` are those on the theory's carrier, burst after burst.
pub fn autocorrelation(theory: &Theory, gains: &[Complex64], name: &'static str, findings: &mut Findings) {
    let step_s = step(theory) as f64 / theory.rate_hz;
    let power = gains.iter().map(Complex64::norm_sqr).sum::<f64>() / gains.len() as f64;
    let lags = (LAG_PERIODS / (theory.doppler_hz * step_s)).round() as usize;
    let measured: Vec<(f64, Complex64)> = (0..=lags)
        .map(|lag| {
            let products =
                gains.chunks(BURST).flat_map(|burst| burst.iter().zip(&burst[lag..]).map(|(a, b)| a.conj() * b));
            (lag as f64 * step_s, products.sum::<Complex64>() / (power * (gains.len() / BURST * (BURST - lag)) as f64))
        })
        .collect();
    let expected = |lag_s: f64| theory.autocorrelation(lag_s);
    findings.checks.push(Check::curve(
        name,
        "rms",
        rms_difference(&measured, expected),
        0.01 + 2.0 * standard_error(theory, 1),
    ));
    let title = name[..1].to_uppercase() + &name[1..];
    let shown: Vec<_> = measured.iter().copied().step_by(lags.div_ceil(48)).collect();
    findings.charts.push(complex_chart(Chart::new(&title, "Lag (ms)", "Correlation"), 1e3, &shown, expected));
}

/// Averages Hann-windowed periodograms, and sets them beside theory seen through the same window.
fn spectrum(theory: &Theory, probes: &Probes, power: f64, error: f64, findings: &mut Findings) {
    let window: Vec<f64> = (0..BURST).map(|index| (PI * (index as f64 + 0.5) / BURST as f64).sin().powi(2)).collect();
    let overlap = |lag: usize| window.iter().zip(&window[lag..]).map(|(a, b)| a * b).sum::<f64>();
    let (transform, scale) = (Radix4::new(BURST, FftDirection::Forward), 1.0 / (overlap(0) * BURST as f64));

    let mut measured = vec![0.0; BURST];
    for burst in probes.gains.chunks(BURST) {
        let mut bins: Vec<Complex64> = burst.iter().zip(&window).map(|(gain, weight)| gain * weight).collect();
        transform.process(&mut bins);
        let share = scale * BURST as f64 / (power * probes.gains.len() as f64);
        measured.iter_mut().zip(bins).for_each(|(sum, bin)| *sum += bin.norm_sqr() * share);
    }
    let mut bins: Vec<Complex64> =
        (0..BURST).map(|lag| theory.autocorrelation(lag as f64 * probes.step_s) * overlap(lag) * scale).collect();
    bins[0] /= 2.0;
    transform.process(&mut bins);
    let mut expected: Vec<f64> = bins.iter().map(|bin| 2.0 * bin.re).collect();
    [&mut measured, &mut expected].into_iter().for_each(|shares| shares.rotate_left(BURST / 2));

    let differences = measured.iter().zip(&expected).scan(0.0, |sum, (measured, expected)| {
        *sum += measured - expected;
        Some(f64::abs(*sum))
    });
    findings.checks.push(Check::curve(
        "Doppler spectrum",
        "largest",
        differences.fold(0.0, f64::max),
        0.015 + 2.0 * error,
    ));
    let bin_hz = 1.0 / (probes.step_s * BURST as f64);
    let density = |shares: Vec<f64>| {
        let points = shares
            .into_iter()
            .enumerate()
            .map(move |(bin, share)| ((bin as f64 - (BURST / 2) as f64) * bin_hz, share / bin_hz));
        points.filter(|point| point.0.abs() <= 1.6 * theory.doppler_hz)
    };
    let title = format!("Doppler spectrum, in bins of {:.3}", Si(bin_hz, "Hz"));
    findings.charts.push(
        Chart::new(&title, "Doppler shift (Hz)", "Share of power (1/Hz)")
            .line("theory", density(expected))
            .dots("measured", density(measured)),
    );
}
