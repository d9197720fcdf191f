"""CLEAN: subtract each strong peak from the map with its sidelobes, and test what is left.

Plain CFAR lists a strong target's sidelobes, lets that target hide its neighbours, and loses up to
7.8 dB on a target between cells. This loop mends all three, on the map alone. The floor that the
random data puts under the map stays. Only cancellation in the samples removes that.

For speed, peaks are arrays here: `places` in cells as [axis, peak], and their complex `values`.
"""

from dataclasses import replace

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Reals, Samples, power_of
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.cfar import Cfar
from otfs_core.detection.sidelobes import on_ridge, remainders, spill
from otfs_core.echoes.echo import places_of
from otfs_core.echoes.peaks import (
    STRADDLE_SHARE,
    TAPS,
    local_maxima,
    patches_at,
    refine_patches,
    refine_peaks,
)
from otfs_core.maps.complex_map import ComplexMap

# Only a peak 2 dB over its threshold is subtracted. Noise reaches that Pfa^0.6 times as often as
# the threshold. Taking chance peaks out of the training cells would let more noise pass.
_STRONG = 1.6
# A change under this share of the floor is lost in the error of an estimate.
_SETTLED = 0.05
# Limits on work. Each round uncovers peaks that are about 10 dB weaker.
_MAX_ROUNDS, _MAX_REFITS, _MAX_SUBTRACTED = 16, 24, 400
_EDGE_POINTS = TAPS.size // 2


def clean_peaks(
    complex_map: ComplexMap, settings: DetectionSettings
) -> tuple[Cfar, Reals, Reals, Samples]:
    """Return the last threshold, and the delay, Doppler and value of each peak above it."""
    places, values, rest = places_of(()).T, np.empty(0, complex), complex_map
    for rounds_left in range(_MAX_ROUNDS, -1, -1):
        cfar = Cfar(complex_map, settings, rest.power)
        found, heights, strong = _search(rest, cfar, settings, places, values)
        new = np.flatnonzero(strong)[: _MAX_SUBTRACTED - values.size]
        if not (new.size and rounds_left):
            break
        # What may be a sidelobe of a stronger new peak waits until that one is gone.
        reached = np.tril(spill(complex_map, found[:, new], heights[new], found[:, new]), -1)
        new = new[abs(heights[new]) > 2 * reached.sum(axis=1)]
        places, values = np.hstack([places, found[:, new]]), np.append(values, heights[new])
        places, values = _refit(complex_map, places, values, cfar.at(places) / cfar.factor)
        along, across = complex_map.spreads_at(*places)
        left = along * -values.astype(np.complex64) @ across.T
        left += complex_map.values
        rest = replace(complex_map, values=left)

    # Of two peaks within one main lobe, only the stronger is listed.
    order = np.argsort(-abs(values), kind="stable")
    order = order[power_of(values[order]) > cfar.at(places[:, order])]
    places, values = np.hstack([places[:, order], found]), np.append(values[order], heights)
    if order.size == 0 or values.size == 1:
        return cfar, places[0], places[1], values
    close = _apart(complex_map, places, places[:, : order.size]) < 1 + settings.widening_cells / 2
    kept = ~np.tril(close, -1).any(axis=1)
    return cfar, places[0, kept], places[1, kept], values[kept]


def _search(
    rest: ComplexMap, cfar: Cfar, settings: DetectionSettings, places: Reals, values: Samples
) -> tuple[Reals, Samples, np.ndarray]:
    """Return the places and values of the peaks that pass, highest first, and which are strong.

    `rest` is the map without the given peaks.
    """
    power, (delay_period, doppler_period) = rest.power, rest.period_cells
    periods = OVERSAMPLE * delay_period, OVERSAMPLE * doppler_period
    # The margin of a map that repeats holds the same peaks again, so one period is searched.
    (top, bottom), (left, right) = (
        ((size - count) // 2, (size + count) // 2)
        for size, period in zip(power.shape, periods, strict=True)
        for count in [min(size - 2 * _EDGE_POINTS, period)]
    )
    above = power[top:bottom, left:right] > STRADDLE_SHARE * float(cfar.lower_bound.min())
    points = np.add(np.divmod(np.flatnonzero(above), right - left), [[top], [left]])
    first = np.array([[axis.start] for axis in rest.points])
    least = STRADDLE_SHARE * cfar.lower_bound[cfar.cells_at((points + first) / OVERSAMPLE)]
    rows, columns = points[:, power[*points] > least]
    rows, columns = local_maxima(power, rows, columns, periods)
    if settings.cfar == "os":  # Its lower bound lets through many that need no refining.
        at = (np.array([rows, columns]) + first) / OVERSAMPLE
        likely = power[rows, columns] > STRADDLE_SHARE * cfar.at(at)
        rows, columns = rows[likely], columns[likely]
    if rows.size == 0:
        return places[:, :0], values[:0], np.empty(0, bool)
    order = np.argsort(-power[rows, columns], kind="stable")[: 4 * settings.max_detections]
    rows, columns = rows[order], columns[order]
    *both, peaks = refine_peaks(rest, rows, columns)
    found, sizes = np.array(both), abs(peaks)
    needed = np.sqrt(cfar.at(found))
    passed = np.flatnonzero(sizes > needed)
    if passed.size and values.size:
        # A remainder adds to the floor. It is only a bound, so a fifth of the threshold covers it.
        most = remainders(rest, places, values, found[:, passed])
        passed = passed[sizes[passed] > most + 0.8 * needed[passed]]
    if passed.size:
        passed = passed[~on_ridge(rest, rows[passed], columns[passed], cfar)]
    passed = passed[np.argsort(-sizes[passed], kind="stable")]
    return found[:, passed], peaks[passed], (sizes**2 > _STRONG * needed**2)[passed]


def _apart(complex_map: ComplexMap, first: Reals, second: Reals) -> Reals:
    """Return the distance in resolution cells between two sets of places, as [first, second]."""
    axes = zip(complex_map.spreads, first, second, strict=True)
    distances: Reals = np.hypot(*(s.wrapped(a[:, None] - b) / s.width_cells for s, a, b in axes))
    return distances


def _refit(
    complex_map: ComplexMap, places: Reals, values: Samples, floors: Reals
) -> tuple[Reals, Samples]:
    """Refine each peak with all the others subtracted, until none changes."""
    if values.size == 1:
        return places, values
    others = 1 - np.eye(values.size, dtype=np.float32)
    reached = (spill(complex_map, places, values, places) * others).sum(axis=1)
    if (reached**2 < _SETTLED * floors).all():
        return places, values
    first = np.array([[points.start] for points in complex_map.points])
    last = np.array(complex_map.values.shape)[:, None] - 1 - _EDGE_POINTS
    for _ in range(_MAX_REFITS):
        points = np.round(OVERSAMPLE * places).astype(np.intp) - first
        rows, columns = points = np.minimum(np.maximum(points, _EDGE_POINTS), last)
        # As [axis, patch, tap, peak].
        offsets = ((points + first)[:, :, None] + TAPS)[..., None] / OVERSAMPLE - places[
            :, None, None
        ]
        along, across = (s.at(x) for s, x in zip(complex_map.spreads, offsets, strict=True))
        taken = along * (others * values.astype(np.complex64))[:, None] @ across.mT
        patches = patches_at(complex_map.values, rows, columns) - taken
        *both, refined = refine_patches(complex_map, patches, rows, columns)
        # Moving a peak by x cells changes it by π²x²/3 of its power.
        moved = ((both - places) ** 2).sum(axis=0)
        change = (abs(refined) - abs(values)) ** 2 + 3 * power_of(refined) * moved
        # Peaks within each other's first sidelobe would both take the same remainder, so only one
        # of them moves at a time. One that has moved keeps under a twentieth of its error.
        rivals = (_apart(complex_map, places, places) < 2.5) * change
        turn = rivals.argmax(axis=1) == np.arange(values.size)
        places, values = np.where(turn, both, places), np.where(turn, refined, values)
        if (change < np.where(turn, 20, 1) * _SETTLED * floors).all():
            break
    return places, values
