"""What a method returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from otfs_core.base.grid import Reals
from otfs_core.maps.complex_map import ComplexMap


class Levels(Protocol):
    """The threshold of the searched cells. An array will do, and so will a `Cfar`."""

    def __getitem__(self, cells: tuple[Any, Any], /) -> Any: ...


@dataclass(frozen=True)
class Detection:
    """An estimate of one echo. Unlike a `Target`, it is not the truth.

    Attributes:
        range_m: In metres.
        velocity_mps: In m/s. Positive is approaching.
        snr_db: |α̂|²/σ² per sample, where α̂ is the gain of the paper's equation (18).
        phase_deg: The angle of α̂.
        angle_deg: Its direction, positive to the left. It is None with one antenna.

    >>> Detection(range_m=120.2, velocity_mps=-14.9, snr_db=9.8).phase_deg
    0.0
    """

    range_m: float
    velocity_mps: float
    snr_db: float
    phase_deg: float = 0.0
    angle_deg: float | None = None

    def __post_init__(self) -> None:
        # NumPy's own numbers cannot be written as JSON.
        for name, value in vars(self).items():
            object.__setattr__(self, name, None if value is None else float(value))

    def __repr__(self) -> str:
        stated = (f"{name}={value!r}" for name, value in vars(self).items() if value is not None)
        return f"Detection({', '.join(stated)})"


@dataclass(frozen=True, eq=False)
class DetectionResult:
    """What a method makes of a capture.

    Attributes:
        complex_map: The map that it started from.
        levels: The threshold of the searched cells, as `levels[rows, columns]`.
        detections: Strongest first.
        warnings: Sentences for the user.
        peel: For a method that cancels echoes, `peel(k)` is the map with k of them removed.
        peel_steps: The highest such k.
        expected_false_alarms: How many the settings allow on average, in this search region.
        restore: For a method that cancels echoes, it gives what is left of the map, with each
            fitted echo as a peak without sidelobes.
        engine: Where strong echoes were subtracted: on the "map" (CLEAN) or in the "samples"
            (RELAX). It is None for plain peaks, which subtract nothing.
    """

    complex_map: ComplexMap
    levels: Levels
    detections: tuple[Detection, ...]
    warnings: tuple[str, ...] = ()
    peel: Callable[[int], ComplexMap] | None = None
    peel_steps: int = 0
    expected_false_alarms: float | None = None
    restore: Callable[[], ComplexMap] | None = None
    engine: str | None = None

    @cached_property
    def threshold(self) -> Reals:
        """The threshold of every searched cell, as [delay, Doppler]."""
        cells = (self.complex_map.delays, self.complex_map.dopplers)
        rows, columns = (np.arange(len(axis)) for axis in cells)
        threshold: Reals = self.levels[rows[:, None], columns]
        return threshold

    @property
    def surface(self) -> ComplexMap:
        """Another name for `complex_map`, which users' scripts may read."""
        return self.complex_map
