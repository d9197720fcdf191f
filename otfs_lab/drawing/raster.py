"""Turns maps into small grids of bytes on one decibel scale."""

import base64
import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from otfs_core import Region
from otfs_core.base.grid import OVERSAMPLE, Reals, Span
from otfs_core.detection.methods import METHODS
from otfs_core.maps.complex_map import ComplexMap

# Bytes reach this far below the darkest colour, for read-outs and profiles.
_BELOW_COLOURS_DB = 20
_ABOVE_PEAK_DB = 8


@dataclass(frozen=True)
class Scale:
    """Colours run from `low_db` to `high_db`, and the strongest peak is near `peak_db`.

    A byte b stands for `base_db` + b · `step_db`.
    """

    low_db: float
    high_db: float
    peak_db: float

    @property
    def base_db(self) -> float:
        """What byte 0 stands for."""
        return self.low_db - _BELOW_COLOURS_DB

    @property
    def step_db(self) -> float:
        """What one more in a byte stands for."""
        return (self.peak_db + _ABOVE_PEAK_DB - self.base_db) / 255

    def encode(self, power: Reals) -> NDArray[np.uint8]:
        """Return linear power as bytes."""
        levels = np.log10(np.maximum(power, 1e-36))
        levels *= 10 / self.step_db
        levels += 0.5 - self.base_db / self.step_db
        return np.clip(levels, 0, 255, out=levels).astype(np.uint8)


@dataclass(frozen=True)
class RenderedMaps:
    """Maps on one colour scale, as assets/shared/map.mjs draws them.

    The offsets in `maps`, and in whatever a view adds to `extras`, point into `data`.
    """

    scale: Scale
    maps: list[dict[str, Any]] = field(default_factory=list)
    extras: dict[str, Any] = field(default_factory=dict)
    data: bytearray = field(default_factory=bytearray)

    def store(self, power: Reals) -> int:
        """Add linear power to the bytes, and return its offset."""
        self.data.extend(self.scale.encode(power).tobytes())
        return len(self.data) - power.size

    def add_map(
        self,
        method: str,
        surface: ComplexMap,
        view: Region,
        most_points: int,
        origin_m: float = 0,
        **details: Any,
    ) -> None:
        """Add the part of a method's map that `view` shows. Ranges count from `origin_m`.

        `details` go to the browser as they are, such as a `title` and `marks`. Without a
        `blind_from_m` of its own, a symbolwise method is blind from the end of its map.
        """
        entry, grid = METHODS[method], surface.grid
        view = Region((view.range_m[0] + origin_m, view.range_m[1] + origin_m), view.velocity_mps)
        power, (x, y) = _raster(surface, view, most_points, entry.symbolwise)
        x["start"] -= origin_m
        self.maps.append(
            {
                "method": method,
                "label": entry.label,
                "symbolwise": entry.symbolwise,
                "blind_from_m": surface.period_cells[0] * grid.range_cell_m - origin_m,
                "fold_mps": surface.period_cells[1] * grid.velocity_cell_mps / 2,
                "raster": {"x": x, "y": y, "offset": self.store(power)},
                "marks": [],
                **details,
            }
        )

    def _header(self) -> dict[str, Any]:
        scale = {**vars(self.scale), "base_db": self.scale.base_db, "step_db": self.scale.step_db}
        return {"scale": scale, "maps": self.maps, **self.extras}

    def to_dict(self) -> dict[str, Any]:
        """Return everything as JSON, for a Dash store."""
        return {**self._header(), "data": base64.b64encode(self.data).decode()}

    def to_bytes(self) -> bytes:
        """Return the header's length in four little-endian bytes, the header, and the data."""
        text = json.dumps(self._header(), separators=(",", ":"), allow_nan=False).encode()
        return len(text).to_bytes(4, "little") + text + self.data


def shrink(power: Reals, factors: tuple[int, ...]) -> Reals:
    """Return the maximum of each block. Averaging or skipping would lose one-cell peaks."""
    for axis, factor in enumerate(factors):
        if factor > 1:
            lines = power.swapaxes(0, axis)
            best = lines[::factor].copy()
            for offset in range(1, min(factor, len(lines))):
                rest = lines[offset::factor]
                np.maximum(best[: len(rest)], rest, out=best[: len(rest)])
            power = best.swapaxes(0, axis)
    return power


def _raster(
    surface: ComplexMap, view: Region, most_points: int, symbolwise: bool
) -> tuple[Reals, list[dict[str, Any]]]:
    """Return the part of a surface that a view shows, as [range, velocity], and its two axes.

    An axis has the `start` of its first block, the `step` and `count` of its blocks, and a `period`
    if the view goes on past the map and the picture is to be repeated.
    """
    grid = surface.grid
    steps = (grid.range_cell_m / OVERSAMPLE, grid.velocity_cell_mps / OVERSAMPLE)
    searched = (surface.delays, surface.dopplers)
    shown, periods = [], []
    for axis, span in enumerate((view.range_m, view.velocity_mps)):
        repeats = len(searched[axis]) == surface.period_cells[axis] and (axis or not symbolwise)
        points, tiled = _points(span, steps[axis], searched[axis], bool(repeats))
        shown.append(points)
        periods.append(len(points) * steps[axis] if tiled else None)

    rows, columns = (
        slice(points.start - held.start, points.stop - held.start) if points else slice(0)
        for points, held in zip(shown, surface.points, strict=True)
    )
    factors = _factors(len(shown[0]), len(shown[1]), most_points)
    power = shrink(surface.power[rows, columns], factors)
    axes = [
        {"start": (points.start - 0.5) * step, "step": step * by, "count": count, "period": period}
        for points, step, by, count, period in zip(
            shown, steps, factors, power.shape, periods, strict=True
        )
    ]
    return power, axes


def _points(span: Span, step: float, cells: range, repeats: bool) -> tuple[range, bool]:
    wanted = range(math.floor(span[0] / step), math.ceil(span[1] / step) + 1)
    first, last = OVERSAMPLE * cells.start, OVERSAMPLE * cells.stop
    if repeats and (wanted.start < first or wanted.stop > last):
        return range(first, last), True
    if not cells:
        return range(0), False
    return range(max(wanted.start, first - 1), min(wanted.stop, last + 1)), False


def _factors(rows: int, columns: int, most_points: int) -> tuple[int, int]:
    """Shrink whichever axis is finer on a screen that is about twice as wide as it is high."""
    by_row = by_column = 1
    while math.ceil(rows / by_row) * math.ceil(columns / by_column) > most_points:
        if rows / by_row > 2 * columns / by_column:
            by_row += 1 + by_row // 8
        else:
            by_column += 1 + by_column // 8
    return by_row, by_column
