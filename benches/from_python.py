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
from compare import ETU, HOPFADE, ROOT, URBAN, Case, Samples, gnuradio_block, hopfade_json, output_of, table
from gnuradio import blocks, gr

import hopfade.gnuradio

ROUNDS = 11
SAMPLES = 1 << 25
CHUNK = 1 << 16
# The label of each row, what it measures, and what that is set against.
ROWS = [
    ("`fade`, against `hopfade run` from a file to /dev/null", "fade", "run"),
    ("`process` on 65,536 samples, against `hopfade bench`", "process", "bench"),
    ("`fade` in each of two Python threads, against one", "two threads", "fade"),
    ("the GNU Radio block, against `selective_fading_model`", "block", "their block"),
]


def speed(samples: int, work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return samples / (time.perf_counter() - started) / 1e6


def in_flowgraph(fader: Any, samples: int) -> float:
    graph = gr.top_block()
    graph.connect(blocks.null_source(8), blocks.head(8, samples), fader, blocks.null_sink(8))
    return speed(samples, graph.run)


def one_round(case: Case, signal: Samples, path: Path) -> dict[str, float]:
    options: dict[str, Any] = {"rate": case.rate_hz, "profile": case.profile, "doppler": case.doppler_hz}
    channel = hopfade.Channel(**options)

    def stream() -> None:
        for chunk in signal.reshape(-1, CHUNK):
            channel.process(chunk)

    def fade_twice() -> None:
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(channel.fade, [signal, signal]))

    run = ["/dev/null", "--threads=1", *case.options.split()]
    return {
        "run": speed(SAMPLES, lambda: output_of(HOPFADE, "run", path, *run, cores={0})),
        "fade": speed(SAMPLES, lambda: channel.fade(signal)),
        "two threads": speed(2 * SAMPLES, fade_twice),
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
        path = Path(folder, "in.cf32")
        signal.tofile(path)
        cases = [[one_round(case, signal, path) for _ in range(ROUNDS)] for case in (URBAN, ETU)]
    rows = [[label, *(cell(rounds, own, other) for rounds in cases)] for label, own, other in ROWS]
    table("From Python, MS/s | `fh-tu` | `etu`", rows)


if __name__ == "__main__":
    main()
