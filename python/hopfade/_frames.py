"""Many frames through a channel, each with fading and noise of its own."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._job import Job
from ._keywords import Number
from ._options import value_of
from ._values import Samples, index_of, samples_of, warn


class Frames:
    def __init__(self, job: Job, frames: ArrayLike, **levels: Number | None) -> None:
        """`levels` are keywords that replace the channel's own."""
        self._job, self._channel = job, job.built.native
        given = [(key, str(value_of(key, value))) for key, value in levels.items() if value is not None]
        self._native = self._channel.frames(given)
        array, inputs = np.asarray(frames), self._channel.antennas()[0]
        if array.shape[1:-1] != (inputs,) and not (inputs == 1 and array.ndim == 2):
            wanted = "(frames, samples)" if inputs == 1 else f"(frames, {inputs}, samples)"
            raise ValueError(f"the frames have the shape {array.shape}, and this channel takes {wanted}")
        self._signal = samples_of(array)

    def fade(self, first: int) -> Samples:
        job, signal = self._job, self._signal
        output = np.empty((len(signal), *job.shape(signal.ndim - 1, 0, signal.shape[-1])), np.complex64)
        frames = (index_of(first, "first"), len(signal))
        self._native.fade((signal.ravel(), job.start), output.ravel(), frames, job.retunes, job.threads)
        warn(self._channel.take_warnings(), depth=2)
        return output

    def noise_powers(self) -> NDArray[np.float64]:
        powers = self._native.noise_powers(self._signal.ravel(), len(self._signal))
        warn(self._channel.take_warnings(), depth=2)
        return powers
