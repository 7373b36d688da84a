"""What a type checker makes of programs that use the package."""

import subprocess
import sys

from hopfade import _native
from hopfade._keywords import Keywords

#: mypy reports an ignored error that does not come, so each of those comments is an assertion too.
PROGRAM = """
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray
from typing_extensions import assert_type

import hopfade.gnuradio
from hopfade import Channel, Rays

Channel(rate=1e6, dopler=5)  # type: ignore[call-arg]
Channel(rate=1e6, doppler=[5])  # type: ignore[arg-type]
hopfade.gnuradio.channel(rate=1e6, dopler=5)  # type: ignore[call-arg]

channel = Channel(rate="2M", doppler=5, snr=np.float32(7), seed=None, threads=2, antennas=(2, 3), cfo=None)
Channel(symbol_rate=1e6, profile=Path("p.csv"), hop_carriers=np.array([9e8, 1e9]), dwell="1ms", seed=np.int64(1))
Channel(rate=1e6, delays=[0, "1us"], powers=(0, -3.5), hop_file=[(0, 9e8), (9, "1G")], doppler_per_carrier=True)
Channel(rate=1e6, rays=Rays([1], [0]), timeline={"time": [0, 1], "gain": [None, -3]}, start_sample=1e9)
Channel(rate=1e6, hop_file=hopfade.read("a.sigmf-meta").hops, channel_map=range(9))


def wrapper(**options: Any) -> Channel:
    return Channel(rate=1e6, **options)


def check(signal: NDArray[Any], lazy: da.Array, real: bool) -> None:
    assert_type(channel.fade(signal), NDArray[np.complex64])
    assert_type(channel.fade([1, 2], start=3), NDArray[np.complex64])
    assert_type(channel.fade(signal, real=True), NDArray[np.float32])
    assert_type(channel.fade(signal, real=real), NDArray[np.complex64] | NDArray[np.float32])
    assert_type(channel.fade(lazy), da.Array)
    description = {"rate": 1e6, "link": [{"from": "a", "to": "b", "gain": -3}]}
    assert_type(hopfade.network(description, inputs={"a": signal}), dict[str, NDArray[Any]])
    hopfade.network(Path("network.toml"), force=True)
    hopfade.network(description, [signal])  # type: ignore[arg-type]
"""


def test_mypy_refuses_a_misspelt_keyword_and_knows_what_fade_gives(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    arguments = [sys.executable, "-m", "mypy", "--strict", "program.py"]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_typed_keywords_are_the_settings():
    assert set(Keywords.__annotations__) == set(_native.SETTINGS)
