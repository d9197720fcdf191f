"""OFDM: each subcarrier of each symbol carries one data symbol."""

import numpy as np

from otfs_core.base.grid import Reals, Samples
from otfs_core.waveforms.constellations import random_data
from otfs_core.waveforms.layout import Layout
from otfs_core.waveforms.multicarrier import heisenberg, wigner
from otfs_core.waveforms.precoder import Precoder

_PILOT_SPACING, _PILOT_STEP = 8, 2


class Ofdm(Precoder):
    """The paper's waveform without the ISFFT. Nothing is spread."""

    axes = ("Subcarrier", "Symbol")

    def modulate(self, data: Samples) -> Samples:
        """Return the inverse FFT of each symbol."""
        return heisenberg(data)

    def demodulate(self, samples: Samples) -> Samples:
        """Return the FFT of each symbol."""
        return wigner(samples, self.shape[0])

    def spread(self, data: Samples) -> Samples:
        """Return the data as it is."""
        return data

    def despread(self, spectra: Samples) -> Samples:
        """Return the subcarriers as they are."""
        return spectra

    @property
    def multiplications(self) -> float:
        """Nothing is spread, so there are none."""
        return 0.0

    def describe_cell(self, row: int, column: int) -> str:
        """Name the cell's tone."""
        return f"It is one tone, on subcarrier {row}, during symbol {column}."

    def gain_pattern(self, gains: Reals) -> Reals:
        """Return the gains, since each cell has that of its own subcarrier."""
        return gains

    def spread_powers(self, powers: Reals) -> Reals:
        """Return the powers as they are."""
        return powers

    def despread_powers(self, powers: Reals) -> Reals:
        """Return the powers as they are."""
        return powers

    def estimating_layout(self, has_isi: bool) -> Layout:
        """Give every eighth subcarrier to a known QPSK symbol, two higher in each next symbol."""
        subcarrier, symbol = np.indices(self.shape)
        cells = np.flatnonzero((subcarrier - _PILOT_STEP * symbol) % _PILOT_SPACING == 0)
        values = random_data(self.shape, "qpsk", np.random.default_rng(0)).ravel()[cells]
        return Layout(self.shape, cells, values)
