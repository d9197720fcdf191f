"""From fitted echoes to detections."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Grid, Region
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.result import Detection
from otfs_core.echoes.ambiguity import Ambiguity
from otfs_core.echoes.model import Echo
from otfs_core.echoes.relax import Outcome

_EQUAL_TWIN, _MOST_FOLDS = 0.97, 64


def list_echoes(
    outcome: Outcome,
    capture: Capture,
    region: Region,
    ambiguity: Ambiguity,
    settings: DetectionSettings,
) -> list[Detection | None]:
    """Return each echo as it is reported, strongest first, or None if it is part of another."""
    echoes = sorted(outcome.fit.echoes, key=lambda echo: -abs(echo.gain))
    described = [describe(echo, outcome.scale, capture) for echo in echoes]
    found = folded(described, ambiguity, region, capture.grid)
    if settings.smeared_paths:
        _merge_opposed(echoes, found, ambiguity)
    return found


def _merge_opposed(echoes: list[Echo], found: list[Detection | None], ambiguity: Ambiguity) -> None:
    """Two close echoes that mostly cancel each other are one, with the power of their sum."""
    for (i, first), (j, second) in combinations(enumerate(echoes), 2):
        delay, doppler = first.delay - second.delay, first.doppler - second.doppler
        overlap = np.prod(np.sinc(np.divide((delay, doppler), ambiguity.widths)))
        cross = first.gain * second.gain.conjugate() * cmath.exp(1j * math.pi * (doppler - delay))
        separate = abs(first.gain) ** 2 + abs(second.gain) ** 2
        together = separate + 2 * overlap * cross.real
        if (kept := found[i]) and found[j] and 0 < together < separate / 4:
            change_db = 10 * math.log10(together / abs(first.gain) ** 2)
            found[i], found[j] = replace(kept, snr_db=kept.snr_db + change_db), None


def describe(echo: Echo, scale: float, capture: Capture) -> Detection:
    """Return an echo that was fitted to samples over `scale`, in metres, m/s and dB."""
    grid = capture.grid
    # As in the GLRT's map, the gain is on a frame of unit power.
    gain = echo.gain * scale / math.sqrt(capture.noise_power)
    if capture.centred:
        gain *= cmath.exp(-2j * math.pi * (grid.samples // 2) * echo.delay / grid.samples)
    return Detection(
        echo.delay * grid.range_cell_m,
        echo.doppler * grid.velocity_cell_mps,
        20 * math.log10(abs(gain)),
        math.degrees(cmath.phase(gain)),
    )


def folded(
    detections: Sequence[Detection], ambiguity: Ambiguity, region: Region, grid: Grid
) -> list[Detection | None]:
    """Move each detection to its equal twin nearest to zero Doppler, and then to zero delay.

    One that lands on an earlier detection is the same echo, and becomes None.
    """
    offsets = np.vstack([(0, 0), ambiguity.twins[ambiguity.twins[:, 2] > _EQUAL_TWIN, :2]])
    if len(offsets) == 1:
        return list(detections)
    cell = np.array([grid.range_cell_m, grid.velocity_cell_mps])
    found: list[Detection | None] = []
    for each, start in zip(detections, grid.in_cells(detections), strict=True):
        place = start
        for _ in range(_MOST_FOLDS):
            twins = offsets + place
            inside = region.nearly_holds(twins[:, 0] * cell[0], twins[:, 1] * cell[1], grid)
            best = np.lexsort((abs(twins[:, 0]), abs(twins[:, 1]).round(1), ~inside))[0]
            if best == 0 or not inside[best]:
                break
            place = twins[best]
        apart = grid.in_cells([other for other in found if other]) - place
        range_m, velocity_mps = (place * cell).tolist()
        repeated = (abs(apart / ambiguity.widths) < 0.5).all(axis=1).any()
        found.append(
            None if repeated else replace(each, range_m=range_m, velocity_mps=velocity_mps)
        )
    return found
