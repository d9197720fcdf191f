"""OFDM: each subcarrier of each symbol carries one data symbol."""

import numpy as np

from otfs_core.base.grid import Samples
from otfs_core.waveforms.constellations import random_data
from otfs_core.waveforms.framing import PrefixPerSymbol, SinglePrefix
from otfs_core.waveforms.multicarrier import heisenberg


class Ofdm(SinglePrefix):
    """OFDM with one prefix for the frame. It is the paper's waveform without the ISFFT."""

    label = "OFDM"
    carries_data = True

    def symbols(self, rng: np.random.Generator) -> tuple[Samples, Samples]:
        """Return random data as [subcarrier, symbol]."""
        n = self.numerology
        data = random_data((n.subcarriers, n.symbols), n.modulation, rng)
        return heisenberg(data), data


class CpOfdm(PrefixPerSymbol, Ofdm):
    """OFDM with a prefix on each symbol, as Wi-Fi, 5G and the usual OFDM radar send it."""

    label = "CP-OFDM"
