"""Fading a Dask array: a task for each chunk, which is given as much of its neighbours as it depends on."""

import bisect
import itertools
from typing import Any

import dask.array as da
import numpy as np
from dask.delayed import delayed
from numpy.typing import NDArray

from ._job import Job, Measured
from ._values import check_shape


def _render(job: Job, parts: list[NDArray[Any]], offset: int, span: tuple[int, int], measured: Measured) -> Any:
    return job.render(job.planes(np.concatenate(parts, axis=-1)), offset, *span, measured)


def _measure(job: Job, chunks: list[NDArray[Any]]) -> Measured:
    return job.measure(job.planes(np.concatenate(chunks, axis=-1)))


def _cut(chunk: NDArray[Any], first: int, end: int) -> NDArray[Any]:
    return chunk[..., first:end]


def fade(job: Job, signal: Any) -> Any:
    native = job.built.native
    if np.isnan(signal.shape).any():
        raise ValueError("the array's chunks are of unknown length; call its compute_chunk_sizes() first")
    check_shape(signal.shape, native.antennas()[0])
    nothing = job.planes(np.empty((*signal.shape[:-1], 0), signal.dtype))
    if signal.ndim == 2:
        signal = signal.rechunk({0: -1})
    chunks = signal.to_delayed().ravel().tolist()
    edges = [0, *itertools.accumulate(signal.chunks[-1])]
    shared: Any = delayed(job, traverse=False)
    measured = delayed(_measure)(shared, chunks) if native.needs_measuring() else job.measure(nothing)

    behind, ahead = native.reach(job.real)
    dtype, pieces = np.dtype(np.float32 if job.real else np.complex64), []
    for own, (first, end) in enumerate(itertools.pairwise(edges)):
        oldest, newest = max(0, first - behind), min(edges[-1], end + ahead)
        near = range(min(own, bisect.bisect_right(edges, oldest) - 1), max(own + 1, bisect.bisect_left(edges, newest)))
        # Cutting is a task of its own, so that only the edges of chunks travel between workers.
        parts = [
            chunks[k] if k == own else delayed(_cut)(chunks[k], max(0, oldest - edges[k]), newest - edges[k])
            for k in near
        ]
        piece = delayed(_render)(shared, parts, oldest, (first, end), measured)
        pieces.append(da.from_delayed(piece, job.shape(signal.ndim, first, end), dtype))
    return da.concatenate(pieces, axis=-1)
