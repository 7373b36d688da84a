"""A channel's keywords, with the contents of the files that they name, so that they can go to another machine."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._rays import Rays
from ._values import text_of, warn

_FILE_KEYS = ("profile", "rays", "hop_file", "timeline")
_TITLES = {"time": "time_s", "doppler": "doppler_hz", "shift": "shift_hz", "delay": "delay_s"}


@dataclass(frozen=True)
class File:
    name: str
    contents: bytes


def _timeline(columns: Mapping[str, Any]) -> File:
    """None and NaN are no point."""
    cells = [np.atleast_1d(np.asarray(column, dtype=object)).tolist() for column in columns.values()]
    if len({len(column) for column in cells}) > 1:
        raise ValueError("timeline: its columns differ in length")
    lines = [",".join(_TITLES.get(name, name) for name in columns)]
    for row in zip(*cells, strict=True):
        lines.append(",".join("" if cell is None or cell != cell else text_of(cell) for cell in row))
    return File("timeline.csv", "\n".join(lines).encode())


def _value(key: str, value: Any) -> str | File:
    if isinstance(value, Rays) and key == "rays":
        return File("rays.json", value._to_json().encode())
    if isinstance(value, Mapping) and key == "timeline":
        return _timeline(value)
    if isinstance(value, list | tuple | np.ndarray) and key == "hop_file":
        return File("hops.csv", "\n".join(["sample,carrier_hz", *map(text_of, value)]).encode())
    try:
        return text_of(value).replace(",", "x") if key == "antennas" else text_of(value)
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


class Options:
    def __init__(self, keywords: Mapping[str, Any]) -> None:
        named = {key.replace("-", "_"): value for key, value in keywords.items() if value is not None}
        self._values = {key: _value(key, value) for key, value in named.items()}

    def build(self, quiet: bool = False) -> tuple[_native.Channel, str]:
        """The channel and its description. Files that it reads are kept from now on."""
        if not any(isinstance(value, File) for value in self._values.values()):
            return self._build_in("", quiet)
        with tempfile.TemporaryDirectory() as folder:
            return self._build_in(folder + os.sep, quiet)

    def _build_in(self, folder: str, quiet: bool) -> tuple[_native.Channel, str]:
        words, places = [], []
        for key, value in self._values.items():
            if isinstance(value, File):
                # A folder for each, since two may have one name.
                places.append(f"{folder}{key}{os.sep}")
                os.mkdir(places[-1])
                Path(places[-1], value.name).write_bytes(value.contents)
            words.append((key, places[-1] + value.name if isinstance(value, File) else value))

        def tidy(message: str) -> str:
            for place in places:
                message = message.replace(place, "")
            return message

        try:
            channel = _native.Channel(words)
        except ValueError as error:
            raise ValueError(tidy(str(error))) from None
        messages = channel.take_warnings()
        warn(map(tidy, [] if quiet else messages), depth=4)
        for key in _FILE_KEYS:
            name = self._values.get(key)
            if isinstance(name, str) and name in channel.files() and Path(name).is_file():
                self._values[key] = File(Path(name).name, Path(name).read_bytes())
        return channel, tidy(channel.description())
