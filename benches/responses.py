#!/usr/bin/env python3
"""What the response, the true gains and independent frames cost from Python, each against another way.

Each round takes the two in turn, in processor time, and the ratio is the median of the rounds'. Needs the package:

    pip install . && python benches/responses.py
"""

import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import hopfade

Work = Callable[[], object]
CARRIER = 2.14e9


def seconds(work: Work) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def row(label: str, own: Work, other: Work, rounds: int) -> None:
    own()
    times = [(seconds(own), seconds(other)) for _ in range(rounds)]
    own_ms, other_ms = (1e3 * statistics.median(column) for column in zip(*times, strict=True))
    print(f"| {label} | {own_ms:.1f} | {other_ms:.1f} | {statistics.median(a / b for a, b in times):.3g} |", flush=True)


def grid(label: str, antennas: int, rate: float, spacing: float, subcarriers: int, **options: Any) -> None:
    """10 ms of OFDM symbols, 14 in each 15 periods of the spacing. The response is that of a new channel each time."""
    options |= {"rate": rate, "doppler": 70, "carrier": CARRIER, "antennas": (antennas, antennas)}
    channel, signal = hopfade.Channel(**options), np.ones((antennas, round(rate / 100)), np.complex64)
    symbols = np.linspace(0, signal.shape[1], round(spacing / 100 * 14 / 15), endpoint=False).astype(int)
    offsets = spacing * (np.arange(subcarriers) - subcarriers // 2)

    def fade() -> None:
        channel.fade(signal)

    row(
        f"`response` of {label}, against `fade`", lambda: hopfade.Channel(**options).response(symbols, offsets), fade, 9
    )
    if antennas == 2 and options["profile"] == "eva":
        row("`gains` on its subcarriers, against `fade`", lambda: channel.gains(symbols, CARRIER + offsets), fade, 9)


def frames() -> None:
    options: dict[str, Any] = {"rate": 7.68e6, "profile": "eva", "doppler": 70, "snr": 10, "signal_power": 0}
    signal = np.ones((10_000, 1000), np.complex64)

    def one_by_one() -> None:
        for seed, frame in enumerate(signal):
            hopfade.Channel(**options, seed=seed).fade(frame)

    label = "`fade_frames` on 10,000 frames of 1000 samples, `eva`, against a new `Channel` for each"
    row(label, lambda: hopfade.Channel(**options).fade_frames(signal), one_by_one, 1)


def main() -> None:
    print("| Work | Its ms | The other's ms | Ratio |\n|---|---|---|---|")
    grid("a 2×2 LTE frame, 140 symbols by 1200 subcarriers, `eva`", 2, 30.72e6, 15e3, 1200, profile="eva")
    grid("the same on `fh-tu`, with exact ray delays", 2, 30.72e6, 15e3, 1200, profile="fh-tu", ray_delays="exact")
    grid("a 4×4 NR frame, 280 symbols by 3276 subcarriers, `tdl-c`", 4, 122.88e6, 30e3, 3276, profile="tdl-c")
    frames()


if __name__ == "__main__":
    main()
