//! `--control` on a network: names, several changes at once, and an output's noise with its timeline.

use hopfade::Complex32;
use serde_json::{Value, json};

use crate::support::*;

const PIPED_INPUT: &str = "{ end = '-', in-format = 'cf32' }";
const FIRST_SAMPLES: usize = 5000;

/// One link from `in` to `out`, each with some keys of its own.
fn one_link(input: &str, output_keys: &str, link_keys: &str) -> String {
    format!(
        "rate = '1M'\n[inputs]\nin = {input}\n[outputs.out]\n{output_keys}\n\
         [[link]]\nfrom = 'in'\nto = 'out'\nprofile = 'none'\n{link_keys}\n"
    )
}

/// Four links, of which two share a name, and one has a name that looks like a number.
fn named_links() -> String {
    let links =
        [("UE_1", ""), ("UE_1", "name = 'Echo_A'"), ("<b>UE \"2\"</b>", "name = 'echo-a'"), ("UE_1", "name = '900'")]
            .map(|(to, name)| format!("[[link]]\nfrom = 'eNB'\nto = '{to}'\nprofile = 'none'\n{name}\n"));
    let outputs = "UE_1 = 'a.cf32'\n'<b>UE \"2\"</b>' = 'b.cf32'";
    format!("rate = '1M'\n[inputs]\neNB = {PIPED_INPUT}\n[outputs]\n{outputs}\n{}", links.concat())
}

/// A network that waits on its standard input, and has had `first` as each of its first samples.
fn piped(folder: &Folder, network: &str, first: Complex32) -> (Running, Client) {
    folder.write("n.toml", network);
    let mut running = folder.spawn("network n.toml --control 0 --save-timeline t.csv --force");
    feed(&mut running, &[first; FIRST_SAMPLES]);
    let client = Client::of(&mut running);
    (running, client)
}

#[track_caller]
fn status_of(client: &Client, query: &str) -> Value {
    let (code, status) = client.ask(&format!("GET /status?{query}"), "");
    assert_eq!(code, 200, "{status}");
    status
}

/// Feeds silence, and waits until nearly all of it has left the output `out`.
fn pass_silence(running: &mut Running, client: &Client, samples: usize) {
    let now = || status_of(client, "output=out")["sample"].as_u64().unwrap() as usize;
    let until = now() + samples - 1000;
    feed(running, &vec![Complex32::ZERO; samples]);
    wait_until(|| now() >= until);
}

fn gains(client: &Client) -> [f64; 4] {
    [1, 2, 3, 4].map(|link| status_of(client, &format!("link={link}"))["gain"].as_f64().unwrap())
}

#[test]
fn the_status_lists_names_as_they_were_typed_and_finds_them_in_any_spelling() {
    let folder = Folder::new();
    let (_running, client) = piped(&folder, &named_links(), Complex32::ONE);
    let status = client.status();
    assert_eq!(status["inputs"], json!(["eNB"]));
    assert_eq!(status["outputs"], json!(["<b>UE \"2\"</b>", "UE_1"]));
    assert_eq!(status["link_names"], json!(["eNB to UE_1", "Echo_A", "echo-a", "900"]));
    assert_eq!(status["links"][0], "link 1 (eNB to UE_1)");

    for (query, name) in [
        ("link=enb+to+ue-1", "link 1 (eNB to UE_1)"),
        ("link=ENB%20to%20UE_1", "link 1 (eNB to UE_1)"),
        ("link=900", "link 4 (900)"),
        ("output=ue-1", "UE_1"),
        ("output=%3Cb%3Eue+%222%22%3C%2Fb%3E", "<b>UE \"2\"</b>"),
    ] {
        let status = status_of(&client, query);
        assert!(status["name"] == name && status["each"].is_null(), "{query}: {status}");
        assert_eq!(client.ask(&format!("GET /view?{query}"), "").1["name"], name);
    }
    let shared = status_of(&client, "link=echo_a");
    let names = Vec::from_iter(shared["each"].as_array().unwrap().iter().map(|each| &each["name"]));
    assert_eq!(names, [&shared["name"], &json!("link 3 (echo-a)")]);
    for query in ["link=%", "link=%ff%2", "link=", "output=1", "link=1&output=ue-1"] {
        assert_eq!(client.ask(&format!("GET /status?{query}"), "").0, 400, "{query}");
    }
}

#[test]
fn a_name_changes_every_link_that_has_it() {
    let folder = Folder::new();
    let (_running, client) = piped(&folder, &named_links(), Complex32::ONE);
    client.set(json!({"link": "ECHO-A", "gain": -3}));
    client.set(json!({"link": "900", "gain": -4}));
    client.set(json!({"link": "1", "gain": -1}));
    assert_eq!(gains(&client), [-1.0, -3.0, -3.0, -4.0]);
    // A change with no address goes to the links alone.
    client.set(json!({"noise": -70}));
    assert_eq!(status_of(&client, "link=4")["noise"], -70.0);
    assert_eq!(status_of(&client, "output=ue-1")["noise"], -200.0);
}

#[test]
fn a_list_of_changes_is_checked_whole_before_any_is_made() {
    let folder = Folder::new();
    let (_running, client) = piped(&folder, &named_links(), Complex32::ONE);
    for (wrong, words) in [
        (json!({"link": "x", "gain": 1}), "unknown link `x`; choose from `eNB to UE_1`, `Echo_A`, `echo-a`, `900`"),
        (json!({"output": "UE_2", "noise": 1}), "unknown output `UE_2`; choose from `<b>UE \"2\"</b>`, `UE_1`"),
        (json!({"link": 5, "gain": 1}), "from 1 to 4"),
        (json!({"link": 0, "gain": 1}), "from 1 to 4"),
        (json!({"link": [2, 3], "gain": 1}), "send a list of changes"),
        (json!({"link": 2, "delay": 0.9}), "link 2 (Echo_A): delay"),
        (json!({"link": 2, "gain": "loud"}), "change 3: gain:"),
        (json!({"link": "enb to ue-1", "shift": 1}), "link 1 (eNB to UE_1) is in two of the changes"),
        (json!({"link": 2, "output": "UE_1", "noise": 1}), "not both"),
        (json!({"output": "<b>UE \"2\"</b>", "gain": 1}), "an output takes only `noise`"),
        (json!({"output": "<b>UE \"2\"</b>", "snr": 1}), "an output takes only `noise`"),
        (json!(3), "not a list of JSON objects"),
    ] {
        let changes = json!([{"link": 1, "gain": -9}, {"output": "UE_1", "noise": -9}, wrong]);
        client.refuses(&changes.to_string(), words);
    }
    client.refuses("[]", "no changes");
    assert_eq!(gains(&client), [0.0; 4]);
    assert_eq!(status_of(&client, "output=UE_1")["noise"], -200.0);
}

#[test]
fn a_handover_moves_each_link_from_the_sample_that_is_reported_for_it() {
    let folder = Folder::new();
    let links = ["name = 'old'", "name = 'new'\ngain = -40"]
        .map(|keys| format!("[[link]]\nfrom = 'in'\nto = 'out'\nprofile = 'none'\n{keys}\n"));
    let network = format!("rate = '1M'\n[inputs]\nin = {PIPED_INPUT}\n[outputs]\nout = 'out.cf32'\n{}", links.concat());
    let (mut running, client) = piped(&folder, &network, Complex32::ONE);
    let changes =
        json!([{"link": "old", "gain": -40, "ramp": "10ms"}, {"link": "new", "total_gain": 0, "ramp": "5ms"}]);
    let answer = client.ask("POST /set", &changes.to_string()).1;
    feed(&mut running, &ones(20_000));
    running.wait().ends(0, "");

    let done = |link: usize, len: f64, sample: usize| {
        ((sample as f64 - answer["samples"][link].as_f64().unwrap()) / len).clamp(0.0, 1.0)
    };
    let output = folder.samples("out.cf32");
    assert_eq!(output.len(), FIRST_SAMPLES + 20_000);
    for (sample, value) in output.iter().enumerate() {
        let expected = 0.01_f64.powf(done(0, 10_000.0, sample)) + 0.01_f64.powf(1.0 - done(1, 5000.0, sample));
        assert_near(value.re.into(), expected, 2e-5);
    }
}

#[test]
fn an_outputs_noise_is_set_ramped_switched_off_and_reset_from_the_samples_reported() {
    const LEN: usize = 200_000;
    let folder = Folder::new();
    // The time that is reported counts from `start-sample`, as a link's does.
    let keys = "end = 'out.cf32'\nnoise = -40\nnoise-bandwidth = '100k'\nstart-sample = 777";
    let (mut running, client) = piped(&folder, &one_link(PIPED_INPUT, keys, ""), Complex32::ZERO);
    let [set, ramped, off, reset] = [
        json!({"output": "out", "noise": -25}),
        json!({"output": "out", "noise": "-45 dBFS", "ramp": "100ms"}),
        json!({"output": "out", "noise": "off"}),
        json!({"output": "out", "reset": true}),
    ]
    .map(|change| {
        let sample = client.set(change) - 777;
        pass_silence(&mut running, &client, LEN + 10_000);
        sample
    });
    assert_eq!(status_of(&client, "output=out")["noise"], -40.0);
    running.wait().ends(0, "the timeline of output `out` is in t-output-1.csv");
    let steered = folder.samples("out.cf32");

    folder.write("in.cf32", to_bytes(&vec![Complex32::ZERO; steered.len()]));
    folder.write("n.toml", one_link("'in.cf32'", keys, ""));
    folder.ok("network n.toml --force");
    let steady = folder.samples("out.cf32");
    assert!(steered[..set] == steady[..set] && steered[reset..] == steady[reset..]);
    assert!(steered[off..reset].iter().all(|&sample| sample == Complex32::ZERO));
    // The bandwidth is a tenth of the band. A power over n samples has a deviation of 4.34/√n dB, and this is five.
    assert_near(db(power(&steered[set..][..LEN])), -25.0 + 10.0, 0.05);
    for sample in set..off {
        let over_db = 15.0 - 20.0 * (sample.saturating_sub(ramped) as f64 / 100_000.0).min(1.0);
        assert_near(db(power(&steered[sample..=sample]) / power(&steady[sample..=sample])), over_db, 1e-3);
    }

    let keys = format!("{keys}\ntimeline = 't-output-1.csv'");
    folder.write("n.toml", one_link("'in.cf32'", &keys, "timeline = 't.csv'"));
    folder.ok("network n.toml --force");
    assert!(folder.samples("out.cf32") == steered);
}

#[test]
fn noise_given_to_an_output_that_had_none_reaches_each_antenna_and_replays() {
    const LEN: usize = 200_000;
    let (folder, keys) = (Folder::new(), "end = ['a.cf32', 'b.cf32']");
    let (mut running, client) = piped(&folder, &one_link(PIPED_INPUT, keys, "antennas = '1x2'"), Complex32::ZERO);
    let first = client.set(json!({"output": "out", "noise": -30}));
    pass_silence(&mut running, &client, LEN);
    running.wait().ends(0, "");
    let steered = ["a.cf32", "b.cf32"].map(|name| folder.samples(name));
    for samples in &steered {
        assert!(samples.iter().position(|&sample| sample != Complex32::ZERO) == Some(first));
        assert_near(db(power(&samples[first..])), -30.0, 0.05);
    }
    // Five deviations of 1/√n.
    assert!(coefficient(&steered[0], &steered[1]).norm() < 0.012);

    folder.write("in.cf32", to_bytes(&vec![Complex32::ZERO; steered[0].len()]));
    folder.write("n.toml", one_link("'in.cf32'", &format!("{keys}\ntimeline = 't-output-1.csv'"), "antennas = '1x2'"));
    folder.ok("network n.toml --force");
    assert!(["a.cf32", "b.cf32"].map(|name| folder.samples(name)) == steered);
}

#[test]
fn an_output_that_nobody_steers_keeps_its_bytes_and_saves_no_timeline() {
    let folder = Folder::with(&vec![Complex32::ZERO; 70_001]);
    for keys in ["", "noise = -33.3", "noise = -33.3\nnoise-bandwidth = '7k'", "noise = -200"] {
        folder.write("n.toml", one_link("'in.cf32'", &format!("end = 'out.cf32'\n{keys}"), ""));
        let [plain, served] = ["", "--control 0 --save-timeline t.csv"].map(|options| {
            folder.ok(&format!("network n.toml --force {options}"));
            folder.read("out.cf32")
        });
        assert!(plain == served, "{keys}");
        assert_eq!(folder.names(), ["in.cf32", "n.toml", "out.cf32", "t.csv"]);
    }
    folder.ok("network n.toml --force --control 0 --save-timeline /dev/null");
}

#[test]
fn an_outputs_timeline_has_only_noise_and_is_taken_up_again_after_a_reset() {
    let (folder, keys) = (Folder::new(), "end = 'out.cf32'\ntimeline = 'noise.csv'\nnoise-bandwidth = '500k'");
    folder.write("noise.csv", "time,noise\n0,-60\n0.05,-60\n0.05,-20\n");
    let (mut running, client) = piped(&folder, &one_link(PIPED_INPUT, keys, ""), Complex32::ZERO);
    client.set(json!({"output": "out", "noise": "off"}));
    pass_silence(&mut running, &client, 20_000);
    client.set(json!({"output": "out", "reset": true}));
    assert_eq!(status_of(&client, "output=out")["noise"], -60.0);
    pass_silence(&mut running, &client, 225_000);
    running.wait().ends(0, "");
    assert_near(db(power(&folder.samples("out.cf32")[50_000..])), -20.0 + db(2.0), 0.05);

    folder.write("in.cf32", to_bytes(&ones(10)));
    folder.write("n.toml", one_link("'in.cf32'", keys, ""));
    folder.write("noise.csv", "time,noise,gain\n0,-60,0\n");
    folder.run("network n.toml --force").ends(2, "output `out`: its timeline has a `gain` column");
}

#[test]
fn a_links_clips_are_those_of_its_output() {
    let folder = Folder::new();
    let network = one_link(PIPED_INPUT, "end = 'out.cs16'", "gain = 6");
    let (_running, client) = piped(&folder, &network, Complex32::ONE);
    wait_until(|| status_of(&client, "output=out")["samples"].as_u64() >= Some(4000));
    for status in [client.status(), status_of(&client, "output=out")] {
        assert!((4000..=FIRST_SAMPLES as u64).contains(&status["clips"].as_u64().unwrap()), "{status}");
    }
}

#[test]
fn a_run_has_no_output_to_address() {
    let folder = Folder::with(&ones(1000));
    let mut running = folder.spawn("run in.cf32 /dev/null --out-format cf32 --rate 8k --loop --real-time --control 0");
    let client = Client::of(&mut running);
    client.refuses(r#"{"output": "", "noise": -20}"#, "only a network has outputs");
    assert_eq!((&client.status()["links"], &client.status()["outputs"]), (&json!(["run"]), &json!([])));
}

#[cfg(feature = "soapy")]
#[test]
fn a_transmitters_noise_has_a_ceiling() {
    let folder = Folder::with(&ones(1000));
    // The back-off is 12 dB, and the bandwidth is a tenth of the band.
    for (noise, ceiling) in [(-60.0, -25.0), (-20.0, -20.0)] {
        let radio = "end = 'soapy:driver=virtual,clock=stepped'\ntx-freq = '1.8G'";
        let keys = format!("{radio}\nnoise = {noise}\nnoise-bandwidth = '100k'");
        folder.write("n.toml", one_link("{ end = 'in.cf32', loop = true }", &keys, "gain = -3"));
        let mut running = folder.spawn_with_virtual_radio("network n.toml --transmit --control 0");
        let client = Client::of(&mut running);
        assert_eq!(status_of(&client, "output=out")["highest"]["noise"], ceiling);
        let too_loud = json!({"output": "out", "noise": ceiling + 0.1});
        client.refuses(&too_loud.to_string(), &format!("cannot rise above {ceiling:.1} dBFS"));
        client.set(json!({"output": "out", "noise": ceiling}));
    }
}
