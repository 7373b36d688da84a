"""Ray tracers' arrays, made here from their documented formulas."""

import json

import numpy as np
import pytest

from hopfade import Channel, Rays

CARRIER, STEP_RATE = 3.5e9, 1000.0
DOPPLERS = np.array([40.0, -310.0, 0.0, 7.0])


def traced(per_antenna):
    """Gains of (rx, rx antenna, tx, tx antenna, path, time) with the carrier's phase in them, and their delays."""
    random = np.random.default_rng(0)
    shape = (2, 3, 2, 2, 4)
    delays = random.uniform(0, 2e-6, shape if per_antenna else (2, 1, 2, 1, 4)) * np.ones(shape)
    gains = 1e-4 * (random.normal(size=shape) + 1j * random.normal(size=shape))
    gains[..., 2], delays[..., 2] = 0, -1
    turns = DOPPLERS[:, None] * np.arange(5) / STEP_RATE - CARRIER * delays[..., None]
    return gains[..., None] * np.exp(2j * np.pi * turns), delays


def check(rays, gains, delays):
    """The response at every time step, on the carrier and 1 MHz above it, is the tracer's own."""
    response = Channel(rate=STEP_RATE * 10, rays=rays).gains(np.arange(5) * 10, [CARRIER, CARRIER + 1e6]).sum(axis=2)
    for index, offset in enumerate([0, 1e6]):
        expected = (gains * np.exp(-2j * np.pi * offset * delays[..., None])).sum(axis=2)
        assert np.allclose(response[:, index], np.moveaxis(expected, 2, 0), rtol=0, atol=1e-12)


@pytest.mark.parametrize("per_antenna", [False, True])
def test_sionnas_arrays_give_its_response(per_antenna):
    a, delays = traced(per_antenna)
    tau = delays if per_antenna else delays[:, 0, :, 0]
    for given, carrier in [(a, CARRIER), ((a.real, a.imag), [CARRIER])]:
        rays = Rays.from_sionna(given, tau, carrier, receiver=1, sampling_frequency=STEP_RATE)
        assert len(rays) == (18 if per_antenna else 3)
        check(rays, a[1, :, 0], delays[1, :, 0])


@pytest.mark.parametrize("per_antenna", [False, True])
def test_quadrigas_arrays_give_its_response(per_antenna):
    coeff, delays = (array[0, :, 0] for array in traced(per_antenna))
    delay = np.repeat((delays if per_antenna else delays[0, 0])[..., None], 5, axis=-1)
    check(Rays.from_quadriga(coeff, delay, CARRIER, snapshot_rate=STEP_RATE), coeff, delays)
    # MATLAB drops the axis of a single snapshot.
    check(Rays.from_quadriga(coeff[..., 0], delay[..., 0], CARRIER), np.repeat(coeff[..., :1], 5, axis=-1), delays)


def test_what_would_be_misread_is_refused_or_warned_of():
    a, delays = traced(True)
    with pytest.warns(UserWarning, match="give sampling_frequency"):
        Rays.from_sionna(a, delays, CARRIER)
    for call, words in [
        (lambda: Rays.from_sionna(a[0], delays, CARRIER), "they must be"),
        (lambda: Rays.from_sionna(a, delays, CARRIER, transmitter=2), "2 transmitters"),
        (lambda: Rays.from_quadriga(a[0, :, 0], delays, CARRIER), "they must be"),
        (lambda: Channel(rate=1e6, rays=Rays([1j], [0])), "only the weights are complex"),
        (lambda: Channel(rate=1e6, rays=Rays([1, 1], [0])), "delay_s must have"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


@pytest.mark.parametrize("antennas", ["1x1", "2x3"])
def test_a_channels_rays_make_the_same_channel(signal, antennas):
    channel = Channel(rate=2e6, antennas=antennas, correlation="medium", sinusoids=8, carrier=9e8)
    copy, signal = Channel(rate=2e6, rays=channel.rays(), carrier=9e8), signal[: channel.antennas[0]]
    assert np.array_equal(copy.fade(signal), channel.fade(signal))


@pytest.mark.parametrize(
    ("options", "carrier"),
    [({}, "30 MHz"), ({"carrier": "50M", "k_factor": 3}, "50 MHz"), ({"antennas": "2x3"}, "30 MHz")],
)
def test_the_rays_are_the_commands_with_a_doppler_shift_per_carrier(command, options, carrier):
    options = {"profile": "flat", "hop_carriers": "30M,88M", "dwell": 1, **options}
    flags = " ".join(f"--{key.replace('_', '-')} {value}" for key, value in options.items())
    printed = json.loads(command(f"rays --doppler-per-carrier {flags}"))["rays"]
    with pytest.warns(UserWarning, match=f"hold on {carrier} alone"):
        rays = Channel(rate=1e4, doppler_per_carrier=True, **options).rays()
    for key in printed[0]:
        expected = np.array([ray[key] for ray in printed])
        assert np.array_equal(getattr(rays, key), expected @ [1, 1j] if key == "weights" else expected)
