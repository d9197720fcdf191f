"""The quantities behind the signal chain's pictures: ISI, ICI, and why they end the ambiguity."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from otfs_core.base.grid import Reals, power_of
from otfs_core.base.steering import ramp
from otfs_core.waveforms.waveform import Waveform


@dataclass(frozen=True, eq=False)
class FactorMatch:
    """How well each factor of a steering vector matches itself at an offset: 1 is identical.

    `standard` is b_N or c_M, which the 2-D FFT uses. `embraced` is b_M or c_N, the ISI or ICI.
    """

    standard: Reals
    embraced: Reals

    @property
    def product(self) -> Reals:
        """The match of the whole Kronecker product, which the GLRT uses."""
        return self.standard * self.embraced


def _match(cycles_per_step: Reals, count: int) -> Reals:
    """Return |mean of exp(j2π · cycles · k)| over k = 0 … count − 1."""
    match: Reals = np.abs(special.diric(2 * np.pi * cycles_per_step, count))
    return match


def delay_match(offset_cells: Reals, waveform: Waveform) -> FactorMatch:
    """Return the match of b_N and b_M. b_N repeats every N cells, where b_M has a null.

    >>> twin = delay_match(np.array([64.0]), Waveform(64, 8, 1e6, 60e9, 0))
    >>> twin.standard.round(9), twin.embraced.round(9)
    (array([1.]), array([0.]))
    """
    return FactorMatch(
        _match(offset_cells / waveform.subcarriers, waveform.subcarriers),
        _match(offset_cells / (waveform.subcarriers * waveform.symbols), waveform.symbols),
    )


def doppler_match(offset_cells: Reals, waveform: Waveform) -> FactorMatch:
    """Return the match of c_M and c_N. c_M repeats every M cells, where c_N has a null."""
    return FactorMatch(
        _match(offset_cells / waveform.symbols, waveform.symbols),
        _match(offset_cells / (waveform.subcarriers * waveform.symbols), waveform.subcarriers),
    )


def isi_share(range_m: float, waveform: Waveform) -> float:
    """Return the share of each symbol's window that the echo fills with another symbol."""
    return min(1.0, range_m / waveform.symbol_range_m)


def ici_leakage(velocity_mps: float, waveform: Waveform) -> Reals:
    """Return the share of one subcarrier's energy that lands k subcarriers up, for k mod N."""
    shift = velocity_mps / waveform.spacing_velocity_mps
    c_n = ramp(shift / waveform.subcarriers, waveform.subcarriers)
    return power_of(fft.fft(c_n, norm="forward"))
