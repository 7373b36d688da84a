//! Baud-spaced channels.

use std::f64::consts::TAU;

use hopfade::{Channel, Complex32, Fading, Profile, Pulse, Tap};

use crate::engine::raised_cosine;
use crate::support::*;

/// Two taps a quarter of a symbol apart, at one symbol a second.
fn two_taps(second_db: f64, doppler_hz: f64) -> Fading {
    Fading::builder(Profile::new([Tap::new(0.0, 0.0), Tap::new(0.25, second_db)]).unwrap())
        .doppler_hz(doppler_hz)
        .build()
        .unwrap()
}

fn pulse() -> Pulse {
    Pulse::raised_cosine(0.35).with_symbol_rate_hz(1.0)
}

#[test]
fn the_matrix_command_gives_the_textbook_example() {
    let printed = Folder::new()
        .ok("matrix --json --symbol-rate 1M --rolloff 0.35 --delays 0,250ns --first-tap -375ns --taps 2")
        .json();
    let matrix: [[f64; 2]; 2] = serde_json::from_value(printed["matrix"].clone()).unwrap();
    matrix
        .as_flattened()
        .iter()
        .zip([0.7717, 0.4498, 0.4498, 0.7717])
        .for_each(|(&entry, printed)| assert_near(entry, printed, 5e-5));
}

#[test]
fn the_pulse_is_finite_at_its_removable_singularity() {
    let matrix = pulse().with_first_tap_s(1.0 / 0.7).with_taps(1).matrix(&[0.0], 1.0).unwrap();
    assert_near(matrix[0][0], raised_cosine(1.0 / 0.7, 0.35), 1e-7);
}

#[test]
fn a_tap_count_keeps_the_strongest_stretch() {
    let matrix = pulse().with_timing_phase_s(-0.375).with_taps(2).matrix(&[0.0, 0.25], 1.0).unwrap();
    assert_eq!(matrix, pulse().with_first_tap_s(-0.375).with_taps(2).matrix(&[0.0, 0.25], 1.0).unwrap());
}

#[test]
fn measured_taps_have_the_covariance_a_omega_a_transposed_times_j0() {
    let (a, omega) = ([[0.7717, 0.4498], [0.4498, 0.7717]], [0.8, 0.2]);
    let builder = Channel::builder(&two_taps(db(0.25), 0.02), 1.0).pulse(pulse().with_first_tap_s(-0.375).with_taps(2));
    // An impulse every four symbols gives both taps, one symbol apart.
    let impulses: Vec<Complex32> = (0..2_000_000).map(|index| f32::from(index % 4 == 0).into()).collect();
    let output = builder.build().unwrap().fade(&impulses);
    let taps: [Vec<Complex32>; 2] = [0, 1].map(|tap| output[tap..].iter().copied().step_by(4).collect());
    for (row, column, lag) in
        (0..2).flat_map(|row| (0..2).flat_map(move |column| (0..20).map(move |lag| (row, column, lag))))
    {
        let covariance: f64 = (0..2).map(|path| a[row][path] * omega[path] * a[column][path]).sum();
        let expected = covariance * libm::j0(TAU * 0.02 * ((4 * lag + column) as f64 - row as f64));
        assert!((correlation(&taps[row], &taps[column][lag..]) - expected).norm() < 0.01, "{row} {column} {lag}");
    }
}

#[test]
fn it_equals_shaping_then_fading_at_a_high_rate_then_sampling() {
    let (fading, symbols) = (two_taps(-3.0, 0.002), white(2000, 1.0));
    let shaped = (0..8 * symbols.len()).map(|index| {
        let near = (index / 8).saturating_sub(40)..(index / 8 + 40).min(symbols.len());
        narrow(near.map(|symbol| wide(symbols[symbol]) * raised_cosine(index as f64 / 8.0 - symbol as f64, 0.35)).sum())
    });
    let waveform = Channel::builder(&fading, 8.0).build().unwrap().fade(&shaped.collect::<Vec<_>>());
    for per_symbol in [1, 4] {
        let stuffed: Vec<Complex32> = symbols
            .iter()
            .flat_map(|&symbol| (0..per_symbol).map(move |index| symbol * f32::from(index == 0)))
            .collect();
        let direct = Channel::builder(&fading, per_symbol as f64).pulse(pulse()).build().unwrap().fade(&stuffed);
        let sampled: Vec<Complex32> = waveform.iter().copied().step_by(8 / per_symbol).collect();
        assert!(
            error_db(&direct[10..], &sampled[10..]) < -60.0,
            "{per_symbol}: {}",
            error_db(&direct[10..], &sampled[10..])
        );
    }
}
