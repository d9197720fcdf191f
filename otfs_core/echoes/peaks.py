"""Reads a map: its floor, its local maxima, and their places between its points.

A map is band-limited on both axes and sampled at twice its bandwidth, so a small patch fixes
its value anywhere near the middle. Refining thus needs no further pass over the samples.
"""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.lib.stride_tricks import as_strided

from otfs_core.base.grid import OVERSAMPLE, Indices, Reals, Samples, power_of
from otfs_core.base.settings import INTERPOLATION_CELLS, CellCounts
from otfs_core.maps.complex_map import ComplexMap

# A peak is at most a quarter of a cell from a point on each axis, and keeps sinc⁴(¼) = 0.66 of its
# power there. The rest is room for noise.
STRADDLE_SHARE = 0.62
TAPS = np.arange(-INTERPOLATION_CELLS * OVERSAMPLE, INTERPOLATION_CELLS * OVERSAMPLE + 1)
_TAP_CELLS = TAPS / OVERSAMPLE
_PEAKS_AT_ONCE = 512  # A limit on memory.
# Trial points lie up to 3/4 cell from a point. At this step, a parabola is exact to 1e-4 cell.
_STEP_CELLS = 1 / 16
_TRIAL_CELLS = np.arange(-12, 13) * _STEP_CELLS


def refine_peaks(
    complex_map: ComplexMap, rows: Indices, columns: Indices
) -> tuple[Reals, Reals, Samples]:
    """Return the delay and Doppler in cells, and the value, of the peak near each given point.

    The value is the gain of the paper's equation (18), times ‖s‖/σ.

    >>> from otfs_core import preset, simulate
    >>> from otfs_core.maps.glrt import glrt_complex_map
    >>> scenario = preset("isi")
    >>> found = glrt_complex_map(simulate(scenario), scenario.search, scenario.detection)
    >>> highest = np.unravel_index([found.power.argmax()], found.power.shape)
    >>> np.round(refine_peaks(found, *highest)[:2], 1).ravel()  # 51 m and 20 m/s
    array([17. ,  0.7])
    """
    if rows.size <= _PEAKS_AT_ONCE:
        patches = patches_at(complex_map.values, rows, columns)
        return refine_patches(complex_map, patches, rows, columns)
    halves = zip(np.array_split(rows, 2), np.array_split(columns, 2), strict=True)
    parts = (refine_peaks(complex_map, *half) for half in halves)
    delays, dopplers, values = map(np.concatenate, zip(*parts, strict=True))
    return delays, dopplers, values


def values_at(complex_map: ComplexMap, places: Reals) -> Samples:
    """Return the map's value at each place, which is given in cells as [place, axis]."""
    first, edge = [points.start for points in complex_map.points], TAPS.size // 2
    points = np.round(OVERSAMPLE * places).astype(np.intp) - first
    points = np.clip(points, edge, np.subtract(complex_map.values.shape, edge + 1))
    offsets = (places - (points + first) / OVERSAMPLE).T
    delay_turn, doppler_turn = (2j * np.pi * spread.turns for spread in complex_map.spreads)
    patches = patches_at(complex_map.values, *points.T) * _without_carrier(delay_turn, doppler_turn)
    return _interpolated(patches, offsets, delay_turn, doppler_turn)


def patches_at(values: Samples, rows: Indices, columns: Indices) -> Samples:
    """Return the values around each point, as [point, delay, Doppler]."""
    size, edge = TAPS.size, TAPS.size // 2
    shape = (len(values) - size + 1, values.shape[1] - size + 1, size, size)
    patches: Samples = as_strided(values, shape, values.strides * 2)[rows - edge, columns - edge]
    return patches


def refine_patches(
    complex_map: ComplexMap, patches: Samples, rows: Indices, columns: Indices
) -> tuple[Reals, Reals, Samples]:
    """Return what `refine_peaks` does, from patches that may have had other peaks subtracted."""
    # With its carrier removed, each axis is a real low-pass interpolation.
    delay_turn, doppler_turn = (2j * np.pi * spread.turns for spread in complex_map.spreads)
    patches = patches * _without_carrier(delay_turn, doppler_turn)
    trial, count, size = _trial_weights(), len(rows), _TRIAL_CELLS.size
    across = (patches.reshape(-1, TAPS.size) @ trial.T).reshape(count, TAPS.size, size)
    fine = power_of(trial @ across)

    i, j = np.divmod(fine[:, 1:-1, 1:-1].reshape(-1, (size - 2) ** 2).argmax(axis=1), size - 2)
    # A parabola through three trial points gives the rest, as [axis, peak].
    top = (np.arange(count) * size + i + 1) * size + j + 1
    before, at, after = fine.ravel()[top + np.array([-1, 0, 1])[:, None, None] * [[size], [1]]]
    bend = np.maximum(2 * at - before - after, 1e-6 * at + 1e-37)
    steps = np.minimum(np.maximum((after - before) / (2 * bend), -1), 1)
    offsets = _TRIAL_CELLS[np.array([i, j]) + 1] + steps * _STEP_CELLS
    delays, dopplers = offsets
    values = _interpolated(patches, offsets, delay_turn, doppler_turn)
    first_row, first_column = (points.start for points in complex_map.points)
    delays += (rows + first_row) / OVERSAMPLE
    dopplers += (columns + first_column) / OVERSAMPLE
    # An axis one cell long is flat: it says nothing of the position.
    delay_period, doppler_period = complex_map.period_cells
    return delays * (delay_period > 1), dopplers * (doppler_period > 1), values


def _interpolated(
    patches: Samples, offsets: Reals, delay_turn: complex, doppler_turn: complex
) -> Samples:
    """Return each patch's value, with its carrier, at an offset that is given as [axis, patch]."""
    down, right = _weights(offsets)
    values: Samples = (down[:, None] @ patches @ right[:, :, None]).ravel()
    values *= np.exp(delay_turn * offsets[0] + doppler_turn * offsets[1])
    return values


@lru_cache(maxsize=64)
def _without_carrier(delay_turn: complex, doppler_turn: complex) -> Samples:
    phases: Samples = np.exp(-delay_turn * _TAP_CELLS[:, None] - doppler_turn * _TAP_CELLS)
    return phases.astype(np.complex64)


def _weights(offsets_cells: Reals) -> Reals:
    """Return the least-squares interpolator for a flat band one cycle per cell wide."""
    weights: Reals = np.sinc(offsets_cells[..., None] - _TAP_CELLS) @ _inverse_covariance()
    return weights


@cache
def _inverse_covariance() -> Reals:
    # The small ridge keeps single-precision rounding in the map from being amplified.
    return np.linalg.inv(np.sinc(_TAP_CELLS[:, None] - _TAP_CELLS) + 1e-9 * np.eye(TAPS.size))


@cache
def _trial_weights() -> Samples:
    return _weights(_TRIAL_CELLS).astype(np.complex64)


def local_maxima(
    power: Reals, rows: Indices, columns: Indices, periods: CellCounts
) -> tuple[Indices, Indices]:
    """Keep the points that top their neighbours. Of two equal ones, the first stays."""
    down, across = (np.arange(-1 if period > 2 else 0, min(period, 2)) for period in periods)
    around = power[(rows[:, None] + down)[:, :, None], (columns[:, None] + across)[:, None]]
    middle = -down[0] * across.size - across[0]
    keep = around.reshape(rows.size, down.size * across.size).argmax(axis=1) == middle
    return rows[keep], columns[keep]


def typical_power(power: Reals) -> float:
    """Return the mean of a map's floor, from a median that peaks do not move."""
    # A vectorised sort is several times as quick as `np.median`.
    some = np.sort(power.ravel()[:: 1 + 2 * (power.size // 8192)])
    return float(some[(some.size - 1) // 2 : some.size // 2 + 1].mean()) / math.log(2)
