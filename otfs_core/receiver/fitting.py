"""A quick fit of a recording's strongest echoes, which gives its noise and its still paths."""

import math
from dataclasses import dataclass, replace

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, Samples, mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.clutter.ends import MaskedEnds
from otfs_core.clutter.projection import StillProjection
from otfs_core.detection.listing import list_echoes
from otfs_core.detection.result import Detection
from otfs_core.echoes.ambiguity import ambiguity_of
from otfs_core.echoes.relax import Canceller
from otfs_core.maps.glrt import glrt_complex_map

# Fitting takes some 350 bytes per sample, and its time grows with both samples and echoes.
_STRETCH_SAMPLES = 2**16
# Enough for echoes that lie apart. What no echo explains would use up any amount.
_BUILDS_PER_ECHO = 50


@dataclass(frozen=True, eq=False)
class QuickFit:
    """The `echoes`, strongest first, and what they leave. It is `complete` if no more would fit."""

    echoes: tuple[Detection, ...]
    residual: Samples
    floor: float
    complete: bool


def fit_echoes(
    capture: Capture, region: Region, most: int, least_share: float = 0, least_floor: float = 0
) -> QuickFit:
    """Fit up to `most` echoes. See `Canceller` for the other two limits."""
    settings = DetectionSettings(smeared_paths=True, max_echoes=most)
    ambiguity = ambiguity_of(capture, region)
    complex_map = glrt_complex_map(capture, region, settings)
    canceller = Canceller(capture, complex_map, settings, ambiguity, least_share=least_share)
    canceller.model.builds_left = _BUILDS_PER_ECHO * most
    outcome = canceller.run(least_floor)
    kept = capture.projection.kept_share if capture.projection else 1
    return QuickFit(
        tuple(filter(None, list_echoes(outcome, capture, region, ambiguity, settings))),
        outcome.fit.residual * outcome.scale,
        outcome.fit.floor * outcome.scale**2 / kept,
        not outcome.stopped,
    )


def without_ends(capture: Capture, head: int, tail: int) -> Capture:
    """Return the capture with at least this many of its first and last samples left out."""
    old = capture.projection
    if old:
        head, tail = max(head, old.head), max(tail, old.tail)
    new: StillProjection | MaskedEnds = MaskedEnds(capture.rx.size, head, tail)
    if isinstance(old, StillProjection):
        new = StillProjection(old.basis, old.delays, head, tail)
    return replace(capture, rx=new(capture.rx, capture.centred), projection=new)


def stretch_of(capture: Capture, region: Region) -> Capture:
    """Return a short frame as it is. Of a long one, return the start, without its cut ends."""
    reach = max(map(abs, region.range_m)) / capture.grid.range_cell_m
    # Whole symbols, and an even count, so that both band conventions stay as they are.
    unit = 2 * ((capture.subcarriers or 1) + capture.symbol_prefix)
    size = unit * math.ceil(max(_STRETCH_SAMPLES, 4 * reach) / unit)
    if 2 * size > capture.tx.size or mean_power(capture.tx[:size]) < mean_power(capture.tx) / 4:
        return capture
    tx, rx = (np.array(each[:size]) for each in (capture.tx, capture.rx))
    part = replace(capture, tx=tx, rx=rx, cp_s=None, projection=None)
    return without_ends(part, size * 3 // 8, size // 4)
