//! The pulse p and the matrix A, which put taps at any delay onto a delay line of whole samples:
//! g_T = A·g with A\[k\]\[ℓ\] = p(t₀ + k·T_s − τ_ℓ).

use std::f64::consts::{FRAC_PI_4, PI};

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::base::units::{Si, check_rate};

/// Kaiser's β for the least error over the central 80 % of the band with 20 taps, found by search.
const KAISER_BETA: f64 = 6.4;
/// Times closer than this to a whole number of samples or periods are taken as whole.
const WHOLE: f64 = 1e-9;

/// The pulse that spreads a tap over the delay line.
///
/// By default its period is one sample, so it only interpolates a waveform that is already shaped:
/// whole-sample delays are exact, and the band's edges droop. With [`Pulse::with_symbol_rate_hz`]
/// it is the transmit and matched filters together, and the channel takes and gives symbols.
///
/// ```
/// // Two taps a quarter of a symbol apart, sampled midway.
/// let pulse = hopfade::Pulse::raised_cosine(0.35).with_symbol_rate_hz(1.0).with_first_tap_s(-0.375).with_taps(2);
/// let matrix = pulse.matrix(&[0.0, 0.25], 1.0)?;
/// assert!((matrix[0][0] - 0.7717).abs() < 1e-4 && (matrix[0][1] - 0.4498).abs() < 1e-4);
/// # Ok::<(), hopfade::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pulse {
    shape: Shape,
    span: usize,
    symbol_rate_hz: Option<f64>,
    timing: Timing,
    taps: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    RaisedCosine { rolloff: f64 },
    KaiserSinc,
}

/// Where the delay line's taps sit, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Timing {
    /// One of them is here, and the line starts wherever the pulses do.
    Phase(f64),
    /// The first is here.
    FirstTap(f64),
}

/// The stretch of one column of A that carries power.
#[derive(Clone, Debug, Default)]
pub(crate) struct MatrixColumn {
    /// The delay of the first weight, in samples. It is negative where the pulse leads in.
    pub first: i64,
    pub weights: Vec<f64>,
}

impl MatrixColumn {
    pub fn delays(&self) -> std::ops::Range<i64> {
        self.first..self.first + self.weights.len() as i64
    }

    pub fn weight(&self, delay: i64) -> f64 {
        if self.delays().contains(&delay) { self.weights[(delay - self.first) as usize] } else { 0.0 }
    }

    /// Its weights at some delays, without the others.
    pub fn within(&self, delays: &std::ops::Range<i64>) -> Self {
        let kept = self.first.max(delays.start)..self.delays().end.min(delays.end);
        Self { first: kept.start, weights: kept.map(|delay| self.weight(delay)).collect() }
    }
}

impl Default for Pulse {
    /// A raised cosine of roll-off 0.2: its error is −59 dB over the central 80 % of the band.
    fn default() -> Self {
        Self::raised_cosine(0.2)
    }
}

impl Pulse {
    /// A raised cosine, 24 periods long, of roll-off 0 to 1.
    pub fn raised_cosine(rolloff: f64) -> Self {
        Self {
            shape: Shape::RaisedCosine { rolloff },
            span: 24,
            symbol_rate_hz: None,
            timing: Timing::Phase(0.0),
            taps: None,
        }
    }

    /// A Kaiser-windowed sinc, 20 periods long: its error is under −69 dB over the central 80 % of the band.
    pub fn sinc() -> Self {
        Self { shape: Shape::KaiserSinc, span: 20, ..Self::default() }
    }

    /// The pulse's length in periods, 2 to 256.
    pub fn with_span(self, span: usize) -> Self {
        Self { span, ..self }
    }

    /// Baud-spaced mode: the period is one symbol. The sample rate must be a whole multiple of
    /// the symbol rate, and the input has zeros between its symbols.
    pub fn with_symbol_rate_hz(self, symbol_rate_hz: f64) -> Self {
        Self { symbol_rate_hz: Some(symbol_rate_hz), ..self }
    }

    /// The receiver samples this many seconds late. Replaces [`Pulse::with_first_tap_s`].
    pub fn with_timing_phase_s(self, timing_phase_s: f64) -> Self {
        Self { timing: Timing::Phase(timing_phase_s), ..self }
    }

    /// t₀, the time of the delay line's first tap. That tap delays the signal by the nearest whole
    /// number of samples, and the rest is the timing phase. Replaces [`Pulse::with_timing_phase_s`].
    pub fn with_first_tap_s(self, first_tap_s: f64) -> Self {
        Self { timing: Timing::FirstTap(first_tap_s), ..self }
    }

    /// Cuts the delay line to this many taps: from the first tap if that is given, or else the
    /// stretch that holds most of A's energy.
    pub fn with_taps(self, taps: usize) -> Self {
        Self { taps: Some(taps), ..self }
    }

    /// A, with a row for each delay-line tap and a column for each of `delays_s`.
    pub fn matrix(&self, delays_s: &[f64], rate_hz: f64) -> Result<Vec<Vec<f64>>> {
        let (columns, rows) = self.columns(delays_s, rate_hz)?;
        let entries = (rows.end - rows.start) as usize * columns.len();
        require!(
            entries <= limits::MATRIX_ENTRIES,
            "the matrix would have {entries} entries, and the limit is {}",
            limits::MATRIX_ENTRIES
        );
        Ok(rows.map(|row| columns.iter().map(|column| column.weight(row)).collect()).collect())
    }

    /// Its period in samples, which is 1 unless it has a symbol rate.
    pub(crate) fn period(&self, rate_hz: f64) -> f64 {
        (rate_hz / self.symbol_rate_hz.unwrap_or(rate_hz)).round()
    }

    /// The timing phase in samples.
    pub(crate) fn phase(&self, rate_hz: f64) -> f64 {
        match self.timing {
            Timing::Phase(phase_s) => phase_s * rate_hz,
            Timing::FirstTap(first_s) => first_s * rate_hz - (first_s * rate_hz).round(),
        }
    }

    /// The columns of A, and the delays in samples of all its rows.
    pub(crate) fn columns(&self, delays_s: &[f64], rate_hz: f64) -> Result<(Vec<MatrixColumn>, std::ops::Range<i64>)> {
        let period = self.check(delays_s, rate_hz)?;
        let mut columns: Vec<MatrixColumn> =
            delays_s.iter().map(|delay_s| self.column(delay_s * rate_hz - self.phase(rate_hz), period)).collect();
        let start = columns.iter().map(|column| column.first).min().unwrap_or(0);
        let end = columns.iter().map(|column| column.delays().end).max().unwrap_or(0);
        let first = match (self.timing, self.taps) {
            (Timing::FirstTap(first_s), _) => (first_s * rate_hz).round() as i64,
            (Timing::Phase(_), Some(taps)) => strongest_stretch(&columns, start..end, taps),
            (Timing::Phase(_), None) => start,
        };
        let rows = first..self.taps.map_or(end, |taps| first + taps as i64);
        for column in &mut columns {
            *column = column.within(&rows);
        }
        require!(
            columns.iter().any(|column| !column.weights.is_empty()),
            "no pulse reaches the delay line's taps; move the first tap or add taps"
        );
        Ok((columns, rows))
    }

    /// The column of a tap with no delay, however the delay line is cut.
    pub(crate) fn undelayed(&self, rate_hz: f64) -> MatrixColumn {
        self.column(-self.phase(rate_hz), self.period(rate_hz))
    }

    /// Checks the settings and returns the period in samples.
    fn check(&self, delays_s: &[f64], rate_hz: f64) -> Result<f64> {
        check_rate(rate_hz)?;
        if let Shape::RaisedCosine { rolloff } = self.shape {
            require!((0.0..=1.0).contains(&rolloff), "roll-off {rolloff} is not between 0 and 1");
        }
        require!((2..=limits::SPAN).contains(&self.span), "span {} is not between 2 and {}", self.span, limits::SPAN);
        if let Some(taps) = self.taps {
            require!(
                (1..=limits::LINE_TAPS).contains(&taps),
                "{taps} delay-line taps is not between 1 and {}",
                limits::LINE_TAPS
            );
        }
        let symbol_rate_hz = self.symbol_rate_hz.unwrap_or(rate_hz);
        let period = self.period(rate_hz);
        require!(
            (1.0..=limits::SAMPLES_PER_SYMBOL as f64).contains(&period)
                && (period * symbol_rate_hz / rate_hz - 1.0).abs() < 1e-6,
            "the sample rate {} is not a whole multiple (1 to {}) of the symbol rate {}",
            Si(rate_hz, "S/s"),
            limits::SAMPLES_PER_SYMBOL,
            Si(symbol_rate_hz, "Bd")
        );
        let (Timing::Phase(timing_s) | Timing::FirstTap(timing_s)) = self.timing;
        for &time_s in delays_s.iter().chain([&timing_s]) {
            require!(
                (time_s * rate_hz).abs() <= limits::DELAY_SAMPLES as f64,
                "a delay of {} is {:.0} samples at {}, and the limit is {}; bare numbers are seconds, so write a unit as in 0.5us",
                Si(time_s, "s"),
                time_s * rate_hz,
                Si(rate_hz, "S/s"),
                limits::DELAY_SAMPLES
            );
        }
        let entries = delays_s.len() * self.span * period as usize;
        require!(
            entries <= limits::MATRIX_ENTRIES,
            "{} delays need {entries} pulse samples, and the limit is {}; shorten the span",
            delays_s.len(),
            limits::MATRIX_ENTRIES
        );
        Ok(period)
    }

    /// The pulse centred on `centre`, without the zeros at its ends. Both arguments are in samples.
    fn column(&self, centre: f64, period: f64) -> MatrixColumn {
        let half = self.span as f64 * period / 2.0;
        let value = |delay: &i64| self.value((*delay as f64 - centre) / period);
        let reach = (centre - half).floor() as i64..=(centre + half).ceil() as i64;
        let first = reach.clone().find(|delay| value(delay) != 0.0).unwrap_or(0);
        let last = reach.rev().find(|delay| value(delay) != 0.0).unwrap_or(-1);
        MatrixColumn { first, weights: (first..=last).map(|delay| value(&delay)).collect() }
    }

    /// p(t), with `t` in periods.
    pub(crate) fn value(&self, t: f64) -> f64 {
        let half = self.span as f64 / 2.0;
        if (t - t.round()).abs() < WHOLE {
            return f64::from(t.round() == 0.0);
        }
        if t.abs() >= half {
            return 0.0;
        }
        let taper = match self.shape {
            Shape::RaisedCosine { rolloff } => {
                let x = 2.0 * rolloff * t.abs();
                // The singularity at x = 1 is removable.
                if (x - 1.0).abs() < 1e-7 { FRAC_PI_4 } else { libm::cos(PI * x / 2.0) / (1.0 - x * x) }
            }
            Shape::KaiserSinc => bessel_i0(KAISER_BETA * (1.0 - (t / half).powi(2)).sqrt()) / bessel_i0(KAISER_BETA),
        };
        libm::sin(PI * t) / (PI * t) * taper
    }
}

/// The first of the `taps` consecutive rows that hold the most energy.
fn strongest_stretch(columns: &[MatrixColumn], rows: std::ops::Range<i64>, taps: usize) -> i64 {
    let mut energy_before = vec![0.0; (rows.end - rows.start) as usize + 1];
    for column in columns {
        for (delay, weight) in column.delays().zip(&column.weights) {
            energy_before[(delay - rows.start) as usize + 1] += weight * weight;
        }
    }
    for row in 1..energy_before.len() {
        energy_before[row] += energy_before[row - 1];
    }
    let energy = |first: &usize| energy_before[first + taps] - energy_before[*first];
    let best = (0..energy_before.len().saturating_sub(taps)).rev().max_by(|a, b| energy(a).total_cmp(&energy(b)));
    rows.start + best.unwrap_or(0) as i64
}

/// The modified Bessel function I₀ by its series, which has converged by the 30th term for x ≤ 12.
pub(crate) fn bessel_i0(x: f64) -> f64 {
    let terms = (1..30).scan(1.0, |term, k| {
        *term *= (x / f64::from(2 * k)).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}
