//! Networks of files and radios.

use hopfade::Complex32;

use crate::support::*;

const HEAD: &str = "version = 1\nrate = '2M'\n";

fn folder() -> Folder {
    let folder = Folder::with(&white(150_000, 0.3));
    folder.write("short.cf32", to_bytes(&tone(70_001, 0.01)));
    folder
}

fn link(from: &str, to: &str, keys: &str) -> String {
    format!("[[link]]\nfrom = '{from}'\nto = '{to}'\n{}\n", keys.replace("; ", "\n"))
}

#[test]
fn real_time_paces_the_files_and_keeps_the_bytes() {
    let (folder, ends) = (folder(), "[inputs]\na = 'in.cf32'\n[outputs]\nb = 'b.cf32'\n");
    folder.write("n.toml", format!("rate = '250k'\n{ends}{}", link("a", "b", "seed = 1")));
    let started = std::time::Instant::now();
    folder.ok("network n.toml --real-time");
    // The input lasts 0.6 s, and a slow machine can only take longer.
    assert!(started.elapsed().as_millis() > 550);
    assert!(folder.samples("b.cf32") == folder.faded("in.cf32 --rate 250k --seed 1"));
}

#[test]
fn an_output_is_the_sum_of_its_links_run_alone() {
    let folder = folder();
    let ends =
        "[inputs]\ncell = '../in.cf32'\nother = '../short.cf32'\n[outputs]\nnear = 'near.cf32'\nfar = 'far.cf32'\n";
    let links = [
        link(
            "cell",
            "near",
            "profile = 'etu'; seed = 4; snr = 20; hop_carriers = ['900M', '905M']; dwell = '1ms'; tap-spread = 'auto'",
        ),
        link("other", "near", "gain = -20; cfo = '1k'; start-sample = 77"),
        link("cell", "far", "gain = -20; cfo = '1k'; start-sample = 77"),
    ];
    folder.write("net/n.toml", format!("{HEAD}{ends}{}", links.concat()));
    folder.run("network net/n.toml --stats s.json").ends(0, "other to near");
    let seeds = [1, 2].map(|link| folder.json("s.json")["links"][link]["seed"].as_u64().unwrap());
    assert!(seeds[0] != seeds[1]);

    let alone = |input: &str, seed| {
        folder.faded(&format!("{input} --rate 2M --gain -20 --cfo 1k --start-sample 77 --seed {seed}"))
    };
    let first =
        "in.cf32 --rate 2M --profile etu --seed 4 --snr 20 --hop-carriers 900M,905M --dwell 1ms --tap-spread auto";
    assert!(folder.samples("net/near.cf32") == sum(&folder.faded(first), &alone("short.cf32", seeds[0])));
    assert!(folder.samples("net/far.cf32") == alone("in.cf32", seeds[1]));

    // A link keeps its seed when those before it go.
    folder.write(
        "net/n.toml",
        format!("{HEAD}[inputs]\ncell = '../in.cf32'\n[outputs]\nfar = 'again.cf32'\n{}", links[2]),
    );
    folder.ok("network net/n.toml --count 1000");
    assert!(folder.samples("net/again.cf32") == folder.samples("net/far.cf32")[..1000]);
}

#[test]
fn links_with_antennas_add_up_on_each_and_an_output_has_its_own_noise() {
    let folder = folder();
    let ends = "[inputs]\nboth = 'in.cf32'\none = 'short.cf32'\n[outputs]\nout = { end = ['0.cf32', '1.cf32'], noise = -30 }\n";
    let links = link("both", "out", "antennas = '2x2'; seed = 1") + &link("one", "out", "antennas = '1x2'; seed = 2");
    folder.write("n.toml", format!("{HEAD}{ends}{links}"));
    folder.ok("network n.toml");
    let alone = ["in.cf32 --antennas 2x2 --seed 1", "short.cf32 --antennas 1x2 --seed 2"]
        .map(|link| folder.faded(&format!("{link} --rate 2M")));
    let clean = by_carrier(&sum(&alone[0], &alone[1]), 2);
    let noises = [0, 1].map(|antenna| difference(&folder.samples(&format!("{antenna}.cf32")), &clean[antenna]));
    // Four standard errors.
    noises.iter().for_each(|noise| assert_near(db(power(noise)), -30.0, 0.07));
    assert!(coefficient(&noises[0], &noises[1]).norm() < 0.015);
}

#[test]
fn a_hopping_output_hears_a_link_only_on_a_shared_carrier() {
    let folder = Folder::with(&ones(24_000));
    folder.write("two.cf32", to_bytes(&[Complex32::I; 3]));
    let hops = "hop-carriers = '900M:1M:903M', dwell = '1ms'";
    let ends = format!(
        "[inputs]\nhopper = 'in.cf32'\njammer = {{ end = 'two.cf32', loop = true }}\n[outputs]\nrx = {{ end = 'rx.sigmf-meta', {hops} }}\n"
    );
    let links = link("hopper", "rx", &format!("profile = 'none'; {}", hops.replace(", ", "; ")))
        + &link("jammer", "rx", "profile = 'none'; hop-carriers = '901M,903M'; dwell = '1.5ms'")
        + &link("jammer", "rx", "profile = 'none'; carrier = '950M'");
    folder.write("n.toml", format!("{HEAD}{ends}{links}"));
    folder
        .run("network n.toml --stats s.json")
        .ends(0, "link 3 (jammer to rx): it is never on a carrier of its output");
    let is_hit = |sample: usize| sample / 2000 % 4 == 1 + 2 * (sample / 3000 % 2);
    let expected = (0..24_000).map(|sample| Complex32::new(1.0, f32::from(is_hit(sample))));
    assert!(folder.samples("rx.sigmf-data").into_iter().eq(expected));
    assert_eq!(folder.json("s.json")["links"][0]["heard_share"], 1.0);
    assert_eq!(folder.json("rx.sigmf-meta")["captures"][5]["core:frequency"], 901e6);
}

#[test]
fn a_wrong_network_is_refused_with_its_cause_and_writes_nothing() {
    let folder = folder();
    folder.ok("run in.cf32 slow.wav --rate 1M --profile none --count 10");
    folder.ok("run in.cf32 fast.wav --rate 2M --profile none --count 10");
    let ends =
        |inputs: &str, output: &str| format!("[inputs]\n{}\n[outputs]\nb = {output}\n", inputs.replace("; ", "\n"));
    let (plain, one) = (format!("{HEAD}{}", ends("a = 'in.cf32'", "'out.cf32'")), link("a", "b", ""));
    for (text, words) in [
        (format!("{plain}{}", one.repeat(65)), "at most 64 links"),
        (format!("{plain}{}", link("a", "c", "")), "line 9: unknown output `c`"),
        (format!("{plain}{}", link("a", "b", "dopler = 5")), "did you mean `doppler`"),
        (format!("{plain}{}", link("a", "b", "doppler = '9M'")), "link 1 (a to b): Doppler 9 MHz"),
        (format!("{plain}{one}{}", link("a", "b", "antennas = '1x2'")), "1 receive antennas, and another 2"),
        (plain.replace("version = 1", "version = 2") + &one, "format version is 2"),
        (plain.clone(), "at least one [[link]]"),
        (format!("{HEAD}{}{one}", ends("a = { end = 'in.cf32', station = ' ' }", "'out.cf32'")), "needs a name"),
        (
            format!("{HEAD}{}{one}", ends("a = { end = 'in.cf32', station = ['x'] }", "'out.cf32'")),
            "a string is needed",
        ),
        (
            format!("{HEAD}{}", ends("b = { end = 'in.cf32', station = 'x' }", "{ end = 'out.cf32', station = 'y' }"))
                + &link("b", "b", ""),
            "cannot be in both `x` and `y`",
        ),
        (
            format!("{HEAD}{}{one}", ends("a = 'in.cf32'; c = 'in.cf32'", "'out.cf32'")),
            "no link comes from the input `c`",
        ),
        (format!("{HEAD}{}{one}", ends("a = 'in.cf32'", "'in.cf32'")), "never overwritten"),
        (
            format!("{HEAD}{}{one}", ends("a = 'in.cf32'", "{ end = 'soapy:driver=virtual', transmit = true }")),
            "unknown key `transmit`",
        ),
        (
            format!("{}{one}{}", ends("a = 'slow.wav'; c = 'fast.wav'", "'out.cf32'"), link("c", "b", "")),
            "a network has one rate",
        ),
    ] {
        folder.write("n.toml", text);
        folder.run("network n.toml --force").ends(2, words);
        assert!(!folder.path("out.cf32").exists());
    }
}

#[cfg(feature = "soapy")]
#[test]
fn a_radio_and_a_file_are_summed_into_a_radio_at_its_latency() {
    let folder = folder();
    let radio = "soapy:driver=virtual,clock=stepped";
    let ends = format!(
        "[inputs]\nair = '{radio},play=in.cf32'\njammer = {{ end = 'short.cf32', loop = true }}\n\
         [outputs]\nout = {{ end = '{radio},record=tx.cf32', tx-freq = '1.8G', latency = '4.096ms', backoff = 20 }}\n"
    );
    let keys = "carrier = '900M'; seed = 3; kernel = 'direct'";
    folder.write(
        "n.toml",
        format!("{HEAD}count = 100000\n{ends}{}{}", link("air", "out", keys), link("jammer", "out", keys)),
    );
    folder.spawn_with_virtual_radio("network n.toml").wait().ends(2, "needs --transmit");
    folder.spawn_with_virtual_radio("network n.toml --transmit").wait().ends(0, "underflows 0");
    let alone = ["in.cf32", "short.cf32 --loop"].map(|input| {
        folder.faded(&format!("{input} --rate 2M --carrier 900M --seed 3 --kernel direct --gain -20 --count 100000"))
    });
    assert!(folder.samples("tx.cf32")[8192..][..100_000] == sum(&alone[0], &alone[1]));
}
