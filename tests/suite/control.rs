//! `--control` on loopback: changes and their replay, and what it refuses.

use std::io::{Read, Write};
use std::net::TcpStream;

use hopfade::Complex32;
use serde_json::{Value, json};

use crate::support::*;

/// A run that waits on its standard input, so that the test says when time passes.
fn piped(folder: &Folder, options: &str) -> (Running, Client) {
    let mut running = folder.spawn(&format!("run - out.cf32 --in-format cf32 --control 0 --quiet {options}"));
    // The first bytes are looked at before anything starts.
    feed(&mut running, &[Complex32::ZERO; 1000]);
    let client = Client::of(&mut running);
    (running, client)
}

#[test]
fn a_change_starts_at_the_sample_that_it_reports_with_no_jump_in_phase() {
    let folder = Folder::new();
    let (mut running, client) = piped(&folder, "--rate 1M --profile none");
    feed(&mut running, &ones(50_000));
    client.await_sample(40_000);
    let first = client.set(json!({"gain": -20, "shift": "1k"}));
    feed(&mut running, &ones(50_123));
    client.await_sample(90_000);
    let second = client.set(json!({"shift": -3000}));
    feed(&mut running, &ones(20_000));
    running.wait().ends(0, "");

    let output = folder.samples("out.cf32");
    assert!(output.len() == 121_123 && output[1000..first] == ones(first - 1000));
    let turns =
        |sample: usize| 1e-3 * (sample.min(second) - first) as f64 - 3e-3 * sample.saturating_sub(second) as f64;
    for (sample, &value) in output.iter().enumerate().skip(first) {
        let expected = hopfade::Complex64::from_polar(0.1, std::f64::consts::TAU * turns(sample));
        assert!((wide(value) - expected).norm() < 2e-5, "{sample}");
    }
}

#[test]
fn totals_include_the_options_that_gain_and_shift_add_to() {
    let folder = Folder::new();
    let (mut running, client) = piped(&folder, "--rate 1M --profile none --gain -12.1 --cfo 500");
    let values = || ["gain", "total_gain", "shift", "total_shift"].map(|key| client.status()[key].as_f64().unwrap());
    assert_eq!(values(), [0.0, -12.1, 0.0, 500.0]);
    client.set(json!({"gain": -3.3, "shift": 100}));
    assert_eq!(values(), [-3.3, -15.4, 100.0, 600.0]);
    client.set(json!({"total_gain": "−6 dB", "total_shift": "2k"}));
    assert_eq!(values(), [6.1, -6.0, 1500.0, 2000.0]);
    for (delay, seconds) in [(json!(2), 2e-3), (json!("2"), 2e-3), (json!("10us"), 1e-5)] {
        client.set(json!({"delay_ms": delay}));
        assert_eq!(client.status()["delay"], seconds);
    }
    feed(&mut running, &ones(10_000));
    running.wait().ends(0, "");
    let output = &folder.samples("out.cf32")[2000..];
    assert_near(db(power(output)), -6.0, 1e-4);
    assert_near(correlation(output, &output[1..]).arg() / std::f64::consts::TAU, 2e-3, 1e-8);
}

#[test]
fn the_snr_follows_the_gain_and_is_that_of_the_samples() {
    const LEN: usize = 200_000;
    let folder = Folder::new();
    folder.write("rays.csv", "delay_s,power_db\n0,-30\n");
    folder.write("t.csv", "time,noise\n0,-70\n");
    // Each with the share of the band that the noise is counted in.
    for (options, share) in [
        ("--profile none --gain -10", 1.0),
        ("--profile none --noise-bandwidth 100k", 0.1),
        ("--profile none --timeline t.csv", 1.0),
        ("--rays rays.csv --gain 5", 1.0),
    ] {
        let (mut running, client) = piped(&folder, &format!("--rate 1M --snr 20 --signal-power 0 --force {options}"));
        let mut stretches = Vec::new();
        for (change, snr_db) in
            [(json!({"snr": 15}), 15.0), (json!({"gain": -5}), 10.0), (json!({"snr": "12 dB", "gain": 3}), 12.0)]
        {
            let first = client.set(change);
            assert_eq!(client.status()["snr"], snr_db, "{options}");
            feed(&mut running, &ones(LEN + 20_000));
            client.await_sample(first + LEN + 10_000);
            stretches.push((first + 2000, snr_db));
        }
        client.set(json!({"snr": "off"}));
        assert_eq!((&client.status()["snr"], &client.status()["noise"]), (&Value::Null, &json!(-200.0)));
        running.wait().ends(0, "");
        let output = folder.samples("out.cf32");
        for (first, snr_db) in stretches {
            let samples = &output[first..][..LEN];
            let signal = correlation(&ones(LEN), samples).norm_sqr();
            // A noise power over n samples has a deviation of 4.34/√n dB, and this is five of those.
            assert_near(db(signal / ((power(samples) - signal) * share)), snr_db, 0.05);
        }
    }
}

#[test]
fn the_snr_starts_as_it_was_given_whatever_the_signal_is() {
    let folder = Folder::with(&white(50_000, 0.3));
    folder.write("in.rf32", bytemuck::cast_slice(&Vec::from_iter(tone(50_000, 0.1).iter().map(|sample| sample.re))));
    for ends in [
        "in.cf32 /dev/null --out-format cf32 --gain -7 --noise-bandwidth 3k",
        "in.cf32 /dev/null --out-format cf32 --symbol-rate 2k",
        "in.cf32 /dev/null --out-format cf32 --antennas 2x2",
        "in.rf32 /dev/null --out-format cf32",
        "in.rf32 /dev/null --out-format rf32 --noise-bandwidth 3k",
    ] {
        let mut running = folder.spawn(&format!("run {ends} --rate 8k --snr 17 --loop --real-time --control 0"));
        assert_eq!(Client::of(&mut running).status()["snr"], 17.0, "{ends}");
    }
}

#[test]
fn a_reset_goes_back_to_the_options_and_the_timeline() {
    let (folder, input) = (Folder::new(), white(120_000, 0.3));
    folder.write("t.csv", "time,gain,delay\n0,0,0\n0.1,-20,1e-4\n0.1,-3,0\n");
    let options = "--rate 1M --profile none --noise -40";
    let (mut running, client) = piped(&folder, &format!("{options} --timeline t.csv --save-timeline saved.csv"));
    client.set(json!({"gain": -30, "noise": "off", "delay": 0.01}));
    feed(&mut running, &input[..30_000]);
    client.await_sample(20_000);
    let joined = client.set(json!({"reset": true, "ramp": "5ms"})) + 5000;
    feed(&mut running, &input[30_000..60_000]);
    client.await_sample(50_000);
    // There is nothing left to put back, so this must not cut the timeline's corner.
    client.set(json!({"reset": true, "ramp": 1}));
    feed(&mut running, &input[60_000..]);
    running.wait().ends(0, "");

    folder.write("in.cf32", to_bytes(&[&[Complex32::ZERO; 1000][..], &input].concat()));
    let (output, unsteered) =
        (folder.samples("out.cf32"), folder.faded(&format!("in.cf32 {options} --timeline t.csv")));
    assert!(error_db(&output[..joined], &unsteered[..joined]) > -10.0);
    assert!(error_db(&output[joined..], &unsteered[joined..]) < -100.0);
    assert!(folder.faded(&format!("in.cf32 {options} --timeline saved.csv")) == output);
}

#[test]
fn a_saved_timeline_replays_a_run_that_had_a_repeating_one() {
    let (folder, input) = (Folder::new(), white(60_000, 0.3));
    folder.write("t.csv", "time,shift,delay\n0,100,1e-5\n0.0073,900,2e-5\n");
    let (mut running, client) =
        piped(&folder, "--rate 1M --timeline t.csv --repeat-timeline --save-timeline saved.csv");
    feed(&mut running, &input[..30_000]);
    client.refuses(r#"{"shift": 0}"#, "a timeline that repeats");
    client.set(json!({"reset": true}));
    client.set(json!({"gain": -30, "ramp": 1}));
    feed(&mut running, &input[30_000..]);
    running.wait().ends(0, "");
    folder.write("in.cf32", to_bytes(&[&[Complex32::ZERO; 1000][..], &input].concat()));
    assert!(error_db(&folder.faded("in.cf32 --rate 1M --timeline saved.csv"), &folder.samples("out.cf32")) < -100.0);
}

#[cfg(feature = "soapy")]
#[test]
fn a_steered_run_through_the_virtual_radio_replays_to_the_same_samples() {
    const LATENCY: usize = 8192;
    let (folder, radio) = (Folder::with(&white(100_003, 0.5)), "soapy:driver=virtual,clock=stepped");
    let channel = "--rate 2M --sinusoids 8 --hop-carriers 900M:200k:901.4M --hop-pattern gsm:1,0";
    let live =
        "--transmit --tx-freq 1.8G --latency 4.096ms --control 127.0.0.1:0 --max-doppler 400 --save-timeline saved.csv";
    let mut running =
        folder.spawn_with_virtual_radio(&format!("run {radio},play=in.cf32 {radio},record=tx.cf32 {channel} {live}"));
    let client = Client::of(&mut running);
    client.refuses(r#"{"gain": 0.5}"#, "cannot rise above the 0 dB that it started at");
    client.refuses(r#"{"noise": -5}"#, "cannot rise above -12.0 dBFS");
    client.refuses(r#"{"total_gain": -11.5}"#, "cannot rise above the -12 dB that it started at");
    let mut last = 0;
    for change in [
        json!({"gain": -6, "doppler": 250, "ramp": 0.01}),
        json!({"noise": -50, "delay": "1.2345ms"}),
        json!({"shift": 4e3, "delay": 1.2e-3, "gain": 0, "ramp": "10ms"}),
        json!({"bypass": true}),
        json!({"noise": "off", "doppler": 3, "bypass": false}),
    ] {
        last = client.set(change) + 30_000;
        client.await_sample(last + 2 * LATENCY);
    }
    assert_eq!(client.status()["underflows"], 0);
    running.signal("INT").ends(0, "doppler 3 Hz to 250 Hz");
    let replayed = folder.faded(&format!("in.cf32 --loop {channel} --gain -12 --timeline saved.csv --count {last}"));
    assert!(folder.samples("tx.cf32")[LATENCY..][..last] == replayed);
}

#[cfg(feature = "soapy")]
#[test]
fn a_transmitter_that_may_have_started_in_a_lasting_fade_is_not_bypassed() {
    let (folder, radio) = (Folder::with(&ones(1000)), "soapy:driver=virtual,clock=stepped");
    let options = "--rate 2M --transmit --rx-freq 900M --tx-freq 1.8G --control 0 --doppler 0 --max-doppler 9";
    let mut running = folder.spawn_with_virtual_radio(&format!("run {radio},play=in.cf32 {radio} {options}"));
    Client::of(&mut running).refuses(r#"{"bypass": true}"#, "could make it louder");
}

#[test]
fn a_bypass_passes_the_input_and_leaves_the_rest_of_the_run_as_it_would_have_been() {
    let (folder, input) = (Folder::new(), [vec![Complex32::ZERO; 1000], white(90_000, 0.3)].concat());
    let options = "--rate 10M --profile etu --doppler 300 --noise -30 --cfo 2k --gain -20";
    let (mut running, client) = piped(&folder, &format!("{options} --save-timeline saved.csv"));
    let [on, off] = [(1000, true), (31_000, false)].map(|(from, bypass)| {
        feed(&mut running, &input[from..from + 30_000]);
        client.await_sample(from + 20_000);
        let sample = client.set(json!({"bypass": bypass, "ramp": 1}));
        assert_eq!(client.status()["bypass"], bypass);
        sample
    });
    feed(&mut running, &input[61_000..]);
    running.wait().ends(0, "");

    let output = folder.samples("out.cf32");
    assert!(output[on..off].iter().zip(&input[on..off]).all(|(y, x)| *y == x * 0.1));
    folder.write("in.cf32", to_bytes(&input));
    let unsteered = folder.faded(&format!("in.cf32 {options} --control 0 --save-timeline unused.csv"));
    assert!(output[..on] == unsteered[..on] && output[off..] == unsteered[off..]);
    assert!(folder.faded(&format!("in.cf32 {options} --timeline saved.csv")) == output);
    assert!(folder.text("saved.csv").contains(",bypass,version\n") && folder.text("saved.csv").ends_with(",2\n"));
    assert!(!folder.text("unused.csv").contains("bypass") && folder.text("unused.csv").ends_with(",1\n"));
}

#[test]
fn a_wrong_change_is_refused_whole() {
    let folder = Folder::new();
    let (running, client) = piped(&folder, "--rate 1M --doppler 70 --max-delay 10ms");
    for (body, words) in [
        (r#"{"gain": -3, "doppler": 71}"#, "--max-doppler"),
        (r#"{"delay": 0.011}"#, "--max-delay"),
        (r#"{"delay": 0.01, "ramp": 0.5}"#, "give it 1 s"),
        (r#"{"shift": "600k"}"#, "not within half"),
        (r#"{"gain": 1e9}"#, "not within"),
        (r#"{"gain": null}"#, "gain: it is a number"),
        (r#"{"gian": 1}"#, "did you mean `gain`"),
        (r#"{"transmit": true}"#, "unknown key"),
        (r#"{"gain": 1, "ramp": -1}"#, "the ramp must be"),
        (r#"{"gain": 1, "link": 2}"#, "from 1 to 1"),
        (r#"{"gain": "1,5"}"#, "gain: `1,5` is not a level"),
        (r#"{"noise": "abc"}"#, "noise: `abc` is not a level"),
        (r#"{"delay_ms": "2k"}"#, "`2k` is not a time"),
        (r#"{"delay_ms": 11}"#, "delay 11 ms is above"),
        (r#"{"gain": 1, "ramp": "1,5"}"#, "ramp: `1,5` is not a time"),
        (r#"{"gain": 1, "total_gain": 1}"#, "both set the gain"),
        (r#"{"noise": -50, "snr": 1}"#, "both set the noise"),
        (r#"{"gain": 1, "snr": 10}"#, "start with --snr"),
        (r#"{"gain": 1, "reset": true}"#, "send the others after it"),
        (r#"{"reset": "yes"}"#, "reset: it is true or false"),
        (r#"{"bypass": 1}"#, "bypass: it is true or false"),
        (r#"{"reset": false}"#, "at least one"),
        ("{}", "at least one"),
        ("gain=3", "not a JSON object"),
    ] {
        client.refuses(body, words);
    }
    assert_eq!((&client.status()["gain"], &client.status()["doppler"]), (&json!(0.0), &json!(70.0)));
    running.wait().ends(0, "");
}

#[test]
fn only_the_token_from_this_address_is_served_and_stuck_clients_stall_nothing() {
    let folder = Folder::new();
    let (mut running, client) = piped(&folder, "--rate 1M");
    let (host, token, port) = (&client.host, &client.token, client.host.rsplit(':').next().unwrap());
    let mut stuck = Vec::from_iter((0..100).map(|_| TcpStream::connect(host).unwrap()));
    stuck[99]
        .write_all(format!("POST /set HTTP/1.1\r\nHost: {host}\r\nContent-Length: 99\r\n\r\n{{").as_bytes())
        .unwrap();
    let own = format!("Host: {host}");
    for (line, headers, code) in [
        (format!("GET /?token={token}"), own.clone(), 200),
        (
            format!("GET /status?token={token}"),
            format!("Host: localhost:{port}\r\nOrigin: http://localhost:{port}"),
            200,
        ),
        ("GET /".into(), own.clone(), 401),
        ("GET /status?token=".into(), own.clone(), 401),
        (format!("GET /view?token={}", &token[1..]), format!("{own}\r\nAuthorization: Bearer {token}0"), 401),
        ("POST /set".into(), own.clone(), 401),
        (format!("GET /?token={token}"), format!("Host: example.invalid:{port}"), 403),
        (format!("GET /?token={token}"), "Accept: */*".into(), 403),
        (format!("POST /set?token={token}"), format!("{own}\r\nOrigin: http://example.invalid"), 403),
        (format!("POST /set?token={token}"), format!("{own}\r\nOrigin: http://127.0.0.1:1"), 403),
        (format!("POST /set?token={token}"), format!("{own}\r\nOrigin: null"), 403),
        (format!("GET /set?token={token}"), own.clone(), 405),
        (format!("POST /set?token={token}"), format!("{own}\r\nContent-Length: 99999999999"), 413),
        (format!("POST /set?token={token}"), format!("{own}\r\nTransfer-Encoding: chunked"), 411),
        (format!("GET /?token={token}"), format!("{own}\r\nCookie: {}", "x".repeat(100_000)), 431),
    ] {
        assert_eq!(
            client.send(format!("{line} HTTP/1.1\r\n{headers}\r\n\r\n").as_bytes()).0,
            code,
            "{line}, {headers:.80}"
        );
    }
    // The oldest made way.
    assert!(matches!(stuck[0].read(&mut [0]), Ok(0) | Err(_)));
    feed(&mut running, &ones(100_000));
    client.await_sample(90_000);
    running.wait().ends(0, "");
    assert_ne!(piped(&Folder::new(), "--rate 1M").1.token, *token);
}

#[test]
fn a_file_cannot_open_the_port() {
    let folder = Folder::with(&ones(10));
    folder.write("s.toml", "control = '127.0.0.1:0'");
    folder.run("run in.cf32 - --rate 1M --config s.toml").ends(2, "a file cannot open a port");
    folder.run("network s.toml").ends(2, "unknown key `control`");
    folder.ok("run in.cf32 - --rate 1M --control 0 --save-scenario saved.toml");
    assert!(!folder.text("saved.toml").contains("control"));
}

#[test]
fn a_networks_links_are_steered_by_number_and_each_saves_its_timeline() {
    let folder = Folder::new();
    let links = ["a", "b"].map(|to| format!("[[link]]\nfrom = 'in'\nto = '{to}'\nprofile = 'none'\n")).concat();
    let ends = "[inputs]\nin = { end = '-', in-format = 'cf32' }\n[outputs]\na = 'a.cf32'\nb = 'b.cf32'\n";
    folder.write("n.toml", format!("rate = '1M'\n{ends}{links}"));
    let mut running = folder.spawn("network n.toml --control 0 --save-timeline t.csv");
    feed(&mut running, &ones(5000));
    let client = Client::of(&mut running);
    let sample = client.set(json!({"gain": -20, "link": 2}));
    assert_eq!(client.ask("GET /status?link=2", "").1["name"], "link 2 (in to b)");
    feed(&mut running, &ones(5000));
    running.wait().ends(0, "");
    let steered = folder.samples("b.cf32");
    assert!(folder.samples("a.cf32") == ones(10_000) && steered[..sample] == ones(sample));
    assert_near(db(power(&steered[sample..])), -20.0, 1e-4);
    folder.write("in.cf32", to_bytes(&ones(10_000)));
    assert!(folder.faded("in.cf32 --rate 1M --profile none --timeline t-2.csv") == steered);
}
