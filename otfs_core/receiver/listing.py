"""Decides which of a method's peaks the receiver lists as echoes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.detection.movers import BLIND_CELLS, is_still
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.echoes.ambiguity import Ambiguity
from otfs_core.echoes.smear import spread_of
from otfs_core.receiver.still_paths import is_cancelled


@dataclass(frozen=True)
class Spread:
    """A strong `path`, and the weak peaks at its range that were taken for its spread."""

    path: Detection
    peaks: tuple[Detection, ...]


def with_still_paths(
    result: DetectionResult, still: Sequence[Detection], searched: Capture
) -> list[Detection]:
    """Put the still paths in place of whatever cancelling has left of them."""
    grid, delays = searched.grid, result.complex_map.delays
    others = [
        each
        for each in result.detections
        if not (is_still(each, grid) and is_cancelled(each, searched))
    ]
    on_map = [each for each in still if round(each.range_m / grid.range_cell_m) < delays.stop]
    found = sorted([*others, *on_map], key=lambda each: -each.snr_db)
    if not (searched.projection and searched.projection.delays.size):
        return found
    # Cancelling takes a mover's sidelobe at zero Doppler too, and that is no still path.
    delays_cells, dopplers = grid.in_cells(found).T
    heights = 10 ** (np.array([each.snr_db for each in found]) / 20)
    moving = abs(dopplers) >= BLIND_CELLS
    beside = abs(delays_cells[~moving, None] - delays_cells[moving]) < 1
    sidelobes = beside @ (heights * abs(np.sinc(dopplers)))[moving]
    kept = moving.copy()
    kept[~moving] = heights[~moving] > 1.5 * sidelobes
    return list(compress(found, kept))


def spreads_in(listed: Sequence[Detection], capture: Capture, ambiguity: Ambiguity) -> list[Spread]:
    """Return each path that is smeared into a row of weak peaks."""
    places = capture.grid.in_cells(listed) / ambiguity.widths
    paths = spread_of(places, 10 ** (np.array([each.snr_db for each in listed]) / 10))
    return [
        Spread(listed[path], tuple(compress(listed, paths == path)))
        for path in np.unique(paths[paths >= 0]).tolist()
    ]
