"""Rays as arrays, and from those of ray tracers."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._values import warn

_KEYS = ("amplitude", "delay_s", "doppler_hz", "phase_rad", "tap_delay_s", "tap")


@dataclass(frozen=True, eq=False)
class Rays:
    """The rays of a channel, with an entry for each in every array. `Channel(rays=...)` takes them.

    A ray is amplitude * exp(j(2 pi doppler_hz t + phase_rad)) on `carrier_hz`, and turns with its true delay
    `delay_s` on any other. The delay line puts it at `tap_delay_s`, or else at `delay_s`. `weights` has the shape
    (ray, receive antenna, transmit antenna). Amplitudes are kept as they are, so a path loss survives.
    """

    amplitude: ArrayLike
    delay_s: ArrayLike
    doppler_hz: ArrayLike | None = None
    phase_rad: ArrayLike | None = None
    tap_delay_s: ArrayLike | None = None
    tap: ArrayLike | None = None
    weights: ArrayLike | None = None
    carrier_hz: float = 0.0

    def __len__(self) -> int:
        return int(np.size(self.amplitude))

    @staticmethod
    def from_sionna(
        a: Any,
        tau: ArrayLike,
        carrier: float,
        *,
        receiver: int = 0,
        transmitter: int = 0,
        sampling_frequency: float | None = None,
    ) -> Rays:
        """From what Sionna RT's `paths.cir()` gives, at the scene's `carrier` in Hz.

        `a` has the shape (rx, rx antenna, tx, tx antenna, path, time), and may be a pair of its real and imaginary
        parts. `tau` is (rx, tx, path), or `a`'s shape without time. With the `sampling_frequency` of its time
        steps, each path gets its Doppler shift, which must be below half of that.
        """
        gains = np.asarray(a[0]) + 1j * np.asarray(a[1]) if isinstance(a, tuple) else np.asarray(a)
        delays = np.asarray(tau, float)
        if gains.ndim != 6 or delays.shape not in (gains.shape[0:5:2], gains.shape[:5]):
            raise ValueError(
                f"a has the shape {gains.shape} and tau {delays.shape}; they must be "
                "(rx, rx antenna, tx, tx antenna, path, time), and (rx, tx, path) or the same without time"
            )
        if not (0 <= receiver < gains.shape[0] and 0 <= transmitter < gains.shape[2]):
            raise ValueError(f"a has {gains.shape[0]} receivers and {gains.shape[2]} transmitters, counted from 0")
        own = delays[receiver, transmitter] if delays.ndim == 3 else delays[receiver, :, transmitter]
        return _from_paths(gains[receiver, :, transmitter], own, carrier, sampling_frequency, "sampling_frequency")

    @staticmethod
    def from_quadriga(
        coeff: ArrayLike, delay: ArrayLike, carrier: float, *, snapshot: int = 0, snapshot_rate: float | None = None
    ) -> Rays:
        """From a QuaDRiGa channel's `coeff` and `delay`, at its centre frequency `carrier` in Hz.

        `coeff` has the shape (rx, tx, path, snapshot), and `delay` that or (path, snapshot). A single snapshot may
        lack its axis. With the `snapshot_rate` in Hz, each path gets its Doppler shift from the next snapshot.
        """
        gains, delays = np.asarray(coeff), np.asarray(delay, float)
        gains = gains[..., None] if gains.ndim == 3 else gains
        shapes = (gains.shape[2:], gains.shape)
        if gains.shape[3:] == (1,) and delays.shape not in shapes:
            delays = delays.reshape(-1, 1) if delays.ndim <= 2 else delays[..., None]
        if gains.ndim != 4 or delays.shape not in shapes:
            raise ValueError(
                f"coeff has the shape {np.shape(coeff)} and delay {np.shape(delay)}; they must be "
                "(rx, tx, path, snapshot), and the same or (path, snapshot)"
            )
        if not 0 <= snapshot < gains.shape[3]:
            raise ValueError(f"coeff has {gains.shape[3]} snapshots, counted from 0")
        steps = gains[..., snapshot : snapshot + 2]
        return _from_paths(steps, delays[..., snapshot], carrier, snapshot_rate, "snapshot_rate")

    def _to_json(self) -> str:
        given = {key: getattr(self, key) for key in _KEYS if getattr(self, key) is not None}
        if any(np.iscomplexobj(values) for values in given.values()):
            raise ValueError("rays: only the weights are complex; give a gain as its amplitude and phase_rad")
        columns: dict[str, NDArray[Any]] = {key: np.asarray(values, float).ravel() for key, values in given.items()}
        if self.weights is not None:
            weights = np.asarray(self.weights, complex)
            if weights.ndim != 3:
                raise ValueError("rays: the weights' shape must be (ray, receive antenna, transmit antenna)")
            columns["weights"] = np.stack([weights.real, weights.imag], axis=-1)
        for key, values in columns.items():
            if len(values) != len(self) or not np.isfinite(values).all():
                raise ValueError(f"rays: {key} must have a finite value for each of the {len(self)} rays")
        if not np.isfinite(float(self.carrier_hz)):
            raise ValueError("rays: carrier_hz must be finite")
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        # Each ray has a line, so that the line of a fault says which it is.
        rays = ",".join("\n" + json.dumps(dict(zip(columns, row, strict=True))) for row in rows)
        return f'{{"version": 2, "carrier_hz": {json.dumps(float(self.carrier_hz))}, "rays": [{rays}]}}'


def _from_paths(gains: NDArray[Any], delays: NDArray[Any], carrier: float, rate: float | None, name: str) -> Rays:
    """`gains` are (rx, tx, path, time), and `delays` (path,) or (rx, tx, path). `name` is that of `rate`."""
    if rate is None and gains.shape[3] > 1:
        warn([f"only one time step is used, with no Doppler shift; give {name} for the paths to move"], depth=2)
    if rate is not None and gains.shape[3] < 2:
        raise ValueError(f"{name} needs a later time step to take the Doppler shifts from")
    gains = gains.astype(complex)
    if delays.ndim == 3 and (delays == delays[0, 0]).all():
        delays = delays[0, 0]
    if delays.ndim == 3:
        # Each pair of antennas has its own delays, and so rays of its own.
        pairs = np.eye(gains.shape[0] * gains.shape[1]).reshape(*gains.shape[:2], *gains.shape[:2], 1, 1)
        gains, delays = (pairs * gains).reshape(*gains.shape[:2], -1, gains.shape[3]), delays.ravel()

    weights = np.moveaxis(gains[..., 0], 2, 0)
    amplitude = np.abs(weights).max(axis=(1, 2))
    turned = (gains[..., 0].conj() * gains[..., 0 if rate is None else 1]).sum(axis=(0, 1))
    doppler_hz = np.angle(turned) * (rate or 0.0) / (2 * np.pi)
    # A delay of -1 marks a path that is not there.
    kept = (amplitude != 0) & (delays != -1)
    weights = weights[kept] / amplitude[kept, None, None]
    # Sionna's `scene.frequency` is an array of one.
    carrier_hz = np.asarray(carrier, float).item()
    return Rays(amplitude[kept], delays[kept], doppler_hz[kept], weights=weights, carrier_hz=carrier_hz)
