"""The response that a channel applies. The engine's own tests hold it to the output over many more channels."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from hopfade import Channel

RATE = 2e6
MIXED = {"rate": RATE, "antennas": "2x3", "gain": -4, "cfo": 700, "start_sample": 5000, "doppler": 400}
MIXED |= {"timeline": {"time": [0, 0.01], "gain": [0, -9], "delay": [3e-6, 9e-6]}}


def error_db(actual, expected):
    return 10 * np.log10(np.sum(abs(actual - expected) ** 2) / np.sum(abs(expected) ** 2))


def test_a_tone_comes_out_as_the_response_times_itself():
    channel, offsets = Channel(**MIXED), [-RATE / 2, 123e3]
    channel.retune(5500, "900M")
    response = channel.response(1000, offsets)
    assert response.shape == (1000, 2, 3, 2) and response.dtype == np.complex64
    for index, offset in enumerate(offsets):
        tones = np.outer([1, 0.5j], np.exp(2j * np.pi * offset / RATE * np.arange(1000)))
        expected = np.einsum("nrt,tn->rn", response[:, index], tones)
        assert error_db(channel.fade(tones)[:, 100:900], expected[:, 100:900]) < -55


def test_the_response_is_the_transform_of_the_taps():
    channel, times, offsets = Channel(**MIXED, snr=3), [9000, 0, 15_000], np.linspace(-1e6, 1e6, 11)
    taps, delays = channel.taps(times)
    transform = np.einsum("ndrt,df->nfrt", taps, np.exp(-2j * np.pi * np.outer(delays, offsets) / RATE))
    assert error_db(channel.response(times, "-1M:200k:1M"), transform) < -110


def test_a_real_tone_meets_the_response_at_its_frequency():
    channel, times = Channel(rate=8e3, profile="ccir-poor"), np.arange(8000)
    tone = np.exp(2j * np.pi * 1500 / 8e3 * times)
    expected = (channel.response(times, 1500)[:, 0] * tone).real
    assert error_db(channel.fade(tone.real, real=True)[500:-500], expected[500:-500]) < -55


def test_python_and_the_command_give_the_same_arrays(command):
    channel, times = Channel(rate=RATE, antennas="2x3", cfo=50), 7 * np.arange(100)
    flags = "--rate 2M --antennas 2x3 --cfo 50 --count 100 --step 7"
    command(f"response taps.npy {flags}")
    command(f"response h.npy {flags} --offsets -1M:100k:1M")
    assert np.array_equal(channel.taps(times)[0], np.load("taps.npy"))
    assert np.array_equal(channel.response(times, "-1M:100k:1M"), np.load("h.npy"))


def test_a_wide_cell_with_four_antennas_has_its_response_and_its_gains():
    channel = Channel(rate=122.88e6, profile="tdl-c", antennas="4x4", carrier=3.5e9)
    offsets = 30e3 * np.arange(-1638, 1638)
    response = channel.response([0, 4384], offsets)
    assert response.shape == (2, 3276, 4, 4)
    # Each ray is at its true delay, and these subcarriers keep to the flat part of the pulse.
    assert error_db(response, channel.gains([0, 4384], 3.5e9 + offsets).sum(axis=2)) < -55


def test_no_times_give_an_empty_response():
    assert Channel(rate=RATE).response([], [0, 1]).shape == (0, 2)
    assert Channel(**MIXED).taps(0)[0].shape == (0, 0, 3, 2)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: Channel(rate=RATE, clock_ppm=3).taps(1), "another clock"),
        (lambda: Channel(rate=RATE, gain="auto").response(1, 0), "give the gain in dB"),
        (lambda: Channel(rate=RATE).response(1, [2.14e9]), "count from the carrier"),
        (lambda: Channel(rate=RATE).response(1, [np.nan]), "offsets"),
        (lambda: Channel(rate=RATE).response([-1], 0), "whole number from 0"),
        (lambda: Channel(rate=RATE).response(1e12, 0), "8 TB"),
        (lambda: Channel(rate=RATE).taps(1e15, frames=1e15), "ask for fewer times"),
    ],
)
def test_a_wrong_call_is_refused_with_the_reason(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()


def test_the_response_before_a_forgotten_retune_is_refused():
    channel = Channel(rate=RATE)
    channel.retune(0, 900e6)
    channel.retune(100, 905e6)
    later = channel.response([100], 0)
    channel.process(np.ones(10_000))
    for copy in (channel, pickle.loads(pickle.dumps(channel))):
        assert np.array_equal(copy.response([100], 0), later)
        with pytest.raises(ValueError, match="forgotten"):
            copy.response([99], 0)


def test_the_ofdm_example_meets_the_closed_form():
    example = Path(__file__).parents[2] / "examples/ofdm.py"
    lines = subprocess.run([sys.executable, example], check=True, capture_output=True).stdout.splitlines()
    snr_db, measured, _ = np.loadtxt(lines[1:]).T
    theory = (1 - (1 + 2 / 10 ** (snr_db / 10)) ** -0.5) / 2
    # A frame's own error rate at 20 dB has a deviation of about 3 times the mean, so 10,000 leave 3 %.
    assert len(snr_db) == 5 and np.abs(measured / theory - 1).max() < 0.09
