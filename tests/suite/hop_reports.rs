//! What `run` and `verify` say about the correlation of a channel's own carriers.

use std::f64::consts::TAU;

use hopfade::Complex64;

use crate::support::*;

#[test]
fn the_summary_gives_the_correlation_that_the_nearest_carriers_have() {
    let folder = Folder::with(&ones(600_000));
    for channel in ["--profile fh-ra", "--profile etu --tap-spread auto", "--profile flat --doppler-per-carrier"] {
        let hops = "--rate 3k --doppler 20 --hop-carriers 30M,35M,35.5M --hop-rate 3k --stats s.json --force";
        let ran = folder
            .run(&format!("run in.cf32 - {hops} {channel}"))
            .ends(0, "nearest carriers, 500 kHz apart, correlate by 0.");
        let (gains, stats) = (by_carrier(&from_bytes(&ran.stdout), 3), folder.json("s.json"));
        assert_eq!(stats["nearest_separation_hz"], 500e3);
        // About two standard errors of a mean over 4000 Doppler periods.
        assert_near(stats["nearest_correlation"].as_f64().unwrap(), coefficient(&gains[1], &gains[2]).norm(), 0.03);
    }
    folder.ok("run in.cf32 - --rate 1M --count 1 --stats s.json --force");
    assert!(folder.json("s.json")["nearest_correlation"].is_null());
}

#[test]
fn hops_that_mislead_get_a_warning_with_its_cure() {
    let folder = Folder::with(&ones(10));
    folder.write("tu6.json", folder.ok("rays --profile cost207-tu6").stdout);
    let warnings =
        |options: &str| folder.ok(&format!("run in.cf32 - -q --rate 1M --dwell 1ms --hop-carriers {options}")).stderr;
    for (options, problem, cure) in [
        ("900M,901M --profile flat", "changes nothing", "--tap-spread with a width"),
        ("900M,901M --profile fh-ra --model meds", "changes nothing", "--model lattice"),
        ("900M,901M --profile none", "changes nothing", "a profile that fades"),
        ("900M,900M", "changes nothing", "two or more"),
        ("900,901", "changes nothing", "bare numbers are Hz"),
        ("900M:5M:920M --profile cost207-tu6", "changes nothing", "--tap-spread auto"),
        ("900M:200k:912M --profile cost207-tu6", "carriers 5 MHz apart correlate by 1.00", "--tap-spread auto"),
        ("900M,900.3M,905.3M,907M --profile cost207-tu6", "carriers 5 MHz apart", "--tap-spread auto"),
        ("900M:1M:906M --rays tu6.json", "carriers 5 MHz apart", "delay_s"),
        ("900M:1M:906M --profile cost207-tu6 --tap-spread 1ns", "carriers 5 MHz apart", "wider --tap-spread"),
        ("900M,905M --k-factor 20 --profile fh-ra --delay-spread 1us", "5 MHz apart", "--k-factor"),
        ("30M:25k:87.975M", "span 193 %", "--doppler-per-carrier"),
        ("100M,121M --model stochastic", "span 21 %", "--doppler-per-carrier, with --model lattice"),
    ] {
        let text = warnings(options);
        assert!(text.lines().count() == 1 && text.contains(problem) && text.contains(cure), "{options}: {text}");
    }
    for options in [
        "900M:200k:912M --profile cost207-tu6 --tap-spread auto",
        "900M:200k:901.4M --profile cost207-tu6",
        "900M:200k:901.4M --profile epa",
        "900M,905M --profile flat --hop-fading independent",
        "30M:25k:87.975M --doppler-per-carrier",
        "30M,88M --doppler 0",
        "100M,120M",
        "-1M,1M",
    ] {
        assert_eq!(warnings(options), "", "{options}");
    }
}

#[test]
fn verify_measures_every_separation_of_bluetooths_carriers() {
    let folder = Folder::new();
    let report = folder.ok("verify --json --profile fh-ra --hop-pattern bt:0").json();
    let pairs = report["carrier_pairs"].as_array().unwrap();
    assert_eq!(pairs.len(), 78);
    for (pair, megahertz) in pairs.iter().zip(1..) {
        assert_eq!(pair["separation_hz"], 1e6 * f64::from(megahertz));
        let complex = |key: &str| Complex64::new(pair[key][0].as_f64().unwrap(), pair[key][1].as_f64().unwrap());
        let closed_form = Complex64::new(1.0, TAU * 0.1086 * f64::from(megahertz)).inv();
        assert!(
            (complex("theory") - closed_form).norm() < 1e-9 && (complex("measured") - closed_form).norm() < 0.06,
            "{pair}"
        );
    }
    assert!(folder.text("hopfade-report.html").contains("Correlation between the carriers"));
}

#[test]
fn verify_passes_right_channels_over_wide_hops() {
    let folder = Folder::new();
    let vhf = "--rate 100k --doppler 3 --hop-carriers 30M,30.025M,31M,52M,88M --dwell 10ms";
    for (options, checks) in [
        ("--profile cost207-tu6 --tap-spread auto", 12),
        ("--profile cost207-tu6 --tap-spread auto --doppler-per-carrier", 14),
        ("--profile cost207-ra4 --doppler-per-carrier", 14),
        ("--profile epa --hop-fading independent", 12),
    ] {
        let report = folder.ok(&format!("verify --json {vhf} {options}")).json();
        assert_eq!(report["checks"].as_array().unwrap().len(), checks, "{options}");
    }
}

#[test]
fn verify_fails_a_model_that_holds_only_for_near_carriers() {
    let folder = Folder::new();
    let channel = "verify --profile fh-ra --model lpnm --sinusoids 80 --dwell 1ms --hop-carriers";
    folder.ok(&format!("{channel} 900M:200k:901.4M"));
    folder.run(&format!("{channel} 900M:3M:990M")).ends(1, "misses theory in: correlation between the carriers");
}
