//! The priority and the memory of a live run, as the kernel shows them.

use std::fs;
use std::process::Command;

use crate::support::*;

const REPEATER: &str = "run soapy:driver=virtual,log=log soapy:driver=virtual --rate 1M --rx-freq 900M --tx-freq 1.8G \
                        --transmit --latency 100ms --stats s.json";
/// Fields of a thread's `stat`, counted from the one after its name.
const MINOR_FAULTS: usize = 7;
const REAL_TIME_PRIORITY: usize = 37;

fn may_have_priority() -> bool {
    Command::new("chrt").args(["--fifo", "11", "true"]).output().is_ok_and(|ran| ran.status.success())
}

/// One field for each thread, in rising order.
fn of_threads(running: &mut Running, field: usize) -> Vec<u64> {
    let threads = fs::read_dir(format!("/proc/{}/task", running.child().id())).unwrap();
    let stats = threads.filter_map(|thread| fs::read_to_string(thread.ok()?.path().join("stat")).ok());
    let field = |stat: String| stat.rsplit_once(") ").unwrap().1.split(' ').nth(field).unwrap().parse().unwrap();
    let mut values: Vec<u64> = stats.map(field).collect();
    values.sort_unstable();
    values
}

fn raised(running: &mut Running) -> Vec<u64> {
    of_threads(running, REAL_TIME_PRIORITY).into_iter().filter(|&priority| priority > 0).collect()
}

fn locked_kilobytes(running: &mut Running) -> u64 {
    let status = fs::read_to_string(format!("/proc/{}/status", running.child().id())).unwrap();
    status.lines().find_map(|line| line.strip_prefix("VmLck:")?.trim_end_matches("kB").trim().parse().ok()).unwrap()
}

fn streaming(folder: &Folder, options: &str) -> Running {
    let running = folder.spawn_with_virtual_radio(&format!("{REPEATER} {options}"));
    wait_until(|| !folder.events("tx burst").is_empty());
    running
}

#[test]
fn only_the_streaming_threads_are_raised_and_the_summary_tells_the_truth() {
    let (folder, is_allowed) = (Folder::new(), may_have_priority());
    let mut running = streaming(&folder, "--control 0");
    // The receiver's thread, the channel's, the transmitter's and the watchdog. The server's is not among them.
    assert_eq!(raised(&mut running), if is_allowed { vec![10, 10, 10, 11] } else { vec![] });
    let is_locked = locked_kilobytes(&mut running) > 0;
    running.signal("INT").ends(0, if is_allowed { "priority  real-time; memory" } else { "real-time is not allowed" });
    let stats = folder.json("s.json");
    assert!(stats["real_time_priority"] == is_allowed && stats["memory_locked"] == is_locked, "{stats}");
}

#[test]
fn without_priority_the_buffers_are_still_touched_before_they_stream() {
    let folder = Folder::new();
    let mut running = streaming(&folder, "--control 0 --no-priority");
    assert!(raised(&mut running).is_empty() && locked_kilobytes(&mut running) == 0);
    let before: u64 = of_threads(&mut running, MINOR_FAULTS).iter().sum();
    std::thread::sleep(std::time::Duration::from_secs(1));
    // The buffer of the delay that can be steered takes 2000 pages a second as it fills.
    let faults = of_threads(&mut running, MINOR_FAULTS).iter().sum::<u64>() - before;
    assert!(faults < 200, "{faults}");
    running.signal("INT").ends(0, "ordinary, as asked; memory not locked");
}

#[test]
fn a_channel_that_is_too_heavy_gives_its_priority_up() {
    let folder = Folder::new();
    let heavy = "--profile tdl-c --delay-spread 1us --rate 30M --kernel plain";
    let mut running = folder.spawn_with_virtual_radio(&format!("{REPEATER} {heavy}"));
    // Every sample may be too late to be sent.
    wait_until(|| !folder.events("rx on").is_empty());
    wait_until(|| raised(&mut running).is_empty());
    let ran = running.signal("INT").ends(0, if may_have_priority() { "real-time was given up" } else { "not allowed" });
    assert!(folder.json("s.json")["real_time_priority"] == false, "{}", ran.stderr);
}
