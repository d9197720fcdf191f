"""Decides which of a method's peaks the receiver lists as echoes."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE, Samples, mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.ambiguity import Ambiguity
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.detection.smear import spread_of
from otfs_core.detection.still.movers import BLIND_CELLS, is_still
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.receiver.still_paths import is_cancelled
from otfs_core.receiver.strongest import Path

_MOST_SOURCES = 4
# A peak is a sidelobe if it keeps under this share of its power once the strong echoes are gone.
_SIDELOBE_SHARE = 0.35


@dataclass(frozen=True)
class Spread:
    """A strong `path`, and the weak peaks at its range that were taken for its spread."""

    path: Detection
    peaks: tuple[Detection, ...]


def without_sidelobes(
    result: DetectionResult, searched: Capture, ambiguity: Ambiguity
) -> DetectionResult:
    """Return the GLRT's result without the peaks that are random sidelobes of strong echoes.

    The reference is known, so they need not be left to chance: subtract those echoes, and look.
    """
    found, size = result.detections, searched.rx.size
    floor_db = 10 * math.log10(mean_power(searched.rx) / searched.noise_power / ambiguity.widths[0])
    sources = [each for each in found[:_MOST_SOURCES] if each.snr_db > floor_db - 10]
    if not sources or len(sources) == len(found):
        return result
    places = searched.grid.in_cells(found)
    echoes: Samples = np.zeros(size, np.complex64)
    for each, (delay, doppler) in zip(sources, places.tolist(), strict=False):
        gain = cmath.rect(10 ** (each.snr_db / 20), math.radians(each.phase_deg))
        echoes += gain * Path(delay, doppler, 0).echo(searched)
    if searched.projection:
        echoes = searched.projection(echoes, searched.centred)
    echoes = echoes.astype(complex, copy=False)
    echoes *= -math.sqrt(searched.noise_power)
    left = replace(searched, rx=np.add(searched.rx, echoes, out=echoes))
    rest = glrt_complex_map(left, result.complex_map.region, DetectionSettings())
    first = [points.start for points in rest.points]
    rows, columns = np.round(OVERSAMPLE * places).astype(np.intp).T - np.c_[first]
    power = rest.power[rows % len(rest.power), columns % rest.power.shape[1]]
    share = searched.projection.kept_share if searched.projection else 1
    kept = power > _SIDELOBE_SHARE * size * share**2 * 10 ** (
        np.array([e.snr_db for e in found]) / 10
    )
    kept[: len(sources)] = True
    # Cancelling takes a part of a slow echo, so its peak is lower than its SNR says.
    kept |= (abs(places[:, 1]) < 1) & [is_cancelled(each, searched) for each in found]
    return replace(result, detections=tuple(compress(found, kept)))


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
