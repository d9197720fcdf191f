"""Fits the angles of the echoes in one range-velocity cell, by maximum likelihood."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from otfs_core.base.grid import Reals, Samples, power_of
from otfs_core.scene.array import AntennaArray

_POINTS_PER_CELL = 8
# Gauss-Newton steps. A lone echo needs two or three, and two that share a beam need more.
_MOST_STEPS, _SETTLED_CELLS = 20, 1e-4
# For speed: weights within this ratio hardly change a peak's shape, so one start is enough.
_EVEN_WEIGHTS = 2


class Angles(NamedTuple):
    """The angles in cells, their gains as [angle, place], and what they leave, whitened."""

    cells: Reals
    gains: Samples
    residual: Samples


class AngleFit:
    """Fits values that are given as [eigenvector, place], for a few places within one cell.

    `scales` has a factor for each eigenvector, which brings its threshold to 1. With it, a
    direction in which the floor is high counts for little.
    """

    def __init__(self, array: AntennaArray, basis: Samples) -> None:
        self._array, self._basis, count = array, basis, array.antennas
        self._grid = np.arange(count * _POINTS_PER_CELL) / _POINTS_PER_CELL
        self._table = basis @ array.steering(self._grid)
        self._slope = 2j * np.pi * (np.arange(count)[:, None] - (count - 1) / 2) / count

    def all_angles(self, values: Samples, scales: Reals, least: float) -> Angles:
        """Return one angle or more. Each further one must explain over `least` at some place."""
        count, best, lowest = self._array.antennas, None, np.inf
        for fit in self._growing_fits(values, scales[:, None]):
            if (cost := power_of(fit.residual).sum(axis=0).max() + least * fit.cells.size) < lowest:
                best, lowest = fit, cost
            # K values determine the angles and the gains of at most 2K/3 echoes.
            if lowest <= least * (fit.cells.size + 1) or 3 * (fit.cells.size + 1) > 2 * count:
                break
        assert best is not None
        return best._replace(cells=(best.cells + count / 2) % count - count / 2)

    def _growing_fits(self, values: Samples, weights: Reals) -> Iterator[Angles]:
        """Yield the best fit with one angle, then with two, and so on."""
        # Whitened, a strong echo's peak over angle is too sharp for the grid. Not whitened, a weak
        # echo lies under another direction's floor. So both give a start.
        plain = best = Angles(np.empty(0), values[:0], values)
        while True:
            best = self._with_one_more(best.cells, values, weights)
            if weights.max() > _EVEN_WEIGHTS * weights.min():
                plain = self._with_one_more(plain.cells, values, np.ones_like(weights))
                other = self._refined(plain.cells, plain.gains, values, weights)
                best = min(best, other, key=lambda fit: power_of(fit.residual).sum())
            yield best

    def _with_one_more(self, cells: Reals, values: Samples, weights: Reals) -> Angles:
        start = np.append(cells, self._best_on_grid(cells, values, weights))
        return self._refined(start, None, values, weights)

    def _best_on_grid(self, cells: Reals, values: Samples, weights: Reals) -> float:
        shapes, known = weights * self._table, weights * (self._basis @ self._array.steering(cells))
        sizes = power_of(shapes).sum(axis=0)
        if cells.size:
            shapes = shapes - known @ (np.linalg.pinv(known) @ shapes)
        explained = power_of(shapes.conj().T @ (weights * values)).sum(axis=1)
        return float(self._grid[np.argmax(explained / (power_of(shapes).sum(0) + 1e-9 * sizes))])

    def _refined(
        self, cells: Reals, gains: Samples | None, values: Samples, weights: Reals
    ) -> Angles:
        whitened, mixing = weights * values, weights * self._basis
        for _ in range(_MOST_STEPS):
            steering = self._array.steering(cells)
            shapes, slopes = mixing @ steering, mixing @ (self._slope * steering)
            inverse = np.linalg.pinv(shapes)
            gains = inverse @ whitened if gains is None else gains
            across = (slopes - shapes @ (inverse @ slopes)).conj().T
            curvature = ((across @ slopes) * (gains.conj() @ gains.T)).real
            pull = ((across @ whitened) * gains.conj()).real.sum(axis=1)
            step = np.clip(np.linalg.lstsq(curvature, pull)[0], -0.25, 0.25)
            # The gains follow the step. Fitted afresh, they would vanish beside a sharp peak.
            gains = inverse @ (whitened - slopes @ (step[:, None] * gains))
            cells = cells + step
            if abs(step).max() < _SETTLED_CELLS:
                break
        shapes = mixing @ self._array.steering(cells)
        fitted: Samples = np.linalg.lstsq(shapes, whitened)[0]
        return Angles(cells, fitted, whitened - shapes @ fitted)
