"""The sampling grid, which turns cells into metres and metres a second, and a region on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_core.base.fields import FIELDS, MAX_MAP_POINTS, SPEED_OF_LIGHT_MPS
from otfs_core.errors import InputError, refuse

Samples = NDArray[np.complexfloating[Any, Any]]
Reals = NDArray[np.floating[Any]]
Span = tuple[float, float]

# A value this close to a whole cell is that cell: unit conversions round.
ROUNDING_CELLS = 1e-9
# A map is computed with a margin, so a thinner one costs as much as one of this size.
_THINNEST_MAP_POINTS = (64, 16)
_FARTHEST_CELL = 2**40


@dataclass(frozen=True)
class Grid:
    """L samples at rate B on a carrier. A delay cell is 1/B and a Doppler cell is B/L."""

    samples: int
    sample_rate_hz: float
    carrier_hz: float

    @property
    def range_cell_m(self) -> float:
        """ΔR = c/(2B)."""
        return SPEED_OF_LIGHT_MPS / (2 * self.sample_rate_hz)

    @property
    def velocity_cell_mps(self) -> float:
        """Δv = λB/(2L)."""
        return SPEED_OF_LIGHT_MPS / self.carrier_hz * self.sample_rate_hz / (2 * self.samples)


@dataclass(frozen=True)
class Region:
    """Where to search: (low, high) on each axis."""

    range_m: Span
    velocity_mps: Span

    def __post_init__(self) -> None:
        for axis in ("range_m", "velocity_mps"):
            object.__setattr__(self, axis, _check_span(f"search.{axis}", getattr(self, axis)))

    def holds(self, range_m: float, velocity_mps: float) -> bool:
        """Say whether a point lies inside, edges included."""
        return (
            self.range_m[0] <= range_m <= self.range_m[1]
            and self.velocity_mps[0] <= velocity_mps <= self.velocity_mps[1]
        )

    def points(self, grid: Grid, oversample: int) -> tuple[range, range]:
        """Return the delay and Doppler points, `oversample` a cell, that cover the region."""
        delays = _cover(self.range_m, grid.range_cell_m / oversample)
        dopplers = _cover(self.velocity_mps, grid.velocity_cell_mps / oversample)
        rows, columns = delays.stop - delays.start, dopplers.stop - dopplers.start
        cost = max(rows, _THINNEST_MAP_POINTS[0]) * max(columns, _THINNEST_MAP_POINTS[1])
        if cost > MAX_MAP_POINTS:
            raise InputError(
                f"search needs a map of {rows} × {columns} points, but the limit is "
                f"{MAX_MAP_POINTS} (2^25) with its margin. Narrow search.range_m or "
                "search.velocity_mps.",
                "search",
            )
        for axis, points in (("range_m", delays), ("velocity_mps", dopplers)):
            if abs(points.start) > _FARTHEST_CELL:
                raise refuse(f"search.{axis}", list(getattr(self, axis)), "within 2^40 cells of 0")
        return delays, dopplers

    def cells(self, grid: Grid) -> tuple[range, range]:
        """Return the delay and Doppler cells that overlap the region."""
        return (
            _overlap(self.range_m, grid.range_cell_m),
            _overlap(self.velocity_mps, grid.velocity_cell_mps),
        )

    def one_period(self, grid: Grid) -> "Region":
        """Return the region cut to L cells on each axis, past which the GLRT repeats itself."""
        delays, dopplers = self.cells(grid)
        return Region(
            _cut(self.range_m, delays, 0, grid.samples, grid.range_cell_m),
            _cut(
                self.velocity_mps,
                dopplers,
                -(grid.samples // 2),
                grid.samples,
                grid.velocity_cell_mps,
            ),
        )


def _check_span(name: str, span: object) -> Span:
    if isinstance(span, np.ndarray):
        span = span.tolist()
    if isinstance(span, str) or not isinstance(span, Sequence) or len(span) != 2:
        raise refuse(name, span, "a pair of numbers, [low, high]")
    low, high = (FIELDS[name].check(name, end) for end in span)
    if low >= high:
        raise refuse(name, [low, high], "[low, high] with low below high")
    return low, high


def _cover(span: Span, step: float) -> range:
    return range(
        math.floor(span[0] / step + ROUNDING_CELLS), math.ceil(span[1] / step - ROUNDING_CELLS) + 1
    )


def _overlap(span: Span, cell: float) -> range:
    return range(math.floor(span[0] / cell + 0.5), math.floor(span[1] / cell + 0.5) + 1)


def _cut(span: Span, cells: range, natural_start: int, period: int, cell: float) -> Span:
    if cells.stop - cells.start <= period:
        return span
    start = min(max(natural_start, cells.start), cells.stop - period)
    return max(span[0], (start - 0.499) * cell), min(span[1], (start + period - 0.501) * cell)
