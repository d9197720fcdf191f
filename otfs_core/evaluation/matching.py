"""Matches detections to true targets. It runs after the detectors, which never see the truth."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from otfs_core.base.grid import Grid, Reals


class Placed(Protocol):
    """Anything with a range and a velocity."""

    @property
    def range_m(self) -> float:
        """Its range."""

    @property
    def velocity_mps(self) -> float:
        """Its velocity."""


def in_cells(items: Sequence[Placed], grid: Grid) -> Reals:
    """Return the delay and Doppler of each item in cells, as [item, axis]."""
    places = np.array([(item.range_m, item.velocity_mps) for item in items]).reshape(-1, 2)
    return places / (grid.range_cell_m, grid.velocity_cell_mps)


def match(
    detections: Sequence[Placed], targets: Sequence[Placed], grid: Grid, reach_cells: float = 1.0
) -> tuple[int | None, ...]:
    """Return each detection's target index, or None for a false alarm.

    Pairs are one to one, nearest first, and within `reach_cells` on each axis.
    """
    apart = np.abs(in_cells(detections, grid)[:, None] - in_cells(targets, grid))
    found, true = np.nonzero((apart <= reach_cells).all(axis=2))
    order = np.argsort((apart[found, true] ** 2).sum(axis=1), kind="stable")
    matches: list[int | None] = [None] * len(detections)
    taken = set()
    for detection, target in zip(found[order].tolist(), true[order].tolist(), strict=True):
        if matches[detection] is None and target not in taken:
            matches[detection] = target
            taken.add(target)
    return tuple(matches)
