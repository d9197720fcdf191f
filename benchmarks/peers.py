"""The forms that ours is measured against. Maps are the linear statistic, [delay, Doppler]."""

import numpy as np
from numpy.typing import NDArray

from otfs_core.base.grid import Reals, Samples

# Doppler rows at once: enough to vectorise, few enough for long frames to fit in memory.
_TEXTBOOK_SAMPLES = 2**22


def textbook_map(tx: Samples, rx: Samples, delay_cells: int, doppler_cells: int) -> Reals:
    """Return the map at two points a cell by one FFT pair a Doppler row, in plain NumPy."""
    size = tx.size
    dopplers = np.arange(-doppler_cells, doppler_cells) / 2
    reference = np.fft.fft(tx).conj()
    rows = []
    for chunk in np.array_split(dopplers, max(1, dopplers.size * size // _TEXTBOOK_SAMPLES)):
        ramps = np.exp(-2j * np.pi * np.outer(chunk, np.arange(size) / size))
        correlation = np.fft.ifft(np.fft.fft(rx * ramps) * reference, 2 * size)
        rows.append(np.abs(2 * correlation[:, : 2 * delay_cells]) ** 2)
    power: Reals = np.vstack(rows).T / np.vdot(tx, tx).real
    return power


def pyapril_map(tx: Samples, rx: Samples, delay_cells: int, doppler_cells: int) -> Reals:
    """Return pyAPRiL's map: one point a delay cell, and four a Doppler cell.

    It correlates linearly, so its reference gets the CP. Padding both to 2L puts its Doppler
    rows on our grid.
    """
    from pyapril.detector import cc_detector_fd

    size, spare = tx.size, np.zeros(tx.size - delay_cells)
    reference = np.concatenate([tx[-delay_cells:], tx, spare])
    echo = np.concatenate([np.zeros(delay_cells), rx, spare])
    surface = cc_detector_fd(reference, echo, size, doppler_cells / 2, delay_cells)
    power: Reals = np.abs(surface.T) ** 2 / np.vdot(tx, tx).real
    return power


def pyapril_batch_map(tx: Samples, rx: Samples, delay_cells: int, doppler_cells: int) -> Reals:
    """Return pyAPRiL's batch map, over ±`doppler_cells`. It ignores Doppler within each batch."""
    from pyapril.detector import cc_detector_ons

    surface = cc_detector_ons(tx, rx, tx.size, doppler_cells, delay_cells)
    power: Reals = np.abs(surface.T) ** 2 / np.vdot(tx, tx).real
    return power


def use_one_fftw_thread() -> None:
    """Give pyAPRiL the thread count that ours gets. It asks FFTW for four, with no option."""
    import pyfftw

    plan = pyfftw.FFTW
    pyfftw.FFTW = lambda *arrays, **options: plan(*arrays, **{**options, "threads": 1})


class PyaprilCfar:
    """pyAPRiL's CA-CFAR with our window. Its set-up is done once, as a per-grid plan."""

    def __init__(
        self, shape: tuple[int, int], guard: tuple[int, int], reach: tuple[int, int], factor: float
    ) -> None:
        from pyapril.caCfar import CA_CFAR

        self._detector = CA_CFAR([*reach[::-1], *guard[::-1]], 10 * np.log10(factor), shape)

    def __call__(self, values: Samples) -> NDArray[np.bool_]:
        hits: NDArray[np.bool_] = self._detector(values)[0]
        return hits
