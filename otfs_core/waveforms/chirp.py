"""The waveform of an FMCW radar: the same sweep over the band in every symbol, with no data."""

from functools import cached_property

import numpy as np

from otfs_core.base.grid import Samples
from otfs_core.waveforms.layout import Layout
from otfs_core.waveforms.precoder import Precoder


class Chirp(Precoder):
    """M rising sweeps from 0 to B. It repeats, so no receiver passes the standard limits.

    Each cell is one sample, and all of them are pilots.
    """

    carries_data = False
    coupling = 1

    def modulate(self, data: Samples) -> Samples:
        """Return the columns, one after the other."""
        return data.ravel("F")

    def demodulate(self, samples: Samples) -> Samples:
        """Return each symbol as a column."""
        return samples.reshape(self.shape, order="F")

    @cached_property
    def layout(self) -> Layout:
        """Each symbol is exp(jπk²/N). An odd N needs k(k + 1) to end where it began."""
        count, symbols = self.shape
        k = np.arange(count)
        sweep = np.exp(1j * np.pi * (k * (k + count % 2) % (2 * count) / count))
        return Layout(self.shape, np.arange(count * symbols), np.repeat(sweep, symbols), 0)

    @property
    def repeated_share(self) -> float:
        """All of it."""
        return 1.0
