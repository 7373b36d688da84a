"""Recordings in every format that the command has."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._values import index_of, planes_of, text_of, warn

#: The samples that are checked at a time, since Ctrl-C is heard only between the calls to NumPy.
_PIECE = 1 << 20


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples, and what their file says of them."""

    #: complex64, or float32 for a real signal, with a full scale of 1. Several antennas are (antennas, samples).
    samples: NDArray[Any]
    rate: float | None
    carrier: float | None
    #: The first sample in the file and the carrier of each SigMF capture, as `Channel(hop_file=...)` takes them.
    hops: list[tuple[int, float]]


def _text(value: Any) -> str | None:
    return None if value is None else text_of(value)


@contextmanager
def _keywords_for_flags() -> Iterator[None]:
    """Makes an error advise this module's keywords in place of the command's flags."""
    try:
        yield
    except ValueError as error:
        message = re.sub(r"--(?:in-|out-)?(format|channel|antennas|rate)\b", r"`\1`", str(error))
        message = re.sub(r"; or give each antenna a file of its own with --add-in| with --add-out", "", message)
        raise ValueError(message.replace("--force", "force=True")) from None


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    rate: float | str | None = None,
    antennas: int | None = None,
    channel: int | tuple[int, int] | None = None,
    skip: int = 0,
    count: int | None = None,
) -> Recording:
    """Reads a recording, or `count` samples of it from `skip` on.

    `format` and `channel` are as `--in-format` and `--in-channel`. All of a file's antennas are read.

    Give their count as `antennas` where the file cannot say: a raw file holds bare samples, and real channels are
    taken as I and Q if there are two of them, or any even number in a WAV file.
    """
    said = (format, _text(rate), None, None if antennas is None else index_of(antennas, "antennas"))
    most = None if count is None else index_of(count, "count")
    with _keywords_for_flags():
        frames, facts = _native.read(path, said, _text(channel), index_of(skip, "skip"), most)
    held, real, rate_hz, carrier_hz, hops, notes = facts
    warn(notes)
    samples = frames if held == 1 else frames.reshape(-1, held).T
    return Recording(np.ascontiguousarray(samples.real if real else samples), rate_hz, carrier_hz, hops)


def write(
    path: str | os.PathLike[str],
    samples: ArrayLike,
    rate: float | str,
    *,
    carrier: float | str | None = None,
    format: str | None = None,
    force: bool = False,
) -> None:
    """Writes samples of the shape (samples,) or (antennas, samples), in the format that the file's name gives.

    `format` is as `--out-format`. Full scale is 1, and an array that is not complex is written as a real signal.
    An existing file is replaced only with `force`. A warning says so if `read` will need `antennas` for the file.
    """
    array = np.asarray(samples)
    antennas = array.shape[0] if array.ndim == 2 else 1
    frames = planes_of(array, antennas).T.ravel()
    for first in range(0, frames.size, _PIECE):
        is_finite = np.isfinite(frames[first : first + _PIECE])
        if not is_finite.all():
            raise ValueError(f"{path}: sample {(first + np.argmin(is_finite)) // antennas} is not finite")
    said = (format, _text(rate), _text(carrier), antennas)
    with _keywords_for_flags():
        notes = _native.write(path, frames, not np.iscomplexobj(array), said, force)
    warn(notes)
