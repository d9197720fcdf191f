"""The point spread: the shape that one target has on a map.

For random data it is the product of one curve along delay and one along Doppler. The data's own
random sidelobes are not part of it. They act as a floor.
"""

import math
from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import Reals, Samples


@dataclass(frozen=True)
class AxisSpread:
    """The point spread along one axis. It is the Fourier transform of the weights on that axis.

    Attributes:
        period: The number of tones, or of moments in time, that are summed. The map repeats after
            as many cells.
        turns: The cycles per cell by which the phase turns along the axis.
        tapered: Whether the weights are a Hann window. If not, they are equal.

    >>> abs(AxisSpread(period=64, turns=0).at(np.array([0, 0.5, 1, 1.5]))).round(2)
    array([1.  , 0.64, 0.  , 0.21], dtype=float32)
    """

    period: int
    turns: float
    tapered: bool = False

    def wrapped(self, offsets_cells: Reals) -> Reals:
        """Return offsets as their nearest alias to zero."""
        return offsets_cells - self.period * np.round(offsets_cells / self.period)

    def at(self, offsets_cells: Reals) -> Samples:
        """Return the complex value at each offset from a peak of 1, in single precision."""
        x = self.wrapped(offsets_cells).astype(np.float32)
        shape = self._dirichlet(x)
        if self.tapered:
            shape += (self._dirichlet(x - 1) + self._dirichlet(x + 1)) / 2
        angles = (2 * math.pi * self.turns) * x
        values: Samples = shape * np.cos(angles) + 1j * (shape * np.sin(angles))
        return values

    def _dirichlet(self, x: Reals) -> Reals:
        kernel: Reals = np.sinc(x) / np.sinc(x / self.period)
        return kernel

    def main_lobe(self, offsets_cells: Reals) -> Samples:
        """Return a bell curve that is as wide as the peak, and has no sidelobes."""
        x = self.wrapped(offsets_cells)
        bell: Samples = np.exp(2j * np.pi * self.turns * x - (self.roughness * x) ** 2 / 2)
        return bell

    def envelope(self, offsets_cells: Reals) -> Reals:
        """Return a smooth curve that the size of `at` never passes."""
        x = np.abs(self.wrapped(offsets_cells))
        falloff = self.period * np.sin(np.pi * x / self.period)
        if self.tapered:
            falloff *= np.maximum((falloff / np.pi) ** 2 - 1, 0)
        bound: Reals = 1 / np.maximum(1, falloff)
        return bound

    @property
    def noise_bandwidth_cells(self) -> float:
        """The factor by which the weights lower a peak's power over the noise."""
        return 1.5 if self.tapered else 1.0

    @property
    def noise_correlation(self) -> tuple[float, ...]:
        """The correlation of the noise in two cells that are 0, 1, 2, … cells apart."""
        return (1.0, 2 / 3, 1 / 6) if self.tapered else (1.0,)

    @property
    def roughness(self) -> float:
        """The RMS slope per cell of noise of unit power. It sets how many peaks noise has."""
        count = min(self.period, 256)
        cycles = (np.arange(count) - (count - 1) / 2) / count
        weights = np.cos(np.pi * cycles) ** 4 if self.tapered else None
        return 2 * math.pi * math.sqrt(np.average(cycles**2, weights=weights))
