"""Two-dimensional cell-averaging CFAR, on one sample a cell.

The map comes with a margin of real cells, so a cell at the edge of the search region has the same
window, and the same false alarm rate, as any other.
"""

import math

import numpy as np

from otfs_core.base.grid import Reals

# Each side, as (range, velocity). More velocity cells would let a strong neighbour mask a target.
GUARD_CELLS = (2, 1)
TRAINING_CELLS = (12, 1)
REACH_CELLS = (GUARD_CELLS[0] + TRAINING_CELLS[0], GUARD_CELLS[1] + TRAINING_CELLS[1])


def window(period_cells: tuple[int, int]) -> tuple[tuple[int, int], tuple[int, int]]:
    """Return the guard and the whole reach each side, shrunk so that no cell counts twice."""
    rows, columns = (
        min(reach, (period - 1) // 2)
        for reach, period in zip(REACH_CELLS, period_cells, strict=True)
    )
    guard = (min(GUARD_CELLS[0], rows // 2), min(GUARD_CELLS[1], columns))
    if rows == 0:
        guard = (0, min(GUARD_CELLS[1], columns // 2))
    return guard, (rows, columns)


def training_count(period_cells: tuple[int, int]) -> int:
    """Return how many cells estimate the floor.

    >>> training_count((64, 64))
    130
    """
    guard, reach = window(period_cells)
    return (2 * reach[0] + 1) * (2 * reach[1] + 1) - (2 * guard[0] + 1) * (2 * guard[1] + 1)


def threshold_factor(pfa: float, count: int) -> float:
    """Return the multiple of the mean of `count` cells that noise passes with chance `pfa`."""
    return count * math.expm1(-math.log(pfa) / count) if count else math.inf


def cfar_threshold(power: Reals, pfa: float, period_cells: tuple[int, int]) -> Reals:
    """Return the threshold of each cell of `power` that is `REACH_CELLS` or more from its edges."""
    shape = (power.shape[0] - 2 * REACH_CELLS[0], power.shape[1] - 2 * REACH_CELLS[1])
    count = training_count(period_cells)
    if count == 0:
        return np.full(shape, np.inf)
    guard, reach = window(period_cells)
    # Double precision, because a strong peak is subtracted from its own running sum.
    running = np.zeros((power.shape[0] + 1, power.shape[1]))
    np.cumsum(power, axis=0, dtype=np.float64, out=running[1:])
    total = _box_sums(running, reach, shape)
    total -= _box_sums(running, guard, shape)
    total *= threshold_factor(pfa, count) / count
    return total


def _box_sums(running: Reals, half: tuple[int, int], shape: tuple[int, int]) -> Reals:
    above, below = REACH_CELLS[0] - half[0], REACH_CELLS[0] + half[0] + 1
    strips = running[below : below + shape[0]] - running[above : above + shape[0]]
    left = REACH_CELLS[1] - half[1]
    sums = strips[:, left : left + shape[1]].copy()
    for column in range(left + 1, left + 2 * half[1] + 1):
        sums += strips[:, column : column + shape[1]]
    return sums
