"""Cuts through a surface along range or velocity, with the threshold on the same line."""

from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import Reals
from otfs_core.maps.complex_map import MARGIN_CELLS, OVERSAMPLE, ComplexMap


@dataclass(frozen=True, eq=False)
class Profile:
    """The statistic and its threshold at each `position`, in metres or metres a second."""

    position: Reals
    power: Reals
    threshold: Reals


def range_profile(surface: ComplexMap, threshold: Reals, velocity_mps: float) -> Profile | None:
    """Return the cut at a velocity, folded if the map repeats, or None if it was not searched."""
    cells = velocity_mps / surface.grid.velocity_cell_mps
    if len(surface.dopplers) == surface.period_cells[1]:
        low = surface.dopplers.start - 0.5
        cells = (cells - low) % len(surface.dopplers) + low
    return _cut(surface, threshold, 0, cells, surface.grid.range_cell_m)


def velocity_profile(surface: ComplexMap, threshold: Reals, range_m: float) -> Profile | None:
    """Return the cut at a range, or None if the method did not search there."""
    cells = range_m / surface.grid.range_cell_m
    return _cut(surface, threshold, 1, cells, surface.grid.velocity_cell_mps)


def _cut(
    surface: ComplexMap, threshold: Reals, axis: int, at_cells: float, cell: float
) -> Profile | None:
    along, across = (surface.delays, surface.dopplers)[:: 1 - 2 * axis]
    if not along or not across.start - 0.5 <= at_cells < across.stop - 0.5:
        return None
    line = round((at_cells - across.start + MARGIN_CELLS[1 - axis]) * OVERSAMPLE)
    steps = np.arange(OVERSAMPLE * len(along))
    power = surface.power.swapaxes(0, axis)[:, line][steps + OVERSAMPLE * MARGIN_CELLS[axis]]
    levels = threshold.swapaxes(0, axis)[:, int(at_cells - across.start + 0.5)]
    return Profile((along.start + steps / OVERSAMPLE) * cell, power, levels[steps // OVERSAMPLE])
