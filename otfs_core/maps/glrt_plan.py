"""Which fast form makes a cross-ambiguity map, and how it is cut. A plan depends on sizes alone."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from scipy import fft

# The tones fit a Doppler ramp to about exp(−this). Maps must hold to 1e-4 of their peak, which in a
# short frame is hardly above the floor.
_ACCURACY, _SHORT_ACCURACY, _SHORT_SAMPLES = 8.6, 12.0, 2048
_WIDEST_BAND_POINTS = 640
# The products that are held at once. More would not stay in the processor's cache.
_MOST_PRODUCTS = 2**17
# A limit on memory: one block's products take about 32 bytes each. No band has much fewer tones.
_MOST_HELD, _FEW_TONES = 2**23, 12
_FFT_SIZES = sorted(odd << power for power in range(2, 27) for odd in (1, 3, 5))
# A longer frame would need much memory for its whole spectrum, and could not use threads.
_MOST_THINNED_SAMPLES = 2**17
# The thinned bins of one matrix product. BLAS works on four rows at once, and more add only zeros.
GROUP_BINS = 4
_MOST_TILE_BINS = 40
# Fewer Doppler points at once would make short rows, which NumPy is slow at.
_THINNED_BAND = 200
# SciPy transforms this many rows at once. Each row that is left over takes nearly as long as they.
FFT_ROWS = 4
# Costs in nanoseconds, from a least-squares fit to the times of 450 layouts. For each point: of an
# FFT (times log₂ of its length), of a block that is prepared, of a product, and of a copy.
_FFT, _PREPARE, _PRODUCT, _COPY = 0.17, 2.5, 0.76, 1.0
# For each product of `glrt_rows.py`, and for each short row of them.
_SLID_PRODUCT, _SLID_ROW = 0.35, 15
# For each multiply-add of a matrix product, with real weights and with complex ones.
_REAL_SUM, _COMPLEX_SUM = 0.064, 0.078
# For the calls that each segment, band and lag needs.
_SEGMENT, _BAND, _LAG = 2.3e4, 1e5, 5e4


class Layout(NamedTuple):
    """The sizes of `glrt_blocks.py`.

    Attributes:
        parts: The frame is cut into this many equal parts.
        segments: Each part is cut into this many segments.
        blocks: Each segment is cut into this many blocks.
        block: The samples in a block.
        fft_size: The length of a block's FFT. It also holds all the delays.
        band: How many Doppler points are worked out at once.
        tones: How many shifts of a block's spectrum stand in for the band's Doppler ramps.
        terms: How many sums of a segment's blocks and tones hold all that the band needs of it.
        groups: Doppler points this far apart weight the parts alike.
        cost_ns: The estimated time of the whole map.
    """

    parts: int
    segments: int
    blocks: int
    block: int
    fft_size: int
    band: int
    tones: int
    terms: int
    groups: int
    cost_ns: float

    @property
    def row(self) -> int:
        """The points that are kept for a block's spectrum, so that each tone can shift it."""
        return self.fft_size + 8 * math.ceil(self.tones / 8)


class Thinning(NamedTuple):
    """The sizes of `glrt_rows.py`.

    Attributes:
        delays: How many delay points around zero are to be right.
        fft_size: The length of the inverse FFT. The more it is above `delays`, the fewer products
            each of its bins needs.
        width: Over how many of those bins a product is smoothed.
        tile: How many products are smoothed into a whole number of groups of those bins.
        band: How many Doppler points are worked out at once.
        cost_ns: The estimated time of the whole map.
    """

    delays: int
    fft_size: int
    width: float
    tile: int
    band: int
    cost_ns: float


class LagByLag(NamedTuple):
    """One long FFT for each delay, which needs no sizes of its own."""

    cost_ns: float


Plan = Layout | Thinning | LagByLag


@lru_cache(maxsize=256)
def choose_plan(samples: int, lags: int, dopplers: int, oversample: int) -> Plan:
    """Return the cheapest plan for these whole delays and Doppler points, by a count of work."""
    return min(all_plans(samples, lags, dopplers, oversample), key=lambda plan: plan.cost_ns)


def all_plans(samples: int, lags: int, dopplers: int, oversample: int) -> Iterator[Plan]:
    """Yield every plan that gives this map."""
    yield LagByLag(lags * oversample * (_long_fft_ns(oversample * samples) + _LAG))
    yield from _layouts(samples, lags, dopplers, oversample)
    yield from _thinnings(samples, lags, dopplers, oversample)


def _long_fft_ns(size: int) -> float:
    """Return the cost of one row alone, with the passes that prepare it."""
    awkward = 1 if fft.next_fast_len(size) == size else 4
    return size * 0.55 * (awkward * math.log2(size + 1) + 5)


def _fft_sizes(least: float) -> list[int]:
    return [size for size in _FFT_SIZES if size >= least]


def _thinnings(samples: int, lags: int, dopplers: int, oversample: int) -> Iterator[Thinning]:
    # The middle of the map is moved to a whole lag. That must lie inside it, and may make one side
    # a cell longer.
    if samples > _MOST_THINNED_SAMPLES or lags < 4:
        return
    reached = (lags + 2) * oversample
    for size in _fft_sizes(1.2 * reached)[:5]:
        step = Fraction(oversample * samples, size)
        outputs = math.lcm(step.denominator, GROUP_BINS)
        if outputs > _MOST_TILE_BINS:
            continue
        # This kernel is not fitted, so it must be a tenth wider to be as accurate.
        width = 1.1 * _spare_tones(samples, reached, size)
        overlap = 1 + (width - 1) / GROUP_BINS
        row_ns = samples * (_SLID_PRODUCT + overlap * _REAL_SUM * GROUP_BINS)
        row_ns += size * (_FFT * math.log2(size) + _COPY)
        cost_ns = _BAND + _long_fft_ns(samples) * (1 + oversample) / 2 + dopplers * row_ns
        cost_ns += _SLID_ROW * samples * math.ceil(dopplers / _THINNED_BAND)
        yield Thinning(reached, size, width, int(outputs * step), _THINNED_BAND, cost_ns)


def _layouts(samples: int, lags: int, dopplers: int, oversample: int) -> Iterator[Layout]:
    fewest = math.ceil(dopplers / _WIDEST_BAND_POINTS)
    for parts, segments, blocks, block, size in _cuts(samples, lags):
        groups = parts * oversample if parts > 1 else 1
        most = min(dopplers, math.ceil(dopplers / oversample * size / samples / 4))
        spare, fft_ns = _spare_tones(samples, block, size), _FFT * size * math.log2(size)
        spectra_ns = blocks * (1 + oversample) * (fft_ns + _PREPARE * size)
        for bands in {max(fewest, math.ceil(most / 2**halved)) for halved in range(6)}:
            band = groups * math.ceil(dopplers / bands / groups)
            cycles = (band - 1) / oversample / samples
            terms = tones = math.ceil(cycles * size + spare)
            if tones > _FEW_TONES and tones * size > _MOST_HELD:
                continue
            if blocks > 1:
                terms = min(band, _terms_needed(samples, cycles * blocks * block))
                if blocks * tones * size > _MOST_PRODUCTS:
                    continue
            # One more term costs less than the rows that would be left over.
            left_over = terms * oversample % FFT_ROWS
            if left_over and (terms + 1) * oversample % FFT_ROWS == 0 and terms < band:
                terms += 1
                tones = tones if blocks > 1 else terms
            rows = terms * oversample
            products = blocks * tones * size * oversample
            # The sum over the parts is left out if there is only one.
            sums_ns = (_COMPLEX_SUM + _COPY / parts) * groups if parts > 1 else 0
            sums_ns += _COPY + _COMPLEX_SUM * band / parts
            segment_ns = _SEGMENT + spectra_ns + rows * lags * sums_ns
            segment_ns += products * (_PRODUCT + (_REAL_SUM * terms if blocks > 1 else 0))
            segment_ns += (rows + 2 * (rows % FFT_ROWS)) * fft_ns
            band_ns = _BAND + parts * segments * segment_ns + _COPY * band * oversample * lags
            cost_ns = math.ceil(dopplers / band) * band_ns
            yield Layout(parts, segments, blocks, block, size, band, tones, terms, groups, cost_ns)


def _cuts(samples: int, lags: int) -> set[tuple[int, int, int, int, int]]:
    """Return the ways to cut a frame: parts, segments, blocks, a block's length and its FFT's."""
    cuts = set()
    for size in _fft_sizes(1.2 * lags)[:12]:
        longest = min(size - lags + 1, int(0.85 * size))
        for parts in (count for count in range(1, 65) if samples % count == 0):
            part = samples // parts
            for most in (1, 4, 8, 16, 32):
                segments = math.ceil(part / longest / most)
                blocks = math.ceil(part / longest / segments)
                cuts.add((parts, segments, blocks, math.ceil(part / segments / blocks), size))
    return cuts


def _terms_needed(samples: int, cycles: float) -> int:
    """Return how many shapes span all the ramps of a band that is `cycles` wide over a segment."""
    spare = math.log2(4 + 28 * cycles)  # Fitted, for an error of 5e-5 at the band's edge.
    return math.ceil(cycles + spare + 3 * (samples < _SHORT_SAMPLES))


def _spare_tones(samples: int, block: int, size: int) -> float:
    """Return the width of a non-uniform FFT's kernel, if `block` of `size` points are used."""
    accuracy = _SHORT_ACCURACY if samples < _SHORT_SAMPLES else _ACCURACY
    return accuracy / (math.pi * math.sqrt(1 - block / size))


def even_runs(count: int, most: int) -> list[slice]:
    """Cut `count` things into as few runs as `most` allows, of nearly equal length."""
    step = math.ceil(count / math.ceil(count / most))
    return [slice(start, start + step) for start in range(0, count, step)]
