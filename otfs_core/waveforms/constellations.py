"""The constellations that data symbols are drawn from."""

from collections.abc import Mapping

import numpy as np

from otfs_core.base.grid import Samples

# The number of amplitude levels on each of I and Q.
MODULATIONS: Mapping[str, int] = {"qpsk": 2, "16qam": 4, "64qam": 8}


def random_data(shape: tuple[int, int], modulation: str, rng: np.random.Generator) -> Samples:
    """Return random data symbols from a square constellation of unit mean power."""
    count = MODULATIONS[modulation]
    levels = np.arange(1 - count, count, 2) / np.sqrt(2 * (count**2 - 1) / 3)
    points: Samples = (levels[:, None] + 1j * levels).ravel()
    return points[rng.integers(points.size, size=shape, dtype=np.uint8)]
