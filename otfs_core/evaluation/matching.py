"""Matches detections to true targets. It runs after the detectors, which never see the truth."""

from collections.abc import Sequence

import numpy as np

from otfs_core.base.grid import Grid, Placed, Reals
from otfs_core.detection.result import Detection
from otfs_core.scene.scenario import Scenario, Target

# A peak that tops a target by this much is mostly clutter.
_CLUTTER_DB = 6


def match(
    detections: Sequence[Placed], targets: Sequence[Placed], grid: Grid, reach_cells: float = 1.0
) -> tuple[int | None, ...]:
    """Return each detection's target index, or None for a false alarm.

    Pairs are one to one, nearest first, and within `reach_cells` on each axis.
    """
    return _paired(grid.in_cells(detections), grid.in_cells(targets), reach_cells)


def places_in_cells(items: Sequence[Detection | Target], scenario: Scenario) -> Reals:
    """Return the delay, Doppler and angle of each item, as [item, axis]. One antenna sees 0°."""
    array = scenario.array
    angles = [array.cells(item.angle_deg or 0) * (array.antennas > 1) for item in items]
    return np.column_stack([scenario.waveform.grid.in_cells(items), angles])


def _paired(detections: Reals, targets: Reals, reach_cells: float) -> tuple[int | None, ...]:
    apart = np.abs(detections[:, None] - targets)
    found, true = np.nonzero((apart <= reach_cells).all(axis=2))
    order = np.argsort((apart[found, true] ** 2).sum(axis=1), kind="stable")
    matches: list[int | None] = [None] * len(detections)
    taken = set()
    for detection, target in zip(found[order].tolist(), true[order].tolist(), strict=True):
        if matches[detection] is None and target not in taken:
            matches[detection] = target
            taken.add(target)
    return tuple(matches)


def match_scene(
    detections: Sequence[Detection], scenario: Scenario
) -> tuple[tuple[int | None, ...], list[int]]:
    """Return each detection's target index or None, and the indices of the false alarms.

    A peak of the leak or the clutter is neither a target nor a false alarm. Where they lie, a
    detection counts as a target only if it is not far stronger than that target.
    """
    grid = scenario.waveform.grid
    places = places_in_cells(detections, scenario)
    matches = _paired(places, places_in_cells(scenario.targets, scenario), 1)
    still = np.zeros(len(detections), bool)
    if spans := scenario.surroundings.still_ranges_m:
        delays, dopplers = places.T[:2]
        for near, far in np.array(spans) / grid.range_cell_m:
            still |= (abs(dopplers) <= 1) & (near - 1 <= delays) & (delays <= far + 1)
        snr_db = scenario.target_snr_db
        matches = tuple(
            None if k is None or (is_still and found.snr_db > snr_db[k] + _CLUTTER_DB) else k
            for k, found, is_still in zip(matches, detections, still, strict=True)
        )
    return matches, [row for row, k in enumerate(matches) if k is None and not still[row]]
