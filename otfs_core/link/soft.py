"""Soft decisions: how likely each bit is, and what each symbol is on average."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from otfs_core.base.grid import Reals, Samples
from otfs_core.link.bits import gray_words, to_bits
from otfs_core.waveforms.constellations import amplitude_levels

_RESCALINGS = 3


@dataclass(frozen=True, eq=False)
class SoftSymbols:
    """Unbiased estimates of data symbols, each with the variance of its own Gaussian error."""

    estimates: Samples
    variances: Reals
    modulation: str

    def _distances(self) -> Reals:
        """Return −log of the likelihood, as [level, I or Q, symbol]."""
        parts = np.array([self.estimates.real, self.estimates.imag])
        return (parts - amplitude_levels(self.modulation)[:, None, None]) ** 2 / self.variances

    def bits(self) -> Reals:
        """Return log(P(0)/P(1)) of each bit in the order of `to_bits`, from the nearest levels.

        >>> SoftSymbols(np.array([-1 + 0.5j]) / 2**0.5, np.ones(1), "qpsk").bits().round(9)
        array([ 2., -1.])
        """
        distances, words = self._distances(), gray_words(self.modulation)
        is_one = to_bits(words, self.modulation).reshape(words.size, -1).T == 1
        ratios = [distances[ones].min(axis=0) - distances[~ones].min(axis=0) for ones in is_one]
        return np.stack(ratios, axis=-1).ravel()

    def moments(self) -> tuple[Samples, Reals]:
        """Return the mean and the variance of each symbol that was sent, given its estimate.

        An equaliser that has a wrong channel is too sure of itself. So the variances are first
        scaled up to the scatter that the estimates show.
        """
        distances, levels, scale = self._distances(), amplitude_levels(self.modulation), 1.0
        for _ in range(_RESCALINGS):
            chances = softmax(-distances / scale, axis=0)
            scale = max(1.0, 2 * float(np.mean(np.sum(chances * distances, axis=0))))
        means, squares = (np.tensordot(levels**power, chances, 1) for power in (1, 2))
        return means[0] + 1j * means[1], np.maximum(squares - means**2, 0).sum(axis=0)
