"""Two-dimensional CFAR: a threshold that follows the floor of the cells nearby.

It reads one point per cell. The map comes with a margin of real cells, so a cell at the edge of
the search region has the same window, and the same false alarm rate, as any other.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Indices, Reals
from otfs_core.base.settings import CellCounts, DetectionSettings
from otfs_core.detection.false_alarm_rate import OS_QUANTILE, threshold_factor
from otfs_core.echoes.peaks import typical_power
from otfs_core.maps.complex_map import ComplexMap

# Single precision leaves rounding of up to 1e-13 of the peak, which is no echo.
_ROUNDING_FLOOR = 1e-11
_SORTED_AT_ONCE = 2**19  # A limit on memory.


@dataclass(frozen=True)
class CfarWindow:
    """The training cells: those within `reach` of the tested cell, but not within `guard`.

    >>> CfarWindow.fitted(DetectionSettings(), period_cells=(64, 64)).count
    130
    """

    guard: CellCounts
    reach: CellCounts

    @classmethod
    def fitted(cls, settings: DetectionSettings, period_cells: CellCounts) -> "CfarWindow":
        """Return the window of the settings, shrunk so that no cell of a short map counts twice."""
        rows, columns = (
            min(reach, (period - 1) // 2)
            for reach, period in zip(settings.reach_cells, period_cells, strict=True)
        )
        guard_rows, guard_columns = (n + settings.widening_cells for n in settings.guard_cells)
        guard = min(guard_rows, rows // 2), min(guard_columns, columns if rows else columns // 2)
        return cls(guard, (rows, columns))

    @cached_property
    def count(self) -> int:
        """The number of training cells."""
        outer, inner = ((2 * a + 1) * (2 * b + 1) for a, b in (self.reach, self.guard))
        return outer - inner

    @property
    def offsets(self) -> tuple[Indices, Indices]:
        """The delay and the Doppler offset of each training cell."""
        (a, b), guard = self.reach, self.guard
        rows, columns = np.mgrid[-a : a + 1, -b : b + 1]
        training = (abs(rows) > guard[0]) | (abs(columns) > guard[1])
        return rows[training], columns[training]


class Cfar:
    """The threshold η̃ of the paper's equation (19), for the searched cells of a map.

    It is a multiple of the training cells' mean power (CA-CFAR, as in the paper's section V), or
    of their upper quartile (OS-CFAR). Index it as an array: `cfar[rows, columns]`. Sorting is slow,
    so OS-CFAR works out only the cells that are asked for.

    Attributes:
        lower_bound: For each searched cell, a value that its threshold is not under.

    >>> from otfs_core import preset, simulate
    >>> from otfs_core.maps.glrt import glrt_complex_map
    >>> scenario, settings = preset("isi"), DetectionSettings(peaks="plain")
    >>> found = glrt_complex_map(simulate(scenario), scenario.search, settings)
    >>> round(Cfar(found, settings).factor, 2)
    9.54
    """

    def __init__(
        self, complex_map: ComplexMap, settings: DetectionSettings, power: Reals | None = None
    ) -> None:
        """`power` takes the place of the map's own, once peaks have been subtracted from it."""
        axes = complex_map.delays, complex_map.dopplers
        self._edge, self._last = np.array([[[a.start - 0.5], [len(a) - 1]] for a in axes]).swapaxes(
            0, 1
        )
        self.window = window = CfarWindow.fitted(settings, complex_map.period_cells)
        self.factor = threshold_factor(settings, window.count, complex_map.spreads)
        cells = (complex_map.power if power is None else power)[::OVERSAMPLE, ::OVERSAMPLE]
        self._cells = cells = _with_blind_cells_filled(cells, complex_map)
        self._margin = margin = complex_map.margin_cells
        self._least = float(complex_map.power.max()) * _ROUNDING_FLOOR
        self._rank = math.ceil(OS_QUANTILE * window.count) if settings.cfar == "os" else 0
        if window.count == 0:
            bound = np.full((len(complex_map.delays), len(complex_map.dopplers)), np.inf)
        elif self._rank:
            # Where too few training cells are under a level, their quartile is above it.
            some = np.sort(cells[:: 1 + len(cells) // 64], axis=None)
            level = 0.7 * float(some[int(OS_QUANTILE * some.size)])
            below = training_sums((cells < level).view(np.uint8), window, margin)
            bound = (below < self._rank) * (self.factor * level)
        else:
            bound = training_sums(cells, window, margin)
            bound *= self.factor / window.count
        self.lower_bound: Reals = np.maximum(bound, self._least, out=bound)

    def cells_at(self, places: Reals) -> tuple[Indices, Indices]:
        """Return the row and column of the searched cell nearest to each of [axis, place]."""
        rows, columns = np.minimum(np.maximum(places - self._edge, 0), self._last).astype(np.intp)
        return rows, columns

    def at(self, places: Reals) -> Reals:
        """Return the threshold at each place, given in cells as [axis, place]."""
        thresholds: Reals = self[self.cells_at(places)]
        return thresholds

    def __getitem__(self, cells: tuple[Any, Any]) -> Any:
        if not self._rank:
            return self.lower_bound[cells]
        rows, columns = np.broadcast_arrays(*cells)
        width, flat = self._cells.shape[1], self._cells.ravel()
        centres = ((rows + self._margin[0]) * width + columns + self._margin[1]).reshape(-1, 1)
        down, across = self.window.offsets
        quartiles = np.empty(len(centres))
        step = 1 + _SORTED_AT_ONCE // down.size
        for start in range(0, len(centres), step):
            part = slice(start, start + step)
            quartiles[part] = np.sort(flat[centres[part] + down * width + across])[
                :, self._rank - 1
            ]
        return np.maximum(self.factor * quartiles, self._least).reshape(rows.shape)


def _with_blind_cells_filled(cells: Reals, complex_map: ComplexMap) -> Reals:
    """Put the floor into emptied cells, which would otherwise lower the threshold beside them."""
    if complex_map.blind_delays is None:
        return cells
    delays, dopplers = (
        np.array(points[::OVERSAMPLE]) // OVERSAMPLE for points in complex_map.points
    )
    blind = np.isin(delays, complex_map.blind_delays)[:, None] & (dopplers == 0)
    return np.where(blind, typical_power(cells), cells)


def training_sums(cells: Any, window: CfarWindow, margin: CellCounts) -> Reals:
    """Return the sum of the training cells for each cell that is not in the margin."""
    # Double precision, because a strong peak is subtracted from its own running sum.
    running = np.zeros((cells.shape[0] + 1, cells.shape[1]))
    running[1:] = cells
    np.cumsum(running, axis=0, out=running)
    total = _box_sums(running, window.reach, margin)
    total -= _box_sums(running, window.guard, margin)
    return total


def _box_sums(running: Reals, half: CellCounts, margin: CellCounts) -> Reals:
    rows, columns = running.shape[0] - 1 - 2 * margin[0], running.shape[1] - 2 * margin[1]
    above, below = margin[0] - half[0], margin[0] + half[0] + 1
    # As one long row, a shift along Doppler is a single pass however narrow the map is.
    strips = (running[below : below + rows] - running[above : above + rows]).ravel()
    sums, size = np.zeros(strips.size), max(strips.size - 2 * margin[1], 0)
    for left in range(margin[1] - half[1], margin[1] + half[1] + 1):
        sums[:size] += strips[left : left + size]
    return sums.reshape(rows, running.shape[1])[:, :columns]
