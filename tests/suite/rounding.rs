//! The warning that rounding to the output's type swamps the signal or the noise.

use hopfade::Complex32;

use crate::support::*;

fn scaled(samples: Vec<Complex32>, size: f32) -> Vec<Complex32> {
    samples.into_iter().map(|sample| sample * size).collect()
}

/// A tone of four steps in `weak.cs8`, and one at −12 dBFS in `in.cf32`.
fn folder() -> Folder {
    let folder = Folder::with(&scaled(tone(20_000, 0.0512), 0.25));
    let parts = tone(20_000, 0.0512).into_iter().flat_map(|sample| [sample.re, sample.im]);
    folder.write("weak.cs8", parts.map(|part| (4.0 * part).round() as i8 as u8).collect::<Vec<u8>>());
    folder
}

#[test]
fn a_swamped_signal_gets_the_true_figure_and_a_gain_that_cures_it() {
    let (folder, options) = (folder(), "--rate 1M --profile none --snr 40");
    let ran = folder.ok(&format!("run weak.cs8 out.cs8 -q {options} --gain -12"));
    let exact = folder.faded(&format!("weak.cs8 {options} --gain -12"));
    let above_db = -error_db(&folder.decoded("out.cs8 --rate 1M"), &exact);
    let words = format!("swamps the signal and the noise: the output is only {above_db:.1} dB above its error");
    ran.ends(0, &words).ends(0, "raise --gain by up to 41 dB");
    assert_eq!(folder.ok(&format!("run weak.cs8 - -q {options} --gain 29")).stderr, "");
}

#[test]
fn each_type_warns_at_its_own_level() {
    let folder = folder();
    folder.write("in.rf32", folder.read("in.cf32"));
    for (options, words) in [
        ("in.cf32 - --out-format cs8 --gain -48", "every sample is written as 0"),
        ("in.cf32 - --out-format cu8 --gain -25", "rounding to cu8 swamps the signal"),
        ("in.cf32 - --out-format cs16q11 --gain -50", "swamps the signal"),
        ("in.cf32 - --out-format cs16 --gain -75 --threads 2", "swamps the signal"),
        ("in.rf32 - --out-format rs16 --gain -75", "such as rf32"),
        // A step of 1/128 in I and in Q adds 2/(12·128²).
        ("in.cf32 - --out-format cs8 --snr 40", "swamps the noise: it adds -49.9 dBFS to the -52.0 dBFS"),
        ("in.cf32 - --out-format cs16 --noise -100", "asked for; write a wider type"),
    ] {
        folder.run(&format!("run {options} -q --rate 1M --profile none")).ends(0, words);
    }
}

#[test]
fn rounding_that_does_no_harm_gets_no_warning() {
    let folder = folder();
    folder.write("rare.cf32", to_bytes(&[scaled(tone(300, 0.0512), 0.25), vec![Complex32::ZERO; 500_000]].concat()));
    folder.write("silent.cf32", [0; 800]);
    for options in [
        "weak.cs8 -",
        "weak.cs8 - --out-format cs16 --gain -12 --snr 30",
        "in.cf32 - --out-format cs8 --snr 25",
        "in.cf32 - --out-format cs8 --gain -48 --noise -25",
        "in.cf32 - --gain -150",
        "rare.cf32 - --out-format cs8",
        "silent.cf32 - --out-format cs8",
    ] {
        assert_eq!(folder.ok(&format!("run {options} -q --rate 1M --profile none")).stderr, "", "{options}");
    }
}
