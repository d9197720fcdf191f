"""The columns that still echoes are made of: the reference at a set of delays.

They are a few fractional delays of the reference, each shifted by whole samples. So products with
them are correlations, and sums of them are convolutions. A long frame is done block by block.
"""

import hashlib
import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Indices, Reals, Samples, mean_power, single_precision
from otfs_core.base.steering import discrete_echo
from otfs_core.echoes.echo import Echo
from otfs_core.echoes.model import EchoModel

# Four delays per sample take the exact echo down by 64 dB, and each further one by 18 dB more.
_FOUR_NODES_DB, _FIVE_NODES_DB = 64, 82
_BLOCK_SAMPLES = 2**16  # A limit on memory.


class Basis:
    """The reference, delayed by each of a few fractions of a sample.

    `exact` picks the simulator's echo of a row of symbols. Otherwise the delay is band-limited.
    Each of `rows` has an energy of 1. Sums over them need double precision, but they do not.
    """

    def __init__(self, capture: Capture, exact: bool) -> None:
        self.exact, self.size = exact, capture.tx.size
        self.rows: list[Samples]
        if exact:
            model, scale = EchoModel(capture), 1 / math.sqrt(self.size)
            self.rows = [
                model.shape(Echo(at, 0, whole=0)) * scale for at in _chebyshev_nodes(capture)
            ]
        else:
            unit = single_precision(capture.tx, capture.tx_energy)
            self.rows = [unit, discrete_echo(unit, 0.5, 0)]
        self.digest = hashlib.sha1(self.rows[-1].data, usedforsecurity=False).digest()

    @cached_property
    def _spectra(self) -> Samples:
        spectra: Samples = fft.fft(np.array(self.rows, complex))
        return spectra

    def _blocks(self, delays: Indices) -> Iterator[tuple[slice, Samples, Indices]]:
        """Yield some samples, the spectra of the reference around them, and each delay's place."""
        first, last = int(delays.min()), int(delays.max())
        length = fft.next_fast_len(max(_BLOCK_SAMPLES, 4 * (last - first)))
        if self.size <= 2 * length:
            yield slice(0, self.size), self._spectra, delays % self.size
            return
        step = length - (last - first)
        for start in range(0, self.size, step):
            around = np.arange(start - last, start - last + length)
            spectra = fft.fft(
                np.array([row.take(around, mode="wrap") for row in self.rows], complex)
            )
            yield slice(start, start + step), spectra, (delays - last) % length

    def correlate(self, samples: Samples | Reals, delays: Indices) -> Samples:
        """Return the inner product of the samples with each column, as [fraction, delay]."""
        total = np.zeros((len(self.rows), delays.size), complex)
        for part, spectra, places in self._blocks(delays):
            products = spectra.conj() * fft.fft(samples[part].astype(complex), spectra.shape[1])
            total += fft.ifft(products, overwrite_x=True)[:, places]
        return total

    def subtract(self, gains: Samples, delays: Indices, samples: Samples) -> None:
        """Take the sum of the columns out of the samples, with gains as [fraction, delay]."""
        filters = None
        for part, spectra, places in self._blocks(delays):
            if filters is None:
                filters = np.zeros(spectra.shape, complex)
                filters[:, places] = gains
                filters = fft.fft(filters, overwrite_x=True)
            block = samples[part]
            block -= fft.ifft((spectra * filters).sum(axis=0), overwrite_x=True)[: block.size]

    def columns_at(self, samples: Indices, delays: Indices) -> Samples:
        """Return the columns at a few samples, as [sample, fraction and delay]."""
        at = (samples[:, None] - delays) % self.size
        return np.hstack([row[at] for row in self.rows], dtype=complex)


def _chebyshev_nodes(capture: Capture) -> Reals:
    """Return delays in (−1, 0). The exact echo jumps at whole samples, and is smooth between."""
    level_db = 10 * math.log10(mean_power(capture.rx) / capture.noise_power + 1)
    count = 4 + (level_db > _FOUR_NODES_DB) + (level_db > _FIVE_NODES_DB)
    return -(1 + np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
