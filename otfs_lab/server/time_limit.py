"""Stops work inside a web request once it has taken too long. An estimate can always be wrong."""

import ctypes
import os
import threading
import time
from collections.abc import Callable
from functools import cache, partial
from typing import TypeVar

T = TypeVar("T")

LIMIT_S = 0.5  # of the thread's own time on a core, where the system can tell
WALL_LIMIT_S = 1.0  # also while it waits for a core, since other students wait for it meanwhile
_TICK_S = 0.03


class TooSlowError(Exception):
    """The work was stopped. `used_up` is false if it had mostly been waiting for a core."""

    def __init__(self, used_up: bool) -> None:
        super().__init__("This takes too long to follow live.")
        self.used_up = used_up


class _Interrupt(BaseException):
    """Raised inside the work. It is no Exception, so that the work cannot catch it by mistake."""


# For each thread at work, a function that says whether its time is up.
_watched: dict[int, Callable[[], bool]] = {}
_watching = threading.Lock()  # so that no interrupt is sent to a thread that has gone on


def within_limit(work: Callable[[], T]) -> T:
    """Return `work()`, or raise TooSlowError.

    The work is interrupted between two steps of Python, as by Ctrl-C. So it must only compute,
    and must leave nothing half done.
    """
    thread = threading.get_ident()
    if thread in _watched:  # the outer limit holds
        return work()
    _start_watching(os.getpid())
    core_time_s: Callable[[], float] = time.monotonic
    if hasattr(time, "pthread_getcpuclockid"):
        core_time_s = partial(time.clock_gettime, time.pthread_getcpuclockid(thread))
    core_end_s, wall_end_s = core_time_s() + LIMIT_S, time.monotonic() + WALL_LIMIT_S
    try:
        try:
            _watched[thread] = lambda: core_time_s() > core_end_s or time.monotonic() > wall_end_s
            return work()
        finally:
            with _watching:
                _watched.pop(thread, None)
    except _Interrupt:
        raise TooSlowError(used_up=core_time_s() > core_end_s) from None


@cache
def _start_watching(_process: int) -> None:
    """Start one thread for each process, since a fork copies none."""

    def watch() -> None:
        while True:
            time.sleep(_TICK_S)
            with _watching:
                for thread in [thread for thread, is_up in _watched.copy().items() if is_up()]:
                    del _watched[thread]
                    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
                    interrupt(ctypes.c_ulong(thread), ctypes.py_object(_Interrupt))

    threading.Thread(target=watch, daemon=True).start()
