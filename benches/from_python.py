#!/usr/bin/env python3
"""The Python package beside the command, on two threads, and beside GNU Radio's own fader in the same flowgraph.

Each round takes every measurement in turn, and the ratios are the medians of the rounds'. Needs an idle machine,
and a Python that has both hopfade and GNU Radio:

    /usr/bin/python3 -m venv --system-site-packages bench && bench/bin/pip install .
    bench/bin/python benches/from_python.py
"""

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from compare import ETU, HOPFADE, ROOT, URBAN, Case, Samples, command_seconds, gnuradio_block, hopfade_json, table
from gnuradio import blocks, gr

import hopfade.gnuradio

ROUNDS = 21
SAMPLES = 1 << 24
CHUNK = 1 << 16
# The label of each row, what it measures, and what that is set against.
ROWS = [
    ("`fade`, against `hopfade run` from file to file", "fade", "to a file"),
    ("`fade`, against `hopfade run` to /dev/null", "fade", "to nowhere"),
    ("`process` on 65,536 samples, against `hopfade bench`", "process", "bench"),
    ("`fade` in each of two Python threads, against one", "two threads", "fade"),
    ("the GNU Radio block, against `selective_fading_model`", "block", "their block"),
]


def speed(samples: int, work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return samples / (time.perf_counter() - started) / 1e6


def warm_speed(samples: int, work: Callable[[], object]) -> float:
    """Of a second run, as for the command: in a virtual machine, the first also pays the host for fresh memory."""
    work()
    return speed(samples, work)


def in_flowgraph(fader: Any, samples: int) -> float:
    graph = gr.top_block()
    graph.connect(blocks.null_source(8), blocks.head(8, samples), fader, blocks.null_sink(8))
    return speed(samples, graph.run)


def one_round(case: Case, signal: Samples, folder: Path) -> dict[str, float]:
    options: dict[str, Any] = {"rate": case.rate_hz, "profile": case.profile, "doppler": case.doppler_hz}
    channel = hopfade.Channel(**options)

    def stream() -> None:
        # One chunk again and again, since that is what `hopfade bench` does.
        for _ in range(SAMPLES // CHUNK):
            channel.process(signal[:CHUNK])

    def fade_twice() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(channel.fade, [signal, signal]))

    def command(output: str) -> float:
        seconds = [command_seconds(folder, f"in.cf32 {output} {case.options}", 1) for _ in range(2)]
        return SAMPLES / seconds[1] / 1e6

    return {
        "to a file": command("out.cf32"),
        "to nowhere": command("/dev/null"),
        "fade": warm_speed(SAMPLES, lambda: channel.fade(signal)),
        "two threads": warm_speed(2 * SAMPLES, fade_twice),
        "process": speed(SAMPLES, stream),
        "bench": hopfade_json(f"bench --json --time 0.3 --threads 1 {case.options}")["runs"][0]["samples_per_second"]
        / 1e6,
        "block": in_flowgraph(hopfade.gnuradio.channel(**options), SAMPLES),
        "their block": in_flowgraph(gnuradio_block(case, case.doppler_hz)[0], 50_000),
    }


def cell(rounds: list[dict[str, float]], own: str, other: str) -> str:
    ratio = statistics.median(got[own] / got[other] for got in rounds)
    return f"{statistics.median(got[own] for got in rounds):.0f} ({ratio:.{2 if ratio < 10 else 0}f}×)"


def main() -> None:
    subprocess.run(["cargo", "build", "--release"], check=True, cwd=ROOT)
    signal = (0.05 * np.random.default_rng(0).standard_normal(2 * SAMPLES, np.float32)).view(np.complex64)
    with tempfile.TemporaryDirectory(dir=HOPFADE.parent) as folder:
        signal.tofile(Path(folder, "in.cf32"))
        cases = [[one_round(case, signal, Path(folder)) for _ in range(ROUNDS)] for case in (URBAN, ETU)]
    rows = [[label, *(cell(rounds, own, other) for rounds in cases)] for label, own, other in ROWS]
    table("From Python, MS/s | `fh-tu` | `etu`", rows)


if __name__ == "__main__":
    main()
