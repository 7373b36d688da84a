//! `sweep`, with small shell scripts as its decoders.

use std::collections::HashMap;
use std::process::Command;

use hopfade::Complex32;

use crate::support::*;

pub type Row = HashMap<String, String>;

/// The rows of a CSV file, by its header's names.
pub fn rows(folder: &Folder, name: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_path(folder.path(name)).unwrap();
    let header = reader.headers().unwrap().clone();
    let row = |cells: csv::StringRecord| header.iter().map(String::from).zip(cells.iter().map(String::from)).collect();
    reader.records().map(|cells| row(cells.unwrap())).collect()
}

#[track_caller]
pub fn figure(row: &Row, key: &str) -> f64 {
    row[key].parse().unwrap()
}

/// Starts a sweep whose temporary files go to `tmp`, with time enough for a loaded machine. The `words` are not split.
pub fn start_sweep(folder: &Folder, words: &[&str], arguments: &str) -> Running {
    std::fs::create_dir_all(folder.path("tmp")).unwrap();
    let mut command = Command::new(BINARY);
    command.env("TMPDIR", folder.path("tmp")).args(["sweep", "--timeout", "500s"]).args(words);
    folder.start(command, arguments)
}

/// Sweeps `in_10k.cs8` with `script` as its decoder, which has the faded file as `$1`.
pub fn sweep(folder: &Folder, options: &str, script: &str) -> Ran {
    folder.write("decoder", script);
    let ran = start_sweep(folder, &[], &format!("in_10k.cs8 --rate 10k --force {options} -- sh decoder {{}}")).wait();
    assert_eq!(std::fs::read_dir(folder.path("tmp")).unwrap().count(), 0, "{}", ran.stderr);
    ran
}

/// With `in_10k.cs8`, a constant of half of full scale.
pub fn with_carrier() -> Folder {
    let folder = Folder::new();
    folder.write("in_10k.cs8", [64, 0].repeat(200));
    folder
}

pub fn shell(folder: &Folder, line: &str) -> Ran {
    let mut command = Command::new("sh");
    command.args(["-c", line]);
    folder.start(command, "").wait()
}

/// Prints `ok` for each of a file's first `count` samples whose `i` and `q` meet a condition.
fn slicer(count: usize, condition: &str) -> String {
    format!("od -An -v -td1 -w2 -N{} \"$1\" | awk '{{ i = $1; q = $2; if ({condition}) print \"ok\" }}'", 2 * count)
}

#[test]
fn a_slicer_in_noise_has_the_curve_of_the_closed_form() {
    let folder = with_carrier();
    let options = "--profile awgn --vary snr=-6:3:3 --seeds 10 --match ok --table t.csv";
    let ran = sweep(&folder, options, &slicer(200, "i > 0 || (i == 0 && NR % 2)")).ends(0, "snr for 90 %");
    assert!(folder.text("t.csv").starts_with("snr,runs,score,low,high\n-6,10,"));
    for row in rows(&folder, "t.csv") {
        let expected = 1.0 - libm::erfc(libm::exp10(figure(&row, "snr") / 20.0)) / 2.0;
        // 2000 samples scatter by at most 0.01.
        assert_near(figure(&row, "score"), expected, 0.03);
        assert!(figure(&row, "low") < expected && expected < figure(&row, "high"));
    }
    // 1 − erfc(√SNR)/2 is 0.9 at −0.86 dB, where it rises by 0.03 a dB.
    let crossings = ran.stderr.lines().find(|line| line.starts_with("under -6.00 dB")).unwrap();
    assert_near(crossings.split("  ").last().unwrap().split_whitespace().next().unwrap().parse().unwrap(), -0.86, 0.7);
    assert_eq!(ran.text().lines().count(), 5);
    let page = folder.text("hopfade-sweep.html");
    assert!(page.contains("<polygon") && page.contains("SNR (dB)") && page.contains("under -6.00 dB"));
}

#[test]
fn a_threshold_in_rayleigh_fading_passes_as_often_as_theory_says() {
    let folder = with_carrier();
    let decoder = slicer(1, "i * i + q * q > 16 * 16") + " | grep -q ok";
    sweep(
        &folder,
        "--profile rayleigh --sinusoids 13 --doppler 0 --vary gain=-12,-6 --seeds 100 --table t.csv",
        &decoder,
    )
    .ends(0, "gain for 50 %");
    for row in rows(&folder, "t.csv") {
        let expected = (-libm::exp10(-figure(&row, "gain") / 10.0) / 16.0).exp();
        // Three standard deviations of 100 trials.
        assert_near(figure(&row, "score"), expected, 3.0 * (expected * (1.0 - expected) / 100.0).sqrt());
        assert!(figure(&row, "high") - figure(&row, "low") < 0.21);
    }
}

#[test]
fn all_or_nothing_on_few_seeds_is_not_taken_for_certain() {
    let folder = with_carrier();
    let options = "--profile none --vary gain=-40,0 --seeds 5 --table t.csv";
    sweep(&folder, options, &(slicer(1, "i > 9") + " | grep -q ok")).ends(0, "");
    let (table, kept) = (rows(&folder, "t.csv"), 0.025_f64.powf(0.2));
    for (row, expected) in table.iter().zip([[0.0, 0.0, 1.0 - kept], [1.0, kept, 1.0]]) {
        ["score", "low", "high"].iter().zip(expected).for_each(|(key, it)| assert_near(figure(row, key), it, 1e-5));
    }
}

#[test]
fn the_printed_command_gives_the_bytes_that_the_decoder_had() {
    let folder = Folder::with(&white(3000, 0.4));
    folder.write("-my taps.csv", "delay,power\n0us,0dB\n90us,-3dB\n");
    folder.write(
        "s/s.toml",
        "speed = '9km/h'\ncfo = -7\nvary = ['snr=-2,11', 'doppler=3,40']\noutput = 'x'\nloop = true",
    );
    // Both files of a SigMF recording count.
    folder.write("sum", "cd \"$(dirname \"$1\")\" && cat -- \"$(basename \"${1%.*}\")\"* | cksum");
    for (name, decoder) in [
        ("it's a $(b) `c`; d.cs16", "sh sum {}"),
        ("-a.wav", "cksum"),
        ("a.sigmf-meta", "sh sum {}"),
        ("b.sigmf", "cksum {}"),
    ] {
        let mut convert = Command::new(BINARY);
        convert.args(["run", "in.cf32", &format!("./{name}")]);
        folder.start(convert, "--rate 10k --profile none").wait().ends(0, "");
        let words = [&format!("./{name}"), "--profile", "-my taps.csv", "--number", r"^(\d+) "];
        let options = "--rate 10k --config s/s.toml --seed 7 --seeds 2 --sinusoids 5";
        let call = |more: &str| start_sweep(&folder, &words, &format!("{options} {more} -- {decoder}")).wait();
        call("--runs r.csv --force").ends(0, "--vary doppler takes the place of --speed");

        let runs = rows(&folder, "r.csv");
        let mut sums = Vec::from_iter(runs.iter().map(|run| &run["score"]));
        sums.sort();
        sums.dedup();
        assert_eq!(sums.len(), 8, "{name}");
        for run in [&runs[0], &runs[7]] {
            let again = shell(&folder, &run["command"]).ends(0, "frequency -7 Hz").text();
            assert_eq!(again.split(' ').next().unwrap(), run["score"], "{}", run["command"]);
        }
        assert_eq!(call("--show seed=8,doppler=40Hz,snr=11").ends(0, "").text(), format!("{}\n", runs[7]["command"]));
    }
}

#[test]
fn the_faded_file_has_the_inputs_name_and_type_whatever_that_name_says() {
    let folder = Folder::with(&white(100, 0.4));
    folder.ok("run in.cf32 a.wav --rate 10k --profile none --out-format cs16");
    folder.write("b.dat", folder.read("a.wav"));
    folder.write("c.cs16", folder.read("in.cf32"));
    for (name, options) in [("a.wav", ""), ("b.dat", ""), ("c.cs16", "--in-format cf32 --rate 10k")] {
        folder.write("same", format!("[ \"${{1##*/}}\" = {name} ] && cmp \"$1\" {name}"));
        let arguments = format!("{name} {options} --profile none --vary cfo=0,5 --seeds 1 --table - -- sh same {{}}");
        let table = start_sweep(&folder, &[], &arguments).wait().ends(0, "").text();
        assert!(table.contains("\n0,1,1,") && table.contains("\n5,1,0,"), "{table}");
    }
}

#[test]
fn one_gain_serves_all_runs_and_is_the_highest_at_which_none_clips() {
    let folder = with_carrier();
    let options = "--profile rayleigh --sinusoids 5 --vary snr=10,-3,30 --seeds 4 --runs r.csv";
    sweep(&folder, options, "true").ends(0, "at which none clips");
    let mut peaks_dbfs = Vec::new();
    let runs = rows(&folder, "r.csv");
    let gain = |run: &Row| run["command"].split("--gain ").nth(1).unwrap().split(' ').next().unwrap().to_owned();
    for run in &runs {
        assert_eq!(gain(run), gain(&runs[0]));
        shell(&folder, &run["command"].replace("--force", "--force --stats s.json")).ends(0, "clipping  none");
        peaks_dbfs.push(folder.json("s.json")["peak_dbfs"].as_f64().unwrap());
    }
    assert_near(peaks_dbfs.into_iter().fold(f64::MIN, f64::max), -0.1, 0.11);
    sweep(&folder, "--profile none --vary noise=-30,-20 --seeds 1", "true").ends(0, "0 dB in every run\n");
}

#[test]
fn a_level_that_costs_score_is_named_and_one_that_does_not_is_not() {
    let folder = with_carrier();
    let warnings = |options: &str, condition: &str| {
        let options = format!("-q --seeds 4 --sinusoids 5 --match ok {options}");
        sweep(&folder, &options, &slicer(200, condition)).ends(0, "").stderr
    };
    assert!(warnings("--profile none --gain -20 --snr 20", "i > 9").contains("gain of -20 dB alone costs score"));
    // The clean input passes this threshold at the gain that the noise needs, and the fades do not.
    let fading = warnings("--profile rayleigh --doppler 300 --vary snr=-6,15", "i * i + q * q > 8 * 8");
    assert!(fading.contains("dB costs score: 4 runs, starting with snr=15,seed=0, scored"), "{fading}");
    assert!(warnings("--profile none --gain 0 --snr 3", "i < 127").contains("clipping may cost score: 4 of 4 runs"));
    assert!(warnings("--profile none --gain -37 --snr 9", "i > 0").contains("rounding may cost score in 4 of 4 runs"));
    assert_eq!(warnings("--profile none --gain 0 --snr 3", "1"), "");
    assert_eq!(warnings("--profile none --vary snr=0,3", "i > 0"), "");
}

#[test]
fn results_are_read_from_one_stream_and_odd_ones_are_pointed_out() {
    let folder = with_carrier();
    let scores = |options: &str, script: &str, warning: &str| {
        let script = format!("if cmp -s \"$1\" in_10k.cs8; then clean=1; fi\n{script}");
        sweep(&folder, &format!("--profile none --vary cfo=0,50 --seeds 1 --table t.csv {options}"), &script)
            .ends(0, warning);
        Vec::from_iter(rows(&folder, "t.csv").iter().map(|row| format!("{}:{}", row["runs"], row["score"]))).join(" ")
    };
    assert_eq!(scores("--match ok", "echo ok >&2; [ -z $clean ] || echo ok", ""), "1:1 1:0");
    assert_eq!(scores("--match ok", "[ -z $clean ] || printf '\\377ok' >&2", "on standard error"), "1:1 1:0");
    assert_eq!(scores("--match ok", "echo ok; [ $clean ] || echo ok", "over 100 %"), "1:1 1:2");
    assert_eq!(scores("--match ok", "echo ok; [ $clean ]", "exited with 1 in 1 of 2 runs"), "1:1 1:1");
    assert_eq!(scores(r"--number ber=(\S+)", "echo ber=9; echo ber=${clean:-2}.5e-3", ""), "1:0.0015 1:0.0025");
    assert!(!folder.text("hopfade-sweep.html").contains("for 50 %"));
    assert_eq!(scores(r"--number \d+", "echo $clean", "1 of 2 runs printed no number"), "1:1 0:");
    assert_eq!(scores("", "true", "give --match or --number"), "1:1 1:1");
}

#[test]
fn the_table_does_not_depend_on_the_threads_and_the_default_channel_is_explained() {
    let folder = with_carrier();
    let table = |threads: usize| {
        let options = format!("--seeds 2 --sinusoids 5 --carrier 433.92M --match ok --threads {threads}");
        sweep(&folder, &options, &slicer(200, "i > 0")).ends(0, "226 km/h").text()
    };
    assert!(table(1) == table(5) && table(1).lines().count() == 12);
}

#[test]
fn names_stay_text_in_the_page_and_the_table() {
    let folder = Folder::new();
    folder.write("<b>&.cf32", to_bytes(&[Complex32::ONE; 10]));
    folder.write("=<script>.toml", folder.ok("profiles none").stdout);
    let options =
        "--rate 1k --vary profile==<script>.toml,none --vary snr=-1,1 --seeds 1 --table t.csv --picture p.svg";
    start_sweep(&folder, &[], &format!("<b>&.cf32 {options} --match <i> -- echo <i>")).wait().ends(0, "");
    for text in [folder.text("hopfade-sweep.html"), folder.text("p.svg")] {
        assert!(text.contains("&lt;script&gt;") && ["<script", "<b>", "<i>"].iter().all(|tag| !text.contains(tag)));
    }
    assert!(folder.text("t.csv").contains("\n'=<script>.toml,-1,1,"));
}
