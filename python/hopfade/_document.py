"""A network that is given as a dict, as the file that the command reads."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._options import fresh_seed, value_of
from ._tables import Table
from ._values import text_of

#: Each table of ends, what one of them is called, and the key by which a link names one.
_SIDES = (("inputs", "input", "from"), ("outputs", "output", "to"))


class Document:
    """TOML that its user has never seen, and so must not hear of. The tables that it names go into `folder`."""

    def __init__(self, description: Mapping[str, Any], folder: str) -> None:
        self._folder = folder
        #: Each line, with what a message about it should blame.
        self._lines: list[tuple[str, str]] = []
        #: Each table's path, its key, and the table.
        self._tables: list[tuple[str, str, Table]] = []

        top = _by_key(description, "")
        links = _links(top.pop("link", None))
        sides = [(table, noun, _ends(top.pop(table, None), table, links, key)) for table, noun, key in _SIDES]
        for key, value in top.items():
            # No other key takes a table, and the reader knows best what to say of one that is misspelt.
            items = value if isinstance(value, list | tuple) else [value]
            if any(isinstance(item, Mapping) for item in items):
                self._lines.append((f"{_quoted(key)} = {{}}", key))
            else:
                self._add({key: value}, "")
        for table, noun, ends in sides:
            self._lines.append((f"[{table}]", table))
            for name, end in ends.items():
                place = f"{noun} `{name}`"
                self._lines.append((f"[{table}.{_quoted(name)}]", place))
                self._add(_keys_of_end(end, place), place)
        for number, link in enumerate(links, 1):
            self._lines.append(("[[link]]", f"link {number}"))
            self._add(link, f"link {number}")

    @property
    def text(self) -> str:
        return "\n".join(line for line, _ in self._lines)

    def reword(self, message: str, is_error: bool = False) -> str:
        """Makes a message speak of the dict's entries, in place of lines and files."""
        for path, key, table in self._tables:
            before, found, after = message.partition(path)
            if found:
                message = before + (table.reword_error if is_error else table.reword)(found + after, path, key)
        if is_error and (line := re.match(r"line (\d+): ", message)):
            return _about(self._lines[int(line[1]) - 1][1], message[line.end() :])
        return message

    def _add(self, entries: Mapping[str, Any], place: str) -> None:
        for key, value in _without_infinite_levels(entries).items():
            if value is None and key == "seed":
                value = fresh_seed()
            if value is not None:
                try:
                    self._lines.append((f"{_quoted(key)} = {self._toml(key, value)}", place or key))
                except ValueError as error:
                    raise ValueError(_about(place, str(error))) from None

    def _toml(self, key: str, value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return text_of(value)
        if key == "end":
            names = value if isinstance(value, list | tuple) else [value]
            if not all(isinstance(name, str | os.PathLike) for name in names):
                raise ValueError("an `end` is a file's name or a list of them; arrays go in the argument `inputs`")
            return f"[{', '.join(_quoted(text_of(name)) for name in names)}]"
        converted = value_of(key, value)
        if isinstance(converted, str):
            return _quoted(converted)
        path = os.path.join(self._folder, f"{len(self._tables)}-{converted.name}")
        Path(path).write_bytes(converted.contents)
        self._tables.append((path, key, converted))
        return _quoted(path)


def _about(place: str, message: str) -> str:
    return f"{place}: {message}" if place else message


def _quoted(text: str) -> str:
    """TOML's strings are JSON's, but for one more character that must be escaped."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def _spelling(name: object) -> str:
    """Keys and names are the same in any case, and with _ or -."""
    return str(name).lower().replace("-", "_")


def _by_key(entries: Mapping[Any, Any], place: str) -> dict[str, Any]:
    keyed = {}
    for key, value in entries.items():
        if _spelling(key) in keyed:
            raise ValueError(_about(place, f"`{key}` is given twice"))
        keyed[_spelling(key)] = value
    return keyed


def _links(links: Any) -> list[dict[str, Any]]:
    listed = [links] if isinstance(links, Mapping) else links
    if not isinstance(listed, list | tuple) or not listed or not all(isinstance(link, Mapping) for link in listed):
        raise ValueError('a network needs the key `link`, with a list of dicts such as {"from": "a", "to": "b"}')
    return [_by_key(link, f"link {number}") for number, link in enumerate(listed, 1)]


def _ends(listed: Any, table: str, links: list[dict[str, Any]], key: str) -> dict[str, Any]:
    """Those that are listed, and as arrays any others that the links name."""
    if not isinstance(listed, Mapping | None):
        raise ValueError(f"`{table}` is a dict of ends by their names, not {type(listed).__name__}")
    ends = dict(listed or {})
    for name in [*ends, *(link[key] for link in links if link.get(key) is not None)]:
        if not isinstance(name, str):
            raise ValueError(f"the names of {table} are strings, not {name!r}")
        if _spelling(name) not in map(_spelling, ends):
            ends[name] = None
    return ends


def _keys_of_end(end: Any, place: str) -> dict[str, Any]:
    return _by_key(end, place) if isinstance(end, Mapping) else {"end": end}


def _without_infinite_levels(entries: Mapping[str, Any]) -> Mapping[str, Any]:
    """`snr=inf` and `noise=-inf` ask for no noise, which a file does by leaving out the keys about it."""
    levels = [key for key in ("snr", "noise") if entries.get(key) is not None]
    if len(levels) != 1 or not _native.means_no_noise(levels[0], str(entries[levels[0]])):
        return entries
    # A timeline's noise still has a bandwidth.
    idle = [*levels, "signal_power"] + (["noise_bandwidth"] if entries.get("timeline") is None else [])
    return {key: value for key, value in entries.items() if key not in idle}
