"""Cuts through a map along range or velocity, with the threshold on the same line."""

from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Reals
from otfs_core.detection.result import Levels
from otfs_core.maps.complex_map import ComplexMap


@dataclass(frozen=True, eq=False)
class Profile:
    """The statistic and its threshold at each `position`, in metres or metres per second."""

    position: Reals
    power: Reals
    threshold: Reals


def range_profile(
    complex_map: ComplexMap, threshold: Levels, velocity_mps: float
) -> Profile | None:
    """Return the cut at a velocity, folded if the map repeats, or None if it was not searched."""
    cells = velocity_mps / complex_map.grid.velocity_cell_mps
    if len(complex_map.dopplers) == complex_map.period_cells[1]:
        low = complex_map.dopplers.start - 0.5
        cells = (cells - low) % len(complex_map.dopplers) + low
    return _cut(complex_map, threshold, 0, cells, complex_map.grid.range_cell_m)


def velocity_profile(complex_map: ComplexMap, threshold: Levels, range_m: float) -> Profile | None:
    """Return the cut at a range, or None if the method did not search there."""
    cells = range_m / complex_map.grid.range_cell_m
    return _cut(complex_map, threshold, 1, cells, complex_map.grid.velocity_cell_mps)


def _cut(
    complex_map: ComplexMap, threshold: Levels, axis: int, at_cells: float, cell: float
) -> Profile | None:
    along, across = (complex_map.delays, complex_map.dopplers)[:: 1 - 2 * axis]
    if not along or not across.start - 0.5 <= at_cells < across.stop - 0.5:
        return None
    line = round((at_cells - across.start + complex_map.margin_cells[1 - axis]) * OVERSAMPLE)
    steps = np.arange(OVERSAMPLE * len(along))
    power = complex_map.power.swapaxes(0, axis)[:, line][complex_map.searched[axis]]
    cells, at = np.arange(len(along)), int(at_cells - across.start + 0.5)
    levels = threshold[at, cells] if axis else threshold[cells, at]
    return Profile((along.start + steps / OVERSAMPLE) * cell, power, levels[steps // OVERSAMPLE])
