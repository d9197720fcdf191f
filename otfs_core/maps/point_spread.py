"""The point spread: the shape that one target has on a map.

For random data it is the product of one curve along delay and one along Doppler. The data's own
random sidelobes are not part of it. They act as a floor.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import fft

from otfs_core.base.grid import Reals, Samples, power_of

_TABLE_POINTS = 16


@dataclass(frozen=True)
class AxisSpread:
    """The point spread along one axis. It is the Fourier transform of the weights on that axis.

    Attributes:
        period: The number of tones, or of moments in time, that are summed. The map repeats after
            as many cells.
        turns: The cycles per cell by which the phase turns along the axis.
        tapered: Whether the weights are a Hann window. If not, they are equal.
        width_cells: The resolution. It is above 1 if the signal fills only a part of the axis.

    >>> abs(AxisSpread(period=64, turns=0).at(np.array([0, 0.5, 1, 1.5]))).round(2)
    array([1.  , 0.64, 0.  , 0.21], dtype=float32)
    """

    period: int
    turns: float
    tapered: bool = False
    width_cells: float = 1.0

    def wrapped(self, offsets_cells: Reals) -> Reals:
        """Return offsets as their nearest alias to zero."""
        return offsets_cells - self.period * np.rint(offsets_cells / self.period)

    def at(self, offsets_cells: Reals) -> Samples:
        """Return the complex value at each offset from a peak of 1, in single precision."""
        x = self.wrapped(offsets_cells).astype(np.float32)
        shape = self._dirichlet(x)
        if self.tapered:
            shape += (self._dirichlet(x - 1) + self._dirichlet(x + 1)) / 2
        angles = (2 * math.pi * self.turns) * x
        values: Samples = np.empty(x.shape, np.complex64)
        np.multiply(shape, np.cos(angles), out=values.real)
        np.multiply(shape, np.sin(angles), out=values.imag)
        return values

    def _dirichlet(self, x: Reals) -> Reals:
        # The kernel is even, and the least angle keeps 0/0 from its peak.
        angles = np.maximum(np.pi * abs(x), 1e-20)
        kernel: Reals = np.sin(angles) / (self.period * np.sin(angles / self.period))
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
        if self.width_cells > 1 + self.tapered:
            lags = np.arange(math.ceil(4 * self.width_cells))
            return tuple(np.sinc(lags / self.width_cells).tolist())
        return (1.0, 2 / 3, 1 / 6) if self.tapered else (1.0,)

    @property
    def roughness(self) -> float:
        """The RMS slope per cell of noise of unit power. It sets how many peaks noise has."""
        return _rms_slope(min(self.period, 256), self.tapered) / self.width_cells


@cache
def _rms_slope(count: int, tapered: bool) -> float:
    cycles = (np.arange(count) - (count - 1) / 2) / count
    weights = np.cos(np.pi * cycles) ** 4 if tapered else None
    return 2 * math.pi * math.sqrt(np.average(cycles**2, weights=weights))


@dataclass(frozen=True)
class WeightedSpread(AxisSpread):
    """The point spread of a band with unequal `weights`, such as one with empty subcarriers.

    With fewer weights than tones, it holds for offsets of up to half as many cells as weights.
    """

    weights: tuple[float, ...] = ()

    @classmethod
    def of(cls, plain: AxisSpread, weights: Reals) -> "WeightedSpread":
        """Return the spread of an axis once its tones have these weights."""
        shape = power_of(fft.rfft(weights, _TABLE_POINTS * weights.size) / weights.sum())
        width = peak_width(shape, _TABLE_POINTS)
        return cls(plain.period, plain.turns, False, width, tuple(weights.tolist()))

    @cached_property
    def _table(self) -> Samples:
        """One period of the spread of a band that starts at zero, with a peak of 1."""
        weights = np.multiply(self.weights, self._window if self.tapered else 1)
        table: Samples = fft.ifft(weights, _TABLE_POINTS * weights.size)
        return table / table[0]

    @property
    def _window(self) -> Reals:
        cycles = np.arange(len(self.weights)) / len(self.weights) + 0.5 / self.period
        return 2 * np.sin(np.pi * cycles) ** 2

    def at(self, offsets_cells: Reals) -> Samples:
        """Return the complex value at each offset from a peak of 1, in single precision."""
        points = _TABLE_POINTS * offsets_cells
        nearest = np.round(points).astype(np.intp)
        before, here, after = (self._table.take(nearest + k, mode="wrap") for k in (-1, 0, 1))
        x = points - nearest
        values: Samples = here + x / 2 * (after - before + x * (after + before - 2 * here))
        lowest_tone = self.turns - (self.period - 1) / (2 * self.period)
        values *= np.exp(2j * np.pi * lowest_tone * offsets_cells)
        return values.astype(np.complex64)

    def envelope(self, offsets_cells: Reals) -> Reals:
        """Return a falling curve that the size of `at` never passes."""
        half = abs(self._table[: self._table.size // 2 + 1])
        points = (_TABLE_POINTS * abs(self.wrapped(offsets_cells))).astype(np.intp)
        bound: Reals = np.maximum.accumulate(half[::-1])[::-1].take(points, mode="clip")
        return bound

    @property
    def noise_bandwidth_cells(self) -> float:
        """The factor by which the taper lowers a peak's power."""
        if not self.tapered:
            return 1.0
        return 1.5 / float(np.average(self._window, weights=self.weights)) ** 2


def peak_width(power: Reals, points_per_cell: int) -> float:
    """Return a peak's width over that of white data, from its power at each offset from its top."""
    # White data has fallen to this share of its power at half a cell.
    level = (2 / math.pi) ** 2
    below = int(np.argmax(power < level)) or power.size - 1
    drop = max(float(power[below - 1] - power[below]), 1e-9)
    points = below - max(0.0, level - float(power[below])) / drop
    return max(1.0, 2 * points / points_per_cell)
