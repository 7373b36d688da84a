//! Noise, frequency offset and clock offset through the binary.

use hopfade::Complex32;

use crate::support::*;

#[test]
fn noise_is_gaussian_steady_and_leaves_the_fading_alone() {
    let folder = Folder::with(&white(1_000_000, 0.5));
    let clean = folder.faded("in.cf32 --rate 1M --profile flat --gain -6");
    let noise = difference(&folder.faded("in.cf32 --rate 1M --profile flat --gain -6 --snr 10"), &clean);
    let expected = 0.25 * 10_f64.powf(-1.6);
    assert_near(power(&noise) / expected, 1.0, 0.005);
    let in_fades: Vec<Complex32> =
        noise.iter().zip(&clean).filter(|(_, clean)| clean.norm() < 0.08).map(|(noise, _)| *noise).collect();
    assert_near(power(&in_fades) / expected, 1.0, 0.02);
    for level in [0.01, 1.0, 4.0, 9.0] {
        let (count, mean) = (
            noise.iter().filter(|sample| f64::from(sample.norm_sqr()) > level * expected).count(),
            1e6 * f64::exp(-level),
        );
        assert_near(count as f64, mean, 4.0 * mean.sqrt());
    }
    for octant in -4..4 {
        let count =
            noise.iter().filter(|sample| (sample.arg() / std::f32::consts::FRAC_PI_4).floor() == octant as f32).count();
        assert_near(count as f64, 125_000.0, 1400.0);
    }
    assert!(correlation(&noise.iter().map(Complex32::conj).collect::<Vec<_>>(), &noise).norm() < 0.005 * expected);
}

#[test]
fn gaps_between_bursts_do_not_count_as_signal() {
    let floor = white(200_000, 0.02);
    let bursts: Vec<Complex32> = tone(200_000, 0.1)
        .iter()
        .zip(floor)
        .enumerate()
        .map(|(index, (&tone, floor))| if index % 10_007 < 2000 { tone * 0.5 } else { floor })
        .collect();
    let folder = Folder::with(&bursts);
    let noisy = folder
        .run("run in.cf32 - --rate 1M --profile none --snr 20 --noise-bandwidth 100k")
        .ends(0, "measured over the active 20 %");
    assert_near(db(0.25 / (power(&difference(&from_bytes(&noisy.stdout), &bursts)) / 10.0)), 20.0, 0.1);
}

#[test]
fn a_click_is_not_taken_for_the_signal_but_a_lone_burst_is() {
    let measured = |samples: &[Complex32], warning: &str| {
        let folder = Folder::with(samples);
        folder.run("run in.cf32 - --rate 1M --snr 10 --stats s.json").ends(0, warning);
        folder.json("s.json")["signal_power_dbfs"].as_f64().unwrap()
    };
    assert_near(measured(&[ones(1), white(100_000, 0.01)].concat(), "active 100 %"), db(1.1e-4), 0.01);
    assert_near(
        measured(&[white(64, 0.1), vec![Complex32::ZERO; 100_000]].concat(), "refers to the loudest 0.064 %"),
        -20.0,
        0.01,
    );
}

#[test]
fn a_stream_needs_its_power_or_an_absolute_level() {
    let (folder, silence) = (Folder::new(), vec![0; 800_000]);
    let run = |options: &str| folder.pipe(&format!("run - - --in-format cf32 --rate 1M {options}"), &silence, 1 << 16);
    run("--snr 10").ends(2, "--signal-power");
    assert_near(
        db(power(&from_bytes(&run("--snr 10 --signal-power -20 --gain -3").ends(0, "as given").stdout))),
        -33.0,
        0.05,
    );
    assert_near(db(power(&from_bytes(&run("--noise -25 --gain -3").ends(0, "-25.0 dBFS").stdout))), -25.0, 0.05);
}

#[test]
fn snr_refers_to_the_shaped_signal_when_symbols_are_stuffed() {
    for per_symbol in [4, 200] {
        let stuffed = white(200_000, 1.0)
            .into_iter()
            .enumerate()
            .map(|(index, symbol)| symbol * f32::from(index % per_symbol == 0));
        let (folder, options) = (
            Folder::with(&stuffed.collect::<Vec<_>>()),
            format!("in.cf32 --rate {per_symbol}k --symbol-rate 1k --profile none"),
        );
        assert_near(
            db(power(&difference(&folder.faded(&format!("{options} --snr 10")), &folder.faded(&options)))),
            -10.0,
            0.05,
        );
    }
}

#[test]
fn a_frequency_offset_only_turns_the_faded_signal() {
    let folder = Folder::with(&white(50_000, 0.5));
    let turned: Vec<Complex32> =
        folder.faded("in.cf32 --rate 1M").iter().zip(tone(50_000, -0.0125)).map(|(faded, turn)| faded * turn).collect();
    assert!(error_db(&folder.faded("in.cf32 --rate 1M --cfo -12.5k"), &turned) < -120.0);
}

#[test]
fn a_fast_clock_takes_more_samples_of_the_same_signal() {
    for ppm in [1000.0, -20.0] {
        let output =
            Folder::with(&tone(100_000, 0.35)).faded(&format!("in.cf32 --rate 1M --profile none --clock-ppm {ppm}"));
        assert_near(output.len() as f64, 100_000.0 + ppm / 10.0, 1.0);
        assert!(error_db(&output[20..99_900], &tone(100_000, 0.35 / (1.0 + ppm * 1e-6))[20..99_900]) < -65.0);
    }
    // The fading stays where it was in true time.
    let folder = Folder::with(&ones(100_100));
    let sampled: Vec<Complex32> =
        folder.faded("in.cf32 --rate 1M --clock-ppm 1000").into_iter().step_by(1001).skip(1).take(90).collect();
    let expected: Vec<Complex32> =
        folder.faded("in.cf32 --rate 1M").into_iter().step_by(1000).skip(1).take(90).collect();
    assert!(error_db(&sampled, &expected) < -80.0);
}
