"""What cancelling still echoes does to the moving ones, and how their estimates are put right."""

import math
from dataclasses import replace

import numpy as np

from otfs_core.base.capture import Projection
from otfs_core.base.grid import OVERSAMPLE, Grid, Placed, Reals, Samples, power_of
from otfs_core.detection.result import DetectionResult
from otfs_core.maps.complex_map import ComplexMap

# The blind speed: an echo this close to zero Doppler counts as still.
BLIND_CELLS = 0.5
# Up to this Doppler shift, the projection changes the shape of a peak.
_SLOW_CELLS = 2.0
_TRIAL_CELLS = np.arange(-2.49, 2.5, 0.02)
_CUT_CELLS = 3


def is_still(found: Placed, grid: Grid) -> bool:
    """Say whether an echo lies within the blind speed."""
    return abs(found.velocity_mps) < BLIND_CELLS * grid.velocity_cell_mps


def movers_only(result: DetectionResult, grid: Grid) -> DetectionResult:
    """Return the result without what lies within the blind speed."""
    return replace(result, detections=tuple(e for e in result.detections if not is_still(e, grid)))


def before_projection(
    complex_map: ComplexMap, projection: Projection, delays: Reals, dopplers: Reals, values: Samples
) -> tuple[Reals, Reals, Samples]:
    """Return the peaks of a map as they would be without the projection.

    Every echo loses the same small share. A slow one at a cancelled delay also loses its part at
    zero Doppler, which moves its peak outwards and raises a second one on the other side.
    """
    dopplers, values, kept = dopplers.copy(), values.copy(), np.ones(values.size, bool)
    slow = (abs(dopplers) < _SLOW_CELLS) & np.isin(np.round(delays), projection.delays)
    rows, columns = complex_map.points
    points = np.arange(-_CUT_CELLS * OVERSAMPLE, _CUT_CELLS * OVERSAMPLE + 1)
    points = points[(points >= columns.start) & (points < columns.stop)]
    along, across = complex_map.spreads
    for peak in sorted(np.flatnonzero(slow), key=lambda peak: -abs(values[peak])):
        row = round(OVERSAMPLE * delays[peak])
        if row not in rows or points.size <= _CUT_CELLS * OVERSAMPLE:
            continue
        if not kept[peak] or abs(dopplers[peak]) < BLIND_CELLS:
            continue
        # Each trial shape has nothing at zero Doppler, as the cut has.
        still = across.at(points / OVERSAMPLE)
        shapes = across.at(points / OVERSAMPLE - _TRIAL_CELLS[:, None])
        shapes -= np.outer(shapes @ still.conj() / np.vdot(still, still), still)
        inner = shapes.conj() @ complex_map.values[row - rows.start, points - columns.start]
        energy = power_of(shapes).sum(axis=1) + 1e-12
        near = abs(_TRIAL_CELLS - dopplers[peak]) < 1
        best = int(np.argmax(near * power_of(inner) / energy))
        gain = inner[best] / energy[best]
        beside = slow & (abs(delays - delays[peak]) < 1)
        beside[peak] = False
        explained = abs(gain) * np.interp(dopplers, points / OVERSAMPLE, abs(shapes[best]))
        dopplers[peak] = _TRIAL_CELLS[best]
        same = abs(dopplers - dopplers[peak]) < 1
        kept &= ~(beside & (same | (abs(values) < math.sqrt(2) * explained)))
        values[peak] = gain / along.at(np.array([row / OVERSAMPLE - delays[peak]]))[0]
    return delays[kept], dopplers[kept], values[kept] / projection.kept_share
