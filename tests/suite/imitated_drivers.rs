//! Live mode against the virtual radio's imitations of UHD, Lime, Pluto and a driver that hopfade does not know.
//!
//! Clocks are stepped, except where hopfade must go by the host's. There a busy machine can only
//! make it later, and the tests ask only that it is not early.

use hopfade::Complex32;

use crate::support::*;

const HOPS: &str = "--hop-carriers 900M,901M --hop-pattern cyclic --retune";
const PLAIN: &str = "--profile none --backoff 0 --transmit --stats s.json";

fn run(folder: &Folder, arguments: &str) -> Ran {
    folder.spawn_with_virtual_radio(&format!("run {arguments}")).wait()
}

fn scaled(samples: Vec<Complex32>, factor: f32) -> Vec<Complex32> {
    samples.into_iter().map(|sample| sample * factor).collect()
}

#[test]
fn a_b2xx_is_asked_for_the_exact_rate_and_an_x3xx_gets_its_nearest() {
    let folder = Folder::new();
    for (hardware, asked, given_hz) in
        [("B200", "30.72M", 30.72e6), ("B210", "10M", 10e6), ("X310", "30.72M", 200e6 / 7.0)]
    {
        let radio = format!("soapy:driver=uhd,hardware={hardware},clock=stepped");
        run(&folder, &format!("{radio} out.cf32 --rate {asked} --carrier 1G --count 1000 --stats s.json --force"))
            .ends(0, "");
        assert_near(folder.json("s.json")["sample_rate"].as_f64().unwrap(), given_hz, 1e-3);
    }
}

#[test]
fn a_signal_is_resampled_to_a_faster_transmitter() {
    // The X310 rounds the first down and the second up. The unlisted driver echoes a request that it does not meet.
    for (radio, input_hz, radio_hz) in [
        ("uhd,hardware=X310", 30.72e6, 200e6 / 6.0),
        ("uhd,hardware=X310", 250e3, 200e6 / 512.0),
        ("unlisted", 2.4e6, 5e6),
        ("virtual,rate_step=750000", 2.4e6, 3e6),
    ] {
        let folder = Folder::with(&scaled(tone(20_000, 0.4), 0.5));
        let radio = format!("soapy:driver={radio},clock=stepped,record=tx.cf32");
        run(&folder, &format!("in.cf32 {radio} --rate {input_hz} --carrier 1G {PLAIN}")).ends(0, "(resampled from");
        let (sent, ratio) = (folder.samples("tx.cf32"), radio_hz / input_hz);
        let expected = scaled(tone((20_000.0 * ratio) as usize, 0.4 / ratio), 0.5);
        let middle = 100..expected.len() - 100;
        // The whole chain's budget, at the edge of the central 80 % of the band.
        assert!(error_db(&sent[middle.clone()], &expected[middle]) < -55.0, "{radio}");
        assert_near(sent.iter().rposition(|sample| sample.norm() > 0.25).unwrap() as f64 / ratio, 19_999.0, 1.0);
        let stats = folder.json("s.json");
        assert!(stats["sample_rate"] == input_hz && stats["tx"]["sample_rate"] == radio_hz, "{stats}");
    }
}

#[test]
fn a_slower_receiver_is_resampled_too_and_keeps_the_latency() {
    let folder = Folder::with(&scaled(tone(200_000, 0.1), 0.5));
    let ends = "soapy:driver=virtual,clock=stepped,play=in.cf32 soapy:driver=unlisted,clock=stepped,record=tx.cf32,late=dropped";
    run(&folder, &format!("{ends} --rate 500k --carrier 1G --latency 100ms --count 150000 {PLAIN}")).ends(0, "2 MS/s");
    let sent = folder.samples("tx.cf32");
    let (first, signal) = trimmed(&sent);
    assert_near(first as f64 / 2e6, 0.1, 0.0125);
    assert_near(turns_per_sample(&signal[100..500_000]), 0.025, 1e-4);
}

#[test]
fn a_transmitter_that_is_too_slow_is_refused_with_both_rates() {
    let folder = Folder::with(&ones(100));
    for (input, radio, message) in [
        ("in.cf32", "unlisted", "the input runs at 80 MS/s, and the transmitter at no more than 5 MS/s"),
        ("in.cf32", "uhd", "the input runs at 80 MS/s, and the transmitter at no more than"),
        (
            "soapy:driver=virtual",
            "unlisted",
            "the receiver runs at 80 MS/s, and the transmitter at no more than 5 MS/s",
        ),
    ] {
        run(&folder, &format!("{input} soapy:driver={radio},log=log --rate 80M --carrier 1G --transmit"))
            .ends(2, message);
        assert!(folder.events("tx on").is_empty());
    }
}

#[test]
fn an_offset_moves_only_the_oscillator() {
    let input = scaled(tone(20_000, 0.05), 0.5);
    for driver in ["lime,rate_error=0", "plutosdr", "unlisted"] {
        let (folder, radio) = (Folder::with(&input), format!("soapy:driver={driver},clock=stepped,log=log"));
        let options = "--rate 2M --carrier 900M --profile none --count 20000 --stats s.json";
        run(&folder, &format!("{radio},play=in.cf32 rx.cf32 {options} --rx-offset 250k")).ends(0, "within ±750 kHz");
        assert!(folder.settings("rx frequency") == [900.25e6] && folder.json("s.json")["rx"]["frequency_hz"] == 900e6);
        assert!(error_db(&folder.samples("rx.cf32"), &scaled(tone(20_000, 0.05 + 0.125), 0.5)) < -100.0, "{driver}");

        run(&folder, &format!("in.cf32 {radio},record=tx.cf32 {options} {PLAIN} --force --tx-offset -300k"))
            .ends(0, "");
        assert_eq!(folder.settings("tx frequency"), [899.7e6]);
        assert!(error_db(&folder.samples("tx.cf32")[..20_000], &scaled(tone(20_000, 0.05 + 0.15), 0.5)) < -100.0);

        run(&folder, &format!("{radio} no.cf32 {options} --force --rx-offset 1M")).ends(2, "under half the rate");
    }
}

#[test]
fn a_transmitter_speeds_up_for_an_offset_past_the_band_and_mixing_cannot_wrap() {
    let folder = Folder::with(&vec![Complex32::new(0.9, 0.9); 10_000]);
    let radio = "soapy:driver=lime,rate_error=0,clock=stepped,record=tx.cf32";
    run(&folder, &format!("in.cf32 {radio} --rate 250k --carrier 900M --tx-offset 375k {PLAIN}"))
        .ends(0, "1 MS/s (resampled from 250 kS/s)")
        .ends(0, "clipped as they were resampled or mixed");
    let sent = folder.samples("tx.cf32");
    assert!(sent.iter().all(|sample| sample.re.abs() < 1.0 && sample.im.abs() < 1.0));
    assert_near(turns_per_sample(&sent[100..39_000]), -0.375, 1e-4);
}

#[test]
fn only_hardware_that_can_is_given_timed_retunes() {
    for (hardware, lateness) in [("X310", 0..1), ("B210", 0..2048)] {
        let folder = Folder::new();
        let radio = format!("soapy:driver=uhd,hardware={hardware},clock=stepped,log=log");
        run(&folder, &format!("{radio} out.cf32 --rate 2M {HOPS} --dwell 100ms --latency 4ms --count 900000"))
            .ends(0, "");
        let ticks: Vec<usize> =
            folder.events("rx frequency").iter().map(|event| event.tick).filter(|&tick| tick > 0).collect();
        let on_time = |(tick, hop): (&usize, i64)| lateness.contains(&(*tick as i64 - 200_000 * hop));
        assert!(ticks.len() >= 4 && ticks.iter().zip(1..).all(on_time), "{hardware}: {ticks:?}");
    }
}

#[test]
fn timed_retunes_stay_on_the_hops_through_a_clock_offset_and_resampling() {
    for (options, ratio) in [("--rate 1M --clock-ppm 1000", 1.001), ("--rate 250k", 200e6 / 512.0 / 250e3)] {
        let (folder, radio) = (Folder::with(&ones(400_000)), "soapy:driver=uhd,hardware=X310,clock=stepped,log=log");
        folder.write("hops.csv", "sample,carrier\n0,900M\n128000,901M\n256000,900M\n400000,901M\n");
        run(&folder, &format!("in.cf32 {radio} {options} --hop-file hops.csv --retune {PLAIN}")).ends(0, "");
        let start = folder.events("tx burst")[0].tick;
        let ticks: Vec<usize> =
            folder.events("tx frequency").iter().filter_map(|event| event.tick.checked_sub(start)).collect();
        assert_eq!(ticks[..2], [128_000.0, 256_000.0].map(|sample: f64| (sample * ratio).round() as usize));
    }
}

#[test]
fn a_lime_whose_clock_stands_still_sends_all_of_another_radio() {
    let folder = Folder::with(&white(400_000, 0.5));
    let ends = "soapy:driver=virtual,clock=stepped,play=in.cf32 soapy:driver=lime,clock=stepped,record=tx.cf32";
    run(&folder, &format!("{ends} --rate 2M --carrier 1G --count 400000 {PLAIN}")).ends(0, "");
    assert!(trimmed(&folder.samples("tx.cf32")).1 == folder.samples("in.cf32"));
}

#[test]
fn a_radio_with_no_clock_to_go_by_retunes_with_a_file_and_sends_all_of_it() {
    for driver in ["lime", "plutosdr", "unlisted,timestamps=0"] {
        let folder = Folder::with(&white(700_001, 0.5));
        let radio = format!("soapy:driver={driver},log=log,record=tx.cf32");
        run(&folder, &format!("in.cf32 {radio} --rate 2M {HOPS} --dwell 150ms {PLAIN}")).ends(0, "");
        assert_eq!(folder.logged("tx cut"), [0.0], "{driver}");
        let sent = folder.samples("tx.cf32");
        assert!(sent.iter().filter(|&&sample| sample != Complex32::ZERO).eq(&folder.samples("in.cf32")));

        let start = folder.events("tx burst")[0].tick;
        let retunes: Vec<Event> =
            folder.events("tx frequency").into_iter().filter(|event| event.tick > start).collect();
        assert!(retunes.last().is_some_and(|last| last.value == 900e6 && last.tick >= start + 600_000), "{retunes:?}");
        assert!(retunes[0].tick >= start + 300_000, "{driver}: {retunes:?}");
    }
}

#[test]
fn a_lime_is_calibrated_at_its_gain_and_its_stamps_never_step_the_latency() {
    // A real one is out by a thousandth of this, and steps after 13 s.
    let folder = Folder::with(&white(400_000, 0.5));
    let radio = "soapy:driver=lime,clock=stepped,rate_error=-8e-6";
    let ends = format!("{radio},play=in.cf32,log=log {radio},record=tx.cf32");
    run(&folder, &format!("{ends} --rate 2M --carrier 1G --tx-gain 40 --count 400000 {PLAIN}")).ends(0, "");
    assert_eq!(folder.logged("tx calibrated"), [40.0]);
    let (sent, stats) = (folder.samples("tx.cf32"), folder.json("s.json"));
    assert!(trimmed(&sent) == (40_000, &folder.samples("in.cf32")));
    assert!(stats["latency_exact"] == true && stats["late_packets"] == 0 && stats["underflows"].is_null(), "{stats}");
}

#[test]
fn the_wrong_pluto_never_transmits() {
    let (folder, pluto) = (Folder::with(&ones(100)), "soapy:driver=plutosdr,clock=stepped,log=log");
    for (ends, message) in [
        (format!("{pluto},uri=usb:1.2.5 {pluto},uri=usb:1.3.5"), "would open the radio at uri=usb:1.2.5 instead"),
        (format!("in.cf32 {pluto},attached=2,uri=usb:1.3.5"), "would open the radio at uri=usb:1.2.5 instead"),
        (format!("{pluto},hostname=a {pluto},hostname=b"), "for one radio"),
        // Its driver knows of no serial numbers.
        (format!("{pluto},serial=a {pluto},serial=b"), "for one radio"),
        (format!("in.cf32 {pluto},attached=2,serial=b"), "cannot tell them apart by `serial`"),
    ] {
        run(&folder, &format!("{ends} --rate 2M --carrier 1G --transmit --count 100")).ends(1, message);
        assert!(folder.events("tx").is_empty());
    }
    run(&folder, &format!("in.cf32 {pluto},hostname=a --rate 2M --carrier 1G --transmit"))
        .ends(0, "may not be hostname=a");
    run(&folder, &format!("in.cf32 {pluto},serial=a --rate 2M --carrier 1G --transmit")).ends(0, "may not be serial=a");
}

#[test]
fn one_failed_push_of_a_pluto_is_an_error_and_three_samples_are_not() {
    let (folder, pluto) = (Folder::with(&white(100_000, 0.5)), "soapy:driver=plutosdr,clock=stepped");
    let options = "--rate 2M --carrier 1G --transmit";
    run(&folder, &format!("in.cf32 {pluto},push_fails_at=50000 {options}")).ends(1, "failed to transmit");
    run(&folder, &format!("in.cf32 {pluto},push_fails_at=99999 {options}")).ends(1, "failed to transmit");
    for count in [3, 4093] {
        run(&folder, &format!("in.cf32 {pluto} {options} --count {count}")).ends(0, "underflows unknown");
    }
}

#[test]
fn an_unlisted_driver_is_not_taken_to_report_what_it_has_not() {
    let folder = Folder::with(&white(50_000, 0.5));
    run(&folder, &format!("in.cf32 soapy:driver=unlisted,clock=stepped --rate 2M --carrier 1G {PLAIN}"))
        .ends(0, "underflows unknown, late packets unknown");
    assert!(folder.json("s.json")["underflows"].is_null());
}
