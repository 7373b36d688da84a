"""Messages about rays, timelines and hops that were given as Python's values speak of those, and of no file."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from hopfade import Channel, Rays

KEYS = "^timeline: the keys are time and one or more of gain, noise, doppler, shift, delay"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"timeline": {"time": [0], "gian": [0]}}, f"{KEYS}, not `gian`$"),
        ({"timeline": {"tme": [0], "gain_db": [0]}}, f"{KEYS}, not `tme`$"),
        ({"timeline": {"gain": [0]}}, f"{KEYS}, and it has `gain`$"),
        ({"timeline": {}}, f"{KEYS}, and it has none$"),
        ({"timeline": {0: [0], 1: [0]}}, f"{KEYS}, not `0` or `1`$"),
        ({"timeline": {"time": [0, 1], "gain": [0]}}, "^timeline: .* `time` has 2, `gain` has 1$"),
        ({"timeline": {"time": [0, 1, 2], "gain": [0, 0, "loud"]}}, "^timeline: index 2: .*loud"),
        ({"timeline": {"time": [0], "gain": [1j]}}, "^timeline: `gain`: .* not complex"),
        ({"timeline": {"time": [0], "gain": [[1, 2]]}}, "^timeline: `gain` has several values for one time"),
        ({"timeline": {"time": [], "gain": []}}, "^timeline: there are no values$"),
        ({"timeline": [(0, 0), (1, -3)]}, "^timeline cannot be of type list: it is a dict"),
        ({"hop_file": [(0, 9e8), (9, 1e9), (5, 9e8)]}, "^hop_file: index 2: this hop does not start after"),
        ({"hop_file": [9e8, 1e9]}, r"^hop_file: index 0: a hop is a pair \(sample, carrier\)"),
        ({"hop_file": [(0, 9e8), (1, None)]}, "^hop_file: index 1: .* not NoneType"),
        ({"hop_file": []}, "^hop_file: there are no hops$"),
        ({"hop_file": {0: 9e8}}, "^hop_file cannot be of type dict: it is a list"),
        ({"rays": Rays([1, 1, 1], [1e9, 0, 0])}, "^rays: index 0: "),
        ({"rays": Rays([1, 1, 1], [0, 1e9, 0])}, "^rays: index 1: "),
        ({"rays": Rays([1, 1, 1], [0, 0, 1e9])}, "^rays: index 2: "),
        ({"rays": Rays([1], [0], carrier_hz=np.nan)}, "^rays: carrier_hz must be finite"),
        ({"rays": Rays([], [])}, "^rays: it has no rays"),
        ({"rays": np.ones((3, 2))}, "^rays cannot be of type ndarray: it is a hopfade.Rays"),
        ({"profile": [(0, 0), (1e-6, -3)]}, "^profile cannot be of type list: .* delays= and powers="),
    ],
)
def test_an_error_names_the_keyword_and_the_entry(options, words):
    with pytest.raises(ValueError, match=words):
        Channel(rate=1e6, **options)


def test_a_warning_and_the_description_name_the_keyword():
    with pytest.warns(UserWarning, match="^timeline: .*`gian`.* gain, noise, doppler, shift, delay and time"):
        Channel(rate=1e6, timeline={"time": [0], "doppler": [5], "gian": [0]})
    with pytest.warns(UserWarning, match="^rays: --rays-carrier replaces"):
        channel = Channel(rate=1e6, rays=Rays([1], [0], carrier_hz=2e9), rays_carrier=1e9)
    assert repr(channel).startswith("<hopfade.Channel: rays, 1 tap")


def test_a_key_may_be_any_title_that_a_file_could_have(signal):
    titled = Channel(rate=1e6, timeline={"t (ms)": [0, 10], "cfo_khz": [0, 1]})
    plain = Channel(rate=1e6, timeline={"time": [0, 0.01], "shift": [0, 1000]})
    assert np.array_equal(titled.fade(signal[0]), plain.fade(signal[0]))


def test_a_pickled_file_keeps_its_name_in_a_report(command):
    Path("p.csv").write_text("delay_us,power_db\n0,0\n")
    copy = pickle.loads(pickle.dumps(Channel(rate=1e5, profile="p.csv")))
    assert copy.verify()["channel"].startswith("p.csv, ")


def test_columns_are_named_and_a_receiver_is_picked(tmp_path):
    path = tmp_path / "paths.csv"
    path.write_text("ue,when,strength\n1,0,-20\n2,0,-40\n")
    for column, pick in [({"delay": "when", "power": "strength"}, 2), (["delay=when", "power=strength"], {"ue": 2})]:
        faded = Channel(rate=1e3, rays=path, column=column, pick=pick).fade(np.ones(4, np.complex64))
        np.testing.assert_allclose(faded, 0.01, rtol=1e-6)
