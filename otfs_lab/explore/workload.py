"""Estimates a frame's work, to tell what can be computed while someone waits."""

import math
from collections.abc import Iterable

from otfs_core import Scenario
from otfs_core.detection.methods import METHODS
from otfs_core.maps.complex_map import OVERSAMPLE, with_margin
from otfs_core.maps.glrt_fast import ambiguity_cost

# In FFT point-stages, the unit of `ambiguity_cost`. A core does about 3e9 a second.
LIVE_WORK = 8e8
# A drag asks without pause, so one student's previews must leave the core to others sooner.
PREVIEW_WORK = 3e8
_A_MAP_POINT = 60
_A_DETECTION = 2e5
_A_FITTED_SAMPLE = 600


def frame_work(scenario: Scenario, methods: Iterable[str]) -> float:
    """Return the work of simulating a scenario and running these methods on it."""
    grid = scenario.waveform.grid
    one_pass = grid.samples * (4 * math.log2(grid.samples) + 30)
    delays, dopplers = scenario.search.one_period(grid).cells(grid)
    rows, columns = (len(points) for points in with_margin(delays, dopplers))
    glrt = ambiguity_cost(grid.samples, rows, columns, OVERSAMPLE) + rows * columns * _A_MAP_POINT
    echoes = len(scenario.targets)
    work = one_pass * (echoes + 4)
    for name in set(methods):
        method = METHODS[name]
        cells = grid.samples if method.symbolwise else len(delays) * len(dopplers)
        work += (8 * one_pass if method.symbolwise else glrt) + cells * scenario.pfa * _A_DETECTION
        if method.preview:
            work += (echoes + 1) * (glrt + echoes * grid.samples * _A_FITTED_SAMPLE)
    return work


def is_live(scenario: Scenario, methods: Iterable[str], most_work: float = LIVE_WORK) -> bool:
    """Say whether a frame is small enough for a web request. A larger one becomes a job."""
    return frame_work(scenario, methods) <= most_work
