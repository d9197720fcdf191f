"""The reference's own ambiguity function: how wide its peak is, and where it has twins."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from hashlib import sha1

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE, Reals, Region, Samples, power_of
from otfs_core.base.settings import DetectionSettings
from otfs_core.echoes.peaks import local_maxima, refine_peaks
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.maps.point_spread import WeightedSpread, peak_width

# A shorter frame has sidelobes too high to count as a floor.
_SHORTEST_WHITE = 256
_WIDEST_WHITE_CELLS = 1.08
# The amplitude from which a sidelobe counts as a twin, and from which no fit tells the two apart.
_TWIN, _EQUAL_TWIN = 0.7, 0.97
_FARTHEST_TWIN_CELLS = (2048, 256)
_MOST_TWIN_PEAKS = 4096
_MOST_FOLDS = 64
_FEWEST_WEIGHTS = 4096


@dataclass(frozen=True, eq=False)
class Ambiguity:
    """What the detectors must know of a reference.

    Attributes:
        white: It has one narrow peak on an even floor, as random data has.
        widths: Its resolution in delay and in Doppler, in cells. White data has 1.
        delay_spread: Its point spread along delay, if it is not white but all else is an even
            floor, as with filtered data.
        period: The delay in samples after which it nearly repeats, if it does.
        twins: The delay, Doppler and amplitude of each twin within the search region's size, as
            [twin, column], nearest first.
    """

    white: bool = True
    widths: tuple[float, float] = (1.0, 1.0)
    delay_spread: WeightedSpread | None = None
    period: float | None = None
    twins: Reals = field(default_factory=lambda: np.empty((0, 3)))


def ambiguity_of(capture: Capture, region: Region) -> Ambiguity:
    """Measure the reference, unless the capture states that it is white.

    >>> s = np.tile(np.exp(2j * np.pi * np.random.default_rng(0).random(100)), 10)
    >>> ambiguity_of(Capture(s, s, 1e6, 1e9), Region((0, 9000), (-900, 900))).period
    100.0
    """
    if capture.white:
        return Ambiguity()
    delays, dopplers = map(len, region.one_period(capture.grid).cells(capture.grid))
    digest = sha1(np.ascontiguousarray(capture.tx).data, usedforsecurity=False).digest()
    kept = _slot(digest, capture.band, delays, dopplers)
    if not kept:
        kept.append(_measure(capture, delays, dopplers))
    return kept[0]


@lru_cache(maxsize=16)
def _slot(*key: object) -> list[Ambiguity]:
    """Keep a result by the reference's content, without keeping its samples."""
    return []


def _measure(capture: Capture, delay_span: int, doppler_span: int) -> Ambiguity:
    tx, size = capture.normalised()[0], capture.tx.size
    spectrum = power_of(fft.fft(tx))
    spectrum = fft.fftshift(spectrum) if capture.centred else spectrum
    along, across = _cut(spectrum), _cut(power_of(tx))
    widths = peak_width(along, 2), peak_width(across, 2)
    if size < 16:
        return Ambiguity(False, widths)
    # At whole cells, white data has only its floor. A chirp has that too along both axes, so a
    # few cuts beside the peak are tried as well.
    beside = (power_of(fft.fft(tx * np.roll(tx, lag).conj())).max() for lag in (1, 2, 3))
    highest = max(along[2::2].max(), across[2::2].max(), *beside)
    narrow = max(widths) < _WIDEST_WHITE_CELLS + 3 / math.sqrt(size)
    if size >= _SHORTEST_WHITE and narrow and highest < _highest_of_floor(size, size):
        return Ambiguity()

    inner = np.append(along[1:], 0)
    tops = np.flatnonzero((inner[:-1] > _TWIN**2) & (np.diff(along) > 0) & (np.diff(inner) <= 0))
    period = float(tops[0] + 1) / 2 if tops.size else None
    own_map = _own_map(capture, delay_span, doppler_span)
    spread = WeightedSpread.of(own_map.spreads[0], _coarse(spectrum, delay_span))
    # What the product of the two cuts leaves of the map must be as low as random sidelobes are.
    rows, columns = (np.array(points) / OVERSAMPLE for points in own_map.points)
    left = own_map.values - np.outer(spread.at(rows), own_map.spreads[1].at(columns))
    independent = size / spread.width_cells
    even = power_of(left).max() < _highest_of_floor(independent, left.size)
    even &= independent >= _SHORTEST_WHITE and widths[1] < _WIDEST_WHITE_CELLS + 0.1
    return Ambiguity(False, widths, spread if even else None, period, _twins(own_map, widths))


def _highest_of_floor(samples: float, cells: int) -> float:
    """Return the share of the peak's power that the sidelobes of random samples do not reach."""
    return 2 * (math.log(cells) + 8) / samples


def _cut(weights: Reals) -> Reals:
    """Return the power of the weights' Fourier transform, from its peak of 1, in half cells."""
    transform: Samples = fft.rfft(weights, 2 * weights.size)
    return power_of(transform / transform[0])


def _coarse(spectrum: Reals, delay_span: int) -> Reals:
    """Return a power spectrum in fewer bins, with the same correlation over the span of a map."""
    half = max(_FEWEST_WEIGHTS // 2, 2 * delay_span)
    if spectrum.size <= 2 * half:
        return spectrum
    coarse: Reals = fft.irfft(fft.rfft(spectrum)[: half + 1])
    return coarse


def _own_map(capture: Capture, delay_span: int, doppler_span: int) -> ComplexMap:
    """Return the map of the reference against itself, with a peak of 1."""
    grid = capture.grid
    delays, dopplers = map(min, (delay_span, doppler_span), _FARTHEST_TWIN_CELLS)
    fastest = dopplers * grid.velocity_cell_mps
    region = Region((0, delays * grid.range_cell_m), (-fastest, fastest))
    own = replace(capture, rx=capture.tx)
    own_map = glrt_complex_map(own, region, DetectionSettings())
    return replace(own_map, values=own_map.values * math.sqrt(own.noise_power / own.tx_energy))


def _twins(own_map: ComplexMap, widths: tuple[float, float]) -> Reals:
    high = np.zeros(own_map.power.shape, bool)
    high[own_map.searched] = own_map.power[own_map.searched] > 0.6 * _TWIN**2
    rows, columns = np.nonzero(high)
    # The points of a level ridge are all twins, so a point need only be nearly the highest.
    level = own_map.power[rows, columns] > _EQUAL_TWIN
    tops = local_maxima(own_map.power, rows[~level], columns[~level], own_map.period_cells)
    *places, values = refine_peaks(own_map, *(axis[:_MOST_TWIN_PEAKS] for axis in tops))
    points = zip((rows, columns), own_map.points, strict=True)
    exact = [(index[level] + axis.start) / OVERSAMPLE for index, axis in points]
    heights = np.sqrt(own_map.power[rows[level], columns[level]])
    twins = np.vstack([np.column_stack([*exact, heights]), np.column_stack([*places, abs(values)])])
    twins = np.vstack([twins, twins * (-1, -1, 1)])
    apart = abs(twins[:, :2] / widths).max(axis=1)
    order = np.argsort(apart, kind="stable")
    return twins[order[(twins[order, 2] > _TWIN) & (apart[order] > 0.9)]]
