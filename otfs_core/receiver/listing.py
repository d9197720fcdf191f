"""Decides which of a method's peaks the receiver lists as echoes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from otfs_core.detection.listing import listed
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.echoes.ambiguity import Ambiguity
from otfs_core.echoes.echo import Echo
from otfs_core.echoes.projection import Projection
from otfs_core.echoes.smear import spread_of
from otfs_core.receiver.still_paths import is_cancelled


@dataclass(frozen=True)
class Spread:
    """A strong `path`, and the weak peaks at its range that were taken for its spread."""

    path: Detection
    peaks: tuple[Detection, ...]


def with_still_paths(
    result: DetectionResult, paths: Sequence[Echo], projection: Projection, ambiguity: Ambiguity
) -> DetectionResult:
    """Put the still paths in place of whatever cancelling has left of them."""
    complex_map = result.complex_map
    places = complex_map.grid.in_cells(result.detections).tolist()
    others = compress(result.detections, (not is_cancelled(d, f, projection) for d, f in places))
    on_map = [path for path in paths if round(path.delay) < complex_map.delays.stop]
    found = sorted([*others, *listed(on_map, complex_map, ambiguity)], key=lambda e: -e.snr_db)
    return replace(result, detections=tuple(found))


def without_spreads(
    result: DetectionResult, ambiguity: Ambiguity
) -> tuple[DetectionResult, list[Spread]]:
    """Return a result without the rows of weak peaks that smeared paths make, and those rows."""
    found = result.detections
    places = result.complex_map.grid.in_cells(found) / ambiguity.widths
    paths = spread_of(places, 10 ** (np.array([each.snr_db for each in found]) / 10))
    spreads = [
        Spread(found[path], tuple(compress(found, paths == path)))
        for path in np.unique(paths[paths >= 0]).tolist()
    ]
    return replace(result, detections=tuple(compress(found, paths < 0))), spreads
