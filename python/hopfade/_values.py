"""Python's values as the command's: options as text, and signals as complex64."""

import numbers
import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.complex64]


def text_of(value: Any) -> str:
    """What would be typed for a value. A number keeps every digit."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, list | tuple | range):
        return ",".join(map(text_of, value))
    raise ValueError(f"a value is a number, a string or a list of them, not {type(value).__name__}")


def index_of(value: float, what: str) -> int:
    """A count of samples. One written as a float, such as 1e6, is as good."""
    if not isinstance(value, int | float | np.integer | np.floating) or not 0 <= value < 2**63 or value != int(value):
        raise ValueError(f"{what} must be a whole number from 0, not {value!r}")
    return int(value)


def indices_of(values: NDArray[Any], what: str) -> NDArray[np.uint64]:
    """`index_of` for each value of a flat array."""
    if values.dtype.kind not in "iuf":
        return np.array([index_of(value, what) for value in values.tolist()], np.uint64)
    with np.errstate(invalid="ignore"):
        indices = values.astype(np.uint64)
    for doubtful in values[(values < 0) | (indices != values) | (indices >= 2**63)]:
        index_of(doubtful.item(), what)
    return indices


class Indices:
    """An array of indices, or a count of them from `first`, which takes no memory until its array is wanted."""

    def __init__(self, given: int | ArrayLike, first: int, what: str) -> None:
        values, self._first = np.asarray(given), first
        self._listed = indices_of(values.ravel(), what) if values.ndim else None
        self.count = index_of(values.item(), "the count") if self._listed is None else len(self._listed)

    @cached_property
    def array(self) -> NDArray[np.uint64]:
        if self._listed is not None:
            return self._listed
        return np.arange(self._first, self._first + self.count, dtype=np.uint64)


def check_shape(shape: tuple[int, ...], antennas: int) -> None:
    if shape[:-1] != (antennas,) and not (antennas == 1 and len(shape) == 1):
        wanted = "(samples,)" if antennas == 1 else f"({antennas}, samples)"
        raise ValueError(f"the signal has the shape {shape}, and this channel takes {wanted}")


def _check_type(array: NDArray[Any]) -> None:
    if array.dtype.kind not in "biufc":
        raise ValueError(f"the signal's type is {array.dtype}, which holds no samples")


def samples_of(array: NDArray[Any]) -> Samples:
    """As complex64 in C order. An array that is so already is not copied."""
    _check_type(array)
    return np.require(array, np.complex64, ["C_CONTIGUOUS", "ALIGNED"])


def planes_of(signal: ArrayLike, antennas: int, real: bool = False) -> Samples:
    """A signal as one antenna's samples after another's."""
    array = np.asarray(signal)
    _check_type(array)
    if real and array.dtype.kind == "c":
        raise ValueError("the signal is complex, and real=True would drop its Q part")
    check_shape(array.shape, antennas)
    return samples_of(array)


def warn(messages: Iterable[str], depth: int = 1) -> None:
    """Blames whoever is so many calls above the caller."""
    for message in messages:
        warnings.warn(message, stacklevel=2 + depth)
