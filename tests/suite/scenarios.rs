//! Scenario files.

use crate::support::*;

#[test]
fn a_saved_scenario_replays_to_the_same_bytes_from_anywhere() {
    let folder = Folder::with(&white(50_000, 0.3));
    folder.write("lab/hops.csv", "time_ms,carrier_mhz\n0,900\n3,905\n");
    folder.write("lab/p.toml", folder.ok("profiles cost207-ra4").stdout);
    let options = "--rate 2M --profile lab/p.toml --hop-file lab/hops.csv --speed 100km/h --seed 18446744073709551615 --snr -3 --cfo -1k --swap-iq --gain auto";
    folder.ok(&format!("run in.cf32 first.cs16 {options} --save-scenario lab/s.toml"));
    folder.ok("run in.cf32 second.cs16 --config lab/s.toml");
    assert!(folder.read("first.cs16") == folder.read("second.cs16"));

    std::fs::rename(folder.path("lab"), folder.path("moved")).unwrap();
    std::fs::remove_file(folder.path("first.cs16")).unwrap();
    folder.ok("run --config moved/s.toml");
    assert!(folder.read("first.cs16") == folder.read("second.cs16"));
}

#[test]
fn flags_override_the_file_and_what_they_exclude() {
    let folder = Folder::with(&white(5000, 0.3));
    folder.write("s.toml", "rate = 2e6\ndelays = [0, '1us']\npowers = '0,-3'\ndoppler = 50\nseed = 3\nsnr = 10\nhop_carriers = '1G,2G'\ndwell = '1ms'\nquiet = true\n");
    let hops = "--rate 2M --hop-carriers 1G,2G";
    assert!(
        folder.faded("in.cf32 --config s.toml")
            == folder.faded(&format!(
                "in.cf32 {hops} --dwell 1ms --delays 0,1us --powers 0,-3 --doppler 50 --seed 3 --snr 10"
            ))
    );
    let flags = "--seed 0 --profile epa --speed 3m/s --noise -40 --hop-rate 3k";
    assert!(
        folder.faded(&format!("in.cf32 --config s.toml {flags}")) == folder.faded(&format!("in.cf32 {hops} {flags}"))
    );
    assert_eq!(
        folder.ok("hops --config s.toml --count 2").text(),
        "sample,carrier_hz\n0,1000000000\n2000,2000000000\n"
    );
}

#[test]
fn a_wrong_scenario_gets_its_line_and_cause() {
    let folder = Folder::with(&white(10, 0.3));
    for (contents, message) in [
        ("rate = '1M'\ndopler = 5\n", "s.toml: line 2: unknown key `dopler`; did you mean `doppler`?"),
        ("\nrate = 'fast'\n", "s.toml: line 2: invalid value 'fast'"),
        ("force = 'yes'\n", "line 1: `force` is true or false"),
        ("transmit = true\n", "give --transmit on the command line"),
        ("doppler = 1\nspeed = '1m/s'\n", "cannot be used with"),
        ("seed = 1\nSeed = 2\n", "given twice"),
    ] {
        folder.write("s.toml", contents);
        folder.run("run in.cf32 out.cf32 --config s.toml").ends(2, message);
    }
}

#[test]
fn a_bluetooth_pattern_and_carriers_override_each_other() {
    let folder = Folder::new();
    let (bluetooth, carriers) = ("--hop-pattern bt:2a96ef25", "--hop-carriers 1G,2G");
    for (scenario, flags) in [
        ("hop-carriers = ['900M', '901M']\nhop-pattern = 'random'", bluetooth),
        ("hop-pattern = 'ble1:7'\nchannel-map = '0-8'", carriers),
    ] {
        folder.write("s.toml", format!("rate = '1M'\ndwell = '1ms'\n{scenario}"));
        let alone = folder.ok(&format!("hops --rate 1M --dwell 1ms {flags}")).text();
        assert_eq!(folder.ok(&format!("hops --config s.toml {flags}")).text(), alone);
    }
    folder.run(&format!("hops --rate 1M {bluetooth} {carriers}")).ends(2, "have their own carriers");
}
