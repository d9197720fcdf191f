"""The paper's waveform: data on a delay-Doppler grid, with one cyclic prefix for the frame."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from otfs_core.base.grid import Samples
from otfs_core.errors import refuse
from otfs_core.waveforms.constellations import random_data
from otfs_core.waveforms.framing import PrefixPerSymbol, SinglePrefix


def isfft(data: Samples) -> Samples:
    """Return X = F_N X_DD F_M^H, the inverse symplectic finite Fourier transform: equation (1).

    Args:
        data: X_DD, the N × M data symbols as [delay, Doppler].

    Returns:
        X, as [subcarrier, symbol]. Each data symbol is spread over all of it.

    >>> abs(isfft(np.array([[0, 2], [0, 0]]))).round(9)
    array([[1., 1.],
           [1., 1.]])
    """
    spread: Samples = fft.ifft(fft.fft(data, axis=0, norm="ortho"), axis=1, norm="ortho")
    return spread


def modulate(symbols: ArrayLike) -> Samples:
    """Return the NM samples of an OTFS frame, without its cyclic prefix: equations (1) to (3).

    It is `heisenberg(isfft(symbols))`. The inverse FFT of the one undoes the FFT of the other, so
    a single transform is left.

    Args:
        symbols: X_DD, the N × M data symbols as [delay, Doppler].

    >>> modulate([[1, 1], [0, 0]]).real.round(3)
    array([1.414, 0.   , 0.   , 0.   ])
    """
    data = np.asarray(symbols)
    if data.ndim != 2 or data.size == 0 or data.dtype.kind not in "iufc":
        raise refuse("symbols", f"{data.dtype} of shape {data.shape}", "an N × M array of numbers")
    samples: Samples = fft.ifft(data, axis=1, norm="ortho").ravel("F")
    return samples


class Otfs(SinglePrefix):
    """OTFS with a single cyclic prefix, as in section II of the paper.

    A pilot takes the place of the data in the first cell, at zero delay and zero Doppler.
    """

    label = "OTFS"
    carries_data = True
    takes_pilot = True

    def symbols(self, rng: np.random.Generator) -> tuple[Samples, Samples]:
        """Return random data on the delay-Doppler grid, spread over all symbols."""
        n = self.numerology
        data = self.with_pilot(random_data((n.subcarriers, n.symbols), n.modulation, rng))
        return modulate(data), data

    def with_pilot(self, data: Samples) -> Samples:
        """Return the data with the pilot in the first cell, at the same total power."""
        share = self.numerology.pilot_share
        if share and data.size > 1:
            data = data * math.sqrt((1 - share) * data.size / (data.size - 1))
            data[0, 0] = math.sqrt(share * data.size)
        return data

    def spread(self, data: Samples) -> Samples:
        """Return the ISFFT of the data."""
        return isfft(data)

    def despread(self, spectra: Samples) -> Samples:
        """Return X_DD = F_N^H X F_M, the symplectic finite Fourier transform."""
        data: Samples = fft.fft(fft.ifft(spectra, axis=0, norm="ortho"), axis=1, norm="ortho")
        return data


class CpOtfs(PrefixPerSymbol, Otfs):
    """The same symbols with a prefix on each, as the paper mentions in a footnote."""

    label = "CP-OTFS"
