"""The waveform of an FMCW radar: the same sweep over the band in every symbol, with no data."""

import numpy as np

from otfs_core.base.grid import Samples
from otfs_core.waveforms.framing import SinglePrefix


class Chirp(SinglePrefix):
    """M rising sweeps from 0 to B. It repeats, so no receiver passes the standard limits."""

    label = "Chirp"
    coupling = 1

    def symbols(self, rng: np.random.Generator) -> tuple[Samples, None]:
        """Return exp(jπk²/N) for each symbol. An odd N needs k(k + 1) to end where it began."""
        count = self.numerology.subcarriers
        k = np.arange(count)
        half_turns = k * (k + count % 2) % (2 * count) / count
        return np.tile(np.exp(1j * np.pi * half_turns), self.numerology.symbols), None

    def twin_share(self) -> float:
        """Return 1: a twin is as high as the target."""
        return 1.0

    def fft_shares(self, range_m: float, velocity_mps: float) -> tuple[float, float]:
        """Return no loss. A late or a shifted sweep is still the same sweep."""
        return 1.0, 1.0
