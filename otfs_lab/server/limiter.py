"""A limit on the requests that are served at once."""

import threading
from collections import deque


class Limiter:
    """A semaphore that serves callers in order, and refuses any beyond `max_waiting`."""

    def __init__(self, slots: int, max_waiting: int) -> None:
        self._free = slots
        self._max_waiting = max_waiting
        self._waiters: deque[threading.Event] = deque()
        self._lock = threading.Lock()

    @property
    def waiting(self) -> int:
        """How many callers are waiting."""
        return len(self._waiters)

    def acquire(self, timeout_s: float) -> bool:
        """Wait for a slot, and say whether one came. After True, call `release`."""
        with self._lock:
            if self._free:
                self._free -= 1
                return True
            if len(self._waiters) >= self._max_waiting:
                return False
            turn = threading.Event()
            self._waiters.append(turn)
        turn.wait(timeout_s)
        with self._lock:
            if not turn.is_set():
                self._waiters.remove(turn)
            return turn.is_set()

    def release(self) -> None:
        """Hand the slot to whoever has waited longest."""
        with self._lock:
            if self._waiters:
                self._waiters.popleft().set()
            else:
                self._free += 1
