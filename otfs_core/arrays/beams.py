"""Chooses the beams in which to search.

A strong echo brings a floor of its own, from its own direction. In a fixed fan of beams that floor
would reach every beam through the array's sidelobes. So each strong direction gets one beam, and
the fan that covers the other directions has a null there.
"""

import math
from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import Samples, power_of
from otfs_core.scene.array import AntennaArray

# Between two beams an echo loses 3.9 dB at one beam per cell, and 1.7 dB at this many.
_BEAMS_PER_CELL = 1.5
# With less power than this share of the strongest, a direction holds only rounding errors.
_ROUNDING_SHARE = 1e-12


@dataclass(frozen=True, eq=False)
class Beams:
    """Weights of unit length, so that each beam has the noise power of one antenna.

    Attributes:
        basis: The eigenvectors of the antennas' covariance, as [eigenvector, antenna], conjugated.
        strong: How many of them, from the first, hold strong echoes. Each of those is a beam.
        fan: The other beams, as weights on the remaining eigenvectors: [beam, eigenvector].
    """

    basis: Samples
    strong: int
    fan: Samples

    @property
    def weights(self) -> Samples:
        """The weights of every beam, as [beam, antenna]."""
        return np.vstack([self.basis[: self.strong], self.fan @ self.basis[self.strong :]])

    @property
    def directions(self) -> int:
        """The number of independent chances of a false alarm, in one range-velocity cell."""
        return len(self.basis) if len(self.fan) else self.strong

    def in_basis(self, values: Samples) -> Samples:
        """Turn the beams' values, as [beam, place], into those of the eigenvectors."""
        weak = np.linalg.pinv(self.fan) @ values[self.strong :]
        return np.vstack([values[: self.strong], weak])


def beam_count(directions: int) -> int:
    """Return how many beams cover this many cells of angle."""
    return math.ceil(_BEAMS_PER_CELL * directions) if directions > 1 else directions


def choose_beams(rx: Samples, array: AntennaArray, noise_power: float) -> Beams:
    """Return the beams for received samples, which are given as [antenna, sample]."""
    antennas, samples = rx.shape
    powers, vectors = np.linalg.eigh(rx @ rx.conj().T / samples)
    powers, basis = powers[::-1], vectors[:, ::-1].conj().T
    rounding = _ROUNDING_SHARE * powers[0]
    # Noise alone gives eigenvalues up to this edge (Marchenko and Pastur). Strong is twice that.
    edge = min(noise_power, float(np.median(powers))) * (1 + math.sqrt(antennas / samples)) ** 2
    strong = int((powers > max(2 * edge, rounding)).sum())
    left = antennas - strong if powers[strong:].max(initial=0) >= rounding else 0

    count = beam_count(antennas)
    fan = (basis[strong:] @ array.steering(np.arange(count) * antennas / count)).conj().T
    # The beams that pointed at a strong echo have little left, and are dropped.
    kept = np.argsort(-power_of(fan).sum(axis=1), kind="stable")
    fan = fan[np.sort(kept[: beam_count(left)])]
    return Beams(basis, strong, fan / np.linalg.norm(fan, axis=1, keepdims=True))
