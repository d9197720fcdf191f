"""Clean peaks: subtract each strong peak with its sidelobes, and test what is left.

Plain CFAR lists a strong target's sidelobes, lets that target hide its neighbours, and loses up to
7.8 dB on a target between cells. This loop mends all three, on the map alone. The floor that the
random data puts under the map stays. Only cancellation in the samples removes that.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Indices, Reals, Samples, power_of
from otfs_core.base.settings import INTERPOLATION_CELLS, DetectionSettings
from otfs_core.detection.cfar import Cfar
from otfs_core.detection.ridges import on_ridge
from otfs_core.echoes.peaks import TAPS, local_maxima, patches_at, refine_patches, refine_peaks
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.point_spread import AxisSpread

# A peak keeps at least this share of its power at the nearest point of the map.
_STRADDLE_SHARE = 0.62
# Only a peak this far over its threshold is subtracted. Taking chance peaks out of the training
# cells would lower the floor, and let more noise pass.
_STRONG = 1.6
# Subtracting a peak leaves up to this share of the amplitude of its sidelobes.
_LEFT_SHARE = 0.01
_FAR_ICI_SHARE = 0.08
# A peak must top such a remainder by this share of the threshold's amplitude.
_NOISE_SHARE = 0.8
# A change under this share of the floor is lost in the error of an estimate.
_SETTLED = 0.05
_NEIGHBOUR_CELLS = 2.5
_MERGING_CELLS = 1.0
_MAX_ROUNDS = 16
_MAX_REFITS = 24
_MAX_SUBTRACTED = 400
_EDGE_POINTS = INTERPOLATION_CELLS * OVERSAMPLE


@dataclass(frozen=True, eq=False)
class _Peaks:
    """Places in cells as [axis, peak], with each peak's complex value and its threshold."""

    places: Reals
    values: Samples
    thresholds: Reals

    def __len__(self) -> int:
        return self.values.size

    def __getitem__(self, chosen: Any) -> "_Peaks":
        return _Peaks(self.places[:, chosen], self.values[chosen], self.thresholds[chosen])

    def __add__(self, other: "_Peaks") -> "_Peaks":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return _Peaks(*map(np.hstack, pairs))

    def over(self, factor: float = 1.0) -> "_Peaks":
        """Return those that top a multiple of their threshold, strongest first."""
        power = power_of(self.values)
        order = np.argsort(-power, kind="stable")
        return self[order[power[order] > factor * self.thresholds[order]]]


_NO_PEAKS = _Peaks(np.empty((2, 0)), np.empty(0, complex), np.empty(0))


def clean_peaks(
    complex_map: ComplexMap, settings: DetectionSettings
) -> tuple[Cfar, Reals, Reals, Samples]:
    """Return the last threshold, and the delay, Doppler and value of each peak above it."""
    strong, residual, power = _NO_PEAKS, complex_map.values, complex_map.power
    for rounds_left in range(_MAX_ROUNDS, -1, -1):
        cfar = Cfar(complex_map, settings, power)
        found = _search(complex_map, residual, power, cfar, settings)
        if len(strong) and len(found):
            noise = _NOISE_SHARE * np.sqrt(found.thresholds)
            found = found[abs(found.values) > _remainders(complex_map, strong, found) + noise]
        new = found.over(_STRONG)[: _MAX_SUBTRACTED - len(strong)]
        if not (len(new) and rounds_left):
            break
        # What may be a sidelobe of a stronger new peak waits until that one is gone.
        new = new[abs(new.values) > 2 * np.tril(_spill(complex_map, new, new), -1).sum(axis=1)]
        strong = _refit(complex_map, strong + new, cfar.factor)
        along, across = _shapes(complex_map, strong)
        residual = complex_map.values - along @ across.T
        power = power_of(residual)
    strong = _Peaks(strong.places, strong.values, _thresholds(complex_map, cfar, strong.places))
    listed = _merged(complex_map, strong.over(), found, 1 + settings.widening_cells / 2)
    return cfar, listed.places[0], listed.places[1], listed.values


def _search(
    complex_map: ComplexMap,
    residual: Samples,
    power: Reals,
    cfar: Cfar,
    settings: DetectionSettings,
) -> _Peaks:
    """Return the refined peaks of the residual that pass the threshold, strongest first."""
    # The margin of a map that repeats holds the same peaks again.
    inner = [
        _one_period(size, period)
        for size, period in zip(power.shape, complex_map.period_cells, strict=True)
    ]
    axes = zip(inner, complex_map.points, strict=True)
    near, beside = _nearest_cells(
        complex_map, ((np.arange(a.start, a.stop) + b.start) / OVERSAMPLE for a, b in axes)
    )
    least = (_STRADDLE_SHARE * cfar.lower_bound).astype(np.float32)[:, beside][near]
    above = power[inner[0].start : inner[0].stop, inner[1].start : inner[1].stop] > least
    rows, columns = np.divmod(np.flatnonzero(above), above.shape[1])
    periods = OVERSAMPLE * complex_map.period_cells[0], OVERSAMPLE * complex_map.period_cells[1]
    rows, columns = local_maxima(power, rows + inner[0].start, columns + inner[1].start, periods)
    if settings.cfar == "os":  # Its lower bound lets through many that need no refining.
        cells = near[rows - inner[0].start], beside[columns - inner[1].start]
        likely = power[rows, columns] > _STRADDLE_SHARE * cfar[cells]
        rows, columns = rows[likely], columns[likely]
    if rows.size == 0:
        return _NO_PEAKS
    kept = np.argsort(-power[rows, columns], kind="stable")[: 4 * settings.max_detections]
    rows, columns = rows[kept], columns[kept]
    *places, values = refine_peaks(replace(complex_map, values=residual), rows, columns)
    thresholds = _thresholds(complex_map, cfar, np.array(places))
    passed = power_of(values) > thresholds
    if passed.any():
        passed[passed] = ~on_ridge(complex_map, power, rows[passed], columns[passed], cfar)
    return _Peaks(np.array(places), values, thresholds)[passed].over()


def _one_period(size: int, period_cells: int) -> range:
    """Return the middle points of an axis: at most one period, and none too near its ends."""
    count = min(size - 2 * _EDGE_POINTS, OVERSAMPLE * period_cells)
    return range((size - count) // 2, (size + count) // 2)


def _nearest_cells(complex_map: ComplexMap, places: Iterable[Reals]) -> tuple[Indices, Indices]:
    """Return the searched cell that is nearest to each place, as a row and a column."""
    rows, columns = (
        np.minimum(np.maximum(at + (0.5 - cells.start), 0), len(cells) - 1).astype(np.intp)
        for at, cells in zip(places, (complex_map.delays, complex_map.dopplers), strict=True)
    )
    return rows, columns


def _thresholds(complex_map: ComplexMap, cfar: Cfar, places: Reals) -> Reals:
    thresholds: Reals = cfar[_nearest_cells(complex_map, places)]
    return thresholds


def _spill(complex_map: ComplexMap, sources: _Peaks, at: _Peaks) -> Reals:
    """Return the most amplitude that each source can put on each place, as [place, source]."""
    along, across = (
        spread.envelope(here[:, None] - there)
        for spread, here, there in zip(complex_map.spreads, at.places, sources.places, strict=True)
    )
    spill: Reals = along * across * np.abs(sources.values)
    return spill


def _remainders(complex_map: ComplexMap, subtracted: _Peaks, at: _Peaks) -> Reals:
    """Return the most amplitude that the subtracted peaks can have left at each place."""
    left = _LEFT_SHARE * _spill(complex_map, subtracted, at)
    if complex_map.symbol_shape:
        # The GLRT's model is not exact between samples: it misses the jump from one symbol to the
        # next. That leaves about 1/N of the peak within a symbol of it, and twice that one symbol
        # away, at each multiple of Δf.
        subcarriers, symbols = complex_map.symbol_shape
        delays, dopplers = at.places[:, :, None] - subtracted.places[:, None]
        beyond = abs(complex_map.spreads[0].wrapped(delays)) - subcarriers
        within = np.where(abs(beyond) < 1, 2, beyond < 0)
        between = np.minimum(1, abs(np.sin(np.pi * subtracted.places[0])) + 4 / subcarriers)
        height = abs(subtracted.values) * between / subcarriers
        left += height * within * AxisSpread(symbols, 0).envelope(dopplers)
    if complex_map.repeated_share:
        # The FFT's model leaves out ICI. Random data spreads that over the whole map, but symbols
        # that repeat keep it at the target's own velocity.
        along, across = complex_map.spreads
        delays, dopplers = at.places[:, :, None] - subtracted.places[:, None]
        ici = abs(np.sin(np.pi * subtracted.places[1] / across.period))
        shape = np.maximum(1 / (1 + abs(along.wrapped(delays))), _FAR_ICI_SHARE)
        height = complex_map.repeated_share * abs(subtracted.values) * ici
        left += height * shape * across.envelope(dopplers)
    total: Reals = left.sum(axis=1)
    return total


def _apart(complex_map: ComplexMap, first: _Peaks, second: _Peaks) -> Reals:
    """Return the distance in resolution cells between two sets of peaks, as [first, second]."""
    axes = zip(complex_map.spreads, first.places, second.places, strict=True)
    distances: Reals = np.hypot(*(s.wrapped(a[:, None] - b) / s.width_cells for s, a, b in axes))
    return distances


def _shapes(complex_map: ComplexMap, peaks: _Peaks) -> tuple[Samples, Samples]:
    """Return each peak along both axes, as [point, peak]. Their product is its part of the map."""
    along, across = complex_map.spreads_at(*peaks.places)
    return along * peaks.values.astype(np.complex64), across


def _refit(complex_map: ComplexMap, peaks: _Peaks, factor: float) -> _Peaks:
    """Refine each peak with all the others subtracted, until none changes."""
    others = 1 - np.eye(len(peaks), dtype=np.float32)
    spill = (_spill(complex_map, peaks, peaks) * others).sum(axis=1)
    if (spill**2 < _SETTLED * peaks.thresholds / factor).all():
        return peaks
    first = np.array([[points.start] for points in complex_map.points])
    last = np.array(complex_map.values.shape)[:, None] - 1 - _EDGE_POINTS
    for _ in range(_MAX_REFITS):
        points = np.round(OVERSAMPLE * peaks.places).astype(np.intp) - first
        rows, columns = np.clip(points, _EDGE_POINTS, last)
        along, across = _shapes(complex_map, peaks)
        taken = along[rows[:, None] + TAPS] * others[:, None] @ across[columns[:, None] + TAPS].mT
        patches = patches_at(complex_map.values, rows, columns) - taken
        *places, values = refine_patches(complex_map, patches, rows, columns)
        moved = ((places - peaks.places) ** 2).sum(axis=0)
        change = (abs(values) - abs(peaks.values)) ** 2 + 3 * power_of(values) * moved
        # Close peaks would both take the same remainder, so only one of them moves at a time.
        rivals = (_apart(complex_map, peaks, peaks) < _NEIGHBOUR_CELLS) * change
        turn = rivals.argmax(axis=1) == np.arange(len(peaks))
        peaks = _Peaks(
            np.where(turn, places, peaks.places),
            np.where(turn, values, peaks.values),
            peaks.thresholds,
        )
        if (change < np.where(turn, 20, 1) * _SETTLED * peaks.thresholds / factor).all():
            break
    return peaks


def _merged(complex_map: ComplexMap, strong: _Peaks, weak: _Peaks, width: float) -> _Peaks:
    """Return the peaks, without any that is too close to a stronger one to be told from it."""
    weak = weak[(_apart(complex_map, weak, strong) >= _MERGING_CELLS * width).all(axis=1)]
    close = _apart(complex_map, strong, strong) < _MERGING_CELLS * width
    return strong[~np.tril(close, -1).any(axis=1)] + weak
