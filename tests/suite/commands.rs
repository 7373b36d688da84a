//! `demo`, `verify`, `rays`, `gains`, `bench` and the generated help.

use std::f64::consts::TAU;

use hopfade::{Complex32, Complex64};

use crate::support::*;

#[test]
fn the_demo_writes_a_signal_its_faded_twin_and_a_report() {
    let folder = Folder::new();
    folder.ok("demo");
    let [clean, faded] = ["clean", "faded"].map(|name| folder.decoded(&format!("hopfade-demo/{name}")));
    assert!(clean.len() == 1_000_000 && error_db(&faded, &clean) > -3.0);
    assert_near(db(power(&faded) / power(&clean)), 0.0, 1.0);
    assert_eq!(folder.json("hopfade-demo/faded.sigmf-meta")["captures"].as_array().unwrap().len(), 109);
    assert!(folder.text("hopfade-demo/report.html").contains("All 12 checks agree with theory"));
    folder.run("demo hopfade-demo").ends(2, "--force");
    folder.run("demo").ends(0, "hopfade-demo-2");
}

#[test]
fn verify_passes_right_channels_of_every_kind() {
    let folder = Folder::new();
    for options in [
        "--profile cost207-ra4",
        "--profile cost207-ht6 --rate 1M",
        "--profile ccir-poor --rate 8k",
        "--profile etu --doppler 300 --rate 30.72M",
        "--profile fh-ra --model stochastic",
        "--profile flat --model lpnm",
        "--profile epa --model zheng-xiao",
        "--ray-delays exact --hop-fading independent",
        "--symbol-rate 250k --rate 1M --taps 12",
    ] {
        let report = folder.ok(&format!("verify --json {options}")).json();
        assert!(report["passed"] == true && report["checks"].as_array().unwrap().len() >= 9, "{options}");
    }
}

#[test]
fn verify_fails_a_channel_with_too_few_sinusoids() {
    let folder = Folder::new();
    let ran = folder.run("verify --profile flat --sinusoids 3").ends(1, "misses theory in: envelope distribution");
    assert!(ran.text().contains("MISS") && folder.text("hopfade-report.html").contains("MISS"));
}

#[test]
fn the_report_stands_alone_keeps_text_as_text_and_replaces_only_itself() {
    let folder = Folder::new();
    folder.write("<script>&.toml", folder.ok("profiles flat").stdout);
    folder.ok("verify --profile <script>&.toml");
    let page = folder.text("hopfade-report.html");
    assert!(page.contains("&lt;script&gt;&amp;.toml") && !page.contains("<script") && !page.contains("src="));
    assert_eq!(page.matches("href=").count(), page.matches("href=\"data:").count());
    folder.write("hopfade-report.html", "my notes");
    folder.run("verify --profile flat").ends(2, "--force");
}

#[test]
fn rays_and_gains_are_the_truth_about_a_run() {
    let folder = Folder::with(&ones(50));
    let channel =
        "--rate 1M --delays 0,1us --speed 108km/h --hop-carriers 1G,1.0003G --dwell 20us --start-sample 1e9 --seed 5";
    let rays = folder.ok(&format!("rays {channel}")).json();
    let rays = rays["rays"].as_array().unwrap();
    let value = |ray: &serde_json::Value, key: &str| ray[key].as_f64().unwrap();
    assert_near(rays.iter().map(|ray| value(ray, "doppler_hz")).fold(0.0, f64::max), 100.069, 0.05);

    let csv = folder.ok(&format!("gains {channel} --count 50")).text();
    let rows: Vec<Vec<f64>> = csv
        .strip_prefix("sample,time_s,carrier_hz,tap,re,im\n")
        .unwrap()
        .lines()
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
        .collect();
    for row in &rows {
        let phase =
            |ray| TAU * (value(ray, "doppler_hz") * row[1] - row[2] * value(ray, "delay_s")) + value(ray, "phase_rad");
        let sum: Complex64 = rays
            .iter()
            .filter(|ray| value(ray, "tap") == row[3])
            .map(|ray| Complex64::from_polar(value(ray, "amplitude"), phase(ray)))
            .sum();
        assert!((sum - Complex64::new(row[4], row[5])).norm() < 1e-8);
    }
    let total: Vec<Complex32> =
        rows.chunks(2).map(|taps| narrow(taps.iter().map(|row| Complex64::new(row[4], row[5])).sum())).collect();
    assert!(error_db(&folder.faded(&format!("in.cf32 {channel}"))[1..], &total[1..]) < -60.0);
}

#[test]
fn bench_names_the_kernel_and_its_figures_agree() {
    let report = Folder::new().ok("bench --profile etu --rate 30.72M --time 20ms --threads 2 --json").json();
    let run = &report["runs"][1];
    assert!(report["kernel"] == "fft" && run["threads"] == 2 && run["samples_per_second"].as_f64() > Some(0.0));
    assert_near(run["real_time_factor"].as_f64().unwrap() * 30.72e6, run["samples_per_second"].as_f64().unwrap(), 1.0);
}

#[test]
fn help_completions_and_the_manual_know_the_options() {
    let folder = Folder::new();
    let help = folder.ok("run --help").text();
    assert!(
        ["Profile:", "Motion:", "Model:", "Hopping:", "Delay line:", "Radios:", "Examples:"]
            .iter()
            .all(|heading| help.contains(heading))
    );
    assert!(folder.ok("completions bash").text().contains("--hop-carriers"));
    assert!(folder.ok("man run").text().contains(r"hop\-carriers") && folder.ok("man").text().contains(".TH"));
}
