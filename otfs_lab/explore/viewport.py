"""Keeps the search region, which is also the view, useful as the scene changes."""

import math
from collections.abc import Sequence
from contextlib import suppress

from otfs_core import InputError, Region, Waveform
from otfs_core.base.grid import OVERSAMPLE, Span

_FEWEST_CELLS = 8
# Past these a peak is far thinner than a pixel, as (range, velocity).
_CROWDED_CELLS = (4096, 512)
# What is left of one axis when the other needs the whole map.
_TIGHT_CELLS = (128, 32)

Position = tuple[float, float]


def fit_region(chosen_region: Region, waveform: Waveform, places: Sequence[Position]) -> Region:
    """Return `chosen_region` if it suits the waveform, or else the nearest region that does.

    It keeps every place that `chosen_region` holds. Where no map could, it stays round the first.
    """
    grid = waveform.grid
    held = [place for place in places if chosen_region.holds(*place)]
    spans, cells = (
        (chosen_region.range_m, chosen_region.velocity_mps),
        (grid.range_cell_m, grid.velocity_cell_mps),
    )

    def fitted(kept: Sequence[Position], most_cells: Sequence[int]) -> Region:
        ranges, velocities = (
            _fit(spans[axis], [place[axis] for place in kept], cells[axis], axis, most_cells[axis])
            for axis in (0, 1)
        )
        return Region(ranges, velocities)

    for most_cells in (_CROWDED_CELLS, _TIGHT_CELLS):
        with suppress(InputError):
            region = fitted(held, most_cells)
            region.one_period(grid).points(grid, OVERSAMPLE)
            return region
    return fitted(held[:1], _CROWDED_CELLS)


def _fit(span: Span, places: list[float], cell: float, axis: int, most_cells: int) -> Span:
    low, high = span
    if high - low < _FEWEST_CELLS * cell:
        return _round(_around((low + high) / 2, _FEWEST_CELLS * cell, axis, low))
    if high - low <= most_cells * cell:
        return span
    places = places or [min(max(0.0, low), high)]
    width = max(1.2 * (max(places) - min(places)), most_cells * cell / 4)
    start, stop = _round(_around((max(places) + min(places)) / 2, width, axis, low))
    return max(start, low), min(stop, high)


def _around(middle: float, width: float, axis: int, old_low: float) -> Span:
    low = middle - width / 2
    if axis == 0:
        low = max(low, min(0.0, old_low))
    return low, low + width


def _round(span: Span) -> Span:
    """Widen a span to round numbers, so that the fields that show it stay readable."""
    digits = 1 - math.floor(math.log10(span[1] - span[0]))
    step = 10.0**-digits
    low, high = math.floor(span[0] / step) * step, math.ceil(span[1] / step) * step
    return round(low, digits), round(high, digits)


def grow_to_hold(region: Region, range_m: float, velocity_mps: float) -> Region:
    """Return the region, widened with a margin on any side that the point lies beyond."""
    spans = []
    for (low, high), place in ((region.range_m, range_m), (region.velocity_mps, velocity_mps)):
        margin = 0.1 * (max(high, place) - min(low, place))
        start, stop = _round((min(low, place - margin), max(high, place + margin)))
        spans.append((start if place < low else low, stop if place > high else high))
    ranges, velocities = spans
    return Region((max(ranges[0], min(0.0, region.range_m[0])), ranges[1]), velocities)


def with_limits(region: Region, waveform: Waveform) -> Region:
    """Return the region widened past each limit that a readable map can reach."""
    limits, grid = waveform.limits, waveform.grid
    for range_m in (limits.max_range_m, limits.max_range_isi_m):
        if range_m < 0.8 * _CROWDED_CELLS[0] * grid.range_cell_m:
            region = grow_to_hold(region, 1.05 * range_m, region.velocity_mps[0])
    for speed_mps in (limits.max_velocity_mps, limits.max_velocity_ici_mps):
        if speed_mps < 0.35 * _CROWDED_CELLS[1] * grid.velocity_cell_mps:
            for sign in (-1, 1):
                region = grow_to_hold(region, region.range_m[0], sign * 1.05 * speed_mps)
    return region
