//! Real signals: made analytic, faded, and written real again.

use hopfade::Complex32;

use crate::support::*;

fn real_part(samples: &[Complex32]) -> Vec<Complex32> {
    samples.iter().map(|sample| sample.re.into()).collect()
}

/// Runs the real part of `samples` through a mono file.
fn faded_real(samples: &[Complex32], options: &str) -> Vec<Complex32> {
    let folder = Folder::new();
    folder.write("in.rf32", samples.iter().flat_map(|sample| sample.re.to_le_bytes()).collect::<Vec<u8>>());
    folder.ok(&format!("run in.rf32 out.wav {options}"));
    let reader = hound::WavReader::open(folder.path("out.wav")).unwrap();
    assert_eq!(reader.spec().channels, 1);
    reader.into_samples::<f32>().map(|value| value.unwrap().into()).collect()
}

#[test]
fn a_real_tone_fades_as_the_real_part_of_a_complex_one() {
    for (rate_hz, tone_hz) in [(8000.0, 60.0), (8000.0, 3100.0), (48_000.0, 300.0)] {
        let (input, options) =
            (tone(60_000, tone_hz / rate_hz), format!("--rate {rate_hz} --profile ccir-flutter --cfo 7"));
        let expected = real_part(&Folder::with(&input).faded(&format!("in.cf32 {options}")));
        let actual = faded_real(&input, &options);
        assert_eq!(actual.len(), 60_000);
        assert!(error_db(&actual[2000..58_000], &expected[2000..58_000]) < -60.0, "{tone_hz} Hz");
    }
}

#[test]
fn the_level_is_kept_and_no_profile_changes_nothing() {
    let input = white(400_000, 0.5);
    assert_near(db(power(&faded_real(&input, "--rate 8k --profile hf-high-disturbed")) / 0.125), 0.0, 0.2);
    assert!(faded_real(&input, "--rate 8k --profile none") == real_part(&input));
}

#[test]
fn noise_counts_in_the_real_band() {
    let input = tone(200_000, 0.125);
    let noise =
        difference(&faded_real(&input, "--rate 8k --profile none --snr 10 --noise-bandwidth 3k"), &real_part(&input));
    assert_near(db(0.5 / (power(&noise) * 3.0 / 4.0)), 10.0, 0.05);
}
