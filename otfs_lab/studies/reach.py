"""Measures how far or how fast a lone target is still found."""

import math
from dataclasses import replace

from otfs_core import Region, Scenario, Target, detect, simulate
from otfs_core.evaluation.matching import match

REACH_SNR_DB = 10
_HALVINGS = 13
_ACROSS_CELLS = 2


def reach(scenario: Scenario, axis: str, method: str) -> float:
    """Return the greatest range or velocity at which a lone target is the strongest detection.

    It is found by bisection on one frame. The search covers the GLRT's whole period along the axis,
    so a target that folds counts as lost. On the other axis it stands where Target 1 does.
    """
    grid, first = scenario.waveform.grid, scenario.targets[0]
    cells = {"range_m": grid.range_cell_m, "velocity_mps": grid.velocity_cell_mps}
    spans = {
        key: (
            getattr(first, key) - _ACROSS_CELLS * cell,
            getattr(first, key) + _ACROSS_CELLS * cell,
        )
        for key, cell in cells.items()
    }
    period = grid.samples * cells[axis]
    spans[axis] = (0, period) if axis == "range_m" else (-period / 2, period / 2)
    search, lone = Region(**spans), Target(first.range_m, first.velocity_mps, REACH_SNR_DB)
    found, lost = cells[axis], 2 * period
    for _ in range(_HALVINGS):
        place = math.sqrt(found * lost)
        scene = replace(scenario, targets=(replace(lone, **{axis: place}),), search=search)
        strongest = detect(simulate(scene), search, method, peaks=scene.peaks).detections[:1]
        found, lost = (
            (place, lost) if 0 in match(strongest, scene.targets, grid) else (found, place)
        )
    return found
