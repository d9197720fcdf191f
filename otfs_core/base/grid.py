"""The sampling grid, which turns cells into metres and metres per second, and a region on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from otfs_core.base.fields import FIELDS, MAX_MAP_POINTS, SPEED_OF_LIGHT_MPS
from otfs_core.errors import InputError, refuse

Samples = NDArray[np.complexfloating[Any, Any]]
Reals = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Span = tuple[float, float]

# The points per cell, on each axis, of every map that a method detects on.
OVERSAMPLE = 2
# A value this close to a whole cell is that cell: unit conversions round.
ROUNDING_CELLS = 1e-9
# A map is computed with a margin, so a thinner one costs as much as one of this size.
_THINNEST_MAP_POINTS = (64, 16)
_FARTHEST_CELL = 2**40


class Placed(Protocol):
    """Anything with a range and a velocity."""

    @property
    def range_m(self) -> float:
        """Its range."""

    @property
    def velocity_mps(self) -> float:
        """Its velocity."""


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

    def in_cells(self, items: Sequence[Placed]) -> Reals:
        """Return the delay and Doppler of each item in cells, as [item, axis]."""
        places = np.array([(item.range_m, item.velocity_mps) for item in items]).reshape(-1, 2)
        return places / (self.range_cell_m, self.velocity_cell_mps)


@dataclass(frozen=True)
class Region:
    """Where to search.

    Attributes:
        range_m: The lowest and the highest range, in metres.
        velocity_mps: The lowest and the highest velocity, in m/s. Positive is approaching.

    >>> Region(range_m=(0, 300), velocity_mps=(-50, 50)).holds(120, -20)
    True
    """

    range_m: Span
    velocity_mps: Span

    def __post_init__(self) -> None:
        for axis in ("range_m", "velocity_mps"):
            object.__setattr__(self, axis, check_span(f"search.{axis}", getattr(self, axis)))

    def describe(self) -> str:
        """Return the region in words."""
        return "{:.6g} to {:.6g} m and {:.6g} to {:.6g} m/s".format(
            *self.range_m, *self.velocity_mps
        )

    def holds(self, range_m: float, velocity_mps: float) -> bool:
        """Say whether a point lies inside, edges included."""
        return (
            self.range_m[0] <= range_m <= self.range_m[1]
            and self.velocity_mps[0] <= velocity_mps <= self.velocity_mps[1]
        )

    def nearly_holds(self, range_m: Any, velocity_mps: Any, grid: Grid) -> Any:
        """Say which estimates lie inside, or outside by up to half a cell.

        A target on the edge is then not lost to its own error. It takes numbers or arrays.
        """
        half_m, half_mps = grid.range_cell_m / 2, grid.velocity_cell_mps / 2
        (near, far), (slow, fast) = self.range_m, self.velocity_mps
        in_range = (range_m >= near - half_m) & (range_m <= far + half_m)
        return in_range & (velocity_mps >= slow - half_mps) & (velocity_mps <= fast + half_mps)

    def points(self, grid: Grid, oversample: int) -> tuple[range, range]:
        """Return the delay and Doppler points, `oversample` per cell, that cover the region."""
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
        if max(delays.stop - delays.start, dopplers.stop - dopplers.start) <= grid.samples:
            return self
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


def power_of(values: Samples) -> Reals:
    """Return |values|²."""
    power: Reals = np.abs(values)
    power *= power
    return power


def mean_power(samples: Samples) -> float:
    """Return the mean of |samples|²."""
    return float(np.vdot(samples, samples).real) / samples.size


def single_precision(samples: Samples, power: float) -> Samples:
    """Return the samples divided by the root of this power, in half the memory."""
    single: Samples = np.empty(samples.shape, np.complex64)
    return np.multiply(samples, 1 / math.sqrt(power or 1), out=single)


def check_span(name: str, span: object) -> Span:
    """Return a field's two ends, the lower one first."""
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
