"""The reference's own ambiguity function: how wide its peak is, and where it has twins.

It is always measured from the samples, so a simulation and a recording are treated alike.
"""

import math
import zlib
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from scipy import fft, linalg
from scipy.special import pdtrc

from otfs_core.base.capture import Capture
from otfs_core.base.grid import OVERSAMPLE, Reals, Region, Samples, power_of
from otfs_core.base.settings import DetectionSettings
from otfs_core.echoes.peaks import STRADDLE_SHARE, local_maxima, refine_peaks, typical_power
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.maps.point_spread import WeightedSpread, peak_width

# From this amplitude, half the power, a twin may top its target on the points of a map.
_TWIN = 0.7
# From this amplitude, twins differ by a quarter of a dB, and are taken to be the same echo.
EQUAL_TWIN = 0.97
# Limits on work: the size of the reference's own map, and the peaks that are refined on it.
_FARTHEST_TWIN_CELLS, _MOST_TWIN_PEAKS = (2048, 256), 4096


@dataclass(frozen=True, eq=False)
class Ambiguity:
    """What the detectors must know of a reference, within the size of the search region.

    Attributes:
        white: It has one narrow peak on an even floor, as random data has.
        widths: Its resolution in delay and in Doppler, in cells. White data has 1.
        delay_spread: Its point spread along delay, if it is not white but all else is an even
            floor, as with filtered data.
        period: The delay in samples after which it nearly repeats, if it does.
        twins: The delay, Doppler and amplitude of each strong twin, as [twin, column], nearest
            first.
        twin_delays: The delays of its peak and of all its twins, weak ones too.
        floor_share: The share of its power that is random data, which puts an even floor under
            all other delays. It is 0 if there is no such floor.
    """

    white: bool = True
    widths: tuple[float, float] = (1.0, 1.0)
    delay_spread: WeightedSpread | None = None
    period: float | None = None
    twins: Reals = field(default_factory=lambda: np.empty((0, 3)))
    twin_delays: Reals = field(default_factory=lambda: np.zeros(1))
    floor_share: float = 0.0


WHITE = Ambiguity()


def ambiguity_of(capture: Capture, region: Region) -> Ambiguity:
    """Measure the reference of a capture in the paper's band.

    >>> s = np.tile(np.exp(2j * np.pi * np.random.default_rng(0).random(100)), 10)
    >>> ambiguity_of(Capture(s, s, 1e6, 1e9, band="paper"), Region((0, 9000), (-900, 900))).period
    100.0
    """
    spans = tuple(map(len, region.one_period(capture.grid).cells(capture.grid)))
    kept = _slot(zlib.crc32(np.ascontiguousarray(capture.tx).data), capture.tx_energy, spans)
    if not kept:
        kept.append(_measure(capture, *spans))
    return kept[0]


def random_floor(complex_map: ComplexMap, delays: Reals) -> Samples:
    """Return a map's values without any peak at these delays, whatever its shape in Doppler."""
    rows = np.arange(complex_map.points[0].start, complex_map.points[0].stop) / OVERSAMPLE
    shapes = complex_map.spreads[0].at(rows[:, None] - delays)
    # Peaks outside the map have nearly the same sidelobes within it, so some columns are needless.
    basis = linalg.orth(shapes, 1e-4)
    left: Samples = complex_map.values - basis @ (basis.conj().T @ complex_map.values)
    return left


@lru_cache(maxsize=16)
def _slot(*key: object) -> list[Ambiguity]:
    """Keep a result by the reference's content, without keeping its samples."""
    return []


def _measure(capture: Capture, delay_span: int, doppler_span: int) -> Ambiguity:
    tx, size = capture.normalised()[0], capture.tx.size
    spectrum = power_of(fft.fft(tx))
    # At whole cells, white data has only its floor. A chirp has that too along both axes, so the
    # cuts at the next three delays are tried as well.
    twice = np.concatenate((tx, tx)).conj()
    beside = np.array([tx * twice[lag : lag + size] for lag in range(1, min(4, size + 1))])
    axes = power_of(fft.rfft(np.array([spectrum / size, power_of(tx)]))[:, 1:])
    if _is_floor(axes, size) and _is_floor(power_of(fft.fft(beside, overwrite_x=True)), size):
        return WHITE
    del twice, beside, axes

    along, across = _cut(spectrum), _cut(power_of(tx))
    widths = peak_width(along, 2), peak_width(across, 2)
    inner = np.append(along[1:], 0)
    tops = np.flatnonzero((inner[:-1] > _TWIN**2) & (np.diff(along) > 0) & (np.diff(inner) <= 0))
    period = float(tops[0] + 1) / 2 if tops.size else None
    own = _own_map(capture, delay_span, doppler_span)
    found = Ambiguity(False, widths, None, period, _twins(own, widths))
    rows, columns = (np.array(points) / OVERSAMPLE for points in own.points)
    spread = WeightedSpread.of(own.spreads[0], _coarse(spectrum, delay_span))
    left = own.values - np.outer(spread.at(rows), own.spreads[1].at(columns))
    if not found.twins.size and _is_floor(power_of(left[::2, ::2]), size / spread.width_cells):
        return replace(found, delay_spread=spread)

    # Twins top the highest of the random sidelobes. A floor under 1e-3 of theirs is none.
    delays = rows[::2][own.power[::2].max(axis=1) > (math.log(own.power.size) + 4) / size]
    if 8 * delays.size > rows.size:  # That is a ridge, and not a few twins.
        return found
    delays = np.union1d(delays, -delays)
    share = size * typical_power(power_of(random_floor(own, delays)[::2, ::2]))
    return replace(found, twin_delays=delays, floor_share=share if share > 1e-3 else 0)


def _is_floor(power: Reals, samples: float) -> bool:
    """Say whether sidelobes are as low as those of this many random samples.

    Their power is exponential with a mean of 1/samples. Of the 32 highest, none may be so high
    that random samples have as many above it less than once in 10^4 times. The mean is taken a
    tenth higher, since short symbols raise it.
    """
    highest = np.sort(power[power > min(4 / samples, _TWIN**2)])[:-33:-1]
    chances = pdtrc(np.arange(highest.size), power.size * np.exp(-0.9 * samples * highest))
    return not highest.size or bool(chances.min() > 1e-4 and highest[0] < _TWIN**2)


def _cut(weights: Reals) -> Reals:
    """Return the power of the weights' Fourier transform, from its peak of 1, in half cells."""
    transform: Samples = fft.rfft(weights, 2 * weights.size)
    return power_of(transform / transform[0])


def _coarse(spectrum: Reals, delay_span: int) -> Reals:
    """Return a power spectrum in fewer bins, with the same correlation over the span of a map."""
    half = max(2048, 2 * delay_span)
    if spectrum.size <= 2 * half:
        return spectrum
    coarse: Reals = fft.irfft(fft.rfft(spectrum)[: half + 1])
    return coarse


def _own_map(capture: Capture, delay_span: int, doppler_span: int) -> ComplexMap:
    """Return the map of the reference against itself, with a peak of 1."""
    grid = capture.grid
    # A fit may start in the margin of a map, so the twins must reach from there too.
    spans = np.add((delay_span, doppler_span), DetectionSettings().margin_cells)
    delays, dopplers = np.minimum(spans, _FARTHEST_TWIN_CELLS).tolist()
    fastest = dopplers * grid.velocity_cell_mps
    region = Region((0, delays * grid.range_cell_m), (-fastest, fastest))
    unit = capture.tx / math.sqrt(capture.tx_energy)
    own = replace(capture, tx=unit, rx=unit, noise_power=1)
    return glrt_complex_map(own, region, DetectionSettings())


def _twins(own: ComplexMap, widths: tuple[float, float]) -> Reals:
    high = np.zeros(own.power.shape, bool)
    high[own.searched] = own.power[own.searched] > STRADDLE_SHARE * _TWIN**2
    rows, columns = np.nonzero(high)
    # The points of a level ridge are all twins, so a point need only be nearly the highest.
    level = own.power[rows, columns] > EQUAL_TWIN
    tops = local_maxima(own.power, rows[~level], columns[~level], own.period_cells)
    *places, values = refine_peaks(own, *(axis[:_MOST_TWIN_PEAKS] for axis in tops))
    points = zip((rows, columns), own.points, strict=True)
    exact = [(index[level] + axis.start) / OVERSAMPLE for index, axis in points]
    heights = np.sqrt(own.power[rows[level], columns[level]])
    twins = np.vstack([np.column_stack([*exact, heights]), np.column_stack([*places, abs(values)])])
    twins = np.vstack([twins, twins[twins[:, 0] > 0.1] * (-1, -1, 1)])
    apart = abs(twins[:, :2] / widths).max(axis=1)
    order = np.argsort(apart, kind="stable")
    return twins[order[(twins[order, 2] > _TWIN) & (apart[order] > 0.9)]]
