"""What an earlier release stored still loads, and means the same."""

import pickle
from pathlib import Path

import numpy as np

DATA = Path(__file__).parents[2] / "tests" / "data" / "2078303"


def test_a_pickled_channel_fades_and_streams_as_it_did():
    """It holds a profile's file, a timeline and hops, and a stream that has taken the chirp's first 500 samples.

    The rows of channel.npy are what that release then gave for the whole chirp, from `fade` and from `process`.
    Processors round differently, so the bytes need not be the same.
    """
    channel = pickle.loads((DATA / "channel.pickle").read_bytes())
    assert (channel.seed, channel.position) == (11, 500) and "taps.csv, 3 taps" in repr(channel)
    chirp = np.exp(1e-3j * np.arange(1000) ** 2)
    results = channel.fade(chirp), channel.process(chirp)
    for result, expected in zip(results, np.load(DATA / "channel.npy"), strict=True):
        assert np.sum(abs(result - expected) ** 2) < 1e-10 * np.sum(abs(expected) ** 2)
