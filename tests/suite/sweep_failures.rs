//! `sweep` with decoders that misbehave, wrong calls, and Ctrl-C.

use std::fs;

use crate::support::*;
use crate::sweep::{rows, shell, start_sweep, sweep, with_carrier};

/// The start of a decoder that passes the clean input, and the points with no frequency offset.
const UNLESS_CLEAN: &str = "if cmp -s \"$1\" in_10k.cs8; then echo ok; exit; fi\n";
const TWO_POINTS: &str = "--profile none --vary cfo=0,50 --seeds 2 --match ok --table t.csv";
/// Starts a grandchild, and on Linux one that leaves the group and one that is orphaned too. All are listed in `pids`.
const BROOD: &str = if cfg!(target_os = "linux") {
    "sleep 600 & a=$!; setsid sleep 600 & b=$!; c=$(setsid sleep 600 >/dev/null & echo $!); mktemp; echo $$ $a $b $c >>pids\n"
} else {
    "sleep 600 & echo $$ $! >>pids\n"
};

#[track_caller]
fn assert_all_ended(folder: &Folder) {
    let pids = folder.text("pids");
    assert!(pids.split_whitespace().count() >= 2);
    for pid in pids.split_whitespace() {
        assert_ne!(shell(folder, &format!("kill -0 {pid}")).code, Some(0), "process {pid} is left");
    }
}

#[test]
fn a_decoder_that_cannot_start_is_named_with_the_cause() {
    let folder = with_carrier();
    folder.write("mine", "#!/no/such/interpreter\n");
    let call = |decoder: &[&str]| {
        let words = [&["in_10k.cs8", "--profile", "none", "--seeds", "1", "--table", "t.csv", "--"], decoder].concat();
        start_sweep(&folder, &words, "").wait()
    };
    call(&[]).ends(2, "needs a decoder after `--`");
    call(&["cat", "./in_10k.cs8"]).ends(2, "which is not faded; write {} in its place");
    call(&["no-such-decoder"]).ends(1, "cannot start the decoder `no-such-decoder`: it was not found");
    call(&["cat {}"]).ends(1, "no shell splits it");
    call(&["mine"]).ends(1, "write ./mine");
    call(&["./mine"]).ends(1, "chmod +x");
    shell(&folder, "chmod +x mine").ends(0, "");
    call(&["./mine"]).ends(1, "interpreter");
    call(&["false"]).ends(1, "write {} where it takes a file's name");
    assert_eq!(folder.names(), ["in_10k.cs8", "mine", "tmp"]);
}

#[test]
fn a_decoder_that_fails_on_the_clean_input_ends_the_sweep_with_its_last_words() {
    let folder = with_carrier();
    for (options, script, cause) in [
        ("", "printf '\\033[31mbad rate\\n' >&2; exit 3", "it exited with 3\nIts standard error ends:\n  bad rate"),
        ("--match ok", "echo nothing", "none of its lines match `ok`\nIts standard output ends:\n  nothing"),
        ("--match ok", "echo 'usage: ok' >&2; exit 2", "it exited with 2"),
        ("--number ber=(.*)", "echo ber=nan", "captures no number"),
        ("--match ok", "echo ok; kill -KILL $$", "it crashed with signal 9 (SIGKILL)"),
        ("--timeout 100ms", "sleep 600", "it did not end within 100 ms"),
    ] {
        let options = format!("--profile none --seeds 1 --table t.csv {options}");
        sweep(&folder, &options, script).ends(1, "`sh` fails on the clean input").ends(1, cause);
        assert_eq!(folder.names(), ["decoder", "in_10k.cs8", "tmp"]);
    }
}

#[test]
fn runs_that_crash_or_hang_score_0_and_the_sweep_goes_on() {
    let folder = with_carrier();
    for (options, script, warning) in [
        ("", "echo ok; kill -KILL $$".to_owned(), "crashed with signal 9 (SIGKILL) in 2 of 4 runs"),
        ("--timeout 5s --threads 2", format!("{BROOD}echo ok; wait"), "did not end within 5 s in 2 of 4 runs"),
    ] {
        let ran = sweep(&folder, &format!("{TWO_POINTS} {options}"), &format!("{UNLESS_CLEAN}{script}"));
        ran.ends(0, warning).ends(0, "--show 'cfo=50,seed=0'");
        assert_eq!(Vec::from_iter(rows(&folder, "t.csv").iter().map(|row| &row["score"])), ["1", "0"]);
    }
    assert_all_ended(&folder);
}

#[test]
fn a_decoder_that_prints_without_end_is_stopped() {
    let script = "dd if=/dev/zero of=/dev/stdout bs=1 count=1 seek=300000000; sleep 600";
    sweep(&with_carrier(), TWO_POINTS, &format!("{UNLESS_CLEAN}{script}"))
        .ends(0, "printed more than 256 MiB in 2 of 4");
}

#[test]
fn what_a_decoder_leaves_running_is_ended_but_not_what_was_there_before() {
    let folder = with_carrier();
    folder.write("decoder", format!("{BROOD}echo ok"));
    let sweep = format!("exec '{BINARY}' sweep in_10k.cs8 {TWO_POINTS} -- sh decoder");
    shell(&folder, &format!("sleep 600 >/dev/null 2>&1 & echo $! >elder; {sweep}")).ends(0, "");
    shell(&folder, "kill $(cat elder)").ends(0, "");
    assert_all_ended(&folder);
}

#[test]
fn a_signal_keeps_the_finished_points_and_leaves_no_process_or_file() {
    for signal in ["INT", "TERM"] {
        let folder = with_carrier();
        folder.write("decoder", format!("{UNLESS_CLEAN}trap '' INT TERM; {BROOD}wait"));
        let arguments = format!("in_10k.cs8 {TWO_POINTS} --threads 2 -- sh decoder {{}}");
        let running = start_sweep(&folder, &[], &arguments);
        wait_until(|| fs::read_to_string(folder.path("pids")).is_ok_and(|pids| pids.lines().count() == 2));
        running.signal(signal).ends(1, "stopped before the end; 1 of 2 points are kept");

        assert_all_ended(&folder);
        assert_eq!(folder.names(), ["decoder", "hopfade-sweep.html", "in_10k.cs8", "pids", "t.csv", "tmp"]);
        assert_eq!(fs::read_dir(folder.path("tmp")).unwrap().count(), 0);
        assert!(
            folder.text("t.csv").starts_with("cfo,runs,score,low,high\n0,2,1,") && rows(&folder, "t.csv").len() == 1
        );
        assert!(folder.text("hopfade-sweep.html").contains("stopped early, with 1 of its 2 points"));
        assert!(folder.text("hopfade-sweep.html").contains("points are missing"));
    }
}

#[test]
fn a_signal_before_any_point_leaves_an_older_table_as_it_was() {
    let folder = with_carrier();
    folder.write("t.csv", "older");
    folder.write("decoder", format!("{UNLESS_CLEAN}{BROOD}wait"));
    let options = "--profile none --vary cfo=50 --table t.csv --force";
    let running = start_sweep(&folder, &[], &format!("in_10k.cs8 {options} -- sh decoder {{}}"));
    wait_until(|| fs::read_to_string(folder.path("pids")).is_ok_and(|pids| pids.ends_with('\n')));
    running.signal("INT").ends(1, "nothing was written");
    assert_all_ended(&folder);
    assert!(folder.text("t.csv") == "older" && folder.names() == ["decoder", "in_10k.cs8", "pids", "t.csv", "tmp"]);
}

#[test]
fn a_scenario_can_name_the_input_but_never_a_program() {
    let folder = with_carrier();
    folder.write("mark", "#!/bin/sh\ntouch marked");
    shell(&folder, "chmod +x mark").ends(0, "");
    for (scenario, arguments, cause) in [
        ("decoder = ['./mark']", "in_10k.cs8", "a file cannot name a program"),
        ("decoder = './mark'", "in_10k.cs8 -- true", "a file cannot name a program"),
        ("command = './mark'", "in_10k.cs8", "unknown key"),
        ("input = './mark'", "", "needs a decoder"),
        ("input = './mark'", "--", "needs a decoder"),
        ("input = '--'\noutput = './mark'", "", "needs a decoder"),
        ("vary = ['snr=1', '--', './mark']", "in_10k.cs8", "has no `=`"),
    ] {
        folder.write("s.toml", scenario);
        folder.run(&format!("sweep --config s.toml {arguments}")).ends(2, cause);
    }
    folder.write("s.toml", "input = 'in_10k.cs8'\nprofile = 'none'\nseeds = 1\nmatch = '^a$'\ntable = 't.csv'");
    folder.ok("sweep --config s.toml -- echo a");
    assert!(rows(&folder, "t.csv").len() == 11 && !folder.path("marked").exists());
}

#[test]
fn a_name_is_never_put_into_a_script() {
    let folder = Folder::new();
    let name = "a;touch marked;.cs8";
    folder.write(name, [64, 0]);
    let call = |decoder: &[&str]| {
        let options = [name, "--rate", "1k", "--profile", "none", "--seeds", "1", "--"];
        start_sweep(&folder, &[&options, decoder].concat(), "").wait()
    };
    call(&["sh", "-c", "cat {}"]).ends(2, "a word of its own");
    call(&["sh", "-c", "cat \"$1\"", "sh", "{}"]).ends(0, "");
    call(&["dd", "if={}"]).ends(0, "");
    assert!(!folder.path("marked").exists());
}

#[test]
fn a_wrong_call_is_refused_before_the_decoder_runs() {
    let folder = with_carrier();
    folder.write("old.csv", "kept");
    folder.write("p.toml", folder.ok("profiles none").stdout);
    for (arguments, cause) in [
        ("", "needs a recording"),
        ("-", "must be a file"),
        ("/dev/null", "must be a regular file"),
        ("in_10k.cs8 --seeds 0", "1 to 10000 seeds"),
        ("in_10k.cs8 --seed 18446744073709551615", "past 2^64"),
        ("in_10k.cs8 --match (", "not a regular expression"),
        ("in_10k.cs8 --match a --number b", "cannot be used with"),
        ("in_10k.cs8 --timeout 0", "above 0"),
        ("in_10k.cs8 --vary snr=1 --vary snr=2", "names snr twice"),
        ("in_10k.cs8 --vary snr=1 --vary noise=2", "cannot be used with"),
        ("in_10k.cs8 --vary snr=0:1:99 --vary cfo=0:1:99 --seeds 101", "the limit is 1000000"),
        ("in_10k.cs8 --profile flat --seeds 1 --vary doppler=1,9k", "doppler=9k,seed=0: "),
        ("in_10k.cs8 --seeds 1 --vary profile=none,etv", "did you mean `etu`"),
        ("in_10k.cs8 --show snr=1", "snr is never `1`"),
        ("in_10k.cs8 --show seed=20", "the seeds are 0 to 19"),
        ("in_10k.cs8 --show cfo=1", "unknown key `cfo`"),
        ("in_10k.cs8 --snr 3 --picture p.svg", "needs a curve"),
        ("in_10k.cs8 --table old.csv", "add --force"),
        ("in_10k.cs8 --profile none --table in_10k.cs8 --force", "never overwritten"),
        ("in_10k.cs8 --vary profile=none,p.toml --runs p.toml --force", "never overwritten"),
        ("in_10k.cs8 --profile none --table a --report a", "two outputs"),
    ] {
        folder.run(&format!("sweep {arguments} -- touch marked")).ends(2, cause);
    }
    assert_eq!(folder.names(), ["in_10k.cs8", "old.csv", "p.toml"]);
}
