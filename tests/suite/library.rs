//! The library does to samples in memory whatever `run` does to a file, to the byte.

use std::sync::mpsc;

use hopfade::{Channel, Complex32, ErrorKind, Kernel, Profile, Settings};

use crate::support::*;

/// The settings that these flags give.
fn settings(flags: &str) -> Settings {
    let (mut settings, words) = (Settings::new(), flags.split_whitespace().collect::<Vec<_>>());
    for [flag, value] in words.as_chunks().0 {
        settings.set(flag.trim_start_matches("--"), value).unwrap();
    }
    settings
}

/// Bursts, so that `--snr` has something to find.
fn bursts(len: usize) -> Vec<Complex32> {
    white(len, 0.7).into_iter().enumerate().map(|(index, x)| if index % 5000 < 2000 { x } else { x * 0.01 }).collect()
}

#[test]
fn a_whole_signal_gives_the_bytes_of_run() {
    let input = bursts(150_000);
    let folder = Folder::with(&input);
    for flags in [
        "--rate 2M",
        "--rate 30.72M --profile etu --doppler 300 --snr 15 --gain auto --start-sample 1e9",
        "--rate 2M --hop-carriers 900M:200k:901.4M --hop-pattern gsm:1,0 --speed 50km/h --cfo 1k --clock-ppm -700 --noise -30",
        "--symbol-rate 1M --delays 0,250ns --powers 0,-3 --rolloff 0.35 --snr 10 --noise-bandwidth 500k --seed 4",
    ] {
        assert!(settings(flags).fade(&input).unwrap() == folder.faded(&format!("in.cf32 {flags}")), "{flags}");
    }
}

#[test]
fn audio_gives_the_bytes_of_run() {
    let (folder, audio) = (Folder::new(), bursts(100_000).iter().map(|x| x.re).collect::<Vec<f32>>());
    folder.write("in.rf32", bytemuck::cast_slice::<f32, u8>(&audio));
    let flags = "--rate 48k --profile ccir-poor --snr 10 --noise-bandwidth 3k --gain auto --clock-ppm 100";
    let faded = settings(flags).fade_real(&audio).unwrap();
    assert!(bytemuck::cast_slice::<f32, u8>(&faded) == folder.ok(&format!("run in.rf32 - {flags}")).stdout);
}

#[test]
fn every_stage_streams_to_the_bytes_of_the_whole_on_any_count_of_threads() {
    let input: Vec<Complex32> = white(140_000, 0.5).iter().map(|x| x.re.into()).collect();
    let fading = fading("fh-tu").seed(3).build().unwrap();
    for (kernel, ppm, real) in [
        (Kernel::Direct, 1e4, false),
        (Kernel::Fft, 1e4, true),
        (Kernel::Fft, -1e4, false),
        (Kernel::Direct, 0.0, true),
    ] {
        let builder =
            Channel::builder(&fading, 48e3).kernel(kernel).clock_offset_ppm(ppm).real_input(real).noise_db(-30.0);
        let retuned = |threads: usize| {
            let mut channel = builder.clone().threads(threads).build().unwrap();
            (0..20).for_each(|hop| channel.retune(hop * 7001, 900e6 + 1e6 * hop as f64).unwrap());
            channel
        };
        let whole = retuned(1).fade(&input);
        assert!(retuned(3).fade(&input) == whole);
        assert_near(whole.len() as f64, 140_000.0 * (1.0 + ppm * 1e-6), 1.0);

        let (mut channel, mut streamed, mut rest) = (retuned(1), Vec::new(), &input[..]);
        for len in [1, 0, 3, 500, 1, 70_000, 4096].into_iter().chain([997; 100]) {
            let chunk = rest.split_off(..len.min(rest.len())).unwrap();
            let mut output = vec![Complex32::ZERO; channel.output_len(chunk.len())];
            channel.process(chunk, &mut output);
            streamed.extend(output);
        }
        assert!(streamed[channel.latency()..] == whole[..whole.len() - channel.latency()], "{kernel} {ppm} {real}");
    }
}

#[test]
fn a_stream_from_settings_stands_at_its_start_sample() {
    let (input, settings) = (white(3000, 0.5), settings("--rate 1M --start_sample 5000 --snr 20 --signal-power -6"));
    let mut channel = settings.builder().unwrap().build().unwrap();
    assert!(channel.position() == 5000 && channel.fade(&input) == settings.fade(&input).unwrap());
}

#[test]
fn a_wrong_setting_is_named() {
    let refusal = |key: &str, value: &str| settings("--doppler 5").set(key, value).unwrap_err();
    assert_eq!(refusal("dopler", "5").to_string(), "unknown setting `dopler`; did you mean `doppler`?");
    assert_eq!(refusal("speed", "5km/h").to_string(), "`speed` cannot be used with `doppler`");
    assert!(
        refusal("seed", "x").to_string().starts_with("seed: ") && refusal("seed", "x").kind() == ErrorKind::Invalid
    );
    assert!(settings("").fade(&[]).unwrap_err().to_string().contains("rate"));
    assert!(settings("--rate 1M --snr 3").builder().unwrap_err().to_string().contains("signal-power"));
    assert_eq!(settings("--rate 1M").fade(&[]).unwrap(), []);
}

#[test]
fn profile_files_are_read_and_warnings_are_handed_on() {
    let folder = Folder::new();
    folder.write("etu.toml", folder.ok("profiles etu").stdout);
    assert_eq!(Profile::read(folder.path("etu.toml")).unwrap().taps(), Profile::named("etu").unwrap().taps());
    assert_eq!(Profile::read(folder.path("absent.csv")).unwrap_err().kind(), ErrorKind::Failed);

    folder.write("shares.csv", "delay_us,power\n0,0.6\n1,0.4\n");
    let (mut settings, (sender, warnings)) = (settings("--rate 1M"), mpsc::channel());
    settings
        .set("profile", folder.path("shares.csv"))
        .unwrap()
        .on_warning(move |text| sender.send(text.to_owned()).unwrap());
    let faded = settings.fade(&[Complex32::ONE, f32::NAN.into()]).unwrap();
    let warnings: Vec<String> = warnings.try_iter().collect();
    assert!(warnings[0].contains("look linear") && warnings[1].contains("not finite"), "{warnings:?}");
    assert!(faded.iter().all(|sample| sample.is_finite()));
}

#[test]
fn verification_is_the_commands_whatever_the_level() {
    let flags = "--rate 2M --profile cost207-ra4 --seed 2";
    let verification = settings(&format!("{flags} --gain -9 --noise -3")).builder().unwrap().verify().unwrap();
    let printed = Folder::new().ok(&format!("verify {flags} --json")).json();
    assert!(verification.passed() && serde_json::to_value(&verification.checks).unwrap() == printed["checks"]);
}
