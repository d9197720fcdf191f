"""Measures the still paths that the receiver cancels, so that they can be listed all the same."""

from dataclasses import replace

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Placed, Region, mean_power
from otfs_core.clutter.eca import floor_of
from otfs_core.detection.movers import is_still
from otfs_core.detection.result import Detection
from otfs_core.receiver.fitting import fit_echoes, stretch_of, without_ends
from otfs_core.receiver.noise import with_dither

MOST_STILL_PATHS = 12
# A path that is slower than this leaves under 1 % of its power when it is cancelled.
_AT_REST_CELLS = 0.05
# The cut ends of a stretch leave this share of the power in its middle.
_STRETCH_SHARE = 1e-5


def is_cancelled(found: Placed, capture: Capture) -> bool:
    """Say whether still echoes were cancelled at this range."""
    if not capture.projection:
        return False
    delay = round(found.range_m / capture.grid.range_cell_m)
    return bool(((capture.projection.delays - delay) % capture.rx.size == 0).any())


def find_still_paths(
    raw: Capture, cancelled: Capture, region: Region, least_power: float
) -> tuple[list[Detection], bool]:
    """Return the strongest cancelled paths, and whether cancelling is needed for them.

    It is not needed if they are a few slow movers, since cancelling takes only a part of those.
    Their SNRs are over the raw capture's `noise_power`.
    """
    projection, grid = cancelled.projection, raw.grid
    if not projection:
        return [], False
    near, far = projection.delays[[0, -1]] * grid.range_cell_m
    around = Region((near, far), (-grid.velocity_cell_mps, grid.velocity_cell_mps))
    part = stretch_of(raw, region)
    if part is raw:
        # A small DC offset on the reference would pass for a path at every delay.
        part = replace(raw, tx=raw.tx - raw.tx.mean(), rx=raw.rx - raw.rx.mean())
        part = raw if raw.subcarriers else part
        if projection.head:
            part = without_ends(part, projection.head, projection.tail)
        fit = fit_echoes(with_dither(part, least_power), around, MOST_STILL_PATHS)
        echoes = list(fit.echoes)
    else:
        # A stretch cannot tell slow from still, so it is given only what cancelling took out.
        taken = part.rx - stretch_of(cancelled, region).rx
        floor = floor_of(cancelled) * part.rx.size / raw.rx.size + _STRETCH_SHARE * mean_power(
            raw.rx
        )
        fit = fit_echoes(replace(part, rx=taken), around, MOST_STILL_PATHS, least_floor=floor)
        echoes = [replace(e, velocity_mps=0.0) for e in fit.echoes if is_still(e, part.grid)]
    still = [each for each in echoes if is_still(each, grid) and is_cancelled(each, cancelled)]
    at_rest = abs(grid.in_cells(still)[:, 1]) < _AT_REST_CELLS
    power = np.array([10 ** (each.snr_db / 10) for each in still]) @ at_rest * raw.noise_power
    needed = not fit.complete or power > mean_power(raw.rx) / 4
    return [e for e in still if region.nearly_holds(e.range_m, e.velocity_mps, grid)], bool(needed)
