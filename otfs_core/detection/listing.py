"""From echoes in cells to the list that users get. Every method ends here."""

import cmath
import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from otfs_core.base.grid import Grid, Reals
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.echoes.ambiguity import EQUAL_TWIN, Ambiguity
from otfs_core.echoes.echo import Echo, places_of
from otfs_core.maps.complex_map import ComplexMap

_MOST_FOLDS = 64  # A limit on work. One fold spans the whole search region.


def listed(
    echoes: Iterable[Echo], complex_map: ComplexMap, ambiguity: Ambiguity
) -> tuple[Detection, ...]:
    """Return the echoes that lie in a map's search region, each once, and strongest first."""
    once = folded(sorted(echoes, key=lambda echo: -echo.power), complex_map, ambiguity)
    return tuple(describe(e, complex_map.grid) for e in once if e and is_inside(e, complex_map))


def is_inside(echo: Echo, complex_map: ComplexMap) -> bool:
    """Say whether an echo lies in a map's search region."""
    grid = complex_map.grid
    place = echo.delay * grid.range_cell_m, echo.doppler * grid.velocity_cell_mps
    return bool(complex_map.region.nearly_holds(*place, grid))


def describe(echo: Echo, grid: Grid) -> Detection:
    """Return an echo in metres, m/s and dB."""
    return Detection(
        echo.delay * grid.range_cell_m,
        echo.doppler * grid.velocity_cell_mps,
        10 * math.log10(echo.power),
        math.degrees(cmath.phase(echo.gain)),
    )


def in_centred_band(result: DetectionResult, grid: Grid) -> DetectionResult:
    """Return a result with the phases that its echoes have in the band −B/2…B/2."""
    degrees_per_m = 360 * (grid.samples // 2) / grid.samples / grid.range_cell_m
    turned = (
        replace(each, phase_deg=math.remainder(each.phase_deg - degrees_per_m * each.range_m, 360))
        for each in result.detections
    )
    return replace(result, detections=tuple(turned))


def folded(
    echoes: Iterable[Echo], complex_map: ComplexMap, ambiguity: Ambiguity
) -> list[Echo | None]:
    """Move each echo to its equal twin in the region that is nearest to zero Doppler and delay.

    One that lands within half a cell of an earlier one is the same echo, and becomes None.
    """
    if ambiguity.white or len(offsets := _equal_twins(ambiguity)) == 1:
        return list(echoes)
    grid, region = complex_map.grid, complex_map.region
    spans = np.array([region.range_m, region.velocity_mps]).T
    low, high = spans / (grid.range_cell_m, grid.velocity_cell_mps) + [[-0.5], [0.5]]
    found: list[Echo | None] = []
    for echo in echoes:
        place = np.array(echo[:2])
        for _ in range(_MOST_FOLDS):
            twins = offsets + place
            outside = abs(twins - twins.clip(low, high)).sum(axis=1)
            # Delay only decides between twins that have the same Doppler shift.
            if not (best := np.lexsort((abs(twins) @ (1e-4, 1), outside))[0]):
                break
            place = twins[best]
        apart = abs(places_of([other for other in found if other]) - place) / ambiguity.widths
        moved = echo._replace(delay=float(place[0]), doppler=float(place[1]))
        found.append(None if (apart < 0.5).all(axis=1).any() else moved)
    return found


def distinct_share(complex_map: ComplexMap, ambiguity: Ambiguity) -> float:
    """Return the share of a map's cells that are independent chances of a false alarm."""
    if ambiguity.white:
        return 1.0
    spans = len(complex_map.delays), len(complex_map.dopplers)
    copies = np.maximum(1 - abs(_equal_twins(ambiguity)) / spans, 0).prod(axis=1).sum()
    return float(1 / copies)


def _equal_twins(ambiguity: Ambiguity) -> Reals:
    """Return the offset of an echo's own place, and then those of its equal twins."""
    return np.vstack([(0, 0), ambiguity.twins[ambiguity.twins[:, 2] > EQUAL_TWIN, :2]])
