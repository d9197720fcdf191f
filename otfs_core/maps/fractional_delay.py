"""A cyclic frame delayed by fractions of a sample, for a map's points between cells."""

import math

import numpy as np
from scipy import fft

from otfs_core.base.grid import Samples
from otfs_core.base.steering import delay_steering, ramp

_SHORTEST_IN_ROWS = 2**14
_ROW_SAMPLES = range(2048, 63, -2)


def fractional_delays(tx: Samples, count: int, centred: bool) -> Samples:
    """Return F^H B(τ) F s for delays of 0, 1/count, 2/count … samples, as [fraction, sample].

    >>> tone = np.array([1, 1j, -1, -1j], np.complex64)
    >>> np.angle(fractional_delays(tone, 2, centred=True)[:, 0], deg=True).round().tolist()
    [0.0, -45.0]
    """
    if count == 1:
        return tx[None]
    delayed = np.empty((count, tx.size), np.complex64)
    delayed[0] = tx
    if tx.size >= _SHORTEST_IN_ROWS:
        for row_samples in _ROW_SAMPLES:
            if tx.size % row_samples == 0:
                _fill_by_rows(delayed.reshape(count, -1, row_samples), centred)
                return delayed
    spectrum = fft.fft(tx)
    for step, out in enumerate(delayed[1:], start=1):
        out[:] = delay_steering(step / count, tx.size, centred, np.complex64)
        np.multiply(out, spectrum, out=out)
        out[:] = fft.ifft(out, overwrite_x=True)
    return delayed


def _fill_by_rows(delayed: Samples, centred: bool) -> None:
    """Fill [fraction, row, column] from its first fraction, by the four-step FFT.

    SciPy does many short FFTs side by side, which is over twice as quick as one long FFT. Bin
    `row + rows · column` of the frame's spectrum ends up at [row, column]. The number of columns is
    even, so the centred band's edge lies between two of them.
    """
    count, rows, columns = delayed.shape
    twiddles = _twiddles(rows, columns)
    spectrum = fft.fft(delayed[0], axis=0)
    spectrum *= twiddles
    spectrum = fft.fft(spectrum, overwrite_x=True)
    np.conjugate(twiddles, out=twiddles)
    for step, out in enumerate(delayed[1:], start=1):
        np.multiply(spectrum, delay_steering(step / count, columns, centred, np.complex64), out=out)
        halfway = fft.ifft(out, overwrite_x=True)
        halfway *= twiddles
        halfway *= ramp(-step / count / out.size, rows, np.complex64)[:, None]
        out[:] = fft.ifft(halfway, axis=0, overwrite_x=True)


def _twiddles(rows: int, columns: int) -> Samples:
    """Return exp(−j2π · row · column / L), as a Kronecker product that needs few exponentials."""
    width = math.isqrt(columns - 1) + 1
    steps = np.outer(np.arange(rows), np.arange(width)) * (-2j * np.pi / (rows * columns))
    coarse, fine = (np.exp(each).astype(np.complex64) for each in (steps * width, steps))
    twiddles: Samples = (coarse[:, :, None] * fine[:, None]).reshape(rows, -1)[:, :columns]
    return twiddles
