"""Projects samples off the span of the unshifted reference at a set of delays.

The normal matrix is block Toeplitz, and comes from correlations. It depends on the sent data
alone, so a drag reuses its factor.
"""

import math
import threading
from collections import OrderedDict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from otfs_core.base.grid import Indices, Samples, mean_power
from otfs_core.base.steering import doppler_steering, radio_dc
from otfs_core.clutter.basis import Basis
from otfs_core.clutter.ends import cut_tails
from otfs_core.echoes.projection import Projection

# As a share of a column's energy. The columns overlap, so the normal matrix needs it.
_RIDGE = 1e-11
_VALUES_AT_ONCE, _KEPT_BYTES = 2**19, 64 * 2**20  # Limits on memory.
_factors: OrderedDict[bytes, Samples] = OrderedDict()
_factors_lock = threading.Lock()


class StillProjection(Projection):
    """Takes out a radio's DC offset, and the reference at `delays`.

    The first `head` and last `tail` samples become zero. In a frame that is not cyclic, they hold
    echoes of samples that are not in the reference. The tails of those go too.
    """

    def __init__(self, basis: Basis, delays: Indices, head: int = 0, tail: int = 0) -> None:
        super().__init__(basis.size, head, tail)
        self.basis, self.delays = basis, delays
        self.used = slice(head, basis.size - tail)
        self._has_tails = head + tail > 0 and not basis.exact
        self._factor = self._cached_factor()

    def with_ends(self, size: int, head: int, tail: int) -> "StillProjection":
        """Return the same step, with these ends set to zero."""
        return StillProjection(self.basis, self.delays, head, tail)

    def __call__(self, samples: Samples) -> Samples:
        """Return what is left of the samples."""
        left = self._masked(samples.astype(complex))
        inner, used = self.basis.correlate(left, self.delays), left[self.used]
        others = [np.vdot(each, used) for each in self._other_columns()]
        gains = linalg.cho_solve((self._factor, True), np.append(inner, others), check_finite=False)
        self.basis.subtract(gains[: inner.size].reshape(inner.shape), self.delays, left)
        for gain, column in zip(gains[inner.size :], self._other_columns(), strict=True):
            used -= gain * column
        return self._masked(left)

    def _other_columns(self) -> Iterator[NDArray[Any]]:
        """Yield the columns that are not the reference, over the used samples, at unit energy."""
        count = self.used.stop - self.used.start
        yield radio_dc(self.size)[self.used] / math.sqrt(count)
        if self._has_tails:
            yield from cut_tails(count)

    @cached_property
    def kept_share(self) -> float:
        """The share of its energy that a fast echo keeps, measured on one."""
        size = self.basis.size
        echo = doppler_steering(max(1, min(size // 3, 37)), size)
        echo *= self.basis.rows[0]
        return max(mean_power(self(echo)) / mean_power(echo), 0.01)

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
        basis, delays = self.basis, self.delays
        shifts = len(basis.rows) * delays.size
        total = shifts + sum(1 for _ in self._other_columns())
        normal = np.zeros((total, total), complex, order="F")
        span = int(delays[-1] - delays[0])
        lags, apart = np.arange(-span, span + 1), delays[:, None] - delays + span
        for first, row in zip(range(0, shifts, delays.size), basis.rows, strict=True):
            toeplitz = basis.correlate(row, lags)[:, apart]
            normal[:shifts, first : first + delays.size] = toeplitz.reshape(shifts, -1)
        unused = np.arange(-self.tail, self.head)
        step = max(1, _VALUES_AT_ONCE // total)
        for start in range(0, unused.size, step):
            part = basis.columns_at(unused[start : start + step], delays)
            part = np.pad(part, ((0, 0), (0, total - shifts)))
            normal = linalg.blas.zherk(-1, part, 1, normal, trans=2, lower=1, overwrite_c=1)
        for index, column in enumerate(self._other_columns(), start=shifts):
            whole = np.pad(column, (self.head, self.tail))
            normal[index, :shifts] = basis.correlate(whole, delays).ravel().conj()
            earlier = zip(range(shifts, index + 1), self._other_columns(), strict=False)
            normal[index, shifts : index + 1] = [np.vdot(column, other) for _, other in earlier]
        return normal
