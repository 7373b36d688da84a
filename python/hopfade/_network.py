"""Networks on arrays."""

import os
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._document import Document
from ._values import Samples, planes_of, warn


def network(
    description: str | os.PathLike[str] | Mapping[str, Any],
    inputs: Mapping[str, ArrayLike] | None = None,
    *,
    force: bool = False,
) -> dict[str, NDArray[Any]]:
    """Runs a network as `hopfade network` does, with the same bytes, and gives the outputs that are arrays.

    `description` is a network's file, or a dict of its keys with the values that `Channel` takes. An input or output
    with no `end` is an array, and a dict need not list those. An array in `inputs` replaces any `end` of that input.
    Other ends must be files, and one that exists is replaced only with `force`.

    An array has the shape (samples,) or (antennas, samples). One that is not complex is a real signal, such as audio.
    An output is float32 if all of its inputs are real, and otherwise complex64.

    A wrong call raises ValueError, and a network that is too large for the memory raises MemoryError.
    """
    if not isinstance(inputs, Mapping | None):
        raise ValueError(f"inputs is a dict of arrays by their names, not {type(inputs).__name__}")
    given = [_input(name, signal) for name, signal in (inputs or {}).items()]
    if isinstance(description, str | os.PathLike):
        return _run(Path(description), given, force, lambda message, _: message)
    if not isinstance(description, Mapping):
        raise ValueError(f"a network is a file's name or a dict, not {type(description).__name__}")
    with tempfile.TemporaryDirectory() as folder:
        document = Document(description, folder)
        return _run(document.text, given, force, document.reword)


def _input(name: str, signal: ArrayLike) -> tuple[str, Samples, bool]:
    if not isinstance(name, str):
        raise ValueError(f"the names of inputs are strings, not {name!r}")
    try:
        array = np.asarray(signal)
        antennas = array.shape[0] if array.ndim == 2 else 1
        if array.ndim not in (1, 2) or antennas == 0:
            raise ValueError(f"its array has the shape {array.shape}, not (samples,) or (antennas, samples)")
        return name, planes_of(array, antennas), not np.iscomplexobj(array)
    except ValueError as error:
        raise ValueError(f"input `{name}`: {error}") from None


def _run(
    document: str | Path, given: list[tuple[str, Samples, bool]], force: bool, reword: Callable[[str, bool], str]
) -> dict[str, NDArray[Any]]:
    try:
        outputs, warnings = _native.network(document, given, force)
    except ValueError as error:
        raise ValueError(reword(str(error), True).replace("--force", "force=True")) from None
    warn((reword(warning, False) for warning in warnings), depth=2)
    arrays = {}
    for name, values, shape, is_real in outputs:
        samples = values if is_real else values.view(np.complex64)
        antennas = shape[0] if len(shape) == 2 else 1
        arrays[name] = samples.reshape(antennas, samples.size // antennas)[:, : shape[-1]].reshape(shape)
    return arrays
