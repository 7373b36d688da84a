//! Sweeps of rtl_433 and of Dire Wolf's `atest`, on files only. `scripts/test` installs them and runs these.

use crate::support::*;
use crate::sweep::{Row, figure, rows, shell};

/// Checks a table against runs made one by one, and gives its scores. `score` makes one from a run's options.
fn scores_one_by_one(table: &[Row], ran: &Ran, score: impl Fn(&str) -> f64) -> Vec<f64> {
    let gain_line = ran.stderr.lines().find(|line| line.starts_with("gain ")).unwrap();
    let gain = gain_line.split_whitespace().nth(1).unwrap();
    for row in table {
        let seeds = figure(row, "runs") as usize;
        let sum: f64 = (0..seeds).map(|seed| score(&format!("--snr {} --seed {seed} --gain {gain}", row["snr"]))).sum();
        assert_near(figure(row, "score"), sum / seeds as f64, 1e-5);
    }
    table.iter().map(|row| figure(row, "score")).collect()
}

#[test]
#[ignore = "needs rtl_433"]
fn rtl_433_gives_a_curve_from_the_demos_signal_by_the_demos_command() {
    let folder = Folder::new();
    let demo = folder.ok("demo");
    let suggested = demo.stderr.lines().last().unwrap().strip_prefix("hopfade ").unwrap();
    let options = " --vary snr=-5,5,25 --seeds 4 --timeout 500s --table t.csv --force -- ";
    let sweep = format!("'{BINARY}' {}", suggested.replace(" -- ", options));
    // On a loaded machine, rtl_433's own alarm for a stalled radio would end it.
    let patiently = |line: &str| shell(&folder, &format!("trap '' ALRM; {line}"));
    let ran = patiently(&sweep).ends(0, "of 5 for the clean input");

    let scores = scores_one_by_one(&rows(&folder, "t.csv"), &ran, |options| {
        let input = "hopfade-demo/sensor_433.92M_250k.cu8";
        folder.ok(&format!("run {input} one_250k.cu8 --force --profile flat --speed 1km/h {options}"));
        patiently("rtl_433 -Y minlevel=-30 -F json -r one_250k.cu8").text().matches("Nexus").count() as f64 / 5.0
    });
    assert!(scores[0] < 0.1 && scores[0] < scores[1] && scores[1] < scores[2] && scores[2] > 0.7, "{scores:?}");

    // Its usual threshold does not follow the noise down, so the gain then holds the curve far lower.
    patiently(&sweep.replace("-Y minlevel=-30", "")).ends(0, "costs score");
    assert!(figure(&rows(&folder, "t.csv")[2], "score") < scores[2] - 0.3);
}

#[test]
#[ignore = "needs direwolf"]
fn direwolf_gives_a_curve_by_its_lines_and_by_its_count() {
    let folder = Folder::new();
    shell(&folder, "gen_packets -r 11025 -o packets.wav").ends(0, "");
    let channel = "--profile rician --doppler 1";
    let sweep = format!("sweep packets.wav {channel} --vary snr=-5,5,25 --seeds 4 --timeout 500s");
    let ran = folder.run(&format!("{sweep} --match DECODED --table t.csv -- atest {{}}")).ends(0, "of 4 for the clean");
    let scores = scores_one_by_one(&rows(&folder, "t.csv"), &ran, |options| {
        folder.ok(&format!("run packets.wav one.wav --force {channel} {options}"));
        shell(&folder, "atest one.wav").text().matches("The quick brown fox").count() as f64 / 4.0
    });
    assert!(scores[0] == 0.0 && scores[1] > 0.0 && scores[1] < scores[2] && scores[2] > 0.9, "{scores:?}");

    folder.run(&format!(r"{sweep} --number (\d+).packets --table n.csv -- atest {{}}")).ends(0, "snr for 50 %");
    rows(&folder, "n.csv").iter().zip(scores).for_each(|(row, it)| assert_near(figure(row, "score"), 4.0 * it, 1e-4));
}
