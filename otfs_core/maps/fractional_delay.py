"""A cyclic frame delayed by fractions of a sample, for a map's points between cells."""

import math

import numpy as np
from scipy import fft

from otfs_core.base.grid import Samples
from otfs_core.base.steering import delay_steering, ramp
from otfs_core.maps.scratch import Scratch

_SHORTEST_IN_ROWS = 2**14
_ROW_SAMPLES = range(2048, 63, -2)


def fill_fractional_delays(delayed: Samples, centred: bool, scratch: Scratch) -> None:
    """Fill [fraction, sample] with F^H B(τ) F s, for delays of 0, 1/count, 2/count … samples.

    The first fraction must hold s, in single precision.

    >>> delayed = np.array([[1, 1j, -1, -1j], [0, 0, 0, 0]], np.complex64)
    >>> fill_fractional_delays(delayed, centred=True, scratch=Scratch(delayed[0, :0]))
    >>> np.angle(delayed[:, 0], deg=True).round().tolist()
    [0.0, -45.0]
    """
    count, samples = delayed.shape
    if count == 1:
        return
    if samples >= _SHORTEST_IN_ROWS:
        for row_samples in _ROW_SAMPLES:
            if samples % row_samples == 0:
                _fill_by_rows(delayed.reshape(count, -1, row_samples), centred, scratch)
                return
    spectrum = fft.fft(delayed[0])
    for step, out in enumerate(delayed[1:], start=1):
        np.multiply(spectrum, delay_steering(step / count, samples, centred, np.complex64), out=out)
        out[:] = fft.ifft(out, overwrite_x=True)


def _fill_by_rows(delayed: Samples, centred: bool, scratch: Scratch) -> None:
    """Fill [fraction, row, column] from its first fraction, by the four-step FFT.

    SciPy does many short FFTs side by side, which is over twice as quick as one long FFT. Bin
    `row + rows · column` of the frame's spectrum ends up at [row, column]. The number of columns is
    even, so the centred band's edge lies between two of them.
    """
    count, rows, columns = delayed.shape
    twiddles = _twiddles(rows, columns, scratch)
    spectrum = scratch.empty(rows, columns)
    spectrum[:] = delayed[0]
    spectrum = fft.fft(spectrum, axis=0, overwrite_x=True)
    spectrum *= twiddles
    spectrum = fft.fft(spectrum, overwrite_x=True)
    np.conjugate(twiddles, out=twiddles)
    for step, out in enumerate(delayed[1:], start=1):
        np.multiply(spectrum, delay_steering(step / count, columns, centred, np.complex64), out=out)
        halfway = fft.ifft(out, overwrite_x=True)
        halfway *= twiddles
        halfway *= ramp(-step / count / out.size, rows, np.complex64)[:, None]
        out[:] = fft.ifft(halfway, axis=0, overwrite_x=True)


def _twiddles(rows: int, columns: int, scratch: Scratch) -> Samples:
    """Return exp(−j2π · row · column / L), as a Kronecker product that needs few exponentials."""
    width = math.isqrt(columns - 1) + 1
    steps = np.outer(np.arange(rows), np.arange(width)) * (-2j * np.pi / (rows * columns))
    coarse, fine = (np.exp(each).astype(np.complex64) for each in (steps * width, steps))
    twiddles = scratch.empty(rows, width, width)
    np.multiply(coarse[:, :, None], fine[:, None], out=twiddles)
    return twiddles.reshape(rows, -1)[:, :columns]
