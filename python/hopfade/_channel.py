"""The channel."""

import json
import os
import sys
import threading
from collections import deque
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._frames import Frames
from ._job import Built, Job
from ._keywords import Keywords, Number
from ._options import Options
from ._rays import Rays
from ._response import Query
from ._values import Indices, Samples, index_of, planes_of, text_of, warn

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack


class _DaskArray(Protocol):
    """Its own class would be Any where Dask is not installed, and then every signal would match it."""

    def to_delayed(self) -> Any: ...


_Lazy = TypeVar("_Lazy", bound=_DaskArray)


@dataclass(frozen=True, kw_only=True)
class Levels:
    """The levels that a channel uses for a signal, from `Channel.levels`. 0 dBFS is a power of 1."""

    #: The input's power that `snr` refers to, summed over its antennas. None where `snr` sets no level.
    signal_power_dbfs: float | None
    #: The noise on each output, in the whole band. It is -inf for none, and None where a timeline sets it.
    noise_dbfs: float | None
    #: `gain`, or what "auto" came to.
    gain_db: float


def profiles() -> list[str]:
    """The names of the built-in profiles, for `Channel(profile=...)`. The command `hopfade profiles` describes them."""
    return list(_native.PROFILES)


class Channel:
    """A fading channel. Its keywords are the channel, level and timeline options of `hopfade run`, with _ for -.

    Values are numbers in Hz, seconds and dB, or strings with units: `Channel(rate="2M", speed="50km/h", ...)`.
    `rate` is needed. In place of a file's name, `rays` takes `Rays`, `timeline` a dict of columns, and
    `hop_file` a list of (sample, carrier). `seed=None` draws a fresh seed, and `snr=inf` adds no noise.

    A signal has the shape (samples,) or (antennas, samples). One of complex64 in C order is read where it
    lies, and any other is converted by value. A wrong call raises ValueError.
    """

    def __init__(self, *, threads: int = 1, **options: "Unpack[Keywords]") -> None:
        """`threads` share the work of each `fade`. The result does not depend on them."""
        self._open(Built(Options(options)), index_of(threads, "threads"))

    def _open(self, built: Built, threads: int) -> None:
        self._built, self._native, self._threads = built, built.native, threads
        self._start = self._native.start()
        self._retunes: deque[tuple[int, float]] = deque()
        # The retunes before this sample have been let go of.
        self._known_from = 0
        # The stream's newest input, from which a pickled one can be brought to the same state.
        self._recent: deque[Samples] = deque()
        self._recent_len = 0
        self._memory = self._native.reach(False)[0]
        self._lock = threading.Lock()

    @cached_property
    def _stream(self) -> _native.Stream:
        return self._native.stream()

    @cached_property
    def _response(self) -> _native.Response:
        return self._native.response()

    @property
    def rate(self) -> float:
        """Samples a second."""
        return self._native.rate()

    @property
    def seed(self) -> int:
        """The seed in use. Where `seed=None` drew it, it makes the same channel again."""
        return self._native.seed()

    @property
    def antennas(self) -> tuple[int, int]:
        """The counts of transmit and receive antennas."""
        return self._native.antennas()

    @property
    def latency(self) -> int:
        """The samples by which the output of `process` lags its input."""
        return self._stream.latency()

    @property
    def position(self) -> int:
        """The channel's time, in samples, at the next input of `process`."""
        return self._stream.position()

    @overload
    def fade(self, signal: _Lazy, *, start: int | None = None, real: bool = False) -> _Lazy: ...
    @overload
    def fade(self, signal: ArrayLike, *, start: int | None = None, real: Literal[False] = False) -> Samples: ...
    @overload
    def fade(self, signal: ArrayLike, *, start: int | None = None, real: Literal[True]) -> NDArray[np.float32]: ...
    @overload
    def fade(self, signal: ArrayLike, *, start: int | None = None, real: bool) -> Samples | NDArray[np.float32]: ...
    def fade(self, signal: Any, *, start: int | None = None, real: bool = False) -> Any:
        """Fades a whole signal as `hopfade run` does a file, with the same bytes. A Dask array stays lazy.

        Every call starts at the same time of the channel: `start`, in samples, else that of the last `seek`,
        else `start_sample`. So give each frame of a simulation its own `start`. With `real`, the signal is
        audio or another real one, and so is the result.
        """
        job = self._job(start, real)
        if "dask.array" in sys.modules and isinstance(signal, sys.modules["dask.array"].Array):
            from . import _lazy

            return _lazy.fade(job, signal)
        planes = job.planes(signal)
        return job.render(planes, 0, 0, planes.shape[-1], job.measure(planes))

    def levels(self, signal: ArrayLike | None = None, *, start: int | None = None, real: bool = False) -> Levels:
        """The signal power, noise power and gain that `fade` uses when it is given the same arguments.

        The signal is needed only where it is measured: for `gain="auto"`, or for `snr` without `signal_power`.
        """
        if signal is None:
            if self._native.needs_measuring():
                raise ValueError(
                    'levels needs the signal, which is measured for gain="auto" or snr without signal_power'
                )
            signal = np.empty((self.antennas[0], 0))
        job = self._job(start, real)
        signal_power_dbfs, gain_db = measured = job.measure(job.planes(signal))
        warn(self._native.take_warnings())
        noise_dbfs = self._native.noise_dbfs(real, measured)
        return Levels(signal_power_dbfs=signal_power_dbfs, noise_dbfs=noise_dbfs, gain_db=gain_db)

    def fade_frames(
        self, frames: ArrayLike, *, snr: Number | None = None, signal_power: Number | None = None, first: int = 0
    ) -> Samples:
        """Fades each frame as a whole signal, with fading and noise that are independent of every other frame's.

        The shape is (frames, samples) or (frames, antennas, samples). Frames are numbered from `first`, and what one
        meets depends only on the seed and its number. Each starts where `fade` does, so all have the same hops
        and timeline. `response` and `taps` take the numbers as `frames`, and `frame_noise` gives the noise power.

        `snr` and `signal_power` replace the channel's. Without a `signal_power`, `snr` refers to each frame's own
        mean power, leaving out any zeros at its ends.
        """
        return Frames(self._job(None, False), frames, snr=snr, signal_power=signal_power).fade(first)

    def frame_noise(
        self, frames: ArrayLike, *, snr: Number | None = None, signal_power: Number | None = None
    ) -> NDArray[np.float64]:
        """The power of the noise that `fade_frames` adds to each frame, when it is given the same arguments.

        It is the variance of a complex sample on each output, not in dB. The shape is (frames,).
        """
        return Frames(self._job(None, False), frames, snr=snr, signal_power=signal_power).noise_powers()

    def _job(self, start: int | None, real: bool) -> Job:
        first = self._start if start is None else index_of(start, "start")
        with self._lock:
            return Job(self._built, first, list(self._retunes), real, self._threads)

    def process(self, signal: ArrayLike) -> Samples:
        """Takes a stream's next samples and gives as many, which lag them by `latency`.

        The output does not depend on how the stream is cut. `snr` needs `signal_power` here.
        After Ctrl-C, `position` says how far the stream has come.
        """
        inputs, outputs = self.antennas
        planes = planes_of(signal, inputs)
        with self._lock:
            output = np.empty(self._stream.output_len(planes.size), np.complex64)
            before = self._stream.position()
            try:
                self._stream.process(planes.ravel(), output)
            except BaseException:
                self._remember(np.atleast_2d(planes)[:, : self._stream.position() - before])
                raise
            self._remember(planes.reshape(inputs, planes.shape[-1]))
        warn(self._native.take_warnings())
        return output if planes.ndim == 1 and outputs == 1 else output.reshape(outputs, output.size // outputs)

    def _remember(self, planes: Samples) -> None:
        self._recent.append(planes[:, max(0, planes.shape[1] - self._memory) :].copy())
        self._recent_len += self._recent[-1].shape[1]
        while self._recent and self._recent_len - self._recent[0].shape[1] >= self._memory:
            self._recent_len -= self._recent.popleft().shape[1]
        while len(self._retunes) > 1 and self._retunes[1][0] < self._stream.position() - 2 * self._memory:
            self._retunes.popleft()
            self._known_from = self._retunes[0][0]

    def retune(self, sample: int, carrier: float | str) -> None:
        """Moves to a carrier from a sample of the channel's time on, in place of any hopping.

        Retunes come in rising order of sample, and none before `position`. The other calls follow them too,
        but of those that `process` has passed, only the last.
        """
        sample = index_of(sample, "the sample")
        with self._lock:
            self._retunes.append((sample, self._stream.retune(sample, text_of(carrier))))

    def seek(self, sample: int) -> None:
        """Makes this the channel's time at the next input, with silence before it. Retunes stay in force."""
        sample = index_of(sample, "the sample")
        with self._lock:
            self._stream.seek(sample)
            self._start, self._recent, self._recent_len, self._known_from = sample, deque(), 0, 0

    def response(
        self, samples: int | ArrayLike, offsets: ArrayLike, *, frames: int | ArrayLike | None = None
    ) -> Samples:
        """The frequency response H that `fade` applies: noise aside, a tone comes out as H times itself.

        So H holds the pulse, the delays, `gain`, `cfo`, the hops and the timeline. `samples` is a count from where
        `fade` starts, or an array of the channel's times in samples. `offsets` are in Hz from the carrier: a list, or
        a string such as "-9M:15k:9M". The shape is (time, offset), then (receive, transmit) with several antennas.

        With `frames`, it is the response that `fade_frames` applies, and the shape starts with (frame,). That is a
        count of frames from 0, or an array of their numbers. A channel with `clock_ppm` or `gain="auto"` has none.
        """
        return self._query(samples, frames).at_offsets(offsets)

    def taps(
        self, samples: int | ArrayLike, *, frames: int | ArrayLike | None = None
    ) -> tuple[Samples, NDArray[np.int64]]:
        """The impulse response that `fade` applies, and its delays in samples.

        Noise aside, output n is the sum of each of its taps times input n - delay. The delays rise by 1, and start
        below 0 where the pulse leads in. The taps have the shape (time, tap), and the rest is as for `response`.
        """
        return self._query(samples, frames).at_delays()

    def _query(self, samples: int | ArrayLike, frames: int | ArrayLike | None) -> Query:
        times = Indices(samples, self._start, "a sample")
        numbers = None if frames is None else Indices(frames, 0, "a frame")
        with self._lock:
            return Query(self._response, self.antennas, times, numbers, (list(self._retunes), self._known_from))

    def gains(self, samples: int | ArrayLike, carriers: ArrayLike | None = None) -> NDArray[np.complex128]:
        """The true gain of each tap, as `hopfade gains` gives it: without `gain`, `cfo` or noise.

        `samples` is a count from where `fade` starts, or an array of the channel's times in samples. The gains
        follow the hops, or are on all of `carriers`: a list, or a string such as "900M:200k:901M". The shape is
        (time, carrier, tap), and with several antennas (time, carrier, tap, receive, transmit).

        The sum over the taps is the channel with the radio tuned to that carrier. For what an OFDM subcarrier or
        any other part of one signal meets, use `response`.
        """
        times = Indices(samples, self._start, "a sample").array
        listed = None if carriers is None else text_of(carriers)
        gains, carrier_count = self._native.gains(times, listed, list(self._retunes))
        shape = (len(times), carrier_count, self._native.tap_count())
        return gains.reshape(shape) if self.antennas == (1, 1) else gains.reshape(shape + self.antennas).swapaxes(3, 4)

    def rays(self) -> Rays:
        """The rays that make the channel, as `hopfade rays` prints them.

        With `doppler_per_carrier`, they are those on `carrier`, or else on the first carrier of the hops.
        """
        rows, weights, warnings = self._native.rays()
        warn(warnings)
        amplitude, doppler_hz, phase_rad, delay_s, tap_delay_s, tap = rows.reshape(-1, 6).T.copy()
        if weights is not None:
            weights = weights.reshape(-1, *self.antennas).swapaxes(1, 2)
        return Rays(amplitude, delay_s, doppler_hz, phase_rad, tap_delay_s, tap.astype(int), weights)

    def verify(self, report: str | os.PathLike[str] | None = None) -> dict[str, Any]:
        """Measures the fading against theory, and gives what `hopfade verify --json` prints.

        Its key "passed" says whether all agree. `report` names a new file for the page of plots.
        """
        if report is not None and Path(report).exists():
            raise ValueError(f"{report} exists")
        result, page = self._native.verify(self._built.description, report is not None)
        if report is not None and page is not None:
            Path(report).write_text(page, encoding="utf-8")
        return dict(json.loads(result))

    def __repr__(self) -> str:
        return f"<hopfade.Channel: {self._built.description}>"

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            recent = np.concatenate(self._recent, axis=1) if self._recent else None
            stream = (self.position, recent, list(self._retunes))
        state = {"version": 1, "built": self._built, "threads": self._threads, "start": self._start, "stream": stream}
        return state | {"known_from": self._known_from}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != 1:
            raise ValueError(f"the channel's pickle has version {state['version']}, and this hopfade reads 1")
        self._open(state["built"], state["threads"])
        position, recent, retunes = state["stream"]
        self.seek(0)
        for sample, carrier in retunes:
            self.retune(sample, carrier)
        self.seek(position - (0 if recent is None else recent.shape[1]))
        if recent is not None:
            self.process(recent)
        self._start, self._known_from = state["start"], max(self._known_from, state.get("known_from", 0))
