"""Tells which scenes can be computed while someone waits: by an estimate, then by the clock."""

import time
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from otfs_core import Scenario
from otfs_core.evaluation.cost import estimate_cost
from otfs_lab.server.time_limit import TooSlowError, within_limit

T = TypeVar("T")

LIVE_S = 0.3
# A drag asks without pause, so one student's previews must leave the core to others sooner.
PREVIEW_S = 0.12
# A method that has a cheaper preview runs itself only if it gives 15 updates per second.
SLOW_METHOD_S = 0.066

# A class that opens one slow link must not pay for the attempt thirty times.
_REMEMBER_S = 60
_slow_until_s: dict[Hashable, float] = {}


def is_live(scenario: Scenario, methods: Iterable[str]) -> bool:
    """Say whether a scene is small enough for a web request. A larger one becomes a job."""
    return estimate_cost(scenario, methods).first_s <= LIVE_S


def was_slow(scene: Hashable) -> bool:
    """Say whether `try_live` has lately had to stop the work on this scene."""
    return time.monotonic() < _slow_until_s.get(scene, 0)


def try_live(scene: Hashable, work: Callable[[], T]) -> T | None:
    """Return `work()`, or None if it takes too long for a web request and must become a job."""
    if was_slow(scene):
        return None
    try:
        return within_limit(work)
    except TooSlowError as error:
        for known in list(_slow_until_s):
            if not was_slow(known):
                _slow_until_s.pop(known, None)
        if error.used_up:
            _slow_until_s[scene] = time.monotonic() + _REMEMBER_S
        return None
