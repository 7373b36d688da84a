#!/usr/bin/env python3
"""Holds 10 MS/s through the virtual radio with the control page open and ten changes a second.

Needs Linux, playwright, and chromium on the PATH. Usage: benches/steered.py [LATENCY [SECONDS]]    (default 20ms 60)

A loop that only sleeps runs on each core beside it, to show the stalls that no program could have avoided. The exit
code is 0 if the link held, 1 if it did not, and 2 if it did not on a machine that stalled for half the latency or more.
"""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from live import HOPFADE, LINK, LOSSES, RADIO, ROOT, build, control_url, steer
from playwright.sync_api import sync_playwright

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
NAP_S = 1e-3


def longest_stall_s(core: int, seconds: float) -> float:
    """The most by which a short sleep on one core overruns, at the priority that hopfade can take."""
    os.sched_setaffinity(0, {core})
    with contextlib.suppress(PermissionError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(10))
    started = last = time.monotonic()
    longest_s = 0.0
    while last - started < seconds:
        time.sleep(NAP_S)
        now = time.monotonic()
        longest_s, last = max(longest_s, now - last - NAP_S), now
    return longest_s


def main(latency: str = "20ms", seconds: str = "60") -> int:
    build()
    cores = os.sched_getaffinity(0)
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(len(cores)) as loops:
        # This starts the loops' processes now, while there is no browser for them to inherit.
        loops.submit(os.getpid).result()
        path = Path(folder, "stats.json")
        options = f"{RADIO} {RADIO} {LINK} --rate 10M --latency {latency} --duration {seconds} --control 0".split()
        command: list[str | Path] = [ROOT / "hardware/virtual-radio/with", HOPFADE, "run", *options, "--stats", path]
        with sync_playwright() as playwright:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE).new_page()
            stalls = [loops.submit(longest_stall_s, core, float(seconds) + 1) for core in cores]
            with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
                url = control_url(run)
                page.goto(url, wait_until="commit")
                changes = steer(url, run)
                sys.stderr.writelines(run.stderr or [])
            drawn_s = page.inner_text("#time")
        stats, stall_s = json.loads(path.read_text()), max(stall.result() for stall in stalls)

    held = run.returncode == 0 and all(stats[key] == 0 for key in LOSSES)
    losses = ", ".join(f"{key} {stats[key]}" for key in LOSSES)
    priority = "real-time" if stats["real_time_priority"] else "ordinary"
    print(f"10M at {latency} for {seconds} s, at {priority} priority: {'held' if held else 'LOST'}; {losses}")
    print(f"{changes} changes; page drawn up to {drawn_s} s; CPU headroom {stats['cpu_headroom']:.0%}")
    print(f"the sleeping loops stalled for at most {1e3 * stall_s:.1f} ms")
    if held:
        return 0
    return 1 if stall_s < stats["latency_s"] / 2 else 2


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
