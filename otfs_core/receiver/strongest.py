"""A recording's strongest path. The start, the carrier and most checks are measured on it."""

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region, Samples, mean_power, single_precision
from otfs_core.base.settings import DetectionSettings
from otfs_core.base.steering import discrete_echo
from otfs_core.echoes.echo import Echo
from otfs_core.echoes.model import EchoModel
from otfs_core.echoes.peaks import TAPS, refine_peaks, typical_power
from otfs_core.echoes.search import ResidualSearch
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.receiver.fitting import stretch_of

# Chance gives a peak 14 dB over the floor about once in 10^9 cells.
CLEAR_CONTRAST = 25
# Of twins that differ by less than this in power, the one nearest to zero counts.
_SAME_POWER = 0.9


def is_clear(path: Echo) -> bool:
    """Say whether a path is surely no chance peak."""
    return path.contrast > CLEAR_CONTRAST


def shape_of(path: Echo, capture: Capture) -> Samples:
    """Return the reference as a path would bring it, at a mean power of 1."""
    unit = single_precision(capture.tx, mean_power(capture.tx))
    return discrete_echo(unit, path.delay, path.doppler, capture.centred)


def highest_peak(capture: Capture, complex_map: ComplexMap) -> Echo:
    """Return the highest peak of a capture's map, or of the margin around it."""
    edge = TAPS.size // 2
    inner = complex_map.power[edge:-edge, edge:-edge]
    rows, columns = np.nonzero(inner >= _SAME_POWER * inner.max())
    delays, dopplers = (
        index + edge + points.start
        for index, points in zip((rows, columns), complex_map.points, strict=True)
    )
    first = np.lexsort((abs(delays), delays < -edge, abs(dopplers)))[0]
    # The nearest such point may lie on the flank of a wide peak, so climb to its top.
    row, column = int(rows[first]), int(columns[first])
    while True:
        top, left = max(row - 1, 0), max(column - 1, 0)
        around = inner[top : row + 2, left : column + 2]
        if around.max() <= inner[row, column]:
            break
        down, across = np.unravel_index(around.argmax(), around.shape)
        row, column = top + int(down), left + int(across)
    delay, doppler, value = refine_peaks(complex_map, *(np.array([[row], [column]]) + edge))
    floor = max(typical_power(inner), mean_power(capture.rx) / capture.noise_power, 1e-30)
    return Echo(float(delay[0]), float(doppler[0]), contrast=float(abs(value[0])) ** 2 / floor)


def strongest_path(capture: Capture, region: Region) -> Echo:
    """Return the strongest path in a region.

    >>> s = np.exp(2j * np.pi * np.random.default_rng(0).random(1000))
    >>> capture = Capture(tx=s, rx=np.roll(s, 7), sample_rate_hz=1e6, carrier_hz=1e9)
    >>> round(strongest_path(capture, Region((0, 9000), (-900, 900))).delay)
    7
    """
    return highest_peak(capture, glrt_complex_map(capture, region, DetectionSettings()))


def strongest_anywhere(capture: Capture, region: Region, inside: Echo) -> Echo:
    """Return a path that dominates the capture at any delay and Doppler, or else `inside`."""
    part = stretch_of(capture.in_band("paper"), region).capture
    size, scale = part.tx.size, capture.tx.size / part.tx.size
    rx = part.rx / np.sqrt(mean_power(part.rx) or 1)
    guess = ResidualSearch(EchoModel(part)).stronger(rx, Echo(inside.delay, inside.doppler / scale))
    if guess is None:
        return inside
    delay = (guess.delay + size / 2) % size - size / 2
    found = strongest_near(capture, delay, guess.doppler * scale, (1, 2 * scale))
    return found if is_clear(found) and found.contrast > 2 * inside.contrast else inside


def strongest_near(
    capture: Capture, delay: float, doppler: float, reach_cells: tuple[float, float]
) -> Echo:
    """Return the strongest path within reach of a place. All are in cells."""
    grid = capture.grid
    spans = (
        ((at - reach) * cell, (at + reach) * cell)
        for at, reach, cell in zip(
            (delay, doppler), reach_cells, (grid.range_cell_m, grid.velocity_cell_mps), strict=True
        )
    )
    return strongest_path(capture, Region(*spans))
