#!/usr/bin/env python3
"""The error rate of BPSK that is sent on two hops and combined, against SNR and the hops' spacing.

Carriers that are close fade alike, so they give little diversity. Each measurement is set beside the closed form
for two Rayleigh branches whose correlation is that of `fh-ra`, 1/(1 + j 2 pi spacing alpha).

Usage: examples/error_rates.py [PICTURE]    (default error_rates.png, which needs matplotlib)
"""

import importlib.util
import math
import sys
from typing import Any

import numpy as np

import hopfade

BITS = 100_000
SNRS_DB = [0, 4, 8, 12]
SPACINGS_HZ = [100e3, 1e6, 10e6]
ALPHA_S = 0.1086e-6


def error_rate(snr: float, spacing: float, seed: int) -> dict[str, float]:
    """Each bit goes out on one carrier and then the other, with `snr` on each."""
    options: dict[str, Any] = {"rate": 20e3, "profile": "fh-ra", "doppler": 100, "seed": seed}
    options |= {"hop_carriers": [900e6, 900e6 + spacing], "hop_rate": 20e3}
    bits = np.random.default_rng(seed).choice([-1.0, 1.0], BITS)
    received = hopfade.Channel(**options, snr=snr).fade(np.repeat(bits, 2))
    # Noise leaves a seed's fading as it is, so a noiseless run tells the receiver the true gains.
    gains = hopfade.Channel(**options).fade(np.ones(2 * BITS))
    decisions = (received * gains.conj()).real.reshape(BITS, 2).sum(axis=1)
    return {"errors": float(np.mean(decisions * bits < 0))}


def theory(snr_db: float, spacing_hz: float) -> float:
    likeness = 1 / math.hypot(1, 2 * math.pi * spacing_hz * ALPHA_S)
    strong, weak = (10 ** (snr_db / 10) * (1 + sign * likeness) for sign in (1, -1))
    alone = [snr * (1 - math.sqrt(snr / (1 + snr))) / 2 for snr in (strong, weak)]
    return (alone[0] - alone[1]) / (strong - weak)


def plot(measured: dict[float, list[float]], path: str) -> None:
    from matplotlib.figure import Figure

    figure, fine = Figure(figsize=(6, 4), layout="constrained"), np.linspace(SNRS_DB[0], SNRS_DB[-1])
    axes = figure.add_subplot(xlabel="SNR on each hop (dB)", ylabel="Bit error rate", yscale="log")
    for spacing, rates in measured.items():
        (dots,) = axes.plot(SNRS_DB, rates, "o", label=f"{spacing / 1e6:g} MHz apart")
        axes.plot(fine, [theory(snr, spacing) for snr in fine], color=dots.get_color())
    axes.legend(title="Measured, with theory as lines")
    figure.savefig(path)
    print(f"The plot is in {path}.")


def main(path: str = "error_rates.png") -> None:
    table = hopfade.sweep(error_rate, {"spacing": SPACINGS_HZ, "snr": SNRS_DB}, seeds=8)
    rates = table["errors"].reshape(len(SPACINGS_HZ), len(SNRS_DB), -1).mean(axis=2)
    measured = dict(zip(SPACINGS_HZ, rates.tolist(), strict=True))
    print("spacing (MHz)  SNR (dB)  measured  theory")
    for spacing, row in measured.items():
        for snr, rate in zip(SNRS_DB, row, strict=True):
            print(f"{spacing / 1e6:13g}  {snr:8}  {rate:.2e}  {theory(snr, spacing):.2e}")
    if importlib.util.find_spec("matplotlib"):
        plot(measured, path)
    else:
        print("For the plot, install matplotlib.")


if __name__ == "__main__":
    main(*sys.argv[1:])
