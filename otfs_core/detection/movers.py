"""What cancelling still echoes does to the moving ones, and how their estimates are put right."""

from dataclasses import replace

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Grid, Placed, power_of
from otfs_core.detection.result import DetectionResult
from otfs_core.echoes.echo import Echo
from otfs_core.echoes.projection import Projection
from otfs_core.maps.complex_map import ComplexMap

# The blind speed. An echo that is slower peaks nearer to zero Doppler than to the next cell.
BLIND_CELLS = 0.5
# From this Doppler shift on, an echo has under 2 % of its energy at zero Doppler.
_SLOW_CELLS = 2.0
_TRIAL_CELLS = np.arange(-2.49, 2.5, 0.02)
_CUT_POINTS = np.arange(-3 * OVERSAMPLE, 3 * OVERSAMPLE + 1)


def is_still(found: Placed, grid: Grid) -> bool:
    """Say whether an echo lies within the blind speed."""
    return abs(found.velocity_mps) < BLIND_CELLS * grid.velocity_cell_mps


def movers_only(result: DetectionResult, grid: Grid) -> DetectionResult:
    """Return the result without what lies within the blind speed."""
    return replace(result, detections=tuple(e for e in result.detections if not is_still(e, grid)))


def before_projection(
    echoes: list[Echo], complex_map: ComplexMap, projection: Projection, height: float
) -> list[Echo]:
    """Return the peaks of a map as they would be without the cancelling of still echoes.

    A slow echo at a cancelled delay loses its part at zero Doppler. That moves its peak outwards,
    and raises a second one on the other side. A gain of 1 has this `height` on the map.
    """
    (rows, columns), (along, across) = complex_map.points, complex_map.spreads
    points = _CUT_POINTS[(columns.start <= _CUT_POINTS) & (columns.stop > _CUT_POINTS)]
    # A short cut cannot show a peak's shape, and in a short period some trials would be still.
    if 2 * points.size < _CUT_POINTS.size or across.period <= 2 * _SLOW_CELLS:
        return echoes
    slow = [
        e for e in echoes if abs(e.doppler) < _SLOW_CELLS and round(e.delay) in projection.delays
    ]
    found = [echo for echo in echoes if echo not in slow]
    slow.sort(key=lambda echo: echo.power)
    while slow:
        echo = slow.pop()
        row = round(OVERSAMPLE * echo.delay)
        if row not in rows or abs(echo.doppler) < BLIND_CELLS:
            found.append(echo)
            continue
        # Each trial shape has nothing at zero Doppler, as the cut has.
        trials = _TRIAL_CELLS[abs(_TRIAL_CELLS - echo.doppler) < 1]
        still = across.at(points / OVERSAMPLE)
        shapes = across.at(points / OVERSAMPLE - trials[:, None])
        shapes -= np.outer(shapes @ still.conj() / np.vdot(still, still), still)
        inner = shapes.conj() @ complex_map.values[row - rows.start, points - columns.start]
        energy = power_of(shapes).sum(axis=1)
        best = int(np.argmax(power_of(inner) / energy))
        gain, doppler = inner[best] / energy[best] / height, float(trials[best])
        on_row = along.at(np.array([row / OVERSAMPLE - echo.delay]))[0]
        found.append(Echo(echo.delay, doppler, complex(gain / on_row)))
        # A weaker peak at this range is the same echo if half of its power is explained.
        explained = 2 * power_of(gain * shapes[best])
        slow = [
            e
            for e in slow
            if abs(e.delay - echo.delay) >= 1
            or (
                abs(e.doppler - doppler) >= 1
                and e.power > np.interp(OVERSAMPLE * e.doppler, points, explained)
            )
        ]
    return found
