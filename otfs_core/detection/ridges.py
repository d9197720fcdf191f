"""Tells a peak from a bump on a ridge.

The sidelobes of a target outside the map form a ridge along one axis. So does whatever the point
spread does not explain of a strong target. The CFAR's window averages such a ridge away.
"""

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Indices, Reals
from otfs_core.detection.cfar import Cfar
from otfs_core.maps.complex_map import ComplexMap

# A peak tops the median along each axis by at least this share of the CFAR's factor.
_MEDIAN_SHARE = 0.35
# At a true peak's first nulls, the power is under this share of its own on at least one side.
_NULL_SHARE = 0.33
_FEWEST_CELLS = 3


def on_ridge(
    complex_map: ComplexMap, power: Reals, rows: Indices, columns: Indices, cfar: Cfar
) -> np.ndarray:
    """Say which of these local maxima of `power` do not stand out from their row or column."""
    own, ridge = power[rows, columns], np.zeros(rows.size, bool)
    for axis, (along, across) in enumerate(((rows, columns), (columns, rows))):
        spread, lines = complex_map.spreads[axis], power.swapaxes(0, axis)
        reach = min(complex_map.margin_cells[axis] + 3, spread.period // 2)
        steps = np.arange(OVERSAMPLE * cfar.window.guard[axis] + 1, OVERSAMPLE * reach + 1)
        if steps.size < OVERSAMPLE * _FEWEST_CELLS:
            continue
        null = min(round(OVERSAMPLE * max(1 + spread.tapered, spread.width_cells)), steps[0])
        nulls = np.minimum(lines[along - null, across], lines[along + null, across])
        points = along[:, None] + np.concatenate([-steps, steps])
        # Past the end of the map, the other side stands in.
        outside = (points < 0) | (points >= len(lines))
        points = np.where(outside, 2 * along[:, None] - points, points) % len(lines)
        medians = np.sort(lines[points, across[:, None]])[:, steps.size - 1]
        ridge |= (nulls > _NULL_SHARE * own) | (own < _MEDIAN_SHARE * cfar.factor * medians)
    return ridge
