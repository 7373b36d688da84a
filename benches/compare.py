#!/usr/bin/python3
"""Measures hopfade beside its peers in one run, and prints the tables of docs/performance.md.

Work on one core is timed by the CPU time that it gets, so that other programs disturb it less.
The rows for two cores are wall time, and need an idle machine.

Needs Linux, and Debian's gnuradio package with the Python that it belongs to.
Usage: benches/compare.py [PATH/TO/fading_channel_test]
"""

import json
import math
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, channels, gr
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
HOPFADE = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release/hopfade"
ROUNDS = 7
FILE_SAMPLES = 1 << 26
HOPS = "--hop-carriers 900M:200k:901.4M"
WIDE_HOPS = "--hop-carriers 225M:25k:400M --hop-rate 10000"
# The additions, multiplications and multiply-adds of single floats for each sample of `etu`.
# By transform, a point takes 32 in each of three transforms and 20 in the products. A block of 848
# samples has 1024 points, and every 15 blocks take four more transforms for the response.
FFT_OPERATIONS = (3 * 32 + 20 + 4 * 32 / 15) * 1024 / 848
# In the time domain, 9 filters of 56 taps run at half the rate, and each tap is made once for 8 uses.
PAIRED_OPERATIONS = 9 * 56 / 2 * (1 + 1 / 8)
# The probe for errors: tones in the central 80 % of the band, which an ideal delay only turns.
TONES = np.linspace(-0.39, 0.39, 53)
PROBE_SAMPLES = 1500

Samples = NDArray[np.complexfloating[Any, Any]]


@dataclass(frozen=True)
class Case:
    profile: str
    doppler_hz: float
    rate_hz: float
    extra: str = ""

    @property
    def options(self) -> str:
        return f"--profile {self.profile} --doppler {self.doppler_hz} --rate {self.rate_hz} {self.extra}"

    def having(self, extra: str) -> "Case":
        return Case(self.profile, self.doppler_hz, self.rate_hz, extra)


FLAT, URBAN = Case("flat", 91, 2e6), Case("fh-tu", 91, 2e6)
EPA, ETU = Case("epa", 5, 30.72e6), Case("etu", 300, 30.72e6)
WIDE = Case("tdl-c", 100, 122.88e6, "--delay-spread 300ns")


def output_of(*command: str | Path, cwd: Path = ROOT, cores: set[int] | None = None, given: bytes = b"") -> bytes:
    pin = partial(os.sched_setaffinity, 0, cores) if cores else None
    return subprocess.run(command, check=True, capture_output=True, cwd=cwd, preexec_fn=pin, input=given).stdout


def hopfade_json(arguments: str) -> Any:
    return json.loads(output_of(HOPFADE, *arguments.split()))


def timed(run: Callable[[], bytes]) -> tuple[bytes, float, float]:
    """What a program prints, and its seconds of wall time and CPU time."""

    def clocks() -> tuple[float, float]:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), usage.ru_utime + usage.ru_stime

    before, printed, after = clocks(), run(), clocks()
    return printed, after[0] - before[0], after[1] - before[1]


def in_memory(case: Case) -> float:
    arguments = f"bench --json --time 0.4 --threads 1 {case.options}".split()
    printed, wall_s, cpu_s = timed(partial(output_of, HOPFADE, *arguments))
    return float(json.loads(printed)["runs"][0]["samples_per_second"]) / 1e6 * wall_s / cpu_s


def command_seconds(folder: Path, arguments: str, threads: int) -> float:
    """The time of one whole command, on as many cores as it has threads."""
    for old in folder.glob("out.*"):
        old.unlink()
    cores = set(sorted(os.sched_getaffinity(0))[:threads])
    run = partial(output_of, HOPFADE, "run", *arguments.split(), f"--threads={threads}", cwd=folder, cores=cores)
    _, wall_s, cpu_s = timed(run)
    return cpu_s if threads == 1 else wall_s


def on_file(folder: Path, case: Case, ends: str, threads: int = 1) -> float:
    """Times the second of two runs: in a virtual machine, the first also pays the host for fresh memory."""
    seconds = [command_seconds(folder, f"{ends} {case.options}", threads) for _ in range(2)]
    return FILE_SAMPLES / seconds[1] / 1e6


def gnuradio_block(case: Case, doppler_hz: float) -> tuple[Any, list[float]]:
    """GNU Radio's fader with its default 8 sinusoids and a delay line as long as hopfade's, and its delays."""
    if case == FLAT:
        return channels.fading_model(8, doppler_hz / case.rate_hz, False, 4.0, 0), [0.0]
    line, rays = hopfade_json(f"matrix --json {case.options}"), hopfade_json(f"rays {case.options}")["rays"]
    delays = [delay * case.rate_hz - line["first_delay_samples"] for delay in line["delays_s"]]
    sizes = [math.hypot(*(ray["amplitude"] for ray in rays if ray["tap"] == tap)) for tap in range(len(delays))]
    taps = len(line["matrix"])
    return channels.selective_fading_model(8, doppler_hz / case.rate_hz, False, 4.0, 0, delays, sizes, taps), delays


def gnuradio_speed(case: Case) -> float:
    samples = {FLAT: 3_000_000, ETU: 100_000}.get(case, 400_000)
    graph, fader = gr.top_block(), gnuradio_block(case, case.doppler_hz)[0]
    graph.connect(blocks.null_source(8), blocks.head(8, samples), fader, blocks.null_sink(8))
    started = time.process_time()
    graph.run()
    return samples / (time.process_time() - started) / 1e6


def srsran_speed(program: str, case: Case) -> float:
    arguments = ["-m", f"{case.profile}{case.doppler_hz}", "-t", "1000", "-s", str(case.rate_hz)]
    printed, wall_s, cpu_s = timed(partial(output_of, program, *arguments))
    return float(re.findall(rb"([\d.]+) MSps", printed)[-1]) * wall_s / cpu_s


def probe(delay: float) -> Samples:
    """The probe signal, ideally delayed by some samples."""
    turns = np.outer(np.arange(PROBE_SAMPLES) - delay, TONES) + np.arange(TONES.size) ** 2 * 0.618
    return np.asarray(np.exp(2j * np.pi * turns).mean(axis=1))


def error_db(errors: Samples, ideal: Samples) -> str:
    return f"{10 * math.log10(np.sum(np.abs(errors) ** 2) / np.sum(np.abs(ideal) ** 2)):.0f} dB"


def hopfade_error(case: Case) -> str:
    """Against its own true gains on ideal delays, at twenty times."""
    delays = hopfade_json(f"matrix --json {case.options}")["delays_s"]
    delayed = np.stack([probe(delay * case.rate_hz) for delay in delays], axis=1)
    actual, ideal = [], []
    for start in range(0, 20 * 123_456_789, 123_456_789):
        options = f"{case.options} --start-sample {start}".split()
        given = probe(0).astype(np.complex64).tobytes()
        faded = output_of(HOPFADE, "run", "-", "-", "--in-format=cf32", *options, given=given)
        gains = output_of(HOPFADE, "gains", "--gains-format=npy", f"--count={PROBE_SAMPLES}", *options)
        taps = np.frombuffer(gains[-8 * delayed.size :], np.complex64).reshape(delayed.shape)
        actual.append(np.frombuffer(faded, np.complex64)[400:-20])
        ideal.append((taps * delayed).sum(axis=1)[400:-20])
    return error_db(np.array(actual) - np.array(ideal), np.array(ideal))


def gnuradio_error(case: Case) -> str:
    """It does not give its gains, so they are frozen and fitted, which flatters it."""
    if case == FLAT:
        return "not measured"
    (fader, delays), graph, sink = gnuradio_block(case, 0.0), gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c(probe(0).tolist()), fader, sink)
    graph.run()
    actual = np.array(sink.data())[400:1400]
    # Its output lags by a whole number of samples more, which is searched for.
    fits = (np.stack([probe(delay + lag)[400:1400] for delay in delays], axis=1) for lag in range(-2, 3))
    errors = (actual - ideal @ np.linalg.lstsq(ideal, actual, rcond=None)[0] for ideal in fits)
    return error_db(min(errors, key=lambda error: float(np.linalg.norm(error))), actual)


def bounds() -> dict[str, float]:
    lines = output_of("cargo", "bench", "--quiet", "--bench", "bounds").decode().splitlines()
    return {f"bound {name}": float(value) for name, value in map(str.split, lines)}


def measure(folder: Path, srsran: str | None) -> dict[str, float]:
    """The best of each measurement over rounds that take them all in turn."""
    jobs: dict[str, Callable[[], float]] = {}
    for case in (FLAT, URBAN, EPA, ETU):
        jobs[f"memory {case.profile}"] = partial(in_memory, case)
        jobs[f"gnuradio {case.profile}"] = partial(gnuradio_speed, case)
        jobs[f"hops {case.profile}"] = partial(in_memory, case.having(f"{HOPS} --hop-pattern gsm:0,0"))
    for case in (EPA, ETU) if srsran else ():
        jobs[f"srsran {case.profile}"] = partial(srsran_speed, str(srsran), case)
    for case in (URBAN, ETU):
        for ends in ("in.cf32 out.cf32", "in.cf32 /dev/null", "in.cs16 out.cs16", "in.wav out.wav"):
            jobs[f"{ends} {case.profile}"] = partial(on_file, folder, case, ends)
        jobs[f"threads {case.profile}"] = partial(on_file, folder, case, "in.cf32 out.cf32", 2)
    jobs["fast hops"] = partial(in_memory, URBAN.having(f"{HOPS} --dwell 4us"))
    jobs["wide hops"] = partial(in_memory, Case("fh-tu", 91, 1e6, WIDE_HOPS))
    jobs["lock step"] = partial(in_memory, ETU.having("--kernel sparse"))
    jobs["noise"] = partial(in_memory, ETU.having("--noise -20"))
    jobs["wide"] = partial(on_file, folder, WIDE, "in.cf32 out.cf32", 2)
    jobs["start"] = partial(command_seconds, folder, f"in.cf32 out.cf32 --count 1 {WIDE.options}", 1)
    rounds = [{name: job() for name, job in jobs.items()} | bounds() for _ in range(ROUNDS)]
    return {name: (min if name == "start" else max)(one[name] for one in rounds) for name in rounds[0]}


def table(header: str, rows: list[list[str]]) -> None:
    print(f"\n| {header} |\n|{'---|' * len(rows[0])}")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def report(got: dict[str, float]) -> None:
    def beside(name: str, other: str) -> str:
        ratio = got[name] / got[other]
        return f"{got[name]:.0f} ({ratio:.{2 if ratio < 10 else 0}f}×)"

    rows = []
    for case in (FLAT, URBAN, EPA, ETU):
        name, own = case.profile, got[f"memory {case.profile}"]
        label = f"`{name}`, {case.doppler_hz} Hz, {case.rate_hz / 1e6:g} MS/s"
        rows.append([label, "hopfade", f"{own:.0f}", "", hopfade_error(case)])
        for peer, key, error in (
            ("GNU Radio", f"gnuradio {name}", gnuradio_error(case)),
            ("srsRAN 4G", f"srsran {name}", "not measured"),
            ("memory copy" if case == FLAT else "rustfft", f"bound {'copy' if case == FLAT else name}", "no fading"),
        ):
            if key in got:
                ratio = own / got[key]
                rows.append(
                    [
                        "",
                        peer,
                        f"{got[key]:.{2 if got[key] < 10 else 0}f}",
                        f"{ratio:.{2 if ratio < 10 else 0}f}×",
                        error,
                    ]
                )
    table("Channel | Program | MS/s | hopfade against it | Error", rows)

    def for_both(label: str, key: str, other: str) -> list[str]:
        return [label, *(beside(f"{key} {name}", f"{other} {name}") for name in ("fh-tu", "etu"))]

    plain = "in.cf32 out.cf32"
    rows = [
        for_both("cf32 to cf32 (against GNU Radio in memory)", plain, "gnuradio"),
        for_both("cf32 to /dev/null (against GNU Radio in memory)", "in.cf32 /dev/null", "gnuradio"),
        for_both("cs16 to cs16 (against cf32)", "in.cs16 out.cs16", plain),
        for_both("16-bit WAV to WAV (against cf32)", "in.wav out.wav", plain),
        for_both("cf32 on two cores (against one)", "threads", plain),
    ]
    table("Whole command, MS/s | `fh-tu` | `etu`", rows)

    names = [case.profile for case in (FLAT, URBAN, EPA, ETU)]
    rows = [[f"`{name}` over 8 carriers at GSM's dwell", beside(f"hops {name}", f"memory {name}")] for name in names]
    rows += [
        ["`fh-tu` with a hop every 8 samples", f"{got['fast hops']:.0f} ({got['fast hops'] / 2:.0f} times real time)"],
        ["`fh-tu` at 1 MS/s with 10,000 hops a second over 7001 carriers", f"{got['wide hops']:.0f}"],
        ["`etu` on `sparse`, as between two sockets", beside("lock step", "memory etu")],
        ["`etu` with noise", beside("noise", "memory etu")],
        ["`tdl-c`, 300 ns, 122.88 MS/s, file to file on two cores", f"{got['wide']:.0f}"],
    ]
    table("Work | MS/s (against the plain channel)", rows)

    rows = []
    for kernel, operations, speed, peak in (
        ("fft", FFT_OPERATIONS, got["memory etu"], got["bound mixed"]),
        ("sparse", PAIRED_OPERATIONS, got["lock step"], got["bound products"]),
    ):
        done = operations * speed
        rows.append([f"`{kernel}`", *(f"{n:.0f}" for n in (operations, done / 1e3, peak / 1e3)), f"{done / peak:.0%}"])
    table("Kernel on `etu` | Operations a sample | Billions a second | The core's peak | Share", rows)
    print(f"\nStart-up: {1e3 * got['start']:.0f} ms")


def main(srsran: str | None = None) -> None:
    subprocess.run(["cargo", "build", "--release", "--bins", "--bench", "bounds"], check=True, cwd=ROOT)
    with tempfile.TemporaryDirectory(dir=HOPFADE.parent) as name:
        folder = Path(name)
        (0.05 * np.random.default_rng(0).standard_normal(2 * FILE_SAMPLES, np.float32)).tofile(folder / "in.cf32")
        for output in ("in.cs16", "in.wav"):
            options = ["--out-format=cs16", "--profile=none", "--rate=2M"]
            output_of(HOPFADE, "run", "in.cf32", output, *options, cwd=folder)
        os.sync()
        report(measure(folder, srsran))


if __name__ == "__main__":
    main(*sys.argv[1:])
