"""A function over a grid of settings and seeds, on local cores or on a cluster."""

import concurrent.futures
import itertools
import numbers
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native


def sweep(
    function: Callable[..., Any],
    grid: Mapping[str, Iterable[Any]],
    *,
    seeds: int | Iterable[int] = 1,
    client: Any = None,
    progress: bool = True,
) -> NDArray[Any]:
    """Calls `function` with every combination of the grid's values and a `seed`, all as keywords.

    `seeds` is a count from 0, or the seeds themselves. The calls run on a thread for each local core, or on
    `client`: a `distributed.Client` or any `concurrent.futures` executor. The first that fails ends the sweep.

    The result is a structured array with a row for each call, in the grid's order with the seeds running
    fastest. Its fields are the keywords, and the keys of the dict that the function returns, or else "result".
    `pandas.DataFrame` takes it as it is.
    """
    if "seed" in grid:
        raise ValueError("give the seeds as seeds=, not in the grid")
    axes = {key: _values(key, values) for key, values in grid.items()}
    axes["seed"] = _values("seeds", range(seeds) if isinstance(seeds, int | np.integer) else seeds)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    if client is not None:
        return _table(points, _run(client, function, points, progress))
    stop = _native.Stop()
    with concurrent.futures.ThreadPoolExecutor(os.cpu_count(), initializer=stop.obey) as pool:
        try:
            return _table(points, _run(pool, function, points, progress))
        finally:
            # After Ctrl-C or a failure, the pool would otherwise wait for the calls that are under way.
            pool.shutdown(wait=False, cancel_futures=True)
            stop.request()


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not listed:
        raise ValueError(f"{key} needs a list of at least one value")
    return listed


def _call(function: Callable[..., Any], point: dict[str, Any]) -> Any:
    try:
        return function(**point)
    except Exception as error:
        if sys.version_info >= (3, 11):
            error.add_note(f"at the sweep's point {point}")
        raise


def _run(client: Any, function: Callable[..., Any], points: list[dict[str, Any]], progress: bool) -> list[Any]:
    if isinstance(client, concurrent.futures.Executor):
        futures: list[Any] = [client.submit(_call, function, point) for point in points]
        finishing = concurrent.futures.as_completed(futures)
    else:
        import distributed

        futures = [client.submit(_call, function, point, pure=False) for point in points]
        finishing = distributed.as_completed(futures, loop=client.loop)
    # Results are fetched as they come, since one that is left on a worker is lost with it.
    places, results = {id(future): index for index, future in enumerate(futures)}, [None] * len(points)
    try:
        for done, future in enumerate(finishing, 1):
            results[places[id(future)]] = future.result()
            if progress:
                _show(done, len(points))
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return results


def _show(done: int, total: int) -> None:
    """Writes over one line, at each per cent."""
    if 100 * done // total > 100 * (done - 1) // total:
        print(f"\rsweep: {done} of {total}", end="\n" if done == total else "", file=sys.stderr, flush=True)


def _table(points: list[dict[str, Any]], results: list[Any]) -> NDArray[Any]:
    rows = []
    for point, result in zip(points, results, strict=True):
        own = result if isinstance(result, Mapping) else {"result": result}
        # A result that has a setting's name must not hide it.
        rows.append(point | {f"result_{key}" if key in point else str(key): value for key, value in own.items()})
    columns = {key: [row.get(key) for row in rows] for key in dict.fromkeys(itertools.chain(*rows))}
    table = np.empty(len(rows), [(key, _type_of(values)) for key, values in columns.items()])
    for key, values in columns.items():
        for index, value in enumerate(values):
            table[key][index] = value
    return table


def _type_of(values: list[Any]) -> np.dtype[Any]:
    are_numbers = all(isinstance(value, numbers.Number | np.bool_) for value in values)
    return np.array(values).dtype if are_numbers else np.dtype(object)
