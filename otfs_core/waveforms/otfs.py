"""The paper's precoder: data on a delay-Doppler grid."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from otfs_core.base.fields import FIELDS
from otfs_core.base.grid import Reals, Samples
from otfs_core.errors import refuse
from otfs_core.waveforms.layout import Layout
from otfs_core.waveforms.precoder import LINK_PILOT_SHARE, Parameter, Precoder

# With one row of pilots, two thirds of the wrong bits through EVA were in the second row.
_PILOT_ROWS = 2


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


class Otfs(Precoder):
    """OTFS, as in section II of the paper.

    A pilot takes the place of the data in the first cell, at zero delay and zero Doppler.
    """

    axes = ("Delay", "Doppler")
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "pilot_share": Parameter(FIELDS["waveform.pilot_share"], 0)
    }

    def modulate(self, data: Samples) -> Samples:
        """Return the samples of equations (1) to (3)."""
        return modulate(data)

    def demodulate(self, samples: Samples) -> Samples:
        """Return the FFT across the symbols, for each delay."""
        data: Samples = fft.fft(samples.reshape(self.shape, order="F"), axis=1, norm="ortho")
        return data

    def spread(self, data: Samples) -> Samples:
        """Return the ISFFT of the data."""
        return isfft(data)

    def despread(self, spectra: Samples) -> Samples:
        """Return X_DD = F_N^H X F_M, the symplectic finite Fourier transform."""
        data: Samples = fft.fft(fft.ifft(spectra, axis=0, norm="ortho"), axis=1, norm="ortho")
        return data

    @cached_property
    def layout(self) -> Layout:
        """The first cell holds `pilot_share` of the power."""
        return Layout.with_one_pilot(self.shape, self.values["pilot_share"])

    def estimating_layout(self, has_isi: bool) -> Layout:
        """Return one pilot, whose echo on the delay-Doppler grid is a picture of the paths.

        With ISI, the first delays of each symbol have a channel of their own. Their
        cells then all hold pilots, which take half of the share. The single one moves away.
        """
        (rows, columns), share = self.shape, self.values["pilot_share"] or LINK_PILOT_SHARE
        # They never take more than the eighth of the cells that OFDM's pilots do.
        count = min(_PILOT_ROWS, rows // 8) * columns
        if not (has_isi and count):
            return Layout.with_one_pilot(self.shape, share)
        cells = np.append(np.arange(count), rows // 2 * columns)
        row = np.exp(2j * np.pi * np.random.default_rng(0).random(count))
        return Layout.with_pilots(self.shape, cells, np.append(row, math.sqrt(count)), share)

    @property
    def repeated_share(self) -> float:
        """The pilot's share, since the pilot is the same in every symbol."""
        return self.values["pilot_share"]

    @property
    def multiplications(self) -> float:
        """Those of an FFT along each axis."""
        return sum(map(math.log2, self.shape)) / 2

    def describe_cell(self, row: int, column: int) -> str:
        """Say what the cell's delay and Doppler do to its pulses."""
        return (
            f"It is a train of pulses. Its delay puts each pulse {row} "
            f"{'sample' if row == 1 else 'samples'} into its symbol, and its Doppler turns each by "
            f"{360 * column / self.shape[1]:.3g}° more than the last."
        )

    def without_pilots(self, spectra: Samples) -> Samples:
        """Return the subcarriers less their mean, if the first cell is the only pilot."""
        if self.layout.pilot_cells.size > 1:
            return super().without_pilots(spectra)
        return spectra - spectra.mean()

    def gain_pattern(self, gains: Reals) -> Reals:
        """Return the gains. All cells have their mean, so the line is flat against any numbers."""
        return gains

    def despread_powers(self, powers: Reals) -> Reals:
        """Return their mean, since each cell is spread evenly over all subcarriers."""
        return np.full(self.shape, powers.mean())
