"""Stops work inside a web request once it has taken too long. An estimate can always be wrong."""

import ctypes
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

T = TypeVar("T")

LIMIT_S = 0.5  # of the thread's own time on a core, where the system can tell
WALL_LIMIT_S = 1.0  # also while it waits for a core, since other students wait for it meanwhile


class TooSlowError(Exception):
    """The work was stopped. `used_up` is false if it had mostly been waiting for a core."""

    def __init__(self, used_up: bool) -> None:
        super().__init__("This takes too long to follow live.")
        self.used_up = used_up


class _Interrupt(BaseException):
    """Raised inside the work. It is no Exception, so that the work cannot catch it by mistake."""


def within_limit(work: Callable[[], T]) -> T:
    """Return `work()`, or raise TooSlowError.

    The work is interrupted between two steps of Python, as by Ctrl-C. So it must only compute,
    and must leave nothing half done.
    """
    thread = threading.get_ident()
    core_time_s: Callable[[], float] = time.monotonic
    if hasattr(time, "pthread_getcpuclockid"):
        core_time_s = partial(time.clock_gettime, time.pthread_getcpuclockid(thread))
    core_end_s, wall_end_s = core_time_s() + LIMIT_S, time.monotonic() + WALL_LIMIT_S
    ended, ending = threading.Event(), threading.Lock()

    def watch() -> None:
        left_s = min(LIMIT_S, WALL_LIMIT_S)
        while not ended.wait(left_s):
            with ending:  # so that no interrupt is sent to a thread that has gone on
                if ended.is_set():
                    return
                left_s = min(core_end_s - core_time_s(), wall_end_s - time.monotonic())
                if left_s <= 0:
                    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
                    interrupt(ctypes.c_ulong(thread), ctypes.py_object(_Interrupt))
                    return

    try:
        threading.Thread(target=watch, daemon=True).start()
        try:
            return work()
        finally:
            with ending:
                ended.set()
    except _Interrupt:
        raise TooSlowError(used_up=core_time_s() >= core_end_s) from None
