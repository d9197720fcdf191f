"""Times rivals in turn, each in a fresh process of its own, as a plain script would run it.

In one process, a rival that frees large arrays makes the allocator keep memory for the others.
Taking turns makes a busy moment cost all of them alike.
"""

import importlib
import json
import os
import resource
import statistics
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
_FEWEST_TURNS, _RACE_S, _TURN_S = 3, 2, 0.05
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Rival:
    """A function of `rivals.py`, its arguments, and the folder that holds the code to be timed."""

    name: str
    arguments: tuple[Any, ...]
    checkout: Path = ROOT


@dataclass(frozen=True)
class Timing:
    """The medians of one call's processor time and page faults, and the process's peak memory."""

    seconds: float
    page_faults: float
    peak_bytes: int


def race(*rivals: Rival, seconds: float = _RACE_S) -> list[Timing]:
    """Return each rival's timing. A first turn, which is not counted, builds the plans."""
    calls: list[list[list[float]]] = [[] for _ in rivals]
    with ExitStack() as stack:
        children = [stack.enter_context(_start(rival)) for rival in rivals]
        for child in children:
            _turn(child)
        deadline, turns = time.perf_counter() + seconds, 0
        while turns < _FEWEST_TURNS or time.perf_counter() < deadline:
            turns += 1
            for child, record in zip(children, calls, strict=True):
                record.extend(_turn(child))
    columns = (zip(*record, strict=True) for record in calls)
    return [
        Timing(statistics.median(times), statistics.median(faults), int(max(peaks)))
        for times, faults, peaks in columns
    ]


def _start(rival: Rival) -> subprocess.Popen[str]:
    plain = {key: value for key, value in os.environ.items() if not key.startswith("MALLOC_")}
    folders = [str(rival.checkout), str(ROOT), plain.get("PYTHONPATH")]
    path = os.pathsep.join(filter(None, folders))
    return subprocess.Popen(
        [sys.executable, __file__, rival.name, json.dumps(rival.arguments)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=plain | _ONE_THREAD | {"PYTHONPATH": path},
    )


def _turn(child: subprocess.Popen[str]) -> list[list[float]]:
    assert child.stdin and child.stdout  # noqa: PT018
    print(file=child.stdin, flush=True)
    if not (line := child.stdout.readline()):
        raise SystemExit(f"A rival failed: {child.args!r}")
    calls: list[list[float]] = json.loads(line)
    return calls


def _peak_bytes() -> int:
    """Linux's `ru_maxrss` starts from the parent's peak, so its own count is read if it exists."""
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _take_turns(name: str, arguments: str) -> None:
    """For each line of the input, call the rival on new input for a moment and print the times."""
    # By its bare name, so that it is this folder's even if the code under test is another's.
    make, run = getattr(importlib.import_module("rivals"), name)(*json.loads(arguments))
    for _ in sys.stdin:
        calls: list[list[float]] = []
        deadline = time.perf_counter() + _TURN_S
        while not calls or time.perf_counter() < deadline:
            work = make()
            faults, start = resource.getrusage(resource.RUSAGE_SELF).ru_minflt, time.process_time()
            run(work)
            seconds = time.process_time() - start
            calls.append([seconds, resource.getrusage(resource.RUSAGE_SELF).ru_minflt - faults])
            del work
        peak = _peak_bytes()
        print(json.dumps([[*call, peak] for call in calls]), flush=True)


if __name__ == "__main__":
    _take_turns(*sys.argv[1:])
