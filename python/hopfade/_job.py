"""One whole signal through a channel, in as many pieces as suit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._options import Options
from ._values import Samples, planes_of, warn

Measured = tuple[float | None, float]


class Built:
    """A channel that is built again from its options wherever it is unpickled."""

    def __init__(self, options: Options, quiet: bool = False) -> None:
        self.options = options
        self.native: _native.Channel
        self.native, self.description = options.build(quiet)

    def __reduce__(self) -> tuple[Any, ...]:
        return Built, (self.options, True)


@dataclass(frozen=True)
class Job:
    built: Built
    #: The channel's time at the signal's first sample.
    start: int
    retunes: list[tuple[int, float]]
    real: bool
    threads: int

    def shape(self, dimensions: int, first: int, end: int) -> tuple[int, ...]:
        """Of the outputs that answer some samples of a signal with so many dimensions."""
        native = self.built.native
        length = native.output_at(self.start + end) - native.output_at(self.start + first)
        outputs = native.antennas()[1]
        return (length,) if dimensions == 1 and outputs == 1 else (outputs, length)

    def planes(self, signal: ArrayLike) -> Samples:
        return planes_of(signal, self.built.native.antennas()[0], self.real)

    def measure(self, planes: Samples) -> Measured:
        return self.built.native.measure(planes.ravel(), self.real, self.start)

    def render(self, planes: Samples, offset: int, first: int, end: int, measured: Measured) -> NDArray[Any]:
        """The outputs for the samples from `first` to `end`. `planes` is the signal round them, from `offset`."""
        native = self.built.native
        output = np.empty(self.shape(planes.ndim, first, end), np.complex64)
        signal = (planes.ravel(), self.start + offset, self.real)
        native.render(signal, (output.ravel(), self.start + first), measured, self.retunes, self.threads)
        warn(dict.fromkeys(native.take_warnings()), depth=2)
        return output.real.copy() if self.real else output
