"""How the true gains lead to a subcarrier's response, against tones through the channel."""

import numpy as np
import pytest

from hopfade import Channel

RATE, CARRIER, SAMPLE = 7.68e6, 2.14e9, 2000
OFFSETS = 15e3 * np.arange(-150, 151, 25)
#: The delay line's pulse stands in for an ideal delay to -60 dB in this part of the band.
TOLERANCE = 1e-3


def error_of(response, channel):
    """Its rms difference from what a tone on each subcarrier meets. The channel's mean power is 1."""
    tones = np.exp(2j * np.pi * np.outer(OFFSETS, np.arange(2 * SAMPLE) - SAMPLE) / RATE)
    return np.sqrt(np.mean(np.abs(response - [channel.fade(tone)[SAMPLE] for tone in tones]) ** 2))


@pytest.mark.parametrize("options", [{"ray_delays": "exact"}, {"profile": "eva"}])
def test_the_sum_of_the_gains_is_the_response_where_each_ray_is_at_its_true_delay(options):
    channel = Channel(rate=RATE, carrier=CARRIER, **options)
    assert error_of(channel.gains([SAMPLE], CARRIER + OFFSETS).sum(axis=2), channel) < TOLERANCE


def test_otherwise_the_response_comes_from_the_taps_delays():
    channel = Channel(rate=RATE, carrier=CARRIER)
    assert error_of(channel.gains([SAMPLE], CARRIER + OFFSETS).sum(axis=2), channel) > 0.1

    rays = channel.rays()
    _, firsts = np.unique(rays.tap, return_index=True)
    turns = np.outer(np.asarray(rays.tap_delay_s)[firsts], OFFSETS)
    assert error_of(channel.gains([SAMPLE])[:, 0] @ np.exp(-2j * np.pi * turns), channel) < TOLERANCE
