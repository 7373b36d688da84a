"""The powers that a channel uses, and no noise at all."""

import numpy as np
import pytest

from hopfade import Channel, Levels

NOISY = {"time": [0, 1], "noise": [-30, -20]}


def power_db(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2))


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("options", [{}, {"gain": -6, "noise_bandwidth": 1e3}, {"signal_power": -3}])
def test_the_noise_power_is_that_of_the_noise_that_fade_adds(signal, options, real):
    samples = signal[0].real if real else signal[0]
    noisy, clean = (Channel(rate=8e3, profile="flat", snr=snr, **options) for snr in (10, np.inf))
    levels = noisy.levels(samples, real=real)
    assert levels.signal_power_dbfs == pytest.approx(options.get("signal_power", power_db(samples)), abs=1e-3)
    assert levels.gain_db == options.get("gain", 0)
    # Four standard errors of the power of 150,000 real Gaussian samples.
    noise = noisy.fade(samples, real=real) - clean.fade(samples, real=real)
    assert levels.noise_dbfs == pytest.approx(power_db(noise), abs=0.064)


def test_the_levels_that_were_measured_make_the_same_bytes_when_they_are_given(signal):
    measuring, loud = Channel(rate=2e6, snr=10, gain="auto"), 9 * signal[0]
    levels = measuring.levels(loud, start=10**6)
    given = Channel(rate=2e6, noise=levels.noise_dbfs, gain=levels.gain_db)
    assert levels.gain_db < 0 and np.array_equal(given.fade(loud, start=10**6), measuring.fade(loud, start=10**6))


def test_levels_need_a_signal_only_to_measure_it():
    for options, signal_dbfs, noise_dbfs in [
        ({"snr": 10, "signal_power": -3}, -3, -13),
        ({"noise": -30, "antennas": "2x2"}, None, -30),
        ({}, None, -np.inf),
        ({"timeline": NOISY}, None, None),
    ]:
        expected = Levels(signal_power_dbfs=signal_dbfs, noise_dbfs=noise_dbfs, gain_db=0)
        assert Channel(rate=1e6, **options).levels() == expected
    with pytest.raises(ValueError, match="levels needs the signal"):
        Channel(rate=1e6, snr=10).levels()


@pytest.mark.parametrize(
    "options",
    [
        {"snr": np.inf},
        {"snr": "Inf dB", "signal_power": -3, "noise_bandwidth": 1e5},
        {"noise": -np.inf, "noise_bandwidth": 1e5},
    ],
)
def test_an_infinite_level_is_no_noise(signal, options):
    noiseless, plain = Channel(rate=2e6, **options), Channel(rate=2e6)
    assert np.array_equal(noiseless.fade(signal[0]), plain.fade(signal[0]))
    assert np.array_equal(noiseless.process(signal[0]), plain.process(signal[0]))
    assert not noiseless.fade(np.zeros(99)).any()


def test_an_infinite_level_leaves_a_timelines_noise_and_the_refusals(signal):
    timed = {"rate": 2e6, "timeline": NOISY, "noise_bandwidth": 1e5}
    assert np.array_equal(Channel(**timed, snr=np.inf).fade(signal[0]), Channel(**timed).fade(signal[0]))
    for options, words in [
        ({"snr": np.inf, "noise": -30}, "cannot be used with"),
        ({"snr": -np.inf}, "^snr: "),
        ({"snr": np.nan}, "^snr: "),
        ({"noise": np.inf}, "^noise: "),
    ]:
        with pytest.raises(ValueError, match=words):
            Channel(rate=2e6, **options)
