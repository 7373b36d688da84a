//! The check that the fading does not repeat: long after the autocorrelation has died away, it must not come back.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use super::probe::LongRun;
use super::theory::Theory;
use super::{Check, Findings};
use crate::plot::Chart;

/// Echoes are looked for from this lag on, in Doppler periods. By then the slowest spectrum to forget,
/// COST 207's lobe of σ = 0.05, is down to 0.04.
const FIRST_LAG_PERIODS: f64 = 8.0;
/// Fading that repeats has an echo of 1. Any finite sum of sinusoids has lesser ones by chance:
/// about 0.25 for `lattice`, and 0.75 for `stochastic`, whose few shifts have random weights.
const HIGHEST_ECHO: f64 = 0.9;
/// The chart shows the highest echo in each of this many stretches of lag.
const CHART_POINTS: usize = 200;

pub fn check(theory: &Theory, run: &LongRun, findings: &mut Findings) {
    let periods_per_lag = theory.doppler_hz * run.step_s;
    let correlations = autocorrelation(&scattered(theory, run));
    let echoes: Vec<(f64, f64)> = correlations
        .into_iter()
        .enumerate()
        .map(|(lag, size)| (lag as f64 * periods_per_lag, size))
        .filter(|&(periods, _)| periods >= FIRST_LAG_PERIODS)
        .collect();
    let highest = |echoes: &[(f64, f64)]| echoes.iter().copied().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();

    findings.checks.push(Check::curve("repetition", "largest", highest(&echoes).1, HIGHEST_ECHO));
    if let Some((periods, _)) = echoes.iter().find(|echo| echo.1 > HIGHEST_ECHO) {
        findings.remarks.push(format!("The fading comes round again after {periods:.0} Doppler periods."));
    }
    let peaks: Vec<_> = echoes.chunks(echoes.len().div_ceil(CHART_POINTS)).map(highest).collect();
    findings.charts.push(
        Chart::new("Repetition", "Lag (Doppler periods)", "Highest correlation")
            .line("limit", peaks.iter().map(|peak| (peak.0, HIGHEST_ECHO)))
            .dots("measured", peaks),
    );
}

/// The gains without the direct ray, which rightly stays correlated for ever.
fn scattered(theory: &Theory, run: &LongRun) -> Vec<Complex64> {
    let Some(doppler_hz) = theory.direct_doppler_hz() else { return run.gains.clone() };
    let turned = || {
        let turn = |index: usize| Complex64::cis(-TAU * doppler_hz * run.step_s * index as f64);
        run.gains.iter().enumerate().map(move |(index, gain)| gain * turn(index))
    };
    let direct = turned().sum::<Complex64>() / run.gains.len() as f64;
    turned().map(|gain| gain - direct).collect()
}

/// The size of the correlation between the first half of `gains` and the stretch as long at each lag.
fn autocorrelation(gains: &[Complex64]) -> Vec<f64> {
    let (half, len) = (gains.len() / 2, gains.len().next_power_of_two());
    let [first, whole] = [&gains[..half], gains].map(|part| {
        let mut bins = part.to_vec();
        bins.resize(len, Complex64::ZERO);
        Radix4::new(len, FftDirection::Forward).process(&mut bins);
        bins
    });
    let mut sums: Vec<Complex64> = first.iter().zip(whole).map(|(a, b)| a.conj() * b / len as f64).collect();
    Radix4::new(len, FftDirection::Inverse).process(&mut sums);
    sums[..half].iter().map(|sum| sum.norm() / sums[0].re).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::propagation::random::Draws;
    use crate::{Channel, Fading, Profile, Spectrum, Tap};

    /// Checks 100 equal rays of a flat spectrum, each at `place()` within its slice, beside a direct ray of twice their power.
    fn checked(mut place: impl FnMut() -> f64) -> Findings {
        let tap = Tap::new(0.0, 0.0).with_spectrum(Spectrum::Flat).with_line_of_sight(3.0, 0.3);
        let fading = Fading::builder(Profile::new([tap]).unwrap()).doppler_hz(1.0).build().unwrap();
        let mut phases = Draws::new(1, 0);
        let rays: Vec<_> = (0..100).map(|slice| ((f64::from(slice) + place()) / 50.0 - 1.0, phases.phase())).collect();
        let gain = |time_s: f64| {
            let scattered: Complex64 = rays.iter().map(|(hz, phase)| Complex64::cis(TAU * hz * time_s + phase)).sum();
            scattered / 10.0 + Complex64::from_polar(2_f64.sqrt(), TAU * 0.3 * time_s)
        };
        let run = LongRun { step_s: 0.125, gains: (0..8000).map(|step| gain(f64::from(step) / 8.0)).collect() };
        let mut findings = Findings::default();
        check(&Theory::new(&Channel::builder(&fading, 8.0), 0.0).unwrap(), &run, &mut findings);
        findings
    }

    #[test]
    fn evenly_spaced_shifts_are_caught_and_scattered_ones_pass() {
        let even = checked(|| 0.6);
        assert!(!even.checks[0].passed && even.remarks[0].contains("after 50 Doppler periods"), "{:?}", even.remarks);
        let mut places = Draws::new(2, 0);
        let scattered = checked(|| places.uniform());
        assert!(scattered.checks[0].error < 0.4, "{:?}", scattered.checks);
    }
}
