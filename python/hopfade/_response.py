"""The response that a channel applies, in the shapes that `Channel` gives it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._values import Indices, Samples, text_of


@dataclass(frozen=True)
class Query:
    native: _native.Response
    antennas: tuple[int, int]
    times: Indices
    #: None for the channel's own fading.
    frames: Indices | None
    #: The retunes, and the sample from which none is missing.
    retuned: tuple[list[tuple[int, float]], int]

    def at_offsets(self, offsets: ArrayLike) -> Samples:
        return self._along(self.native.offsets(text_of(offsets)))

    def at_delays(self) -> tuple[Samples, NDArray[np.int64]]:
        self._check_size(1)
        axis, first = self.native.delays(self.times.array)
        return self._along(axis), np.arange(first, first + len(axis), dtype=np.int64)

    def _counts(self) -> list[int]:
        return [indices.count for indices in (self.frames, self.times) if indices is not None]

    def _check_size(self, width: int) -> None:
        self.native.check_size(math.prod(self._counts()), width)

    def _along(self, axis: _native.Axis) -> Samples:
        self._check_size(len(axis))
        values = np.empty((*self._counts(), len(axis), *self.antennas), np.complex64)
        frames = None if self.frames is None else self.frames.array
        self.native.fill(self.times.array, frames, axis, self.retuned, values.ravel())
        return values[..., 0, 0] if self.antennas == (1, 1) else values.swapaxes(-2, -1)
