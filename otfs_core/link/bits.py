"""Gray-mapped bits on a square constellation, and their error rates in theory.

I and Q each carry a word of bits. The words of neighbouring levels differ in one bit.
"""

import math

import numpy as np
from scipy.special import ndtr

from otfs_core.base.grid import Indices, Samples
from otfs_core.waveforms.constellations import MODULATIONS, amplitude_levels


def bits_per_symbol(modulation: str) -> int:
    """Return the number of bits in one data symbol, on I and Q together."""
    return 2 * (MODULATIONS[modulation].bit_length() - 1)


def gray_words(modulation: str) -> Indices:
    """Return the word of each level, from the lowest to the highest."""
    ranks = np.arange(MODULATIONS[modulation])
    return ranks ^ (ranks >> 1)


def to_symbols(words: Indices, modulation: str) -> Samples:
    """Return the data symbols for words of bits, whose first axis is I and Q.

    >>> (to_symbols(np.array([[0, 1, 3, 2], [0, 0, 0, 0]]), "16qam") * 10**0.5).real.round(9)
    array([-3., -1.,  1.,  3.])
    """
    in_phase, quadrature = amplitude_levels(modulation)[np.argsort(gray_words(modulation))][words]
    symbols: Samples = in_phase + 1j * quadrature
    return symbols


def to_words(symbols: Samples, modulation: str) -> Indices:
    """Return the words of the nearest points of the constellation. It undoes `to_symbols`."""
    levels = amplitude_levels(modulation)
    ranks = np.searchsorted((levels[1:] + levels[:-1]) / 2, [symbols.real, symbols.imag])
    return gray_words(modulation)[ranks]


def to_bits(words: Indices, modulation: str) -> Indices:
    """Return the bits of all words in one row, with the lowest bit of each word first."""
    return (words[..., None] >> np.arange(bits_per_symbol(modulation) // 2) & 1).ravel()


def from_bits(bits: Indices, modulation: str) -> Indices:
    """Return the words as [I or Q, data symbol]. It undoes `to_bits`."""
    width = bits_per_symbol(modulation) // 2
    return bits.reshape(2, -1, width) @ (1 << np.arange(width))


def theory_ber(snr_db: float, modulation: str, rayleigh: bool = False) -> float:
    """Return the exact bit error rate in noise alone, or in flat Rayleigh fading.

    For QPSK at an SNR s these are Q(√s) and (1 − √(s/(2 + s)))/2. A larger constellation sums
    such a term for each level and each threshold.

    Args:
        snr_db: The mean power of a data symbol divided by the noise power.
        modulation: "qpsk", "16qam" or "64qam".
        rayleigh: Whether the gain is a complex Gaussian that the receiver knows.

    >>> round(theory_ber(0, "qpsk"), 4), round(theory_ber(20, "qpsk", rayleigh=True), 4)
    (0.1587, 0.0049)
    """
    levels, words = amplitude_levels(modulation), gray_words(modulation)
    # As [level, threshold]: the distance in standard deviations of the noise.
    gaps = ((levels[1:] + levels[:-1]) / 2 - levels[:, None]) * math.sqrt(2 * 10 ** (snr_db / 10))
    if rayleigh:
        root = np.sqrt(2 + gaps**2)
        crossing = 1 / (root * (root + abs(gaps)))
    else:
        crossing = ndtr(-abs(gaps))
    wrong_bits = np.bitwise_count(words[:, None] ^ words).astype(int)
    added_bits = np.diff(wrong_bits, axis=1) * np.sign(gaps)
    return float(np.sum(crossing * added_bits)) / (levels.size * bits_per_symbol(modulation) / 2)
