"""How many antennas `read` finds in a file."""

import warnings

import numpy as np
import pytest

import hopfade

pytestmark = pytest.mark.filterwarnings("error")


def samples_of(antennas, real):
    samples = np.random.default_rng(0).uniform(-1, 1, (antennas, 200)).astype(np.float32).view(np.complex64)
    return samples.real if real else samples


@pytest.mark.parametrize("name", ["a.sigmf-meta", "a.sigmf", "a.npy", "a.wav", "a.raw"])
@pytest.mark.parametrize("antennas", [2, 3, 4, 8])
@pytest.mark.parametrize("real", [False, True])
def test_a_file_comes_back_unaided_or_write_says_what_it_needs(tmp_path, name, antennas, real):
    path, samples = tmp_path / name, samples_of(antennas, real)
    form = {"format": "rf32" if real else "cf32"} if name == "a.raw" else {}
    looks_paired = real and (antennas == 2 or (name == "a.wav" and antennas % 2 == 0))
    if name == "a.raw" or looks_paired:
        with pytest.warns(UserWarning, match=f"read it with antennas={antennas}$"):
            hopfade.write(path, samples, 2e6, **form)
    else:
        hopfade.write(path, samples, 2e6)
        assert np.array_equal(hopfade.read(path).samples, samples)
        assert np.array_equal(hopfade.read(path, skip=7, count=9).samples, samples[:, 7:16])
    assert np.array_equal(hopfade.read(path, antennas=antennas, **form).samples, samples)


def test_two_real_channels_are_one_signal_and_one_channel_can_be_chosen(tmp_path):
    pair, several = samples_of(2, real=True), samples_of(3, real=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        hopfade.write(tmp_path / "pair.wav", pair, 2e6)
    assert np.array_equal(hopfade.read(tmp_path / "pair.wav").samples, pair[0] + 1j * pair[1])
    np.save(tmp_path / "a.npy", several)
    assert np.array_equal(hopfade.read(tmp_path / "a.npy").samples, several)
    assert np.array_equal(hopfade.read(tmp_path / "a.npy", channel=1).samples, several[1])


def test_what_may_be_misread_is_warned_of_or_refused(tmp_path):
    hopfade.write(tmp_path / "a.wav", samples_of(2, real=False), 48e3)
    with pytest.warns(UserWarning, match="give antennas=2 if they are, or antennas=4"):
        assert hopfade.read(tmp_path / "a.wav").samples.shape == (2, 100)
    with pytest.warns(UserWarning, match="will be read as time"):
        hopfade.write(tmp_path / "short.npy", np.ones((4, 3), complex), 1e6)
    with pytest.raises(ValueError, match="it has 4 real channels, and 3 .* as I and Q$"):
        hopfade.read(tmp_path / "a.wav", antennas=3)
    np.save(tmp_path / "many.npy", samples_of(9, real=False))
    with pytest.raises(ValueError, match="limit is 8 antennas; choose one with `channel`"):
        hopfade.read(tmp_path / "many.npy")


def test_a_sample_that_is_not_finite_is_found_far_into_a_signal(tmp_path):
    samples = np.zeros((2, 1_500_000), np.complex64)
    samples[1, 1_234_567] = np.inf
    with pytest.raises(ValueError, match="sample 1234567 is not finite"):
        hopfade.write(tmp_path / "x.npy", samples, 1e6)
