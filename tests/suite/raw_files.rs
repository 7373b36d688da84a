//! Raw files: their types, their extensions, and what recorders put in their names.

use hopfade::Complex32;
use serde_json::json;

use crate::support::*;

#[test]
fn every_extension_has_its_type_and_full_scale() {
    let floats = |to_bytes: fn(f64) -> Vec<u8>| [0.5, -1.0].map(to_bytes).concat();
    // Each holds the one sample 0.5 − j.
    let cases: [(&str, Vec<u8>); 9] = [
        ("cu8 uc8 complex16u CU8", vec![192, 0]),
        ("cs8 sc8 c8 complex16s", vec![64, 128]),
        ("cs16 sc16 c16 complex32s", vec![0, 64, 0, 128]),
        ("cu16 complex32u", vec![0, 192, 0, 0]),
        ("sc16q11", vec![0, 4, 0, 0xF8]),
        ("cs32 sc32 c32", vec![0, 0, 0, 64, 0, 0, 0, 128]),
        ("cf32 fc32 cfile complex Complex", floats(|value| (value as f32).to_le_bytes().into())),
        ("cf64 fc64", floats(|value| value.to_le_bytes().into())),
        ("ci16_be", vec![64, 0, 128, 0]),
    ];
    let folder = Folder::with(&[Complex32::new(0.5, -1.0)]);
    for (extensions, bytes) in cases {
        for extension in extensions.split(' ') {
            folder.write(&format!("a.{extension}"), &bytes);
            assert_eq!(folder.decoded(&format!("a.{extension} --rate 1k")), [Complex32::new(0.5, -1.0)], "{extension}");
            folder.ok(&format!("run in.cf32 b.{extension} --rate 1k --profile none --force"));
            assert_eq!(folder.read(&format!("b.{extension}")), bytes, "{extension}");
        }
    }
    assert_eq!(folder.decoded("in.cf32 --rate 1k --swap-iq"), [Complex32::new(-1.0, 0.5)]);
}

#[test]
fn an_extension_that_says_nothing_needs_the_option() {
    let folder = Folder::new();
    for extension in ["iq", "raw", "bin", "dat", "data"] {
        folder.write(&format!("a.{extension}"), [192, 0]);
        folder.run(&format!("info a.{extension}")).ends(2, "--in-format");
        assert_eq!(
            folder.ok(&format!("run a.{extension} - --in-format cu8 --rate 1k --profile none")).stdout,
            [192, 0]
        );
    }
}

#[test]
fn recorders_names_give_rate_and_carrier() {
    let folder = Folder::new();
    for (name, format, rate, carrier) in [
        ("g001_433.92M_250k.cu8", "cu8", Some(250e3), Some(433.92e6)),
        ("x_868.3MHz_1024ksps.cs16", "cs16", Some(1024e3), Some(868.3e6)),
        ("gqrx_20240101_120000_145500000_1800000_fc.raw", "cf32", Some(1.8e6), Some(145.5e6)),
        ("name-f4.339200e+08-s2.000000e+06-t20240101120000.cfile", "cf32", Some(2e6), Some(433.92e6)),
        ("HackRF-20240101_120000-433_92MHz-2_5MSps-2MHz.complex16s", "cs8", Some(2.5e6), Some(433.92e6)),
        ("USRP-20240101_120000-2_45GHz-250KSps-250KHz.complex32s", "cs16", Some(250e3), Some(2.45e9)),
        ("2024-01-01_12-00-00_6000000SPS_1701300000Hz.s16", "cs16", Some(6e6), Some(1701.3e6)),
        ("2024-01-01_12-00-00-250_1024000SPS_137100000Hz.f32", "cf32", Some(1024e3), Some(137.1e6)),
        ("2024-01-01_12-00-00_3000000SPS_0Hz.s8", "cs8", Some(3e6), None),
        ("RTL-SDR-20240101_120000-433_92MHz-1MSps.complex", "cf32", Some(1e6), Some(433.92e6)),
        ("x_868_3M_1024k.cf32", "cf32", Some(1024e3), None),
        ("capture_cs16_2Msps.bin", "cs16", Some(2e6), None),
        ("915M_1000k/plain.cu8", "cu8", None, None),
        ("a_250k_1024k.cu8", "cu8", None, None),
    ] {
        folder.write(name, [0; 16]);
        let info = folder.ok(&format!("info {name} --json")).json();
        assert_eq!(
            [&info["format"], &info["sample_rate"], &info["carrier_hz"]],
            [&json!(format), &json!(rate), &json!(carrier)],
            "{name}"
        );
    }
    for (name, carrier) in [
        ("baseband_100500000Hz_12-00-00_01-01-2024.wav", Some(100.5e6)),
        ("SDRSharp_20240101_120000Z_7100000Hz_IQ.wav", Some(7.1e6)),
        ("HDSDR_20240101_120000Z_14070kHz_RF.wav", Some(14.07e6)),
        ("SDRuno_20240101_120000Z_198kHz.wav", Some(198e3)),
        ("SDRconnect_IQ_20240101_120000_1030000HZ.wav", Some(1.03e6)),
        ("SDRSharp_20240101_120000Z_0Hz_IQ.wav", None),
        ("20240101T120000Z_9996000_station_iq.wav", Some(9.996e6)),
        ("tone-48000Hz.wav", None),
    ] {
        folder.write(name, crate::wav::plain(&[0; 8]));
        let ran = folder.ok(&format!("info {name} --json"));
        assert_eq!((&ran.json()["carrier_hz"], ran.stderr.as_str()), (&json!(carrier), ""), "{name}");
    }
}

#[test]
fn a_run_says_where_its_rate_and_carrier_came_from_and_warns_of_a_guess() {
    let folder = Folder::new();
    let run = |name: &str, options: &str| {
        folder.write(name, [0; 16]);
        folder.ok(&format!("run {name} - {options}"))
    };
    run("lte_10MHz_15.36Msps.cf32", "--profile eva --speed 120km/h --stats s.json")
        .ends(0, "rate 15.36 MS/s from the file name, carrier 10 MHz from the file name")
        .ends(0, "warning: lte_10MHz_15.36Msps.cf32: the carrier 10 MHz is a guess");
    assert_eq!(folder.json("s.json")["from"], json!({"sample_rate": "file name", "carrier_hz": "file name"}));
    for name in ["dvbt_8k_64qam.cf32", "dvbt_474M_8k.cf32"] {
        run(name, "--quiet").ends(0, "the rate 8 kS/s is a guess");
    }
    let told = run("lte_10MHz_15.36Msps.cf32", "--rate 15.36M --hop-carriers 2G,3G --dwell 1ms --carrier 2G");
    assert!(!told.ends(0, "rate 15.36 MS/s from the option, carrier 2 GHz from the option").stderr.contains("guess"));
    run("plain.cf32", "--rate 1M").ends(0, "no carrier given");
    for name in [
        "g001_433.92M_250k.cu8",
        "gqrx_20240101_120000_145500000_1800000_fc.raw",
        "name-f4.339200e+08-s2.000000e+06-t20240101120000.cfile",
        "HackRF-20240101_120000-433_92MHz-2MSps-2MHz.complex16s",
        "2024-01-01_12-00-00_6000000SPS_1701300000Hz.s16",
    ] {
        assert_eq!(run(name, "--quiet").stderr, "", "{name}");
    }
}

#[test]
fn a_portapack_capture_takes_its_rate_and_carrier_from_its_text_file() {
    let folder = Folder::new();
    folder.write("CAP_1M_100k.C16", [0; 16]);
    let info = |text: &str, options: &str| {
        folder.write("CAP_1M_100k.TXT", text);
        folder.run(&format!("info CAP_1M_100k.C16 --json {options}"))
    };
    for text in [
        "sample_rate=500000\ncenter_frequency=433920000\n",
        "\u{feff}# roof\r\nCenter_Frequency = 433.92 MHz\r\nSAMPLE_RATE: \"5e5\"\r\nlatitude=51.5\r\n",
    ] {
        let info = info(text, "").ends(0, "").json();
        assert_eq!(
            [&info["sample_rate"], &info["carrier_hz"], &info["from"]["sample_rate"]],
            [&json!(5e5), &json!(433.92e6), &json!(".TXT file")]
        );
    }
    folder.run("run CAP_1M_100k.C16 - --stats CAP_1M_100k.TXT --force").ends(2, "never overwritten");
    for (text, message) in [
        ("sample_rate=500.000\n", "TXT: line 1: `500.000` is in doubt"),
        ("\nsample_rate=500,000\n", "line 2: `500,000` is not a frequency"),
        ("sample_rate 500000\n", "write it as sample_rate=VALUE"),
        ("sample_rate=1000\nsample_rate=2000\n", "given twice"),
    ] {
        info(text, "").ends(2, message);
        assert_eq!(info(text, "--rate 2M").ends(0, "").json()["sample_rate"], 2e6);
    }
    folder.write("old.TXT", "sample_rate=500000\n");
    folder.run("run CAP_1M_100k.C16 old.C16 --rate 2M").ends(0, "old.TXT gives another rate");
}

#[test]
fn a_number_type_is_answered_with_its_complex_and_its_real_form() {
    for (name, word) in [
        ("s16", "s16"),
        ("S16_LE", "s16"),
        ("int16", "s16"),
        ("f32le", "f32"),
        ("u8", "u8"),
        ("s16be", "s16_be"),
        ("double", "f64"),
    ] {
        Folder::new()
            .run(&format!("run modem.raw out.raw --rate 8k --in-format {name}"))
            .ends(2, &format!("give c{word} for I and Q, or r{word} for a real signal"));
    }
}

#[test]
fn an_option_outranks_the_header_and_the_header_the_name() {
    let folder = Folder::new();
    folder.write("a_433M_250k.wav", crate::wav::plain(&[0; 8]));
    let info = folder.ok("info a_433M_250k.wav --json").json();
    assert_eq!(
        (&info["sample_rate"], &info["from"]),
        (&json!(48e3), &json!({"format": "header", "sample_rate": "header", "carrier_hz": "file name"}))
    );
    let told = folder.run("info a_433M_250k.wav --rate 1M").ends(0, "replaces the header's 48 kS/s");
    assert!(told.text().lines().any(|line| line.contains("1 MS/s") && line.ends_with("from the option")));
}

#[test]
fn an_output_whose_name_says_something_else_gets_a_warning() {
    let folder = Folder::new();
    folder.write("a_433M_250k.cu8", [128; 8]);
    folder.run("run a_433M_250k.cu8 b.cs16 --out-format cf32").ends(0, "b.cs16: it holds raw cf32");
    folder.run("run a_433M_250k.cu8 b.mp3").ends(0, "b.mp3: it holds raw cu8");
    folder
        .run("run a_433M_250k.cu8 b_868M_1000k.cu8")
        .ends(0, "its rate is 250 kS/s")
        .ends(0, "its carrier is 433 MHz");
    assert_eq!(folder.ok("run a_433M_250k.cu8 b_433M_250k.iq --quiet").stderr, "");
}

#[test]
fn a_web_page_and_half_a_sample_are_named() {
    let folder = Folder::new();
    folder.write("page_250k.cu8", "\n<!DOCTYPE html>\n<html></html>");
    folder.run("run page_250k.cu8 out.cu8").ends(1, "web page");
    folder.write("odd_250k.cs16", [0; 11]);
    assert_eq!(folder.run("run odd_250k.cs16 -").ends(0, "last 3 bytes").stdout.len(), 8);
    assert_eq!(folder.pipe("run - - --in-format cs16 --rate 1k", &[0; 27], 5).ends(0, "last 3 bytes").stdout.len(), 24);
}

#[test]
fn clipping_saturates_and_the_advised_gain_avoids_it() {
    let folder = Folder::with(&[Complex32::new(2.0, 0.0), Complex32::new(0.25, -3.0), Complex32::new(-1.0, 0.99)]);
    let clipped = folder
        .run("run in.cf32 - --rate 1k --profile none --out-format cs8")
        .ends(0, "2 samples (66.667 %) clipped; --gain -9.6 avoids it");
    assert_eq!(clipped.stdout, [127, 0, 32, 128, 128, 127]);
    folder.run("run in.cf32 - --rate 1k --profile none --out-format cs8 --gain -9.6").ends(0, "clipping  none");
}

#[test]
fn automatic_gain_is_the_largest_that_does_not_clip() {
    let folder = Folder::with(&white(200_000, 0.9));
    let stats = |gain: &str| {
        folder.ok(&format!("run in.cf32 out.cs16 --rate 1M --snr 20 --gain {gain} --stats s.json --force"));
        let stats = folder.json("s.json");
        (stats["gain_db"].as_f64().unwrap(), stats["clips"].as_u64().unwrap())
    };
    let (gain_db, clips) = stats("auto");
    assert!(gain_db < -3.0 && clips == 0 && stats(&format!("{}", gain_db + 0.02)).1 > 0);
    folder.write("full.cu8", [0, 255, 255, 0]);
    assert_eq!(folder.ok("run full.cu8 - --rate 1k --profile none --gain auto").stdout, [0, 255, 255, 0]);
}
