"""The constellations that data symbols are drawn from."""

from collections.abc import Mapping

import numpy as np

from otfs_core.base.grid import Reals, Samples

# The number of amplitude levels on each of I and Q.
MODULATIONS: Mapping[str, int] = {"qpsk": 2, "16qam": 4, "64qam": 8}


def amplitude_levels(modulation: str) -> Reals:
    """Return the rising levels of I, and of Q, that give a constellation unit mean power."""
    count = MODULATIONS[modulation]
    levels: Reals = np.arange(1 - count, count, 2) / np.sqrt(2 * (count**2 - 1) / 3)
    return levels


def random_data(shape: tuple[int, int], modulation: str, rng: np.random.Generator) -> Samples:
    """Return random data symbols from a square constellation of unit mean power."""
    levels = amplitude_levels(modulation)
    points: Samples = (levels[:, None] + 1j * levels).ravel()
    return points[rng.integers(points.size, size=shape, dtype=np.uint8)]
