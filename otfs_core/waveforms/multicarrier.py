"""A frame as a row of symbols, each a sum of tones, and its exact echo."""

import math

import numpy as np
from scipy import fft

from otfs_core.base.grid import ROUNDING_CELLS, Samples
from otfs_core.base.steering import doppler_steering, ramp


def heisenberg(spectra: Samples, prefix: int = 0) -> Samples:
    """Return the NM samples of a frame: the Heisenberg transform of equations (2) and (3).

    Symbol m is s_m(t) = Σ_n X[n, m] exp(j2πnΔft)/√N, and the symbols follow each other.

    Args:
        spectra: X, as [subcarrier, symbol].
        prefix: P, for a waveform that starts each symbol with a copy of its last P samples.

    >>> heisenberg(np.array([[1, 0], [0, 1]])).real.round(3)
    array([ 0.707,  0.707,  0.707, -0.707])
    """
    return _symbols_in_a_row(fft.ifft(spectra.T, norm="ortho"), prefix)


def _symbols_in_a_row(symbols: Samples, prefix: int) -> Samples:
    """Return the samples of [symbol, sample], with a copy of each symbol's end before it."""
    if prefix:
        symbols = symbols.take(np.arange(-prefix, symbols.shape[1]), axis=1, mode="wrap")
    return symbols.ravel()


def wigner(samples: Samples, subcarriers: int, prefix: int = 0) -> Samples:
    """Return the FFT of each symbol, as [subcarrier, symbol]. It undoes `heisenberg`.

    >>> wigner(heisenberg(np.array([[1, 2, 3], [4, 5, 6]])), subcarriers=2).real.round(9)
    array([[1., 2., 3.],
           [4., 5., 6.]])
    """
    symbols = samples.reshape(-1, prefix + subcarriers)[:, prefix:]
    spectra: Samples = fft.fft(symbols, axis=1, norm="ortho").T
    return spectra


def exact_echo(
    spectra: Samples, delay_cells: float, doppler_cells: float, cp_samples: float, prefix: int = 0
) -> Samples:
    """Return s_CP(t − τ) exp(+j2πνt) at t = ℓ/B for ℓ = 0 … L − 1: equations (4) to (7).

    A sum of tones can be advanced exactly by the part of a sample that rounds the delay up. The
    rest of the delay is a cyclic shift.

    Args:
        spectra: X, as [subcarrier, symbol].
        delay_cells: τB, the delay in samples.
        doppler_cells: νL/B. Positive is approaching.
        cp_samples: The length of the cyclic prefix. Nothing is sent before it, so a later echo
            starts with zeros.
        prefix: As for `heisenberg`.

    >>> spectra = wigner(np.array([1, 2, 3, 4]), subcarriers=2)
    >>> exact_echo(spectra, delay_cells=2, doppler_cells=0, cp_samples=1).real.round(9)
    array([0., 4., 1., 2.])
    """
    subcarriers = len(spectra)
    whole = math.ceil(delay_cells - ROUNDING_CELLS)
    advanced = spectra.T * ramp((whole - delay_cells) / subcarriers, subcarriers)
    sent = _symbols_in_a_row(fft.ifft(advanced, norm="ortho", overwrite_x=True), prefix)
    echo, shift = doppler_steering(doppler_cells, sent.size), whole % sent.size
    np.multiply(sent[: sent.size - shift], echo[shift:], out=echo[shift:])
    np.multiply(sent[sent.size - shift :], echo[:shift], out=echo[:shift])
    echo[: silent_samples(delay_cells, cp_samples)] = 0
    return echo


def silent_samples(delay_cells: float, cp_samples: float) -> int:
    """Return how many samples pass before an echo later than the CP arrives."""
    return math.ceil(max(0.0, delay_cells - cp_samples - ROUNDING_CELLS))
