"""Times rivals in turn on the same fresh input, so that a busy moment costs all of them alike."""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 60


def race(make: Callable[[], Any], *rivals: Callable[[Any], Any], seconds: float = 2) -> list[float]:
    """Return each rival's median time in seconds. A first round, not counted, builds the plans."""
    times: list[list[float]] = [[] for _ in rivals]
    deadline = time.perf_counter() + seconds
    for round_number in range(_MOST_ROUNDS + 1):
        if round_number > _FEWEST_ROUNDS and time.perf_counter() > deadline:
            break
        work = make()
        for rival, record in zip(rivals, times, strict=True):
            start = time.perf_counter()
            rival(work)
            record.append(time.perf_counter() - start)
    return [statistics.median(record[1:]) for record in times]


def peak_bytes(work: Callable[[], Any]) -> int:
    """Return the most memory that Python and NumPy held at once while `work` ran."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
