//! Choosing among a recording's channels, and telling stereo audio from I and Q.

use hopfade::Complex32;

use crate::support::recordings::wav_of;
use crate::support::*;

fn parts(samples: &[Complex32]) -> [Vec<f32>; 2] {
    [samples.iter().map(|sample| sample.re / 4.0).collect(), samples.iter().map(|sample| sample.im / 4.0).collect()]
}

fn audio(hz: f64) -> Vec<f32> {
    parts(&tone(16_000, hz / 8000.0))[1].clone()
}

fn messages(channels: &[Vec<f32>], options: &str) -> [String; 2] {
    let (folder, file) = (Folder::new(), wav_of(8000, channels));
    folder.write("a.wav", &file);
    let options = format!("- --profile none --quiet {options}");
    [folder.run(&format!("run a.wav {options}")), folder.pipe(&format!("run - {options}"), &file, 999)]
        .map(|ran| ran.ends(0, "").stderr)
}

#[test]
fn stereo_audio_taken_as_i_and_q_gets_a_warning_that_names_the_option() {
    let noise = parts(&white(16_000, 1.0))[0].clone();
    let late = [vec![0.0; 12_000], audio(1000.0)[..4000].to_vec()].concat();
    for channels in [
        [audio(1000.0), audio(1000.0)],
        [audio(1000.0), vec![0.0; 16_000]],
        [audio(1000.0), audio(1700.0)],
        [noise.clone(), noise.iter().map(|value| -0.5 * value).collect()],
        [late.clone(), late],
        [noise[..300].to_vec(), noise[..300].to_vec()],
    ] {
        for stderr in messages(&channels, "--cfo 50") {
            assert!(stderr.contains("look like stereo audio; give --in-channel 0"), "{stderr}");
        }
        for options in ["--in-channel 0", "--in-channel 0,1"] {
            assert_eq!(messages(&channels, options), ["", ""]);
        }
    }
}

#[test]
fn i_and_q_at_an_audio_rate_get_none() {
    let offset: Vec<Complex32> = white(16_000, 0.05).iter().map(|sample| sample + 0.9).collect();
    let burst = [vec![Complex32::ZERO; 9000], white(300, 1.0), vec![Complex32::ZERO; 6700]].concat();
    for signal in [tone(16_000, 0.0512), tone(16_000, -0.001), white(16_000, 1.0), white(600, 1.0), offset, burst] {
        assert_eq!(messages(&parts(&signal), ""), ["", ""]);
    }
}

#[test]
fn a_pair_of_channels_is_i_and_q() {
    let folder = Folder::new();
    folder.write("two_tuners.wav", wav_of(96_000, &[0.5, 0.25, -0.5, -0.125].map(|value| vec![value, -value])));
    folder.run("run two_tuners.wav out.wav").ends(2, "--in-channel 0,1");
    for (pair, re, im) in [("0,1", 0.5, 0.25), ("2,3", -0.5, -0.125), ("1,0", 0.25, 0.5), ("3,0", -0.125, 0.5)] {
        let first = Complex32::new(re, im);
        assert_eq!(folder.decoded(&format!("two_tuners.wav --in-channel {pair}")), [first, -first], "{pair}");
    }
    for (pair, message) in
        [("0,4", "4 is not among its channels"), ("1,1", "two different ones"), ("0,1,2", "one channel, or two")]
    {
        folder.run(&format!("info two_tuners.wav --in-channel {pair}")).ends(2, message);
    }
    folder.ok("run two_tuners.wav a.wav --in-channel 2,3 --save-scenario s.toml");
    folder.ok("run two_tuners.wav b.wav --config s.toml");
    assert_eq!(folder.read("a.wav"), folder.read("b.wav"));
}
