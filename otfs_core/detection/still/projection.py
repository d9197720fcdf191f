"""Projects samples off the span of the unshifted reference at a set of delays.

The columns are a few fractional delays of the reference, each shifted by whole samples. Their
normal matrix is then block Toeplitz, and comes from FFT correlations. It depends on the sent data
alone, so a drag reuses its factor.
"""

import hashlib
import math
import threading
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import fft, linalg

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Indices, Reals, Samples, mean_power
from otfs_core.base.steering import delay_steering, doppler_steering
from otfs_core.detection.cancellation.echo_model import Echo, EchoModel
from otfs_core.detection.still.ends import cut_tails

# Four delays per sample take the exact echo to the noise from the first level, five from the next.
_FOUR_NODES_DB, _FIVE_NODES_DB = 64, 82
# As a share of a column's energy. The columns overlap, so the normal matrix needs it.
_RIDGE = 1e-11
# A reference with this share of its mean power at the band's edge has long tails when delayed.
_EDGE_SHARE = 0.03
_VALUES_AT_ONCE = 2**19
_KEPT_BYTES = 64 * 2**20
_factors: OrderedDict[bytes, Samples] = OrderedDict()
_factors_lock = threading.Lock()


class Basis:
    """The reference at unit energy, delayed by each of `fractions` of a sample.

    `exact` picks the simulator's echo of a row of symbols. Otherwise the delay is band-limited.
    """

    def __init__(self, capture: Capture, exact: bool) -> None:
        self.exact, self.centred, self.size = exact, capture.centred, capture.tx.size
        self.fractions: Reals = _chebyshev_nodes(capture) if exact else np.array([0, 0.5])
        self.spectra = np.empty((self.fractions.size, self.size), complex)
        if exact:
            model = EchoModel(replace(capture, projection=None))
            for row, fraction in zip(self.spectra, self.fractions, strict=True):
                row[:] = fft.fft(model.shape(Echo(fraction, 0, 0, 0))) / math.sqrt(self.size)
            if self.centred:
                self.spectra = np.roll(self.spectra, -(self.size // 2), axis=1)
        else:
            self.spectra[:] = fft.fft(capture.tx / math.sqrt(capture.tx_energy))
            self.spectra[1] *= delay_steering(0.5, self.size, self.centred)
        edge = (self.size - self.size // 2) * self.centred + np.arange(-8, 8)
        at_edge = mean_power(self.spectra[0].take(edge, mode="wrap"))
        self.fills_band = not exact and at_edge > _EDGE_SHARE
        self.digest = hashlib.sha1(self.spectra[-1].data, usedforsecurity=False).digest()

    def correlate(self, spectrum: Samples, delays: Indices) -> Samples:
        """Return a signal's inner product with each column, as [fraction, delay]."""
        return np.array([_correlation(spectrum, row)[delays % self.size] for row in self.spectra])

    def combine(self, gains: Samples, delays: Indices) -> Samples:
        """Return the sum of the columns, with gains as [fraction, delay]."""
        total = np.zeros(self.size, complex)
        for row, row_gains in zip(self.spectra, gains, strict=True):
            taps = np.zeros(self.size, complex)
            taps[delays % self.size] = row_gains
            taps = fft.fft(taps, overwrite_x=True)
            taps *= row
            total += taps
        samples: Samples = fft.ifft(total, overwrite_x=True)
        return samples


class StillProjection:
    """Takes out a constant, and the reference at `delays`.

    The first `head` and last `tail` samples become zero. In a frame that is not cyclic, they hold
    echoes of samples that are not in the reference. The tails of those go too.
    """

    def __init__(self, basis: Basis, delays: Indices, head: int = 0, tail: int = 0) -> None:
        self.basis, self.delays, self.head, self.tail = basis, delays, head, tail
        self.used = slice(head, basis.size - tail)
        self._has_tails = head + tail > 0 and basis.fills_band
        self._factor = self._cached_factor()

    def __call__(self, samples: Samples, centred: bool) -> Samples:
        """Return what is left of the samples. `centred` names their band."""
        if centred == self.basis.centred:
            return self._left(samples)
        size = self.basis.size
        mixer = doppler_steering(size // 2 if centred else -(size // 2), size)
        return self._left(samples * mixer) * mixer.conj()

    def _left(self, samples: Samples) -> Samples:
        basis, left = self.basis, self._masked(samples.astype(complex))
        inner = basis.correlate(fft.fft(left), self.delays)
        others = [np.vdot(column, left[self.used]) for column in self._other_columns()]
        gains = linalg.cho_solve((self._factor, True), np.append(inner, others), check_finite=False)
        left -= basis.combine(gains[: inner.size].reshape(inner.shape), self.delays)
        for gain, column in zip(gains[inner.size :], self._other_columns(), strict=True):
            left[self.used] -= gain * column
        return self._masked(left)

    def _other_columns(self) -> Iterator[Reals]:
        """Yield the columns that are not the reference, over the used samples, at unit energy."""
        count = self.used.stop - self.used.start
        yield np.full(count, 1 / math.sqrt(count))
        if self._has_tails:
            yield from cut_tails(count, self.basis.centred)

    @cached_property
    def kept_share(self) -> float:
        """The share of its energy that a fast echo keeps, measured on one."""
        size = self.basis.size
        echo = fft.ifft(np.roll(self.basis.spectra[0], max(1, min(size // 3, 37))))
        return max(mean_power(self._left(echo)) / mean_power(echo), 0.01)

    def _masked(self, samples: Samples) -> Samples:
        samples[: self.used.start] = samples[self.used.stop :] = 0
        return samples

    def _cached_factor(self) -> Samples:
        key = self.basis.digest + np.append(self.delays, [self.head, self.tail]).tobytes()
        with _factors_lock:
            factor = _factors.pop(key, None)
        if factor is None:
            normal = self._normal_matrix()
            normal[np.diag_indices_from(normal)] += _RIDGE
            factor = linalg.cholesky(normal, lower=True, overwrite_a=True, check_finite=False)
        with _factors_lock:
            _factors[key] = factor
            while sum(each.nbytes for each in _factors.values()) > _KEPT_BYTES:
                _factors.popitem(last=False)
        return factor

    def _normal_matrix(self) -> Samples:
        """Return the lower triangle of AᴴA. The other columns of A come after the reference's."""
        spectra, size, count = self.basis.spectra, self.basis.size, self.delays.size
        shifts = len(spectra) * count
        total = shifts + sum(1 for _ in self._other_columns())
        normal = np.zeros((total, total), complex, order="F")
        lags = (self.delays[:, None] - self.delays) % size
        blocks = [slice(k * count, (k + 1) * count) for k in range(len(spectra))]
        for k, rows in enumerate(blocks):
            for other, columns in zip(spectra[: k + 1], blocks, strict=False):
                normal[rows, columns] = _correlation(other, spectra[k])[lags]
        unused = np.arange(-self.tail, self.head)
        references = fft.ifft(spectra) if unused.size else spectra
        step = max(1, _VALUES_AT_ONCE // total)
        for start in range(0, unused.size, step):
            at = (unused[start : start + step, None] - self.delays) % size
            part = np.hstack([*references[:, at], np.zeros((len(at), total - shifts))])
            normal = linalg.blas.zherk(-1, part, 1, normal, trans=2, lower=1, overwrite_c=1)
        del references
        for row, column in enumerate(self._other_columns(), start=shifts):
            spectrum = fft.fft(np.pad(column, (self.head, self.tail)))
            normal[row, :shifts] = self.basis.correlate(spectrum, self.delays).ravel().conj()
            earlier = zip(range(shifts, row + 1), self._other_columns(), strict=False)
            normal[row, shifts : row + 1] = [column @ other for _, other in earlier]
        return normal


def _chebyshev_nodes(capture: Capture) -> Reals:
    """Return delays in (−1, 0). The exact echo jumps at whole samples, and is smooth between."""
    level_db = 10 * math.log10(mean_power(capture.rx) / capture.noise_power + 1)
    count = 4 + (level_db > _FOUR_NODES_DB) + (level_db > _FIVE_NODES_DB)
    return -(1 + np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2


def _correlation(spectrum: Samples, reference: Samples) -> Samples:
    product = reference.conj()
    product *= spectrum
    correlation: Samples = fft.ifft(product, overwrite_x=True)
    return correlation
