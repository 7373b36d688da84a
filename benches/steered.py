#!/usr/bin/env python3
"""Holds 10 MS/s through the virtual radio with the control page open and ten changes a second.

Needs playwright, and chromium on the PATH. Usage: benches/steered.py [LATENCY [SECONDS]]    (default 20ms 60)

hopfade gets real-time priority if this user may give it. Without that, expect losses at 20ms.
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

from live import HOPFADE, LINK, LOSSES, RADIO, ROOT, build
from playwright.sync_api import sync_playwright

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
RANGES = {"gain": (-20, 0), "noise": (-70, -50), "doppler": (5, 91), "shift": (-1e3, 1e3), "delay": (0, 1e-5)}


def steer(url: str, run: subprocess.Popen[str]) -> int:
    """Changes one value after another until the run ends, and says how often."""
    draws, started, changes = random.Random(0), time.monotonic(), 0
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    while run.poll() is None:
        key = list(RANGES)[changes % len(RANGES)]
        body = json.dumps({key: draws.uniform(*RANGES[key]), "ramp": 0.2}).encode()
        try:
            opener.open(url.replace("/?", "/set?"), body).read()
        except OSError:
            run.wait(timeout=5)
            break
        changes += 1
        time.sleep(max(0.0, started + changes / 10 - time.monotonic()))
    return changes


def real_time_prefix() -> list[str]:
    """What gives a command real-time priority, or nothing where that is not allowed."""
    prefix = ["chrt", "--fifo", "10"]
    is_allowed = subprocess.run([*prefix, "true"], stderr=subprocess.DEVNULL, check=False).returncode == 0
    return prefix if is_allowed else []


def main(latency: str = "20ms", seconds: str = "60") -> int:
    build()
    prefix = real_time_prefix()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE).new_page()
        path = Path(folder, "stats.json")
        options = f"{RADIO} {RADIO} {LINK} --rate 10M --latency {latency} --duration {seconds} --control 0".split()
        program: list[str | Path] = [ROOT / "hardware/virtual-radio/with", *prefix, HOPFADE]
        command = [*program, "run", *options, "--stats", str(path)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
            url = next(line for line in run.stderr or [] if line.startswith("control: ")).split()[1]
            page.goto(url, wait_until="commit")
            changes = steer(url, run)
        stats, drawn_s = json.loads(path.read_text()), page.inner_text("#time")
    held = run.returncode == 0 and all(stats[key] == 0 for key in LOSSES)
    losses = ", ".join(f"{key} {stats[key]}" for key in LOSSES)
    print(f"10M at {latency} for {seconds} s, at {'real-time' if prefix else 'ordinary'} priority: ", end="")
    print(f"{'held' if held else 'LOST'}; {losses}; {changes} changes; ", end="")
    print(f"page drawn up to {drawn_s} s; CPU headroom {stats['cpu_headroom']:.0%}")
    return 0 if held else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
