"""Independent frames, against closed forms. Tolerances are about four standard errors."""

import numpy as np
import pytest

import hopfade
from hopfade import Channel

FRAMES = 10_000
#: For the mean of so many products of two values of power 1.
TOLERANCE = 4 / np.sqrt(FRAMES)


def ones(*shape):
    return np.ones(shape, np.complex64)


def correlation(a, b):
    return np.mean(a.conj() * b, axis=0)


def bessel_j0(x):
    return np.cos(np.outer(x, np.sin(np.pi * (np.arange(100) + 0.5) / 100))).mean(axis=1)


@pytest.mark.parametrize("options", [{"doppler": 0}, {"doppler": 70}, {"model": "zheng-xiao"}])
def test_frames_are_rayleigh_and_independent_of_each_other_and_of_another_seeds(options):
    gains, others = (
        Channel(rate=1e4, profile="flat", seed=seed, **options).fade_frames(ones(FRAMES, 1))[:, 0] for seed in (0, 1)
    )
    # Kolmogorov and Smirnov's bound at 0.1 %, on the power's exponential distribution and the phase's uniform one.
    for shares in (1 - np.exp(-(abs(gains) ** 2)), np.angle(gains) / (2 * np.pi) % 1):
        assert np.abs(np.sort(shares) - np.linspace(0, 1, FRAMES)).max() < 1.95 / np.sqrt(FRAMES)
    for other in [np.roll(gains, lag) for lag in (1, 2, 64)] + [np.roll(others, lag) for lag in (-1, 0, 1)]:
        assert abs(correlation(gains, other)) < TOLERANCE
        assert abs(correlation(abs(gains) ** 2 - 1, abs(other) ** 2 - 1)) < TOLERANCE


def test_within_a_frame_the_fading_follows_jakes():
    gains = Channel(rate=1e3, profile="flat", doppler=50).fade_frames(ones(FRAMES, 60))
    assert np.abs(correlation(gains[:, :1], gains) - bessel_j0(2 * np.pi * 0.05 * np.arange(60))).max() < TOLERANCE


def test_the_taps_have_the_profiles_powers_and_are_uncorrelated():
    channel = Channel(rate=1e6, delays=[0, 1e-6, 2e-6], powers=[0, -3, -10], doppler=0)
    taps = channel.fade_frames(np.tile([1, 0, 0], (FRAMES, 1)))
    powers = 10 ** (np.array([0, -3, -10]) / 10)
    taps = taps / np.sqrt(powers / powers.sum())
    assert np.abs(taps.conj().T @ taps / FRAMES - np.eye(3)).max() < TOLERANCE


@pytest.mark.parametrize(("hop_fading", "share"), [(None, 1), ("independent", 0)])
def test_a_frames_hops_stay_correlated_as_the_delay_profile_says(hop_fading, share):
    options = {"hop_carriers": [900e6, 901e6], "hop_rate": 1e3, "hop_fading": hop_fading}
    gains = Channel(rate=1e3, profile="fh-ra", doppler=0, **options).fade_frames(ones(FRAMES, 2))
    assert abs(correlation(gains[:, 0], gains[:, 1]) - share / (1 + 2j * np.pi * 1e6 * 0.1086e-6)) < TOLERANCE
    assert abs(correlation(gains[1:, 0], gains[:-1, 0])) < TOLERANCE


def test_antennas_keep_their_correlation():
    gains = Channel(rate=1e3, profile="flat", antennas="1x2", correlation="high").fade_frames(ones(FRAMES, 1))
    assert gains.shape == (FRAMES, 2, 1) and abs(correlation(gains[:, 0], gains[:, 1]) - 0.9) < TOLERANCE


def test_a_line_of_sight_gives_rices_moments_and_a_static_tap_stays():
    gains, k = Channel(rate=1e3, profile="flat", k_factor=6).fade_frames(ones(FRAMES, 1)), 10**0.6
    assert abs(np.mean(abs(gains) ** 4) - (2 + 4 * k + k**2) / (1 + k) ** 2) < 2 * TOLERANCE
    assert abs(gains.mean()) < TOLERANCE
    assert np.array_equal(Channel(rate=1e3, profile="none").fade_frames(ones(3, 5)), ones(3, 5))


@pytest.mark.parametrize(
    "options",
    [
        {"profile": "etu", "kernel": "fft", "doppler": 0},
        {"antennas": "2x2", "hop_carriers": "1G,1.1G", "dwell": "20us", "hop_fading": "independent"},
        {"clock_ppm": 5000, "timeline": {"time": [0, 1e-3], "doppler": [9, 900], "delay": [0, 1e-6]}},
    ],
)
def test_a_frame_is_the_same_however_the_frames_are_batched(options):
    channel = Channel(rate=7.68e6, snr=10, **options)
    frames = np.random.default_rng(0).normal(size=(7, channel.antennas[0], 500)) * np.arange(1, 8)[:, None, None]
    before, whole = channel.fade(frames[0]), channel.fade_frames(frames, first=40)
    parts = [channel.fade_frames(frames[a:b], first=40 + a) for a, b in [(0, 1), (1, 1), (1, 5), (5, 7)]]
    assert np.array_equal(np.concatenate(parts), whole)
    assert np.array_equal(Channel(rate=7.68e6, snr=10, threads=3, **options).fade_frames(frames, first=40), whole)
    assert np.array_equal(channel.fade(frames[0]), before)


def test_a_frames_response_is_what_it_met():
    channel = Channel(rate=2e6, profile="eva", antennas="1x2", cfo=900, start_sample=777)
    own, tone = channel.response(3, 0), np.exp(2j * np.pi * 0.45 * np.arange(300))
    measured = (channel.fade_frames(np.tile(tone, (4, 1)), first=9) / tone)[..., 50:250]
    response = channel.response(300, 900e3, frames=range(9, 13))[:, 50:250, 0, :, 0].swapaxes(1, 2)
    assert np.sum(abs(response - measured) ** 2) < 10**-5.5 * np.sum(abs(measured) ** 2)
    assert np.array_equal(channel.taps(2, frames=11)[0][9:], channel.taps(2, frames=[9, 10])[0])
    assert np.array_equal(channel.response(3, 0), own)


@pytest.mark.parametrize(
    ("options", "levels", "expected"),
    [
        ({}, {"snr": 10}, [0.1, 0.4]),
        ({"snr": 10, "gain": -10}, {}, [0.01, 0.04]),
        ({"snr": 0}, {"snr": "20dB", "signal_power": 10}, [0.1, 0.1]),
        ({"noise": -20}, {}, [0.01, 0.01]),
        ({"noise": -20}, {"snr": 0}, [1, 4]),
        ({"snr": np.inf, "signal_power": 0, "noise_bandwidth": 5e5}, {"snr": 10}, [0.2, 0.2]),
        ({"snr": 3}, {"snr": np.inf}, [0, 0]),
        ({}, {}, [0, 0]),
    ],
)
def test_the_noise_has_the_power_that_is_given_for_it(options, levels, expected):
    channel, frames = Channel(rate=1e6, **options), ones(2, FRAMES) * [[1], [2]]
    frames[:, :1000] = frames[:, -1000:] = 0
    assert channel.frame_noise(frames, **levels) == pytest.approx(expected)
    noise = channel.fade_frames(frames, **levels) - channel.fade_frames(frames, snr=np.inf)
    assert np.mean(abs(noise) ** 2, axis=1) == pytest.approx(expected, rel=TOLERANCE)
    assert abs(correlation(*noise)) <= TOLERANCE * np.sqrt(np.prod(expected))


@pytest.mark.parametrize("options", [{"antennas": "2x2"}, {"symbol_rate": 250e3}])
def test_snr_means_what_it_does_for_a_whole_signal(options):
    channel = Channel(rate=1e6, snr=7, **options)
    frame = np.exp(2j * np.pi * np.random.default_rng(0).random((channel.antennas[0], 4096)))
    if "symbol_rate" in options:
        frame *= np.arange(4096) % 4 == 0
    assert 10 * np.log10(channel.frame_noise([frame])[0]) == pytest.approx(channel.levels(frame).noise_dbfs, abs=0.01)


def test_a_sample_that_is_not_finite_is_taken_as_0():
    channel = Channel(rate=1e6, snr=10)
    with pytest.warns(UserWarning, match="not finite"):
        assert np.array_equal(channel.fade_frames([[1, np.nan, 1]]), channel.fade_frames([[1, 0, 1]]))


NOISY = {"timeline": {"time": [0], "noise": [-20]}}


@pytest.mark.parametrize(
    ("options", "call", "reason"),
    [
        ({}, lambda channel: channel.fade_frames(ones(9)), r"takes \(frames, samples\)"),
        ({"antennas": "2x2"}, lambda channel: channel.fade_frames(ones(2, 9)), r"takes \(frames, 2, samples\)"),
        ({}, lambda channel: channel.fade_frames(ones(1, 9), first=-1), "first must be a whole number"),
        ({}, lambda channel: channel.fade_frames(ones(1, 9), snr=np.nan), "snr"),
        ({}, lambda channel: channel.fade_frames(ones(1, 9), signal_power=0), "needs --snr"),
        ({"snr": 3}, lambda channel: channel.fade_frames([[1], [0]], first=5), "frame 6: it is silent"),
        ({"gain": "auto"}, lambda channel: channel.fade_frames(ones(1, 9)), "give the gain in dB"),
        (NOISY, lambda channel: channel.fade_frames(ones(1, 9), snr=3), "timeline"),
        (NOISY, lambda channel: channel.frame_noise(ones(1, 9)), "timeline"),
    ],
)
def test_a_wrong_call_is_refused_with_the_reason(options, call, reason):
    with pytest.raises(ValueError, match=reason):
        call(Channel(rate=1e6, **options))


def test_a_timelines_noise_is_drawn_anew_for_each_frame():
    noise = Channel(rate=1e6, **NOISY).fade_frames(np.zeros((2, FRAMES))) / 0.1
    assert np.abs(noise.conj() @ noise.T / FRAMES - np.eye(2)).max() < TOLERANCE


def test_the_profiles_are_those_that_the_command_lists(command):
    assert hopfade.profiles() == [line.split()[0] for line in command("profiles").decode().splitlines()[1:]]
