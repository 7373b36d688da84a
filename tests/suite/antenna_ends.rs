//! Several antennas through the commands: their files, radios, levels, rays and true gains.

use std::io::Cursor;

use hopfade::{Complex32, Settings};

use crate::support::*;

const LEN: usize = 100_000;
const CHANNEL: &str =
    "--rate 7.68M --profile eva --sinusoids 8 --antennas 2x3 --correlation medium --snr 20 --carrier 2G";

/// Two signals in `a.cf32` and `b.cf32` and interleaved in `in.cf32`, and what the library makes of them.
fn two_signals() -> (Folder, Vec<Complex32>) {
    let mut signals = white(2 * LEN, 0.1);
    signals[LEN..].iter_mut().for_each(|sample| *sample *= 0.5);
    let folder = Folder::with(&interleaved(signals.chunks(LEN)));
    folder.write("a.cf32", to_bytes(&signals[..LEN]));
    folder.write("b.cf32", to_bytes(&signals[LEN..]));
    let (mut settings, words) = (Settings::new(), Vec::from_iter(CHANNEL.split(' ')));
    for option in words.chunks(2) {
        settings.set(&option[0][2..], option[1]).unwrap();
    }
    (folder, settings.fade(&signals).unwrap())
}

#[test]
fn info_describes_a_recording_of_several_antennas_as_its_refusal_advises() {
    let folder = Folder::with(&white(600, 0.1));
    for name in ["a.sigmf-meta", "a.npy", "a.wav"] {
        folder.ok(&format!("run in.cf32 {name} --rate 1M --profile flat --antennas 2x3"));
        folder.run(&format!("info {name}")).ends(2, "--antennas");
        for antennas in ["3", "3x1"] {
            assert_eq!(folder.ok(&format!("info {name} --antennas {antennas} --json")).json()["samples"], 300);
        }
    }
}

#[test]
fn one_file_or_a_file_each_gives_the_librarys_bytes_on_any_threads_and_slices() {
    let (folder, expected) = two_signals();
    let frames = interleaved(expected.chunks(LEN));
    assert!(folder.faded(&format!("in.cf32 {CHANNEL} --threads 3 --stats s.json")) == frames);
    // The inputs' powers are 0.01 and 0.0025.
    assert_near(folder.json("s.json")["noise_dbfs"].as_f64().unwrap(), db(0.0125) - 20.0, 0.01);
    assert!(
        folder.faded(&format!("a.cf32 --add-in b.cf32 {CHANNEL} --skip 40001 --count 999"))
            == frames[120_003..][..2997]
    );

    folder.ok(&format!(
        "run a.cf32 0.cf32 --add-in b.cf32 --add-out 1.cf32 --add-out 2.cf32 {CHANNEL} --save-scenario s.toml"
    ));
    for (antenna, expected) in expected.chunks(LEN).enumerate() {
        assert!(folder.samples(&format!("{antenna}.cf32")) == expected);
    }
    folder.write("2.cf32", "");
    folder.ok("run --config s.toml --force");
    assert!(folder.samples("2.cf32") == expected[2 * LEN..]);

    let level = format!("--signal-power {}", folder.json("s.json")["signal_power_dbfs"]);
    let piped = folder.pipe(&format!("run - - --in-format cf32 {CHANNEL} {level}"), &folder.read("in.cf32"), 1001);
    assert!(from_bytes(&piped.stdout) == frames);
}

#[test]
fn every_container_holds_the_antennas_and_gives_them_back() {
    let (folder, expected) = two_signals();
    let frames = interleaved(expected.chunks(LEN));
    folder.write("frames.cf32", to_bytes(&frames));
    let again = "--rate 7.68M --carrier 2G --profile epa --sinusoids 3 --antennas 3x1";
    for name in ["out.wav", "out.sigmf-meta", "out.sigmf", "out.npy"] {
        folder.ok(&format!("run in.cf32 {name} {CHANNEL}"));
        assert!(folder.faded(&format!("{name} {again}")) == folder.faded(&format!("frames.cf32 {again}")), "{name}");
    }
    let mut wav = hound::WavReader::new(Cursor::new(folder.read("out.wav"))).unwrap();
    assert_eq!((wav.spec().channels, wav.duration()), (6, LEN as u32));
    assert!(wav.samples::<f32>().map(Result::unwrap).eq(frames.iter().flat_map(|sample| [sample.re, sample.im])));
    assert_eq!(folder.json("out.sigmf-meta")["global"]["core:num_channels"], 3);

    // NumPy's usual order has one antenna after another.
    let header = String::from_utf8_lossy(&folder.read("out.npy")[10..128]).replace("True, ", "False,");
    folder.write("rows.npy", [&folder.read("out.npy")[..10], header.as_bytes(), &to_bytes(&expected)].concat());
    assert!(
        folder.faded(&format!("rows.npy {again} --skip 5")) == folder.faded(&format!("frames.cf32 {again} --skip 5"))
    );
}

#[test]
fn ends_that_do_not_fit_the_antennas_are_refused_or_warned_of() {
    let (folder, _) = two_signals();
    folder.ok("run a.cf32 iq.wav --rate 1M --profile none");
    for (arguments, words) in [
        ("iq.wav o.cf32 --antennas 2x1", "2 transmit antennas need 4"),
        ("a.cf32 o.cf32 --add-in b.cf32", "1 antenna at the end"),
        ("a.cf32 o.cf32 --add-in b.cf32 --antennas 3x1", "3 antennas at the end"),
        ("in.cf32 zmq:ipc://never --antennas 2x2", "needs a socket of its own"),
        ("in.cf32 o.wv --antennas 2x2", "holds one signal"),
        ("in.cf32 o.cf32 --add-out p.cs16 --antennas 2x2", "one sample type"),
        ("in.cf32 o.cf32 --add-out o.cf32 --antennas 2x2", "two outputs"),
        ("a.cf32 o.cf32 --add-out a.cf32 --antennas 1x2 --force", "never overwritten"),
        ("in.cf32 o.cf32 --antennas 9x1", "1 to 8"),
        ("in.cf32 o.cf32 --correlation high", "need --antennas"),
    ] {
        folder.run(&format!("run {arguments} --rate 1M")).ends(2, words);
    }
    folder.write("short.cf32", to_bytes(&ones(5)));
    let uneven = folder
        .run("run short.cf32 - --add-in a.cf32 --antennas 2x1 --rate 1M --profile none")
        .ends(0, "differ in length");
    assert!(error_db(&from_bytes(&uneven.stdout), &sum(&ones(5), &folder.samples("a.cf32"))) < -120.0);
    folder.run("run short.cf32 - --antennas 2x1 --rate 1M").ends(0, "its last 8 bytes were not read");
}

#[test]
fn one_antenna_at_each_end_is_the_channel_without_the_option() {
    let (folder, _) = two_signals();
    let channel = "a.cf32 --rate 30.72M --profile etu --noise -30";
    assert!(folder.faded(&format!("{channel} --antennas 1x1 --correlation high")) == folder.faded(channel));
}

#[test]
fn printed_rays_read_back_and_a_table_gives_each_pair_its_own() {
    let (folder, expected) = two_signals();
    folder.write("rays.json", folder.ok(&format!("rays {}", CHANNEL.replace("--snr 20", ""))).stdout);
    assert!(
        folder.faded("in.cf32 --rays rays.json --rate 7.68M --snr 20 --carrier 2G")
            == interleaved(expected.chunks(LEN))
    );
    folder.run("run in.cf32 - --rays rays.json --rate 1M --antennas 2x2").ends(2, "the rays are for 2x3");

    folder.write("rays.csv", "delay_us,re,im,tx antenna,rx antenna\n0,1,0,0,1\n2,0,0.5,1,0\n");
    let crossed = by_carrier(&folder.faded("in.cf32 --rays rays.csv --rate 1M"), 2);
    let turned =
        Vec::from_iter(folder.samples("b.cf32")[..LEN - 2].iter().map(|sample| sample * Complex32::new(0.0, 0.5)));
    assert!(error_db(&crossed[1], &folder.samples("a.cf32")) < -100.0 && error_db(&crossed[0][2..], &turned) < -100.0);
    folder.write("rays.csv", "delay_us,amplitude,tx antenna,rx antenna\n0,1,2,2\n2,1,3,3\n");
    folder.run("rays --rays rays.csv").ends(2, "counted from 0");
}

#[test]
fn the_true_gains_are_those_of_the_output_by_receive_and_then_transmit_antenna() {
    let channel = "--rate 1k --profile flat --doppler 3 --antennas 2x3 --correlation medium";
    let folder = Folder::with(&interleaved([&[Complex32::ZERO; 50][..], &ones(50)]));
    folder.ok(&format!("gains g.npy --count 50 {channel}"));
    let file = folder.read("g.npy");
    assert!(String::from_utf8_lossy(&file[..128]).contains("(50, 1, 1, 3, 2)"));
    let from_the_second = by_carrier(&from_bytes(&file[128..]), 2).remove(1);
    assert!(error_db(&folder.faded(&format!("in.cf32 {channel}")), &from_the_second) < -65.0);
    let text = folder.ok(&format!("gains --count 1 {channel}")).text();
    assert!(text.starts_with("sample,time_s,carrier_hz,tap,receive,transmit,re,im\n0,0,0,0,0,0,"));
}

#[test]
fn verify_shows_the_measured_matrix_beside_the_wanted_one() {
    let folder = Folder::new();
    let report = folder.ok("verify --profile flat --k-factor 0 --antennas 2x2 --correlation medium --json").json();
    // Half of the power is the line of sight's.
    assert_near(report["antenna_correlation"]["wanted"][0][2].as_f64().unwrap(), 0.65, 1e-9);
    assert_near(report["antenna_correlation"]["measured"][0][2][0].as_f64().unwrap(), 0.65, 0.04);
    assert!(folder.text("hopfade-report.html").contains("(0.65)</td>"));
}

#[cfg(feature = "soapy")]
#[test]
fn two_channels_of_one_radio_give_the_offline_result_and_are_both_switched_off() {
    const LATENCY: usize = 8192;
    let (folder, _) = two_signals();
    let channel = "--rate 2M --carrier 900M --profile eva --sinusoids 8 --antennas 2x2 --kernel sparse --count 90000";
    let offline = folder.faded(&format!("in.cf32 {channel} --gain -12"));
    // The imitated USRP, like the real one, starts two channels only at a given time.
    for driver in ["virtual", "uhd"] {
        let radio = format!("soapy:driver={driver},clock=stepped");
        let live = "--transmit --tx-freq 1.8G --tx-gain 20 --latency 4.096ms --rx-channel 0,1";
        let arguments = format!("run {radio},play=in.cf32,log=log {radio},record=tx.cf32 {channel} {live}");
        folder.spawn_with_virtual_radio(&arguments).wait().ends(0, "channels 0 and 1");
        assert!(folder.samples("tx.cf32")[2 * LATENCY..][..offline.len()] == offline, "{driver}");
        assert_eq!((folder.logged("tx1 gain"), folder.settings("tx1 frequency")), (vec![0.0, 20.0, 0.0], vec![1.8e9]));
    }
    let arguments = format!("run soapy:driver=virtual o.cf32 {channel} --rx-channel 1");
    folder.spawn_with_virtual_radio(&arguments).wait().ends(2, "a channel for each antenna");
}
