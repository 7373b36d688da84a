"""Rays, timelines and hops that are given as Python's values, as the files that the command reads."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._rays import Rays
from ._values import text_of

_TITLES = {"time": "time_s", "doppler": "doppler_hz", "shift": "shift_hz", "delay": "delay_s"}
_TIMELINE_KEYS = ("time", "gain", "noise", "doppler", "shift", "delay")
#: Every table has one line above its entries, and then a line for each.
_FIRST_ENTRY_LINE = 2


@dataclass(frozen=True)
class Table:
    """A file that its user has never seen, and so must not hear of."""

    name: str
    contents: bytes
    #: What to say if it is refused as a whole, where its keys look wrong.
    advice: str | None = None

    def reword(self, message: str, path: str, keyword: str) -> str:
        """Makes a message speak of the keyword in place of `path`, and of an index in place of a line."""
        if path not in message:
            return message

        def place(line: re.Match[str]) -> str:
            index = int(line[1]) - _FIRST_ENTRY_LINE
            return f"index {index}: " if index >= 0 else ""

        message = re.sub(r"\bline (\d+): ", place, message.replace(path, keyword))
        return re.sub(r" under the header| from line \d+ on", "", message)

    def reword_error(self, message: str, path: str, keyword: str) -> str:
        is_about_the_whole = message.startswith(f"{path}: ") and not message.startswith(f"{path}: line ")
        if self.advice is not None and is_about_the_whole:
            return f"{keyword}: {self.advice}"
        return self.reword(message, path, keyword)


def of_rays(rays: Rays) -> Table:
    return Table("rays.json", rays._to_json().encode())


def of_hops(hops: Iterable[Any]) -> Table:
    lines = ["sample,carrier_hz"]
    for index, hop in enumerate(hops):
        try:
            lines.append(text_of(hop))
        except ValueError as error:
            raise ValueError(f"hop_file: index {index}: {error}") from None
        if not isinstance(hop, str) and lines[-1].count(",") != 1:
            raise ValueError(f"hop_file: index {index}: a hop is a pair (sample, carrier), not {hop!r}")
    return Table("hops.csv", "\n".join(lines).encode())


def of_timeline(columns: Mapping[Any, Any]) -> Table:
    cells = {str(key): _cells(key, column) for key, column in columns.items()}
    if len({len(column) for column in cells.values()}) > 1:
        lengths = ", ".join(f"`{key}` has {len(column)}" for key, column in cells.items())
        raise ValueError(f"timeline: its columns differ in length: {lengths}")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_TITLES.get(key, key) for key in cells)
    writer.writerows(zip(*cells.values(), strict=True))
    return Table("timeline.csv", text.getvalue().encode(), _advice_on_keys(list(cells)))


def _cells(key: str, column: Any) -> list[str]:
    """None and NaN are no point."""
    values = np.atleast_1d(np.asarray(column, dtype=object)).tolist()
    if any(isinstance(value, list | tuple | range | np.ndarray) and np.size(value) > 1 for value in values):
        raise ValueError(f"timeline: `{key}` has several values for one time")
    try:
        return ["" if value is None or value != value else text_of(value) for value in values]
    except ValueError as error:
        raise ValueError(f"timeline: `{key}`: {error}") from None


def _advice_on_keys(keys: list[str]) -> str | None:
    """A key may have a unit after its name. The reader takes other names too, so this alone refuses nothing."""
    names = {key: re.split(r"[\W_]", key.lower())[0] for key in keys}
    needed = f"the keys are time and one or more of {', '.join(_TIMELINE_KEYS[1:])}"
    unknown = [f"`{key}`" for key, name in names.items() if name not in _TIMELINE_KEYS]
    if unknown:
        return f"{needed}, not {' or '.join(unknown)}"
    if "time" not in names.values() or len(keys) < 2:
        return f"{needed}, and it has {', '.join(f'`{key}`' for key in keys) or 'none'}"
    return None
