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
# Costs in nanoseconds: per point of an FFT, per product, per multiply-add in a matrix product,
# per point that such a product reads or writes, and per call.
_FFT, _PRODUCT, _MATRIX, _PASS, _CALL = 2.4, 0.6, 0.09, 0.7, 1.5e5


@dataclass(frozen=True)
class Layout:
    """The sizes of the fast form.

    Attributes:
        parts: The frame is cut into this many equal parts.
        block: Each part is cut into blocks of this many samples.
        fft_size: The length of a block's FFT. It also holds all the delays.
        band: How many Doppler points are worked out at once.
        tones: How many shifts of a block's spectrum stand in for the band's Doppler ramps.
        groups: Doppler points this far apart weight the parts alike.
        cost_ns: The estimated time of the whole map.
    """

    parts: int
    block: int
    fft_size: int
    band: int
    tones: int
    groups: int
    cost_ns: float


@dataclass(frozen=True, eq=False)
class Weights:
    """What turns the blocks' correlations into a band of Doppler points around zero.

    Attributes:
        window: It multiplies each block of received samples.
        of_parts: For the first sum, as [group, part].
        of_blocks: For the second sum, as [group, point in the group, block, tone].
    """

    window: Samples
    of_parts: Samples
    of_blocks: Samples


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
    sizes = sorted(odd << power for power in range(2, 27) for odd in (1, 3, 5))
    sizes = [size for size in sizes if size >= 1.2 * lags][:12]
    fewest = math.ceil(dopplers / _WIDEST_BAND_POINTS)
    for parts in (count for count in range(1, 33) if samples % count == 0):
        part, groups = samples // parts, parts * oversample if parts > 1 else 1
        for size in sizes:
            blocks = math.ceil(part / min(size - lags + 1, int(0.85 * size)))
            block = math.ceil(part / blocks)
            most = min(dopplers, math.ceil(dopplers / oversample * size / samples / 4))
            for bands in {max(fewest, math.ceil(most / 2**halved)) for halved in range(6)}:
                band = groups * math.ceil(dopplers / bands / groups)
                span = (band - 1) / oversample * size / samples
                tones = math.ceil(span + _spare_tones(samples, block, size))
                rows = parts * blocks * tones * oversample
                transforms = parts * blocks * (1 + oversample) * size * (_FFT + _PRODUCT)
                # The first sum is left out if there is only one part.
                sums = (_MATRIX * groups + _PASS * (1 + groups / parts)) * (parts > 1)
                sums += _MATRIX * band / parts + _PASS * groups / parts
                each = transforms + rows * (size * (_PRODUCT + _FFT) + lags * sums) + _CALL
                cost_ns = math.ceil(dopplers / band) * (each + band * oversample * lags)
                yield Layout(parts, block, size, band, tones, groups, cost_ns)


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

    part = samples // layout.parts
    of_parts = _phases(np.outer(cycles[: layout.groups], np.arange(0, samples, part)))
    starts = _phases(np.outer(cycles, np.arange(0, part, block))).astype(np.complex64)
    of_blocks = starts[:, :, None] * fitted.T[:, None].astype(np.complex64)
    grouped = of_blocks.reshape(-1, layout.groups, *of_blocks.shape[1:]).swapaxes(0, 1)
    return Weights(window, of_parts.astype(np.complex64), np.ascontiguousarray(grouped))


def _phases(turns: np.ndarray) -> Samples:
    phases: Samples = np.exp(-2j * np.pi * turns)
    return phases
