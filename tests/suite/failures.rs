//! Nothing is lost when something goes wrong.

use std::io::{Read, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use hopfade::Complex32;

use crate::support::*;

#[test]
fn samples_that_are_not_finite_are_counted_and_do_not_spread() {
    let (mut broken, mut zeroed) = (white(100_000, 0.3), white(100_000, 0.3));
    for (index, value) in [(70_000, f32::NAN), (80_000, f32::INFINITY)] {
        (broken[index].im, zeroed[index]) = (value, Complex32::ZERO);
    }
    let options = "--rate 30.72M --profile etu";
    let ran = Folder::with(&broken)
        .run(&format!("run in.cf32 - {options}"))
        .ends(0, "2 input samples were not finite and were taken as 0; the first is sample 70000");
    assert!(from_bytes(&ran.stdout) == Folder::with(&zeroed).faded(&format!("in.cf32 {options}")));
}

#[test]
fn an_existing_output_needs_force_and_keeps_its_mode() {
    let folder = Folder::with(&white(100, 0.3));
    folder.write("out.sigmf-meta", "old");
    std::fs::set_permissions(folder.path("out.sigmf-meta"), PermissionsExt::from_mode(0o640)).unwrap();
    folder.run("run in.cf32 out.sigmf-data --rate 1M").ends(2, "out.sigmf-meta exists; add --force");
    assert_eq!(
        (folder.names(), folder.text("out.sigmf-meta")),
        (vec!["in.cf32".into(), "out.sigmf-meta".into()], "old".into())
    );
    folder.ok("run in.cf32 out.sigmf-data --rate 1M --force");
    assert_eq!(folder.path("out.sigmf-meta").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(folder.read("out.sigmf-data").len(), 800);
}

#[test]
fn an_input_is_never_an_output_by_any_name() {
    let folder = Folder::with(&white(100, 0.3));
    folder.write("sub/hops.csv", "sample,carrier\n0,1M\n");
    symlink("in.cf32", folder.path("soft.cf32")).unwrap();
    std::fs::hard_link(folder.path("in.cf32"), folder.path("hard.cf32")).unwrap();
    for output in [
        "in.cf32",
        "sub/../in.cf32",
        "soft.cf32",
        "hard.cf32",
        "out.cf32 --stats hard.cf32",
        "sub/hops.csv --hop-file sub/hops.csv",
    ] {
        folder.run(&format!("run in.cf32 {output} --rate 1M --force")).ends(2, "never overwritten");
    }
    for redirected in ["- in.cf32 --in-format cf32 --rate 1M --force < in.cf32", "in.cf32 - --rate 1M >> in.cf32"] {
        shell(&folder, &format!("\"$0\" run {redirected}")).ends(2, "never overwritten");
    }
    folder.run("run in.cf32 out.cf32 --rate 1M --stats ./out.cf32").ends(2, "named for two outputs");
    assert!(folder.samples("in.cf32") == white(100, 0.3) && !folder.path("out.cf32").exists());
}

pub fn shell(folder: &Folder, script: &str) -> Ran {
    let mut command = Command::new("sh");
    command.args(["-c", script, BINARY]);
    folder.start(command, "").wait()
}

#[test]
fn a_failed_write_leaves_the_old_output_whole_and_nothing_else() {
    let folder = Folder::with(&white(500_000, 0.3));
    folder.write("out.wav", "old");
    // A limit on file size fails a write part-way, as a full disk does.
    shell(&folder, "trap '' XFSZ; ulimit -f 1000; \"$0\" run in.cf32 out.wav --rate 1M --force")
        .ends(1, "cannot write out.wav");
    assert_eq!((folder.names(), folder.text("out.wav")), (vec!["in.cf32".into(), "out.wav".into()], "old".into()));
}

#[test]
fn a_stream_that_cannot_be_written_to_its_end_is_kept_under_another_name() {
    let folder = Folder::with(&white(500_000, 0.3));
    let script = "trap '' XFSZ; ulimit -f 1000; cat in.cf32 | \"$0\" run - out.wav --in-format cf32 --rate 1M";
    shell(&folder, script).ends(1, "out.incomplete.wav");
    assert_eq!(folder.names(), ["in.cf32", "out.incomplete.wav"]);
    let kept = folder.decoded("out.incomplete.wav");
    assert!(kept.len() > 60_000 && kept == folder.faded("in.cf32 --rate 1M")[..kept.len()]);
    assert_eq!(hound::WavReader::open(folder.path("out.incomplete.wav")).unwrap().duration() as usize, kept.len());
}

#[test]
fn a_disk_that_fills_as_a_stream_is_closed_keeps_what_was_written() {
    // The limit is 64,000 bytes, and nothing is written before the close unless there are 65,536.
    let script = |output: &str| {
        format!(
            "trap '' XFSZ; ulimit -f 125; cat in.cf32 | \"$0\" run - {output} --in-format cf32 --rate 1M --carrier 7M --profile none"
        )
    };
    let many_hops = "--hop-carriers 7M,8M --dwell 2us";
    for (count, output, kept_as, kept_count) in [
        (8100, "out.cf32", "out.incomplete.cf32", 8000),
        (8100, "out.npy", "out.incomplete.npy", (64_000 - 128) / 8),
        (16_000, "out.wv", "out.incomplete.wv", (64_000 - 512 - 1) / 4),
        // In these the samples fit, and what follows them does not.
        (7994, "out.wav", "out.incomplete.wav", 7994),
        (7900, "out.sigmf", "out.incomplete.sigmf-data", 7900),
        (7900, &format!("out.sigmf-meta {many_hops}"), "out.incomplete.sigmf-data", 7900),
    ] {
        let folder = Folder::with(&white(count, 0.3));
        shell(&folder, &script(output))
            .ends(1, "cannot write out.")
            .ends(1, &format!("the first {kept_count} samples"))
            .ends(1, kept_as);
        let kept =
            folder.run(&format!("run {kept_as} - --rate 1M --profile none --out-format cf32 --quiet")).ends(0, "");
        assert_eq!(kept.stderr, "", "{output}");
        // A .wv file has 16 bits.
        assert!(error_db(&from_bytes(&kept.stdout), &white(kept_count, 0.3)) < -80.0, "{output}");
        assert!(folder.names().iter().all(|name| name == "in.cf32" || name.starts_with("out.incomplete.")), "{output}");
    }
}

#[test]
fn text_never_lands_among_the_samples() {
    let folder = Folder::with(&white(10, 0.3));
    symlink("/dev/stdout", folder.path("link")).unwrap();
    shell(&folder, "mkfifo fifo").ends(0, "");
    for ends in [
        "- --stats -",
        "- --stats /dev/stdout",
        "- --save-scenario /dev/fd/1",
        "- --stats link",
        "/dev/stdout --stats -",
        "- --stats /dev/fd/3 3>&1",
        "fifo --stats ./fifo",
        "- --stats out --force > out",
        "/dev/stderr",
    ] {
        let ran = shell(&folder, &format!("\"$0\" run in.cf32 --rate 1M {ends}")).ends(2, "would put text among");
        assert!(ran.stdout.is_empty(), "{ends}");
    }
    for command in ["run in.cf32 - --rate 1M", "gains --rate 1k --count 1 --gains-format npy"] {
        assert!(
            shell(&folder, &format!("\"$0\" {command} 2>&1")).ends(2, "").text().starts_with("error: standard error")
        );
    }
    shell(&folder, "\"$0\" run in.cf32 - --rate 1M --stats /dev/null >/dev/null 2>&1").ends(0, "");
    assert_eq!(folder.ok("run in.cf32 - --rate 1M --stats /dev/stderr").stdout.len(), 80);
    assert_eq!(folder.ok("run in.cf32 out.cf32 --rate 1M --stats /dev/stdout").json()["samples"], 10);
}

#[test]
fn a_log_behind_standard_error_is_not_replaced() {
    let folder = Folder::with(&white(10, 0.3));
    folder.write("log", "earlier\n");
    shell(&folder, "\"$0\" run in.cf32 out.cf32 --rate 1M --quiet --force --stats /dev/stderr 2>>log").ends(0, "");
    assert!(folder.text("log").starts_with("earlier\n{"));
}

#[test]
fn a_hang_up_does_not_stop_a_run_under_nohup() {
    let folder = Folder::new();
    let mut command = Command::new("nohup");
    command.arg(BINARY);
    let mut running = folder.start(command, "run - out.cs16 --in-format cs16 --rate 48k");
    let (id, mut input) = (running.child().id(), running.child().stdin.take().unwrap());
    input.write_all(&vec![1; 1_000_000]).unwrap();
    shell(&folder, &format!("kill -HUP {id}")).ends(0, "");
    input.write_all(&vec![1; 1_000_000]).unwrap();
    drop(input);
    running.wait().ends(0, "500000");
}

/// A run from a pipe that has taken some samples and is waiting for more.
fn waiting(folder: &Folder, output: &str) -> Running {
    let mut running = folder.spawn(&format!("run - {output} --in-format cs16 --rate 48k --force"));
    running.child().stdin.as_mut().unwrap().write_all(&vec![1; 1_000_000]).unwrap();
    running
}

#[test]
fn a_kill_leaves_the_old_output_whole() {
    let folder = Folder::new();
    folder.write("out.wav", "old");
    assert_eq!(waiting(&folder, "out.wav").signal("KILL").code, None);
    assert_eq!(folder.text("out.wav"), "old");
}

#[test]
fn a_stop_closes_a_stream_into_a_valid_file() {
    for signal in ["INT", "TERM"] {
        let folder = Folder::new();
        waiting(&folder, "out.wav --stats s.json").signal(signal).ends(0, "samples");
        let frames = hound::WavReader::open(folder.path("out.wav")).unwrap().duration();
        assert!(
            frames > 200_000
                && folder.json("s.json")["samples"] == frames
                && folder.read("out.wav").len() == 44 + 4 * frames as usize
        );
    }
}

#[test]
fn a_stop_in_the_middle_of_a_file_writes_nothing() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("long.cs8")).unwrap().set_len(200 << 20).unwrap();
    let running = folder.spawn("run long.cs8 out.cs8 --rate 30.72M --profile etu --kernel plain");
    wait_until(|| folder.names().len() == 2);
    running.signal("INT").ends(1, "no file was written");
    assert_eq!(folder.names(), ["long.cs8"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with(&white(1000, 0.3));
    for command in [
        "run in.cf32 - --rate 1M --loop",
        "hops --rate 1M --hop-carriers 1,2 --dwell 1ms --count 1e9",
        "gains --rate 1k --count 1e9",
    ] {
        let mut running = folder.spawn(command);
        running.child().stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        assert_eq!(running.wait().ends(0, "").stderr, "", "{command}");
    }
}
