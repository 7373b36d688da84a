//! What theory expects of a profile: the reference that simulators are held to.
//!
//! Correlations are R(τ, χ) = E[g\*(t, f) · g(t + τ, f + χ)] for a lag τ and a carrier separation χ.
//! In the terms of Wang, Pätzold and Yao (2007), the real part of R is twice their in-phase
//! correlation (eq. 9d, 14c) and the imaginary part twice their cross-correlation (eq. 9e, 14d).
//!
//! ```
//! use hopfade::{Profile, reference};
//! // On the rural profile, the correlation of two carriers has halved at 1.466 MHz.
//! let correlation = reference::correlation(&Profile::named("fh-ra")?, 91.0, 0.0, 1.466e6);
//! assert!((correlation.re - 0.5).abs() < 1e-3);
//! # Ok::<(), hopfade::Error>(())
//! ```

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::propagation::profile::{Profile, Tap};

/// The correlation of one tap's gain, scaled to 1 at the origin (2007, eq. 9 and 14).
pub fn tap_correlation(tap: &Tap, doppler_hz: f64, lag_s: f64, separation_hz: f64) -> Complex64 {
    let cycles = doppler_hz * lag_s;
    let at_tap_delay = Complex64::cis(-TAU * separation_hz * tap.delay_s);
    let scattered = tap.spectrum.autocorrelation(cycles)
        * tap.spread.map_or(at_tap_delay, |spread| spread.correlation(separation_hz));
    let direct = tap
        .line_of_sight
        .map_or(Complex64::ZERO, |direct| Complex64::cis(TAU * cycles * direct.doppler_ratio) * at_tap_delay);
    scattered * (1.0 - tap.direct_share()) + direct * tap.direct_share()
}

/// The correlation of the whole channel's gain at its carrier, 1 at the origin.
/// At lag 0 this is the frequency correlation function (2007, eq. 3, 10 and 13).
pub fn correlation(profile: &Profile, doppler_hz: f64, lag_s: f64, separation_hz: f64) -> Complex64 {
    let taps = profile.taps().iter().zip(profile.powers());
    taps.map(|(tap, power)| tap_correlation(tap, doppler_hz, lag_s, separation_hz) * power).sum()
}
