"""A short first-come, first-served line in front of the work that uses a core."""

import threading
from collections import deque


class Gate:
    """Lets `slots` callers in at once and `room` more wait. The rest are turned away."""

    def __init__(self, slots: int, room: int) -> None:
        self._free = slots
        self._room = room
        self._line: deque[threading.Event] = deque()
        self._lock = threading.Lock()

    @property
    def waiting(self) -> int:
        """How many callers are in the line."""
        return len(self._line)

    def enter(self, patience_s: float) -> bool:
        """Wait for a slot, and say whether one came. After True, call `leave`."""
        with self._lock:
            if self._free:
                self._free -= 1
                return True
            if len(self._line) >= self._room:
                return False
            turn = threading.Event()
            self._line.append(turn)
        turn.wait(patience_s)
        with self._lock:
            if not turn.is_set():
                self._line.remove(turn)
            return turn.is_set()

    def leave(self) -> None:
        """Hand the slot to whoever has waited longest."""
        with self._lock:
            if self._line:
                self._line.popleft().set()
            else:
                self._free += 1
