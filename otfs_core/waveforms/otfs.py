"""From data symbols on the delay-Doppler grid to the samples of an OTFS frame."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from otfs_core.base.grid import Samples
from otfs_core.errors import refuse

# Amplitude levels on each of I and Q.
MODULATIONS: Mapping[str, int] = {"qpsk": 2, "16qam": 4, "64qam": 8}


def draw_symbols(shape: tuple[int, int], modulation: str, rng: np.random.Generator) -> Samples:
    """Return random symbols from a square constellation of unit mean power."""
    count = MODULATIONS[modulation]
    levels = np.arange(1 - count, count, 2) / np.sqrt(2 * (count**2 - 1) / 3)
    points: Samples = (levels[:, None] + 1j * levels).ravel()
    return points[rng.integers(points.size, size=shape, dtype=np.uint8)]


def isfft(symbols: Samples) -> Samples:
    """Return X = F_N X_DD F_M^H, indexed [subcarrier, symbol]."""
    spread: Samples = fft.ifft(fft.fft(symbols, axis=0, norm="ortho"), axis=1, norm="ortho")
    return spread


def modulate(symbols: ArrayLike) -> Samples:
    """Return the NM samples, without the CP, of N × M symbols indexed [delay, Doppler].

    The Heisenberg transform's inverse FFT undoes the ISFFT's FFT, so one transform is left.

    >>> modulate([[1, 1], [0, 0]]).real.round(3)
    array([1.414, 0.   , 0.   , 0.   ])
    """
    grid = np.asarray(symbols)
    if grid.ndim != 2 or grid.size == 0 or grid.dtype.kind not in "iufc":
        raise refuse("symbols", f"{grid.dtype} of shape {grid.shape}", "an N × M array of numbers")
    samples: Samples = fft.ifft(grid, axis=1, norm="ortho").ravel("F")
    return samples


def demodulate(samples: Samples, subcarriers: int) -> Samples:
    """Return the FFT of each symbol's window, indexed [symbol, subcarrier]."""
    spectra: Samples = fft.fft(samples.reshape(-1, subcarriers), axis=1, norm="ortho")
    return spectra
