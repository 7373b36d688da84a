//! `hopfade devices --test`, with the virtual radio's cable.

use serde_json::Value;

use crate::support::*;

fn test(radio: &str, options: &str) -> Ran {
    Folder::new().spawn_with_virtual_radio(&format!("devices --test driver={radio} --duration 1s {options}")).wait()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_cable_gives_its_delay_its_level_and_the_lowest_latency() {
    // Samples must reach this radio 3.5 ms before their time. The mark is 4 dB under the noise, and 20 kHz off.
    let radio = "virtual,clock=stepped,cable=37,cable_db=-30,noise_db=-38,lead=7000";
    let report = test(radio, "--transmit --tx-freq 915.02M --json").ends(0, "").json();
    let trials = report["trials"].as_array().unwrap();
    let outcomes: Vec<(f64, bool)> =
        trials.iter().map(|trial| (number(&trial["latency_s"]), trial["holds"] == true)).collect();
    assert_eq!(outcomes, [(0.02, true), (0.01, true), (0.005, true), (0.002, false)]);
    assert!(report["lowest_latency_s"] == 0.005 && trials[3]["late_packets"].as_u64() > Some(0));
    for trial in &trials[..3] {
        assert_near((number(&trial["delay_s"]) - number(&trial["latency_s"])) * 2e6, 37.0, 1e-6);
        // Four standard errors of the difference between two powers of 16,384 samples.
        assert_near(number(&trial["level_dbfs"]), -42.0, 0.6);
    }
    assert_near(number(&report["reception"]["level_dbfs"]), -38.0, 0.1);
}

#[test]
fn a_latency_that_fails_is_raised_until_one_holds() {
    let text = test("virtual,clock=stepped,cable=5,lead=60000", "--transmit").ends(0, "").text();
    for line in ["latency 20 ms   fails", "latency 50 ms   holds", "--latency 50 ms +5 samples", "(-30.0 dB)"] {
        assert!(text.contains(line), "{text}");
    }
}

#[test]
fn with_no_cable_the_rest_is_still_reported() {
    let ran = test("virtual,clock=stepped", "--transmit").ends(1, "did not hear the transmitter");
    assert!(ran.text().contains("run true") && !ran.text().contains("lowest latency"));
}

#[test]
fn a_receiver_is_checked_without_transmitting() {
    let folder = Folder::new();
    let radio = "driver=virtual,clock=stepped,log=log,overflow_at=9000,glitch_at=90000,retune_ms=5";
    let report =
        folder.spawn_with_virtual_radio(&format!("devices --test {radio} --duration 0.2 --json")).wait().json();
    let reception = &report["reception"];
    assert!(reception["overflows"] == 1 && reception["lost_samples"] == 50_000, "{report}");
    assert!(reception["timestamps"] == "true" && reception["false_timestamps"] == 1);
    assert!(number(&report["receiver"]["retune_s"]) >= 5e-3 && folder.events("tx on").is_empty());

    let text = test("plutosdr,clock=stepped", "").ends(0, "").text();
    assert!(text.contains("timestamps  none") && text.contains("overflows unknown"), "{text}");
    // This one runs at half of the rate that it gives, and a busy machine cannot make it faster.
    assert!(test("virtual,ppm=-500000", "").text().contains("NOT the rate that the radio gives"));
}

#[test]
fn a_wrong_call_is_refused() {
    test("virtual,duplex=half", "--transmit").ends(2, "half duplex");
    test("virtual", "--transmitter driver=virtual,serial=b").ends(2, "needs --transmit");
    test("virtual", "--duration 0").ends(2, "--duration");
    Folder::new().spawn_with_virtual_radio("devices driver=virtual --transmit").wait().ends(2, "only with --test");
}

#[test]
fn a_cable_shows_that_the_frequency_the_gains_and_two_channels_are_right() {
    let options = "--transmit --tx-gain 20 --rx-gain 45 --tx-freq 915.1M --rx-channel 0,1 --tx-channel 0,1 --json";
    let report = test("virtual,clock=stepped,cable=9,cable_shift=-300,lead=30000", options).ends(0, "").json();
    let tone = &report["tone"];
    // A bin is 61 Hz.
    assert_near(number(&tone["frequency_error_hz"]), -300.0, 3.0);
    for gain in ["rx_gain", "tx_gain"] {
        assert!(tone[gain]["step_db"] == -12.0, "{tone}");
        assert_near(number(&tone[gain]["level_change_db"]), -12.0, 0.1);
    }
    assert_eq!(report["trials"][0]["skews"], serde_json::json!([0]));
}

#[test]
fn a_cable_shows_a_wrong_frequency_a_gain_that_does_nothing_and_channels_out_of_step() {
    for (fault, options, line, error) in [
        ("cable_shift=50000", "", "off by 50 kHz, of 980 Hz allowed, which is WRONG", "50 kHz from its frequency"),
        (
            "cable_agc=1",
            "",
            "--tx-gain leaves no room to lower it",
            "more gain in the receiver does not give more level",
        ),
        (
            "cable_skew=510",
            "--rx-channel 0,1 --tx-channel 0,1",
            "delay differs by +510 samples",
            "510 samples out of step",
        ),
        ("cable_skew=0", "--rx-channel 0,1", "did NOT hear", "each needs a cable"),
    ] {
        let ran = test(&format!("virtual,clock=stepped,cable=9,lead=30000,{fault}"), &format!("--transmit {options}"));
        let text = ran.ends(1, error).text();
        assert!(text.contains(line), "{text}");
    }
}
