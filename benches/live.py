#!/usr/bin/env python3
"""Holds a hopping `fh-tu` link through the virtual radio on the real-time clock, and says what was lost.

Needs Linux. Usage: benches/live.py [RATE:LATENCY[:DURATION] ...]    (default 10M:20ms:60s)
"""

import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOPFADE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release/hopfade"
RADIO = "soapy:driver=virtual"
LINK = "--transmit --tx-freq 1.8G --hop-carriers 900M:200k:901.4M --hop-pattern gsm:1,0 --quiet"
LOSSES = ("overflows", "underflows", "late_packets", "slips")
RANGES = {"gain": (-20, 0), "noise": (-70, -50), "doppler": (5, 91), "shift": (-1e3, 1e3), "delay": (0, 1e-5)}


def resident_mb(pid: int) -> list[float]:
    """One figure, or none once the process has ended."""
    try:
        return [int(kb) / 1024 for kb in re.findall(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())]
    except OSError:
        return []


def control_url(run: subprocess.Popen[str]) -> str:
    return next(line for line in run.stderr or [] if line.startswith("control: ")).split()[1]


def steer(url: str, run: subprocess.Popen[str], seed: int = 0) -> int:
    """Changes ten values a second until the run ends, and says how often."""
    draws, started, changes = random.Random(seed), time.monotonic(), 0
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    while run.poll() is None:
        key = list(RANGES)[changes % len(RANGES)]
        body = json.dumps({key: draws.uniform(*RANGES[key]), "ramp": 0.2}).encode()
        try:
            opener.open(url.replace("/?", "/set?"), body).read()
        except OSError:
            run.wait(timeout=60)
            break
        changes += 1
        time.sleep(max(0.0, started + changes / 10 - time.monotonic()))
    return changes


def hold(rate: str, latency: str, duration: str = "60s") -> bool:
    with tempfile.TemporaryDirectory() as folder:
        path, memory = Path(folder, "stats.json"), []
        options = f"{RADIO} {RADIO} {LINK} --rate {rate} --latency {latency} --duration {duration}".split()
        with subprocess.Popen([ROOT / "hardware/virtual-radio/with", HOPFADE, "run", *options, "--stats", path]) as run:
            while run.poll() is None:
                time.sleep(1)
                memory += resident_mb(run.pid)
        stats = json.loads(path.read_text())
    held = run.returncode == 0 and all(stats[key] == 0 for key in LOSSES)
    losses = ", ".join(f"{key} {stats[key]}" for key in LOSSES)
    print(f"{rate} at {latency} for {duration}: {'held' if held else 'LOST'}; {losses}; ", end="")
    print(
        f"CPU headroom {stats['cpu_headroom']:.0%}; memory {memory[0]:.1f} MB at first, {max(memory):.1f} MB at most",
        flush=True,
    )
    return held


def build() -> None:
    subprocess.run(["cargo", "build", "--quiet", "--release", "--features", "soapy"], check=True, cwd=ROOT)
    subprocess.run([ROOT / "hardware/virtual-radio/with", "true"], check=True)


def main(cases: list[str]) -> int:
    build()
    results = [hold(*case.split(":")) for case in cases]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["10M:20ms"]))
