"""Tells a peak from the sidelobes of another, and from what subtracting another leaves."""

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Indices, Reals, Samples
from otfs_core.detection.cfar import Cfar
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.point_spread import AxisSpread

# An estimate that is off by 0.003 cell leaves this share of the amplitude of a peak's sidelobes.
_LEFT_SHARE = 0.01
# A peak tops the median along each axis by this share of the CFAR's factor. The median of noise is
# 0.69 of its mean, so this is a quarter of the threshold, and almost no chance peak fails it.
_MEDIAN_SHARE = 0.35
# At a true peak's first nulls, the floor alone is left, which is a tenth of the threshold. A bump
# on a ridge keeps over this share of its power on both sides.
_NULL_SHARE = 0.33


def spill(complex_map: ComplexMap, places: Reals, values: Samples, at: Reals) -> Reals:
    """Return the most amplitude that each peak can put on each place `at`, as [place, peak]."""
    along, across = complex_map.spreads
    delays, dopplers = at[:, :, None] - places[:, None]
    reached: Reals = along.envelope(delays) * across.envelope(dopplers) * np.abs(values)
    return reached


def remainders(complex_map: ComplexMap, places: Reals, values: Samples, at: Reals) -> Reals:
    """Return the most amplitude that subtracting these peaks can have left at each place `at`."""
    along, across = complex_map.spreads
    delays, dopplers = at[:, :, None] - places[:, None]
    apart, in_doppler = abs(along.wrapped(delays)), across.envelope(dopplers)
    left = _LEFT_SHARE * along.envelope(delays) * in_doppler
    if complex_map.symbol_shape:
        # The GLRT's model is not exact between samples: it misses the jump from one symbol to the
        # next. That leaves about 1/N of the peak within a symbol of it, and twice that one symbol
        # away, at each multiple of Δf.
        subcarriers, symbols = complex_map.symbol_shape
        within = np.where(abs(apart - subcarriers) < 1, 2, apart < subcarriers)
        between = np.minimum(1, abs(np.sin(np.pi * places[0])) + 4 / subcarriers)
        left += between / subcarriers * within * AxisSpread(symbols, 0).envelope(dopplers)
    if complex_map.repeated_share:
        # The FFT's model leaves out ICI. Random data spreads that over the whole map, but symbols
        # that repeat keep it at the target's own velocity.
        ici = complex_map.repeated_share * abs(np.sin(np.pi * places[1] / across.period))
        left += ici * in_doppler / (1 + apart)
    total: Reals = left @ abs(values)
    return total


def on_ridge(complex_map: ComplexMap, rows: Indices, columns: Indices, cfar: Cfar) -> np.ndarray:
    """Say which of these local maxima do not stand out from their row or column.

    The sidelobes of a target outside the map form a ridge along one axis. So does whatever the
    point spread does not explain of a strong target. The CFAR's window averages such a ridge away.
    """
    own, ridge = complex_map.power[rows, columns], np.zeros(rows.size, bool)
    for axis, (along, across) in enumerate(((rows, columns), (columns, rows))):
        spread, lines = complex_map.spreads[axis], complex_map.power.swapaxes(0, axis)
        reach = min(complex_map.margin_cells[axis] + 3, spread.period // 2)
        steps = np.arange(OVERSAMPLE * cfar.window.guard[axis] + 1, OVERSAMPLE * reach + 1)
        if steps.size < 3 * OVERSAMPLE:  # Too few cells for a median.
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
