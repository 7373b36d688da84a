//! What `run` and `network` share: their memory and threads, their files, and their radios.

use crate::support::*;

fn link(from: &str, to: &str, keys: &str) -> String {
    format!("[[link]]\nfrom = '{from}'\nto = '{to}'\n{}\n", keys.replace("; ", "\n"))
}

/// So many links with the same keys from one input, which take turns among eight outputs.
fn fan(links: usize, keys: &str) -> String {
    let outputs = String::from_iter((0..links.min(8)).map(|index| format!("b{index} = 'out{index}.cf32'\n")));
    let links = String::from_iter(
        (0..links).map(|index| link("a", &format!("b{}", index % 8), &format!("seed = {index}; {keys}"))),
    );
    format!("rate = '30.72M'\n[inputs]\na = 'in.cf32'\n[outputs]\n{outputs}{links}")
}

#[cfg(target_os = "linux")]
mod memory {
    use super::*;
    use crate::failures::shell;

    fn limited(folder: &Folder, kilobytes: u64, arguments: &str) -> Ran {
        shell(folder, &format!("ulimit -v {kilobytes}; \"$0\" {arguments} --force"))
    }

    fn needed_kilobytes(refused: &Ran) -> u64 {
        let megabytes = refused.stderr.split("needs about ").nth(1).and_then(|rest| rest.split(' ').next());
        megabytes.expect(&refused.stderr).parse::<u64>().unwrap() * 1_000_000 / 1024
    }

    #[test]
    fn sixty_four_links_fit_a_small_address_space() {
        let folder = Folder::with(&white(160_000, 0.3));
        folder.write("n.toml", fan(64, "profile = 'eva'"));
        limited(&folder, 1_500_000, "network n.toml").ends(0, "");
        let alone = |seed: usize| folder.faded(&format!("in.cf32 --rate 30.72M --profile eva --seed {seed}"));
        assert!(folder.samples("out3.cf32") == (3..64).step_by(8).map(alone).reduce(|a, b| sum(&a, &b)).unwrap());
    }

    /// Each is refused with what it needs until it has that, and then it runs.
    #[test]
    fn a_rig_runs_in_the_memory_that_it_asks_for() {
        let folder = Folder::with(&white(160_000, 0.3));
        folder.write("far.csv", "time,delay\n0,0.27\n");
        for (network, command) in [
            (fan(4, "profile = 'eva'; antennas = '8x8'"), "network n.toml"),
            (fan(6, "profile = 'flat'; timeline = 'far.csv'"), "network n.toml"),
            (fan(32, "profile = 'etu'; clock-ppm = 5"), "network n.toml"),
            (fan(3, "profile = 'epa'"), "network n.toml --control 0"),
            (String::new(), "run in.cf32 out0.cf32 --rate 30.72M --profile eva --antennas 8x8 --threads 4"),
        ] {
            folder.write("n.toml", network);
            let (before, mut kilobytes) = (folder.names(), 120_000);
            let mut refused = limited(&folder, kilobytes, command).ends(1, "that `ulimit -v` allows");
            assert_eq!(folder.names(), before);
            let first_estimate = needed_kilobytes(&refused);
            while refused.code == Some(1) {
                assert!(needed_kilobytes(&refused) > kilobytes);
                kilobytes = needed_kilobytes(&refused);
                refused = limited(&folder, kilobytes, command);
            }
            refused.ends(0, "");
            assert!(kilobytes * 10 < first_estimate * 11, "{first_estimate} kB grew to {kilobytes}");
        }
    }

    #[test]
    fn the_pass_that_finds_the_gain_is_refused_too() {
        let folder = Folder::with(&ones(1000));
        folder.write("far.csv", "time,delay\n0,1\n");
        limited(&folder, 200_000, "run in.cf32 o.cs16 --rate 30M --timeline far.csv --gain auto")
            .ends(1, "needs about");
        assert_eq!(folder.names(), ["far.csv", "in.cf32"]);
    }

    #[test]
    fn threads_go_by_the_ends_and_the_cores() {
        let folder = Folder::with(&ones(1000));
        folder.write(
            "n.toml",
            fan(64, "profile = 'flat'")
                .replace("a = 'in.cf32'", "a = { end = 'in.cf32', loop = true }")
                .replace("30.72M", "10k"),
        );
        let mut running = folder.spawn("network n.toml --real-time");
        let tasks = format!("/proc/{}/task", running.child().id());
        let (count, cores) =
            (|| std::fs::read_dir(&tasks).unwrap().count(), std::thread::available_parallelism().unwrap().get());
        // The main thread and the one that waits for signals, then an input and eight outputs.
        wait_until(|| count() >= 2 + 9 + cores.min(64));
        assert_eq!(count(), 2 + 9 + cores.min(64));
        running.signal("INT").ends(0, "");
    }
}

/// A pipe gives its text only once.
#[cfg(unix)]
#[test]
fn a_table_that_many_links_name_is_read_once() {
    let folder = Folder::with(&ones(100));
    let links = link("a", "b", "rays = '/dev/stdin'; pick = 1") + &link("a", "b", "rays = '/dev/stdin'; pick = 2");
    folder.write("n.toml", format!("rate = '1k'\n[inputs]\na = 'in.cf32'\n[outputs]\nb = 'b.cf32'\n{links}"));
    folder.pipe("network n.toml", b"ue,delay,amplitude\n1,0,0.5\n2,0,0.25\n", 100).ends(0, "");
    assert_near(folder.samples("b.cf32")[50].re.into(), 0.75, 1e-6);
}

/// The two links drift apart by 600 000 samples, which is more than any queue holds.
#[cfg(unix)]
#[test]
fn a_link_with_a_clock_offset_does_not_hold_up_its_inputs_other_links() {
    let folder = Folder::with(&ones(1000));
    let links = link("a", "b", "profile = 'none'; clock-ppm = 10000") + &link("a", "b", "profile = 'none'");
    let ends = "[inputs]\na = { end = 'in.cf32', loop = true }\n[outputs]\nb = '/dev/null'\n";
    folder.write("n.toml", format!("rate = '1M'\ncount = '60M'\n{ends}{links}"));
    folder.run("network n.toml --force").ends(0, "(60.6 s)");
}

#[test]
fn names_are_shown_as_typed_and_keep_their_seeds() {
    let folder = Folder::with(&white(1000, 0.3));
    let run = |[input, output]: [&str; 2], keys: &str| {
        let ends = format!("[inputs]\n{input} = 'in.cf32'\n[outputs]\n{output} = {{ end = 'b.cf32', noise = -20 }}\n");
        folder.write("n.toml", format!("rate = '1M'\n{ends}{}", link("enb", "UE_1", keys)));
        (folder.ok("network n.toml --force --stats s.json").stderr, folder.samples("b.cf32"))
    };
    let (summary, typed) = run(["eNB", "UE_1"], "");
    assert!(summary.contains("eNB to UE_1") && summary.contains("\nUE_1 "), "{summary}");
    assert_eq!(folder.json("s.json")["outputs"][0]["name"], "ue-1");
    let (summary, plain) = run(["enb", "ue-1"], "name = 'Downlink'");
    assert!(summary.contains("\nDownlink ") && plain == typed);
}

#[test]
fn a_socket_serves_one_end() {
    let folder = Folder::new();
    let ends = "[inputs]\na = 'zmq:tcp://127.0.0.1:1'\nb = 'zmq:tcp://127.0.0.1:1'\n[outputs]\nc = 'c.cf32'\n";
    folder.write("n.toml", format!("rate = '1M'\n{ends}{}{}", link("a", "c", ""), link("b", "c", "")));
    folder.run("network n.toml").ends(2, "`a` and `b` both name");
}

#[cfg(unix)]
mod ends {
    use super::*;
    use crate::failures::shell;

    fn network(input: &str, outputs: &str, links: &str) -> Folder {
        let folder = Folder::with(&white(700_000, 0.3));
        folder.write("n.toml", format!("rate = '1M'\n[inputs]\na = {input}\n[outputs]\n{outputs}\n{links}"));
        folder
    }

    #[test]
    fn a_file_on_standard_input_reaches_each_of_its_links_whole() {
        let links = link("a", "b", "profile = 'none'") + &link("a", "c", "profile = 'none'; clock-ppm = 5");
        let folder = network("{ end = '-', in-format = 'cf32' }", "b = 'b.cf32'\nc = 'c.cf32'", &links);
        shell(&folder, "\"$0\" network n.toml < in.cf32").ends(0, "");
        assert!(folder.samples("b.cf32") == folder.samples("in.cf32"));
        assert_eq!(folder.samples("c.cf32").len(), 700_004);
    }

    #[test]
    fn one_antennas_closed_pipe_leaves_the_others_file() {
        let folder = network("'in.cf32'", "b = ['-', 'b.cf32']", &link("a", "b", "antennas = '1x2'"));
        shell(&folder, "\"$0\" network n.toml | head -c 1000000 > /dev/null").ends(0, "");
        assert!(folder.samples("b.cf32").len() > 100_000);
    }

    #[test]
    fn a_lone_links_loop_is_kept_when_the_disk_fills() {
        let folder = network("{ end = 'in.cf32', loop = true }", "b = 'b.cf32'", &link("a", "b", ""));
        shell(&folder, "trap '' XFSZ; ulimit -f 2000; \"$0\" network n.toml")
            .ends(1, "b.incomplete.cf32")
            .ends(1, "a to b");
    }

    #[test]
    fn a_file_in_a_radios_place_keeps_its_frequency() {
        let folder = network("{ end = 'in.cf32', rx-freq = '1G' }", "b = 'b.cf32'", &link("a", "b", "seed = 1"));
        folder.ok("network n.toml --count 1000");
        assert!(folder.samples("b.cf32") == folder.faded("in.cf32 --rate 1M --carrier 1G --seed 1 --count 1000"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_level_is_that_of_the_samples_made_even_if_none_could_be_written() {
    let folder = Folder::with(&ones(100_000));
    folder
        .run("run in.cf32 /dev/full --force --rate 1M --profile none --gain -6 --stats s.json")
        .ends(1, "cannot write");
    assert_near(folder.json("s.json")["output_dbfs"].as_f64().unwrap(), -6.0, 1e-3);
}

#[cfg(feature = "soapy")]
mod radios {
    use super::*;

    /// An end on one channel of a radio.
    fn on(radio: &str, side: &str, channel: usize, keys: &str) -> String {
        format!("{{ end = 'soapy:driver={radio},clock=stepped,log=log', {side}-channel = {channel}, {keys} }}")
    }

    #[test]
    fn two_ends_that_one_radio_cannot_serve_are_refused_before_it_is_opened() {
        let folder = Folder::with(&ones(100));
        for (radio, side, channel, keys, words) in [
            ("bladerf", "rx", 1, "rx-freq = '945M'", "share one oscillator; give them the same `rx-freq`"),
            ("uhd", "tx", 1, "tx-freq = '945M'", "share one oscillator; give them the same `tx-freq`"),
            ("virtual", "rx", 0, "rx-freq = '900M'", "on the same channel"),
            ("virtual", "tx", 1, "tx-freq = '900M', tx-offset = '1M'", "give them the same `tx-offset`"),
        ] {
            let (a, b) = (on(radio, side, 0, &format!("{side}-freq = '900M'")), on(radio, side, channel, keys));
            let network = if side == "rx" {
                format!("[inputs]\na = {a}\nb = {b}\n[outputs]\nc = 'c.cf32'\n")
                    + &link("a", "c", "")
                    + &link("b", "c", "")
            } else {
                format!("[inputs]\nc = 'in.cf32'\n[outputs]\na = {a}\nb = {b}\n")
                    + &link("c", "a", "")
                    + &link("c", "b", "")
            };
            folder.write("n.toml", format!("rate = '1M'\ncount = 100\n{network}"));
            folder
                .spawn_with_virtual_radio("network n.toml --transmit")
                .wait()
                .ends(2, "`a` and `b` both")
                .ends(2, words);
            assert_eq!(folder.names(), ["in.cf32", "n.toml"]);
        }
    }

    #[test]
    fn two_ends_each_way_share_the_streams_of_one_radio() {
        const LATENCY: usize = 20_000;
        let signals = [white(60_000, 0.3), tone(60_000, 0.01).iter().map(|sample| sample * 0.5).collect()];
        // An X3xx has an oscillator for each channel.
        for (radio, other_hz) in [("bladerf,lead=4096", 900e6), ("uhd", 900e6), ("uhd,hardware=X310", 945e6)] {
            let (folder, radio) = (Folder::new(), format!("{radio},play=air.cf32,record=tx.cf32"));
            folder.write("air.cf32", to_bytes(&interleaved([&signals[0][..], &signals[1]])));
            let rx =
                |channel, hz: f64| on(&radio, "rx", channel, &format!("rx-freq = {hz}, rx-gain = {}", 10 + channel));
            let tx = |channel| {
                on(&radio, "tx", channel, &format!("tx-freq = '2G', tx-gain = {}, backoff = 0", 20 + channel))
            };
            // `b` receives on channel 0 and transmits on channel 1.
            let ends = format!(
                "[inputs]\na = {}\nb = {}\n[outputs]\na = {}\nb = {}\n",
                rx(1, other_hz),
                rx(0, 900e6),
                tx(0),
                tx(1)
            );
            let links = link("a", "a", "profile = 'none'") + &link("b", "b", "profile = 'none'");
            folder.write("n.toml", format!("rate = '1M'\ncount = 50000\n{ends}{links}"));
            folder.spawn_with_virtual_radio("network n.toml --transmit").wait().ends(0, "radio b: overflows 0");

            let crossed = interleaved([&signals[1][..50_000], &signals[0][..50_000]]);
            assert!(folder.samples("tx.cf32")[2 * LATENCY..][..100_000] == crossed, "{radio}");
            assert!(folder.settings("rx1 frequency") == [other_hz] && folder.settings("rx1 gain") == [11.0]);
            assert!(folder.settings("tx gain") == [0.0, 20.0, 0.0] && folder.settings("tx1 gain") == [0.0, 21.0, 0.0]);
        }
    }

    #[test]
    fn an_end_that_stops_early_leaves_silence_on_its_channel_of_a_radio() {
        let (folder, long) = (Folder::with(&ones(1000)), white(600_000, 0.3));
        folder.write("long.cf32", to_bytes(&long));
        let tx = |channel| on("virtual,record=tx.cf32", "tx", channel, "tx-freq = '2G', backoff = 0");
        let ends =
            format!("[inputs]\nshort = 'in.cf32'\nlong = 'long.cf32'\n[outputs]\na = {}\nb = {}\n", tx(0), tx(1));
        let links = link("short", "a", "profile = 'none'") + &link("long", "b", "profile = 'none'");
        folder.write("n.toml", format!("rate = '1M'\n{ends}{links}"));
        folder.spawn_with_virtual_radio("network n.toml --transmit").wait().ends(0, "");
        let sent = folder.samples("tx.cf32");
        let (_, sent) = trimmed(&sent);
        assert!(sent.iter().skip(1).step_by(2).eq(&long));
        assert_eq!(sent.iter().step_by(2).filter(|sample| sample.norm() > 0.0).count(), 1000);
    }

    /// Each radio's receiver is paired with the other's transmitter, so each device serves two pairs.
    #[test]
    fn two_radios_that_feed_each_other_have_one_owner_each() {
        let folder = Folder::new();
        folder.write("1.cf32", to_bytes(&tone(50_000, 0.01)));
        folder.write("2.cf32", to_bytes(&tone(50_000, -0.02)));
        let rx = |serial: usize| {
            format!("{{ end = 'soapy:driver=virtual,serial={serial},play={serial}.cf32', rx-freq = '900M' }}")
        };
        let tx = |serial: usize| {
            format!(
                "{{ end = 'soapy:driver=virtual,serial={serial},record=sent{serial}.cf32', tx-freq = '1G', latency = '0.5s' }}"
            )
        };
        let ends = format!("[inputs]\nup = {}\ndown = {}\n[outputs]\nup = {}\ndown = {}\n", rx(1), rx(2), tx(2), tx(1));
        let links = link("up", "up", "profile = 'none'") + &link("down", "down", "profile = 'none'");
        folder.write("n.toml", format!("rate = '100k'\ncount = 20000\n{ends}{links}"));
        folder.spawn_with_virtual_radio("network n.toml --transmit").wait().ends(0, "RX up: 900 MHz");
        for (name, turns) in [("sent2.cf32", 0.01), ("sent1.cf32", -0.02)] {
            let sent = Vec::from_iter(folder.samples(name).into_iter().filter(|sample| sample.norm() > 0.0));
            assert_eq!(sent.len(), 20_000);
            assert_near(turns_per_sample(&sent), turns, 1e-6);
        }
    }

    /// The file's samples are at the transmitter long before the receiver has any.
    #[test]
    fn a_transmitter_that_a_file_feeds_keeps_its_receivers_latency() {
        let folder = Folder::with(&ones(1000));
        let radio = "soapy:driver=virtual,record=sent.cf32";
        let ends = format!(
            "[inputs]\nair = {{ end = '{radio}', rx-freq = '915M' }}\nhandset = {{ end = 'in.cf32', loop = true }}\n\
             [outputs]\nair = {{ end = '{radio}', tx-freq = '870M', latency = '0.5s' }}\nhandset = 'heard.cf32'\n"
        );
        let links = link("air", "handset", "profile = 'none'") + &link("handset", "air", "profile = 'none'");
        folder.write("n.toml", format!("rate = '50k'\nduration = '0.1s'\n{ends}{links}"));
        folder.spawn_with_virtual_radio("network n.toml --transmit --stats s.json").wait().ends(0, "");
        assert_eq!(folder.json("s.json")["radios"][0]["latency_exact"], true);
        assert_eq!(folder.samples("sent.cf32").iter().position(|sample| sample.norm() > 0.0), Some(25_000));
    }
}
