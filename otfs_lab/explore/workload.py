"""Tells which scenes can be computed while someone waits."""

from collections.abc import Iterable

from otfs_core import Scenario
from otfs_core.evaluation.cost import estimate_cost

LIVE_S = 0.3
# A drag asks without pause, so one student's previews must leave the core to others sooner.
PREVIEW_S = 0.12
# A method that has a cheaper preview runs itself only if it gives 15 updates per second.
SLOW_METHOD_S = 0.066


def is_live(scenario: Scenario, methods: Iterable[str]) -> bool:
    """Say whether a scene is small enough for a web request. A larger one becomes a job."""
    return estimate_cost(scenario, methods).total_s <= LIVE_S
