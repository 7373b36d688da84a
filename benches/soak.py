#!/usr/bin/env python3
"""Repeats a day of signal through the virtual radio's stepped clock, with faults and steering drawn from a seed.

It checks that every sample was sent on time or counted, that what was sent is the offline result at 48 places up to
the very end, and that memory stayed flat. At 50 kS/s a day has more samples than 32 bits can count.

Needs Linux and numpy. Usage: benches/soak.py [HOURS [SEED]]    (default 24 0)
"""

import json
import random
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from live import HOPFADE, ROOT, build, control_url, resident_mb, steer

RATE, LATENCY, FIFO = 50_000, 8192, 16_384
CHANNEL = f"--rate {RATE} --hop-carriers 900M:200k:901.4M --hop-pattern gsm:1,0 --quiet".split()
BACKOFF_DB = 12
# The samples that the receiver plays over and over, and the zeros with which a transmission ends.
SIGNAL, CLOSING_ZEROS = 1 << 16, 256
# The stretches of the output that are kept to be compared, and the time that a fault is given to pass.
WINDOWS, WINDOW, RECOVERY = 48, 16_384, 4 * LATENCY
MEAN_SAMPLES_BETWEEN_FAULTS = 20 * RATE
LONGEST = {"overflow": 100_000, "stall": 3 * LATENCY, "glitch": 1}
MOST_GROWTH_MB = 2


def faults(draws: random.Random, period: int) -> list[tuple[int, str, int]]:
    """Faults up to each window, of which the last comes as close before it as can be recovered from."""
    drawn = []
    for window in range(period, (WINDOWS + 1) * period, period):
        end = window - RECOVERY
        while end > window - period + WINDOW + RECOVERY + max(LONGEST.values()):
            kind = draws.choice(list(LONGEST))
            samples = draws.randint(1, LONGEST[kind])
            drawn.append((end - samples, kind, samples))
            end -= samples + RECOVERY + int(draws.expovariate(1 / MEAN_SAMPLES_BETWEEN_FAULTS))
    return sorted(drawn)


def repeat(folder: Path, period: int, seed: int) -> tuple[list[float], int]:
    """Runs the link until the last window has been sent. Gives its memory each second, and the changes made."""
    radio = f"soapy:driver=virtual,clock=stepped,fifo={FIFO},play=in.cf32,faults=faults,log=log"
    record = f"record=sent.cf32,record_every={period},record_samples={WINDOW}"
    live = f"--transmit --tx-freq 1.8G --latency {LATENCY / RATE} --backoff {BACKOFF_DB} --no-priority --control 0"
    files = f"--count {WINDOWS * period + WINDOW - LATENCY} --stats stats.json --save-timeline timeline.csv"
    options = [radio, f"{radio},{record}", *CHANNEL, *live.split(), *files.split()]
    command: list[str | Path] = [ROOT / "hardware/virtual-radio/with", HOPFADE, "run", *options]
    memory: list[float] = []
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as run:

        def watch() -> None:
            while run.poll() is None:
                memory.extend(resident_mb(run.pid))
                time.sleep(1)

        url, watcher = control_url(run), threading.Thread(target=watch)
        watcher.start()
        changes = steer(url, run, seed)
        watcher.join()
    if run.returncode != 0:
        sys.exit(f"the run failed with {run.returncode}")
    return memory, changes


def logged(folder: Path) -> dict[str, list[int]]:
    """The values of each kind of event that the radio saw."""
    events = defaultdict(list)
    for line in (folder / "log").read_text().splitlines():
        _, side, what, value = line.split()
        events[f"{side} {what}"].append(int(float(value)))
    return events


def windows_that_match(folder: Path, period: int) -> list[bool]:
    sent = np.fromfile(folder / "sent.cf32", np.complex64).reshape(-1, WINDOW)
    matches = []
    for window in range(1, WINDOWS + 1):
        first = window * period - LATENCY
        start = (first // SIGNAL - 1) * SIGNAL
        place = f"--loop --start-sample {start} --skip {first - start} --count {WINDOW} --gain {-BACKOFF_DB}"
        command: list[str | Path] = [
            HOPFADE,
            "run",
            "in.cf32",
            "-",
            *CHANNEL,
            *place.split(),
            "--timeline",
            "timeline.csv",
        ]
        offline = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout
        matches.append(sent[window].tobytes() == offline)
    return matches


def accounts(stats: dict[str, Any], events: dict[str, list[int]]) -> dict[str, bool]:
    """hopfade's counts against the radio's own."""
    on_time, late, dropped = events["tx sent"][0] - CLOSING_ZEROS, sum(events["tx late"]), stats["dropped_samples"]
    lost, underflows = sum(events["rx overflow"]), len(events["tx underflow"])
    return {
        f"{stats['samples']} samples: {on_time} sent on time, {dropped} dropped, {late} in late packets": (
            stats["samples"] == on_time + dropped + late
        ),
        f"{stats['late_packets']} late packets counted, with the {len(events['tx late'])} that reached the radio": (
            stats["late_packets"] >= len(events["tx late"])
        ),
        f"{stats['lost_samples']} of {lost} lost samples counted": stats["lost_samples"] == lost,
        f"{stats['underflows']} of {underflows} underflows counted": stats["underflows"] == underflows,
    }


def main(hours: str = "24", seed: str = "0") -> int:
    build()
    period = round(float(hours) * 3600 * RATE / WINDOWS)
    with tempfile.TemporaryDirectory() as name:
        folder, drawn = Path(name), faults(random.Random(int(seed)), period)
        (folder / "faults").write_text("".join(f"{at} {kind} {samples}\n" for at, kind, samples in drawn))
        np.random.default_rng(int(seed)).uniform(-0.3, 0.3, 2 * SIGNAL).astype(np.float32).tofile(folder / "in.cf32")

        memory, changes = repeat(folder, period, int(seed))
        stats, matches = json.loads((folder / "stats.json").read_text()), windows_that_match(folder, period)
        checks = accounts(stats, logged(folder))
    settled_mb = memory[len(memory) // 10]
    checks[f"{sum(matches)} of {WINDOWS} windows have the offline bytes, the last at the end"] = all(matches)
    checks[f"memory {settled_mb:.1f} MB after a tenth of the run, {max(memory):.1f} MB at most"] = (
        max(memory) - settled_mb < MOST_GROWTH_MB
    )
    print(f"{hours} hours in {stats['elapsed_s']:.0f} s, with {len(drawn)} faults and {changes} changes")
    for check, holds in checks.items():
        print("ok    " if holds else "FAILED", check)
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
