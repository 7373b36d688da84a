"""A channel's keywords, with the contents of the files that they name, so that they can go to another machine."""

import os
import secrets
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import _native, _tables
from ._rays import Rays
from ._tables import Table
from ._values import text_of, warn

#: The keywords that can name a file, and what each takes.
_FILE_KEYS = {
    "profile": "a profile's name or a file's; give taps of your own as delays= and powers=",
    "rays": "a hopfade.Rays, or a file's name",
    "hop_file": "a list of (sample, carrier), or a file's name",
    "timeline": "a dict of columns, or a file's name",
}
#: A seed that is drawn fits an int64, as a table of results would hold it.
_SEED_BITS = 63


@dataclass(frozen=True)
class File:
    name: str
    contents: bytes


def fresh_seed() -> int:
    return secrets.randbits(_SEED_BITS)


def value_of(key: str, value: Any) -> str | Table:
    if isinstance(value, Rays) and key == "rays":
        return _tables.of_rays(value)
    if isinstance(value, Mapping) and key == "timeline":
        return _tables.of_timeline(value)
    if isinstance(value, list | tuple | np.ndarray) and key == "hop_file":
        return _tables.of_hops(value)
    if isinstance(value, Mapping) and key in ("column", "pick"):
        value = [f"{name}={text_of(item)}" for name, item in value.items()]
    if key in _FILE_KEYS and (isinstance(value, Mapping) or np.asarray(value, dtype=object).size != 1):
        raise ValueError(f"{key} cannot be of type {type(value).__name__}: it is {_FILE_KEYS[key]}")
    try:
        return text_of(value).replace(",", "x") if key == "antennas" else text_of(value)
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


class Options:
    def __init__(self, keywords: Mapping[str, Any]) -> None:
        named = {key.replace("-", "_"): value for key, value in keywords.items() if value is not None}
        if "seed" in keywords and keywords["seed"] is None:
            named["seed"] = fresh_seed()
        self._values: dict[str, str | File | Table] = {key: value_of(key, value) for key, value in named.items()}

    def build(self, quiet: bool = False) -> tuple[_native.Channel, str]:
        """The channel and its description. Files that it reads are kept from now on."""
        if not any(isinstance(value, File | Table) for value in self._values.values()):
            return self._build_in("", quiet)
        with tempfile.TemporaryDirectory() as folder:
            return self._build_in(folder + os.sep, quiet)

    def _build_in(self, folder: str, quiet: bool) -> tuple[_native.Channel, str]:
        words = {}
        for key, value in self._values.items():
            if isinstance(value, str):
                words[key] = value
            else:
                # A folder for each, since two may have one name.
                os.mkdir(folder + key)
                words[key] = os.path.join(folder + key, value.name)
                Path(words[key]).write_bytes(value.contents)

        def tidy(message: str, is_error: bool = False) -> str:
            """Leaves no trace of the folder."""
            for key, value in self._values.items():
                if isinstance(value, Table):
                    message = (value.reword_error if is_error else value.reword)(message, words[key], key)
                elif isinstance(value, File):
                    message = message.replace(words[key], value.name)
            return message

        try:
            channel = _native.Channel(list(words.items()))
        except ValueError as error:
            raise ValueError(tidy(str(error), is_error=True)) from None
        messages = channel.take_warnings()
        warn(map(tidy, [] if quiet else messages), depth=4)
        for key in _FILE_KEYS:
            name = self._values.get(key)
            if isinstance(name, str) and name in channel.files() and Path(name).is_file():
                self._values[key] = File(Path(name).name, Path(name).read_bytes())
        return channel, tidy(channel.description())
