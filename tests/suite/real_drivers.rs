//! Live mode with Debian's HackRF, RTL-SDR and bladeRF modules in the loop, over stand-ins for their vendors' libraries.
//! The modules have to be downloaded, so `scripts/test` runs these and plain `cargo test` does not.
//!
//! The bladeRF's clock can be stepped. The other two drivers stream from threads of their own, on the host's
//! clock, with a second or more of buffers. A busy machine can only make a retune later, and none may be early.

use std::sync::Once;

use hopfade::Complex32;

use crate::support::*;

const PLAIN: &str = "--profile none --backoff 0 --transmit --stats s.json";
const HOPS: &str = "--hop-carriers 900M,901M --hop-pattern cyclic --retune";
const BLADERF: &str = "soapy:driver=bladerf";
const HACKRF_BUFFER: usize = 131_072;

/// Runs with the stand-ins' settings, which are NAME=VALUE.
fn run(folder: &Folder, settings: &str, arguments: &str) -> Ran {
    static BUILT: Once = Once::new();
    let mut command = command_with("real-drivers", &BUILT);
    for setting in format!("LOG=log RECORD=tx.cf32 {settings}").split_whitespace() {
        let (name, value) = setting.split_once('=').unwrap();
        command.env(format!("STAND_IN_{name}"), value);
    }
    folder.start(command, arguments).wait()
}

/// Asserts that the samples that are not 0 are the input, cut to words of this full scale.
#[track_caller]
fn assert_all_sent(folder: &Folder, full_scale: f32) {
    let cut = |value: f32| (f64::from(value) * f64::from(full_scale)).trunc() as f32 / full_scale;
    let input: Vec<Complex32> =
        folder.samples("in.cf32").iter().map(|x| Complex32::new(cut(x.re), cut(x.im))).collect();
    let sent: Vec<Complex32> = folder.samples("tx.cf32").into_iter().filter(|&x| x != Complex32::ZERO).collect();
    assert_eq!(sent.len(), input.len());
    assert!(sent == input);
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn a_hackrf_sends_every_sample_of_a_file_at_its_own_rate_and_reports_no_loss() {
    for samples in [100_000, HACKRF_BUFFER, 2_600_000] {
        let folder = Folder::with(&white(samples, 0.5));
        let ran = run(&folder, "", &format!("run in.cf32 soapy:driver=hackrf --rate 1.2M --carrier 900M {PLAIN}"));
        assert!(!ran.ends(0, "underflows 0, late packets unknown").stderr.contains("warning"));
        assert_eq!(folder.logged("tx on"), [1.2e6]);
        assert_all_sent(&folder, 127.0);
    }
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn a_hackrf_plays_a_slow_capture_at_its_true_frequency_and_length() {
    let folder = Folder::with(&tone(50_000, 0.2));
    let options = format!("--rate 250k --carrier 433.92M --gain -6 --tx-offset 500k {PLAIN}");
    run(&folder, "", &format!("run in.cf32 soapy:driver=hackrf {options}")).ends(0, "resampled from 250 kS/s");
    let (sent, rate_hz) = (folder.samples("tx.cf32"), folder.logged("tx on")[0]);
    let signal = trimmed(&sent).1;
    assert_near(folder.logged("tx frequency")[0] + turns_per_sample(signal) * rate_hz, 433.97e6, 10.0);
    assert_near(signal.len() as f64 / rate_hz, 0.2, 1e-4);
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn a_hackrf_retunes_no_earlier_than_the_hops_leave_it() {
    let folder = Folder::with(&white(1_000_000, 0.5));
    run(&folder, "", &format!("run in.cf32 soapy:driver=hackrf --rate 1M {HOPS} --dwell 400ms {PLAIN}")).ends(0, "");
    let start = trimmed(&folder.samples("tx.cf32")).0;
    let retunes: Vec<Event> = folder.events("tx frequency").into_iter().filter(|event| event.tick > 0).collect();
    assert!(start >= 4 * HACKRF_BUFFER && retunes.len() == 2, "{retunes:?}");
    assert!(retunes.iter().zip(1..).all(|(event, hop)| event.tick >= start + 400_000 * hop), "{start} {retunes:?}");
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn the_latency_from_an_rtl_sdr_to_a_hackrf_counts_their_buffers() {
    let (folder, ends) = (Folder::new(), "soapy:driver=rtlsdr soapy:driver=hackrf");
    let options = format!("--rate 1.024M --rx-freq 433.92M --tx-freq 900M --count 500000 {PLAIN}");
    run(&folder, "", &format!("run {ends} {options}"))
        .ends(0, "buffers take 640 ms, so the latency is 660 ms, not 20 ms");
    let sent = folder.samples("tx.cf32");
    assert_eq!(sent.iter().filter(|&&sample| sample != Complex32::ZERO).count(), 500_000);
    // One buffer is received first, and the transmitter sends whole ones of zeros. That leaves the host's 20 ms.
    let prefill = trimmed(&sent).0 % HACKRF_BUFFER;
    assert!((10_240..=20_480).contains(&prefill), "{prefill}");
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn a_receiver_with_an_offset_gives_the_signal_where_it_is_without_a_gap() {
    for driver in ["rtlsdr", "hackrf", "bladerf"] {
        let folder = Folder::new();
        let options = "--rate 1.024M --carrier 433.92M --rx-offset 250k --profile none --count 400000 --stats s.json";
        run(&folder, "TONE=433.93e6 CLOCK=stepped", &format!("run soapy:driver={driver} out.cf32 {options}"))
            .ends(0, "");
        let (received, stats) = (folder.samples("out.cf32"), folder.json("s.json"));
        let coherence = correlation(&tone(400_000, 10e3 / 1.024e6), &received).norm_sqr() / power(&received);
        assert!(coherence > 0.999, "{driver}: {coherence}");
        assert!(stats["overflows"] == 0 && stats["lost_samples"] == 0 && stats["rx"]["frequency_hz"] == 433.92e6);
        assert!(folder.logged("").contains(&434.17e6) && folder.events("rx ppm").is_empty());
    }
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn an_rtl_sdr_is_given_some_gain_unless_told() {
    for (option, gain_db) in [("", 30.0), ("--rx-gain 0", 0.0)] {
        let folder = Folder::new();
        run(
            &folder,
            "",
            &format!("run soapy:driver=rtlsdr out.cf32 --rate 2.048M --carrier 100M --count 1000 {option}"),
        )
        .ends(0, &format!("gain {gain_db} dB"));
        assert_eq!(folder.settings("rx gain"), [gain_db]);
    }
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn a_radio_behind_soapy_remote_keeps_its_quirks() {
    let (folder, radio) = (Folder::new(), "soapy:driver=remote,remote=stand-in,remote:driver=rtlsdr");
    let options = "--rate 1.024M --carrier 100M --profile none --count 600000 --stats s.json";
    run(&folder, "", &format!("run {radio} out.cf32 {options}")).ends(0, "gain 30 dB");
    // Its timestamps, if believed, show a gap after every buffer.
    assert!(!folder.samples("out.cf32").contains(&Complex32::ZERO) && folder.json("s.json")["lost_samples"] == 0);
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn a_bladerf_is_not_left_mute_and_sends_the_end_of_a_file() {
    for gain in ["", "--tx-gain -23.75", "--tx-gain 40"] {
        let folder = Folder::with(&white(300_000, 0.5));
        run(&folder, "", &format!("run in.cf32 {BLADERF} --rate 1M --carrier 900M {gain} {PLAIN}")).ends(0, "");
        assert_all_sent(&folder, 2048.0);
    }
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn a_bladerf_sends_all_of_a_file_and_retunes_with_its_hops() {
    let folder = Folder::with(&white(900_000, 0.5));
    let options = format!("--rate 1M {HOPS} --dwell 200ms {PLAIN}");
    run(&folder, "CLOCK=stepped", &format!("run in.cf32 {BLADERF} {options}")).ends(0, "late packets 0");
    assert_all_sent(&folder, 2048.0);
    // A stepped clock stops with the last write, when the radio still holds 131,072 samples.
    let start = folder.events("tx burst")[0].tick;
    let ticks: Vec<usize> =
        folder.events("tx frequency").iter().filter_map(|event| event.tick.checked_sub(start)).collect();
    let on_time = |(tick, hop): (&usize, usize)| (200_000 * hop..200_000 * hop + 4096).contains(tick);
    assert!(ticks.len() == 3 && ticks.iter().zip(1..).all(on_time), "{ticks:?}");
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn a_bladerf_repeats_two_antennas_into_one_with_its_other_transmitter_silent() {
    let (folder, channel) = (Folder::new(), "--rate 2M --carrier 900M --profile flat --antennas 2x1 --count 200000");
    let live = "--tx-freq 1.8G --transmit --backoff 3 --stats s.json";
    run(&folder, "CLOCK=stepped", &format!("run {BLADERF} {BLADERF} {channel} {live}")).ends(0, "late packets 0");
    let heard = [0.5, 0.25].map(|size| Vec::from_iter(tone(200_000, 0.01).iter().map(|sample| sample * size)));
    folder.write("in.cf32", to_bytes(&interleaved([&heard[0][..], &heard[1]])));
    let expected =
        interleaved([&folder.faded(&format!("in.cf32 {channel} --gain -3"))[..], &[Complex32::ZERO; 200_000]]);
    // Twelve-bit words, cut and not rounded.
    assert!(error_db(&folder.samples("tx.cf32")[2 * 40_000..][..400_000], &expected) < -50.0);
    assert_eq!(folder.json("s.json")["latency_exact"], true);
}

#[test]
#[ignore = "needs Debian's driver modules"]
fn after_a_stall_a_bladerf_is_back_at_its_latency_and_its_underflows_are_unknown() {
    const LATENCY: usize = 40_000;
    for (stall, late_packets) in [("", 0), ("STALL_AT=200000", 1)] {
        let folder = Folder::new();
        let options = format!("--rate 2M --rx-freq 900M --tx-freq 1.8G --count 500000 {PLAIN}");
        run(&folder, &format!("CLOCK=stepped TONE=900.0123e6 {stall}"), &format!("run {BLADERF} {BLADERF} {options}"))
            .ends(0, "");
        let (sent, stats) = (folder.samples("tx.cf32"), folder.json("s.json"));
        assert!(stats["underflows"].is_null() && stats["late_packets"] == late_packets, "{stats}");
        assert!(stats["latency_exact"] == true && stats["latency_samples"] == LATENCY);
        let received: Vec<Complex32> = tone(500_000, 12.3e3 / 2e6).iter().map(|sample| sample * 0.5).collect();
        let (first, signal) = trimmed(&sent);
        assert!(first == LATENCY && signal.len() == 500_000, "{first} {}", signal.len());
        assert!(error_db(&signal[250_000..], &received[250_000..]) < -60.0);
    }
}
