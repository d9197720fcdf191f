"""Places peaks between the points of a map.

A map is band-limited on both axes and sampled at twice its bandwidth, so a small patch fixes
its value anywhere near the middle. Refining thus needs no further pass over the samples.
"""

import math
from functools import cache, lru_cache

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Indices, Reals, Samples, power_of
from otfs_core.base.settings import INTERPOLATION_CELLS, CellCounts
from otfs_core.maps.complex_map import ComplexMap

TAPS = np.arange(-INTERPOLATION_CELLS * OVERSAMPLE, INTERPOLATION_CELLS * OVERSAMPLE + 1)
_TAP_CELLS = TAPS / OVERSAMPLE
_PEAKS_AT_ONCE = 512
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
    parts = []
    for start in range(0, rows.size or 1, _PEAKS_AT_ONCE):
        some = rows[start : start + _PEAKS_AT_ONCE], columns[start : start + _PEAKS_AT_ONCE]
        parts.append(refine_patches(complex_map, patches_at(complex_map.values, *some), *some))
    delays, dopplers, values = map(np.concatenate, zip(*parts, strict=True))
    return delays, dopplers, values


def patches_at(values: Samples, rows: Indices, columns: Indices) -> Samples:
    """Return the values around each point, as [point, delay, Doppler]."""
    return values[(rows[:, None] + TAPS)[:, :, None], (columns[:, None] + TAPS)[:, None]]


def refine_patches(
    complex_map: ComplexMap, patches: Samples, rows: Indices, columns: Indices
) -> tuple[Reals, Reals, Samples]:
    """Return what `refine_peaks` does, from patches that may have had other peaks subtracted."""
    # With its carrier removed, each axis is a real low-pass interpolation.
    delay_turn, doppler_turn = (2j * np.pi * spread.turns for spread in complex_map.spreads)
    patches = patches * _without_carrier(delay_turn, doppler_turn)
    trial = _trial_weights()
    fine = power_of(trial @ patches @ trial.T)

    width = _TRIAL_CELLS.size - 2
    i, j = np.divmod(fine[:, 1:-1, 1:-1].reshape(-1, width * width).argmax(axis=1), width)
    peak, i, j = np.arange(len(rows)), i + 1, j + 1
    delays = _TRIAL_CELLS[i] + _vertex(fine[peak, i - 1, j], fine[peak, i, j], fine[peak, i + 1, j])
    dopplers = _TRIAL_CELLS[j] + _vertex(
        fine[peak, i, j - 1], fine[peak, i, j], fine[peak, i, j + 1]
    )
    # An axis one cell long is flat: it says nothing of the position.
    delays *= complex_map.period_cells[0] > 1
    dopplers *= complex_map.period_cells[1] > 1
    values = (_weights(delays)[:, None, :] @ patches @ _weights(dopplers)[:, :, None]).ravel()
    values = values * np.exp(delay_turn * delays + doppler_turn * dopplers)
    first_row, first_column = (points.start for points in complex_map.points)
    delays = delays + (rows + first_row) / OVERSAMPLE
    return delays, dopplers + (columns + first_column) / OVERSAMPLE, values


@lru_cache(maxsize=64)
def _without_carrier(delay_turn: complex, doppler_turn: complex) -> Samples:
    phases: Samples = np.exp(-delay_turn * _TAP_CELLS[:, None] - doppler_turn * _TAP_CELLS)
    return phases


def _vertex(before: Reals, at: Reals, after: Reals) -> Reals:
    bend = np.maximum(2 * at - before - after, 1e-12 * at + 1e-300)
    offset: Reals = np.clip((after - before) / (2 * bend), -1, 1) * _STEP_CELLS
    return offset


def _weights(offsets_cells: Reals) -> Reals:
    """Return the least-squares interpolator for a flat band one cycle per cell wide."""
    weights: Reals = np.sinc(offsets_cells[:, None] - _TAP_CELLS) @ _inverse_covariance()
    return weights


@cache
def _inverse_covariance() -> Reals:
    # The small ridge keeps single-precision rounding in the map from being amplified.
    return np.linalg.inv(np.sinc(_TAP_CELLS[:, None] - _TAP_CELLS) + 1e-9 * np.eye(TAPS.size))


@cache
def _trial_weights() -> Samples:
    return _weights(_TRIAL_CELLS).astype(np.complex128)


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
