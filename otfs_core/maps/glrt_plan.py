"""How to cut a cross-ambiguity map into blocks and bands. A plan depends on sizes alone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from otfs_core.base.grid import Samples

# The tones fit a Doppler ramp to about exp(−this). Maps must hold to 1e-4 of their peak, which in a
# short frame is hardly above the floor.
_ACCURACY, _SHORT_ACCURACY, _SHORT_SAMPLES = 8.6, 12.0, 2048
_FITTED_SAMPLES = 256
_WIDEST_BAND_POINTS = 640
# The products that are held at once. More would not stay in the processor's cache.
CHUNK_POINTS = 2**17
# Costs in nanoseconds: per point of an FFT, per product, per multiply-add in a matrix product,
# per point that such a product reads or writes, and per call.
_FFT, _PRODUCT, _MATRIX, _PASS, _CALL = 2.1, 0.5, 0.07, 0.7, 1.5e5


@dataclass(frozen=True)
class Layout:
    """The sizes of the fast form.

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


@dataclass(frozen=True, eq=False)
class Weights:
    """What turns the blocks' correlations into a band of Doppler points around zero.

    Attributes:
        window: It multiplies each block of received samples.
        of_tones: They give a segment's terms, as [term, block and tone]. A segment of one block
            needs none, because its terms are its tones.
        of_parts: For the sum over the parts, as [group, part].
        of_terms: For the last sum, as [group, point in the group, segment and term].
    """

    window: Samples
    of_tones: Samples | None
    of_parts: Samples
    of_terms: Samples


def lagwise_cost_ns(samples: int, lags: int, oversample: int) -> float:
    """Return the cost of one long FFT for each delay, which suits a map of very few delays."""
    size = samples * oversample
    awkward = 1 if fft.next_fast_len(size) == size else 4
    return lags * oversample * (size * 0.55 * (awkward * math.log2(size + 1) + 5) + _CALL / 3)


@lru_cache(maxsize=256)
def choose_layout(samples: int, lags: int, dopplers: int, oversample: int) -> Layout:
    """Return the cheapest layout, by a count of the work."""
    return min(_layouts(samples, lags, dopplers, oversample), key=lambda layout: layout.cost_ns)


def _layouts(samples: int, lags: int, dopplers: int, oversample: int) -> Iterator[Layout]:
    fewest = math.ceil(dopplers / _WIDEST_BAND_POINTS)
    for parts, segments, blocks, block, size in _cuts(samples, lags):
        groups = parts * oversample if parts > 1 else 1
        most = min(dopplers, math.ceil(dopplers / oversample * size / samples / 4))
        for bands in {max(fewest, math.ceil(most / 2**halved)) for halved in range(6)}:
            band = groups * math.ceil(dopplers / bands / groups)
            cycles = (band - 1) / oversample / samples
            terms = tones = math.ceil(cycles * size + _spare_tones(samples, block, size))
            if blocks > 1:
                terms = min(band, _terms_needed(samples, cycles * blocks * block))
                if blocks * tones * size > CHUNK_POINTS:
                    continue
            spectra = parts * segments * blocks * size
            rows = parts * segments * terms * oversample
            merging = (_MATRIX * terms + _PASS) * (blocks > 1)
            # The sum over the parts is left out if there is only one.
            sums = (_MATRIX * groups + _PASS * (1 + groups / parts)) * (parts > 1)
            sums += _MATRIX * band / parts + _PASS * groups / parts
            each = spectra * (1 + oversample) * (_FFT + _PRODUCT)
            each += spectra * tones * oversample * (_PRODUCT + merging)
            each += rows * (size * (_FFT + _PASS) + lags * sums) + band * oversample * lags + _CALL
            cost_ns = math.ceil(dopplers / band) * each
            yield Layout(parts, segments, blocks, block, size, band, tones, terms, groups, cost_ns)


def _cuts(samples: int, lags: int) -> set[tuple[int, int, int, int, int]]:
    """Return the ways to cut a frame: parts, segments, blocks, a block's length and its FFT's."""
    sizes = sorted(odd << power for power in range(2, 27) for odd in (1, 3, 5))
    cuts = set()
    for size in [size for size in sizes if size >= 1.2 * lags][:12]:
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
    """Return how many tones a fit needs beyond the band's own width, as in a non-uniform FFT."""
    accuracy = _SHORT_ACCURACY if samples < _SHORT_SAMPLES else _ACCURACY
    return accuracy / (math.pi * math.sqrt(1 - block / size))


@lru_cache(maxsize=8)
def band_weights(samples: int, lags: int, layout: Layout, oversample: int) -> Weights:
    """Fit each Doppler ramp over one block with the tones, under a window that they share."""
    block, size, tones = layout.block, layout.fft_size, layout.tones
    cycles = (np.arange(layout.band) - (layout.band - 1) / 2) / (oversample * samples)
    # One over the spectrum of a Kaiser-Bessel kernel that is as wide as the spare tones.
    width = tones - (cycles[-1] - cycles[0]) * size
    offsets = np.arange(block)
    shape = (
        np.pi * width * np.sqrt((1 - block / size / 2) ** 2 - ((offsets - block / 2) / size) ** 2)
    )
    window = shape / np.sinh(shape) * np.exp(1j * np.pi * (tones - 1) * offsets / size)
    window /= abs(window).min()

    nodes = np.cos(np.linspace(0, np.pi, _FITTED_SAMPLES + 4 * tones))
    at = np.unique(np.round((block - 1) * (1 + nodes) / 2).astype(np.intp))
    # In its FFT, a block comes after lags − 1 zeros.
    basis = window[at, None] * _phases(np.outer(at + lags - 1, np.arange(tones)) / size)
    fitted = np.linalg.lstsq(basis, _phases(np.outer(at, cycles)), rcond=1e-6)[0]

    segment = layout.blocks * block
    of_segment = _phases(np.outer(cycles, np.arange(0, segment, block)))[:, :, None]
    of_segment = (of_segment * fitted.T[:, None]).reshape(layout.band, -1)
    of_tones = None
    if layout.blocks > 1:
        # Over one segment the band's ramps are nearly alike, so few sums of them give all the rest.
        ramps = _phases(np.outer(cycles, np.linspace(0, segment, 3 * layout.terms)))
        shapes = np.linalg.svd(ramps, full_matrices=False)[0][:, : layout.terms]
        of_tones, of_segment = (shapes.conj().T @ of_segment).astype(np.complex64), shapes

    part = samples // layout.parts
    of_parts = _phases(np.outer(cycles[: layout.groups], np.arange(layout.parts) * part))
    starts = _phases(np.outer(cycles, np.arange(layout.segments) * segment)).astype(np.complex64)
    of_terms = starts[:, :, None] * of_segment[:, None].astype(np.complex64)
    grouped = of_terms.reshape(layout.band // layout.groups, layout.groups, -1).swapaxes(0, 1)
    return Weights(window, of_tones, of_parts.astype(np.complex64), np.ascontiguousarray(grouped))


def _phases(turns: np.ndarray) -> Samples:
    phases: Samples = np.exp(-2j * np.pi * turns)
    return phases
