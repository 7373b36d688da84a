//! The power that `--snr` refers to: bursts over a floor, steady signals, and the cases between.

use std::f32::consts::TAU;

use hopfade::{Channel, Complex32};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;

const LEN: usize = 96_000;

/// Gaussian noise of power 1, by Box and Muller's method, averaged over `width` samples to colour it.
fn gaussian(seed: u64, width: usize) -> Vec<Complex32> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut draw =
        || Complex32::from_polar((-(1.0 - random.random::<f32>()).ln()).sqrt(), TAU * random.random::<f32>());
    let white: Vec<Complex32> = (1..LEN + width).map(|_| draw()).collect();
    white.windows(width).map(|window| window.iter().sum::<Complex32>() / (width as f32).sqrt()).collect()
}

/// `signal` at −20 dBFS for `on` samples in each `period`, over `floor` at `floor_db` and a DC offset.
fn bursts(
    signal: &[Complex32],
    (on, period): (usize, usize),
    floor: &[Complex32],
    floor_db: f32,
    offset: f32,
) -> Vec<Complex32> {
    let size = |index: usize| if (index + period * 3 / 4) % period < on { 0.1 } else { 0.0 };
    (0..LEN).map(|index| signal[index] * size(index) + floor[index] * 10_f32.powf(floor_db / 20.0) + offset).collect()
}

/// The power in dBFS that `--snr` takes, and the warnings.
fn measured_in(folder: &Folder, input: &str) -> (f64, String) {
    let ran = folder.ok(&format!("run {input} - -q --rate 1M --snr 10 --count 1 --stats s.json --force"));
    (folder.json("s.json")["signal_power_dbfs"].as_f64().unwrap(), ran.stderr)
}

fn measured(samples: &[Complex32]) -> (f64, String) {
    measured_in(&Folder::with(samples), "in.cf32")
}

fn measured_real(samples: &[Complex32]) -> (f64, String) {
    let folder = Folder::new();
    folder.write("in.rf32", samples.iter().flat_map(|sample| sample.re.to_le_bytes()).collect::<Vec<u8>>());
    measured_in(&folder, "in.rf32")
}

/// An edge is placed to within a block of 16, which in a burst of 400 samples is worth up to 0.35 dB.
#[track_caller]
fn assert_found((dbfs, warnings): (f64, String), expected: f64) {
    assert_near(dbfs, expected, 0.5);
    assert_eq!(warnings, "");
}

#[test]
fn rare_bursts_in_a_capture_are_found_over_an_offset_or_noise() {
    for (floor_db, offset) in [(-60.0, 0.025), (-35.0, 0.0)] {
        let folder =
            Folder::with(&bursts(&tone(LEN, 0.0512), (400, 12_000), &gaussian(1, 1), floor_db, offset)[..24_000]);
        for capture in ["in.cs16", "in.cu8"] {
            folder.ok(&format!("run in.cf32 {capture} --rate 1M --profile none"));
            assert_found(measured_in(&folder, capture), -20.0);
        }
        let ran = folder.run("run in.cs16 - --rate 1M --snr 10");
        ran.ends(0, if offset > 0.0 { "above a floor of -32.0" } else { "above a floor of -35.0" });
    }
}

#[test]
fn bursts_of_any_kind_and_duty_are_found() {
    for signal in [tone(LEN, 0.0512), ones(LEN), gaussian(2, 2)] {
        for pattern in [(1500, 90_000), (400, 2003), (8000, 11_000)] {
            let mut alone = bursts(&signal, pattern, &signal, f32::NEG_INFINITY, 0.0);
            alone.retain(|&sample| sample != Complex32::ZERO);
            let own_db = db(power(&alone));
            for (width, floor_db, offset) in [(1, -30.0, 0.0), (1, -33.0, 0.01), (6, -35.0, 0.0)] {
                println!("{pattern:?}, over {floor_db} dB of width {width} and {offset}");
                assert_found(measured(&bursts(&signal, pattern, &gaussian(1, width), floor_db, offset)), own_db);
            }
        }
    }
}

#[test]
fn bursts_are_found_in_audio_and_despite_padding_or_bad_samples() {
    let mut input = bursts(&tone(LEN, 0.03), (5000, 40_000), &gaussian(1, 8), -33.0, 0.02);
    assert_found(measured_real(&input), -23.0);
    input[70] = Complex32::new(f32::NAN, 0.0);
    assert_found(measured(&[&[Complex32::ZERO; 30_000][..], &input].concat()), -20.0);
    assert_found(measured(&bursts(&tone(LEN, 0.03), (5000, 40_000), &ones(LEN), -200.0, 0.05)), -20.0);
}

#[test]
fn steady_signals_keep_their_mean_power() {
    let noisy = |signal: &[Complex32]| bursts(signal, (1, 1), &gaussian(1, 1), -35.0, 0.0);
    let faded = |signal: &[Complex32], doppler_hz: f64| {
        let fading = fading("flat").doppler_hz(doppler_hz).build().unwrap();
        Channel::builder(&fading, LEN as f64).build().unwrap().fade(signal)
    };
    let keyed: Vec<Complex32> = white(480, 1.0).iter().flat_map(|draw| [draw.re.signum().into(); 200]).collect();
    let wideband = gaussian(2, 2);
    for input in [ones(LEN), noisy(&tone(LEN, 0.01)), noisy(&keyed), keyed, gaussian(3, 30), wideband.clone()] {
        let (dbfs, warnings) = measured(&input);
        assert_near(dbfs, db(power(&input)), 0.01);
        assert_eq!(warnings, "");
    }
    for doppler_hz in [1.0, 5.0, 200.0] {
        for input in [faded(&ones(LEN), doppler_hz), noisy(&faded(&wideband, doppler_hz))] {
            // The deepest fades count as gaps.
            assert_found(measured(&input), db(power(&input)));
        }
    }
    for hz in [250.0, 1000.0] {
        assert_found(measured_real(&tone(LEN, hz / 48_000.0)), -3.0);
    }
}

#[test]
fn where_signal_and_floor_cannot_be_told_apart_it_warns_and_gives_the_other_reading() {
    let (signal, noise, pattern) = (tone(LEN, 0.0512), gaussian(1, 1), (4000, 30_000));
    for (input, expected) in [
        // Bursts 3 dB below the noise, over a spur, and a signal that never pauses beside an offset.
        (bursts(&signal, pattern, &noise, -17.0, 0.0), -20.0),
        (bursts(&signal, pattern, &tone(LEN, -0.2), -30.0, 0.0), -20.0),
        (bursts(&signal, (1, 1), &noise, -60.0, 0.3), -20.0),
    ] {
        let warnings = measured(&input).1;
        assert!(warnings.contains("cannot tell the signal from the floor"), "{warnings}");
        assert_near(warnings.split_whitespace().last().unwrap().parse().unwrap(), expected, 1.0);
    }
    // Here the bursts are the likelier reading: they are 6 dB over the noise, or under an offset.
    for (floor_db, offset) in [(-26.0, 0.0), (-50.0, 0.3)] {
        let (dbfs, warnings) = measured(&bursts(&signal, pattern, &noise, floor_db, offset));
        assert_near(dbfs, -20.0, 0.5);
        assert!(warnings.contains("what lies beneath them is signal too"), "{warnings}");
    }
}

#[test]
fn what_lies_beneath_a_large_offset_is_never_misread_in_silence() {
    for signal in [tone(LEN, 0.0512), gaussian(2, 30)] {
        for (pattern, floor_db) in [((100, 30_000), -22.0), ((400, 12_000), -20.0), ((4000, 30_000), -24.0)] {
            let (dbfs, warnings) = measured(&bursts(&signal, pattern, &gaussian(1, 1), floor_db, 0.3));
            assert!((dbfs + 20.0).abs() < 1.0 || warnings.contains("cannot tell"), "{pattern:?}: {dbfs}");
        }
    }
}

#[test]
fn one_signal_at_two_levels_keeps_its_mean_power_with_a_warning() {
    let signal = gaussian(2, 2);
    let hopping = bursts(&signal, (2000, 4000), &signal, -28.0, 0.0);
    let (dbfs, warnings) = measured(&hopping);
    assert_near(dbfs, db(power(&hopping)), 0.1);
    assert!(warnings.contains("if only the louder parts are signal"), "{warnings}");
}

/// The power that `--snr` takes for some antennas' signals, from a file and from memory.
fn measured_sum(signals: &[Vec<Complex32>]) -> f64 {
    let (antennas, folder) =
        (format!("{}x1", signals.len()), Folder::with(&interleaved(signals.iter().map(Vec::as_slice))));
    let mut settings = hopfade::Settings::new();
    settings.set("rate", "1M").unwrap().set("snr", "10").unwrap().set("antennas", &antennas).unwrap();
    let from_file = folder.faded(&format!("in.cf32 --rate 1M --snr 10 --antennas {antennas}"));
    assert!(settings.fade(&signals.concat()).unwrap() == from_file);
    measured_in(&folder, &format!("in.cf32 --antennas {antennas}")).0
}

/// Each antenna sends at −20 dBFS for 1000 samples. Edges are placed to within a block, which is worth 0.07 dB.
#[test]
fn antennas_that_take_turns_have_the_power_of_one_and_those_that_send_at_once_their_sum() {
    let floors = Vec::from_iter((10..14).map(|seed| gaussian(seed, 1)));
    for (floor_db, offset) in [(-200.0, 0.0), (-45.0, 0.0), (-45.0, 0.03)] {
        let signals = |starts: &[usize], period: usize| {
            let signal = |(antenna, &start): (usize, &usize)| {
                let own_offset = offset * (antenna as f32 - 1.5);
                let mut signal =
                    bursts(&gaussian(antenna as u64, 1), (1000, period), &floors[antenna], floor_db, own_offset);
                signal.rotate_right(start);
                signal
            };
            Vec::from_iter(starts.iter().enumerate().map(signal))
        };
        assert_near(measured_sum(&signals(&[0, 1000, 2000, 3000], 4000)), -20.0, 0.15);
        assert_near(measured_sum(&signals(&[0, 1000, 2000], 8000)), -20.0, 0.15);
        assert_near(measured_sum(&signals(&[0, 0, 3000, 3000], 8000)), -20.0 + db(2.0), 0.15);
        assert_near(measured_sum(&signals(&[0, 0, 0, 0], 4000)), -20.0 + db(4.0), 0.15);
    }
}
