"""Two-dimensional cell-averaging CFAR, on one point per cell.

The map comes with a margin of real cells, so a cell at the edge of the search region has the same
window, and the same false alarm rate, as any other.
"""

import math
from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Reals
from otfs_core.base.settings import CellCounts, DetectionSettings
from otfs_core.maps.complex_map import ComplexMap

# Single precision leaves rounding this far below the peak, which is no echo.
_ROUNDING_FLOOR = 1e-11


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
        guard_rows, guard_columns = settings.guard_cells
        guard = min(guard_rows, rows // 2), min(guard_columns, columns if rows else columns // 2)
        return cls(guard, (rows, columns))

    @property
    def count(self) -> int:
        """The number of training cells."""
        outer, inner = ((2 * a + 1) * (2 * b + 1) for a, b in (self.reach, self.guard))
        return outer - inner


def threshold_factor(pfa: float, count: int) -> float:
    """Return K(Pfa^(−1/K) − 1). Noise tops that multiple of the mean of K cells with chance Pfa.

    >>> round(threshold_factor(1e-4, 130), 2)
    9.54
    """
    return count * math.expm1(-math.log(pfa) / count) if count else math.inf


def cfar_threshold(complex_map: ComplexMap, settings: DetectionSettings) -> Reals:
    """Return the threshold η̃ of equation (19) for each searched cell, as [delay, Doppler].

    As in the paper's section V, it is a multiple of the mean power of the cells nearby.
    """
    cells = complex_map.power[::OVERSAMPLE, ::OVERSAMPLE]
    window = CfarWindow.fitted(settings, complex_map.period_cells)
    if window.count == 0:
        return np.full((len(complex_map.delays), len(complex_map.dopplers)), np.inf)
    total = training_sums(cells, window, complex_map.margin_cells)
    total *= threshold_factor(settings.pfa, window.count) / window.count
    return np.maximum(total, float(cells.max()) * _ROUNDING_FLOOR, out=total)


def training_sums(cells: Reals, window: CfarWindow, margin: CellCounts) -> Reals:
    """Return the sum of the training cells for each cell that is not in the margin."""
    # Double precision, because a strong peak is subtracted from its own running sum.
    running = np.zeros((cells.shape[0] + 1, cells.shape[1]))
    np.cumsum(cells, axis=0, dtype=np.float64, out=running[1:])
    total = _box_sums(running, window.reach, margin)
    total -= _box_sums(running, window.guard, margin)
    return total


def _box_sums(running: Reals, half: CellCounts, margin: CellCounts) -> Reals:
    rows, columns = running.shape[0] - 1 - 2 * margin[0], running.shape[1] - 2 * margin[1]
    above, below = margin[0] - half[0], margin[0] + half[0] + 1
    strips = running[below : below + rows] - running[above : above + rows]
    left = margin[1] - half[1]
    sums = strips[:, left : left + columns].copy()
    for column in range(left + 1, left + 2 * half[1] + 1):
        sums += strips[:, column : column + columns]
    return sums
