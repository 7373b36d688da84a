"""The keywords of a channel, for type checkers. `hopfade run --help` says what each does."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, SupportsFloat, TypedDict

import numpy as np
from numpy.typing import NDArray

from ._rays import Rays

#: A number, or a string that may have a unit.
Number = SupportsFloat | str
Numbers = Number | Sequence[Number] | NDArray[Any]
Switch = bool | np.bool_ | str
FileName = str | os.PathLike[str]


class Keywords(TypedDict, total=False):
    """In the order of the settings' declarations. None leaves a setting out, except that it draws a `seed`."""

    rate: Number | None

    profile: FileName | None
    delays: Numbers | None
    powers: Numbers | None
    spectrum: str | None
    k_factor: Number | None
    los_doppler: Number | None
    delay_spread: Number | None
    tap_spread: Number | None
    doppler: Number | None
    speed: Number | None
    doppler_per_carrier: Switch | None
    carrier: Number | None
    model: str | None
    sinusoids: Number | None
    seed: Number | None
    start_sample: Number | None
    delay_slices: Number | None
    fit_lag: Number | None
    fit_separation: Number | None
    fit_weights: Numbers | None

    rays: Rays | FileName | None
    rays_carrier: Number | None

    antennas: str | Sequence[Number] | NDArray[Any] | None
    correlation: Numbers | None
    polarisation: str | None
    direction: str | None

    hop_carriers: Numbers | None
    dwell: Number | None
    hop_rate: Number | None
    hop_pattern: str | None
    channel_map: Numbers | None
    hop_file: Sequence[Numbers] | NDArray[Any] | FileName | None
    hop_fading: str | None

    pulse: str | None
    rolloff: Number | None
    span: Number | None
    symbol_rate: Number | None
    timing_phase: Number | None
    first_tap: Number | None
    taps: Number | None
    ray_delays: str | None
    kernel: str | None

    column: Mapping[str, str] | Sequence[str] | str | None
    pick: Mapping[str, Number] | Numbers | None
    from_first_row: Switch | None

    gain: Number | None
    snr: Number | None
    signal_power: Number | None
    noise: Number | None
    noise_bandwidth: Number | None
    cfo: Number | None
    clock_ppm: Number | None

    timeline: Mapping[str, Any] | FileName | None
    repeat_timeline: Switch | None
    max_doppler: Number | None
    max_delay: Number | None
