"""Matches detections to true targets. It runs after the detectors, which never see the truth."""

from collections.abc import Sequence

import numpy as np

from otfs_core.base.grid import Grid, Placed


def match(
    detections: Sequence[Placed], targets: Sequence[Placed], grid: Grid, reach_cells: float = 1.0
) -> tuple[int | None, ...]:
    """Return each detection's target index, or None for a false alarm.

    Pairs are one to one, nearest first, and within `reach_cells` on each axis.
    """
    apart = np.abs(grid.in_cells(detections)[:, None] - grid.in_cells(targets))
    found, true = np.nonzero((apart <= reach_cells).all(axis=2))
    order = np.argsort((apart[found, true] ** 2).sum(axis=1), kind="stable")
    matches: list[int | None] = [None] * len(detections)
    taken = set()
    for detection, target in zip(found[order].tolist(), true[order].tolist(), strict=True):
        if matches[detection] is None and target not in taken:
            matches[detection] = target
            taken.add(target)
    return tuple(matches)
