#!/usr/bin/env python3
"""QPSK on OFDM in Rayleigh fading, equalised with the true response, beside the closed form."""

import numpy as np

import hopfade

RATE, SIZE, FRAMES = 1.92e6, 128, 10_000
PREFIX, SUFFIX = 24, 12  # The suffix is there because the channel's interpolating pulse also looks ahead.
USED = np.arange(-36, 36)  # These subcarriers are 15 kHz apart.

# Each frame is one OFDM symbol, with a power of 1 (0 dBFS) on each subcarrier that is used.
bits = np.random.default_rng(0).choice([-1, 1], (2, FRAMES, len(USED)))
spectrum = np.zeros((FRAMES, SIZE), complex)
spectrum[:, USED] = (bits[0] + 1j * bits[1]) / np.sqrt(2)
frames = np.pad(np.fft.ifft(spectrum, norm="ortho"), [(0, 0), (PREFIX, SUFFIX)], mode="wrap")

# The response of each frame's subcarriers, in the middle of its symbol.
channel = hopfade.Channel(rate=RATE, profile="eva", doppler=70, seed=1)
response = channel.response([PREFIX + SIZE // 2], USED * RATE / SIZE, frames=FRAMES)[:, 0]

print("SNR (dB)  bit error rate  theory")
for snr in [0, 5, 10, 15, 20]:
    faded = channel.fade_frames(frames, snr=snr, signal_power=0)
    symbols = np.fft.fft(faded[:, PREFIX : PREFIX + SIZE], norm="ortho")[:, USED] / response
    errors = np.mean(np.sign([symbols.real, symbols.imag]) != bits)
    per_bit = 10 ** (snr / 10) / 2
    print(f"{snr:8}  {errors:14.5f}  {(1 - np.sqrt(per_bit / (1 + per_bit))) / 2:.5f}")
