"""Decides whether still echoes need cancelling, and measures them so that they can be listed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, mean_power
from otfs_core.base.steering import radio_dc
from otfs_core.detection.listing import folded
from otfs_core.detection.movers import BLIND_CELLS
from otfs_core.echoes.ambiguity import ambiguity_of
from otfs_core.echoes.echo import Echo
from otfs_core.echoes.projection import NO_PROJECTION, Projected, Projection
from otfs_core.receiver.fitting import quick_fit, stretch_of, with_dither

# Cancelling leaves about this share of the received power, even without noise.
DEEPEST_SHARE = 1e-10
# A lift of under 1.8 dB is not worth the blind speed that cancelling brings.
_LEAST_LIFT = 1.5
_MOST_PATHS = 12  # A limit on work.
# A path that is slower than this leaves under 1 % of its power when it is cancelled.
_AT_REST_CELLS = 0.05


@dataclass(frozen=True, eq=False)
class StillEchoes:
    """The still echoes that are worth cancelling.

    Attributes:
        cancelled: The capture without them. It is the capture itself if there are none.
        paths: The strongest of them.
        lift_db: How far they lift the floor.
    """

    cancelled: Projected
    paths: tuple[Echo, ...] = ()
    lift_db: float = 0.0


def still_echoes(raw: Capture, cancelled: Projected, region: Region, always: bool) -> StillEchoes:
    """Return the still echoes if they lift the floor, or `always`. `cancelled` is without them."""
    received = mean_power(raw.rx)
    if cancelled.projection is NO_PROJECTION:
        return StillEchoes(cancelled)
    lift = received / max(cancelled.floor, DEEPEST_SHARE * received)
    if lift < _LEAST_LIFT and not always:
        return StillEchoes(Projected(raw))
    paths, stopped = _fitted(raw, cancelled, region)
    paths = [path for path in paths if is_cancelled(path.delay, path.doppler, cancelled.projection)]
    # Cancelling takes only a part of a slow mover, and the rest would be listed as a second echo.
    at_rest = sum(path.power for path in paths if abs(path.doppler) < _AT_REST_CELLS)
    if not (always or stopped or at_rest * raw.noise_power > received / 4):
        return StillEchoes(Projected(raw))
    return StillEchoes(cancelled, tuple(paths), 10 * math.log10(lift))


def is_cancelled(delay: float, doppler: float, projection: Projection) -> bool:
    """Say whether a place, in cells, is within the blind speed at a delay that was cancelled."""
    at_delay = (projection.delays - round(delay)) % projection.size == 0
    return bool(abs(doppler) < BLIND_CELLS and at_delay.any())


def _fitted(raw: Capture, cancelled: Projected, region: Region) -> tuple[list[Echo], bool]:
    """Return the strongest echoes around the cancelled delays, and whether there are more."""
    projection, grid, received = cancelled.projection, raw.grid, mean_power(raw.rx)
    near, far = projection.delays[[0, -1]] * grid.range_cell_m
    around = Region((near, far), (-grid.velocity_cell_mps, grid.velocity_cell_mps))
    part, ends = stretch_of(raw, region)
    if part is raw:
        if not raw.subcarriers:
            # What is left of a DC offset on the reference would pass for a path at every delay.
            dc = radio_dc(grid.samples)
            tx, rx = (each - np.vdot(dc, each) / dc.size * dc for each in (raw.tx, raw.rx))
            raw = replace(raw, tx=tx, rx=rx)
        whole = Projected(raw).without_ends(projection.head, projection.tail)
        fit = quick_fit(with_dither(whole, DEEPEST_SHARE * received), around, _MOST_PATHS)
        # On a ridge, the fit may end at any twin of a still path.
        once = folded(fit.echoes, fit.rest, ambiguity_of(raw, around))
        return list(filter(None, once)), fit.stopped
    # A stretch cannot tell slow from still, so it is given only what cancelling took out.
    taken = replace(part, rx=part.rx - stretch_of(cancelled.capture, region).capture.rx)
    floor = cancelled.floor * part.rx.size / raw.rx.size
    fit = quick_fit(Projected(taken, ends), around, _MOST_PATHS, least_floor=floor)
    still = [e._replace(doppler=0.0) for e in fit.echoes if abs(e.doppler) < BLIND_CELLS]
    return still, fit.stopped
