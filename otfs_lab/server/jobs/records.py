"""What the processes of a server tell each other about jobs, through the store."""

import hashlib
import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import otfs_core
import otfs_lab
from otfs_lab.server.jobs.queue import JobQueue
from otfs_lab.server.store import open_store
from otfs_lab.settings import Settings

T = TypeVar("T")

KEEP_S = 6 * 3600.0


def to_json(value: object) -> bytes:
    """Return JSON, taking NumPy's numbers and arrays as plain ones."""

    def plain(item: Any) -> Any:
        if not hasattr(item, "tolist"):
            raise TypeError(f"A job cannot pass on a {type(item).__name__}: it is not JSON.")
        return item.tolist()

    return json.dumps(value, default=plain, separators=(",", ":")).encode()


def canonical(value: object) -> str:
    """Return JSON that is the same for equal values, whatever the order of their keys."""
    return json.dumps(json.loads(to_json(value)), sort_keys=True)


def name_of(function: Callable[..., Any]) -> str:
    """Return the name by which `pkgutil.resolve_name` finds a module-level function."""
    return f"{function.__module__}:{function.__qualname__}"


@cache
def code_version() -> str:
    """Return a digest of the source, so that an upgrade never serves an old result."""
    digest = hashlib.sha256()
    for package in (otfs_core, otfs_lab):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


class Records:
    """The job queue, and JSON records by name. Every method but `forget` may raise StoreError."""

    def __init__(self, settings: Settings) -> None:
        self.data = open_store(settings)
        self._queue_store = open_store(settings, "queue")

    def read(self, name: str) -> Any:
        """Return a record, or None if it is missing or damaged."""
        try:
            return json.loads(self.data.read(f"jobs/{name}") or b"null")
        except ValueError:
            return None

    def write(self, name: str, value: object) -> None:
        """Keep a record."""
        self.data.set(f"jobs/{name}", to_json(value), KEEP_S)

    def forget(self, name: str) -> None:
        """Drop a record."""
        self.data.delete(f"jobs/{name}")

    def edit(self, change: Callable[[JobQueue], T]) -> T:
        """Apply `change` to the queue atomically, and return what it returns."""
        before = self._queue_store.read("jobs")
        queue = JobQueue.decode(before)
        outcome = change(queue)
        if queue.encode() == before:  # most polls, which so take no lock
            return outcome

        def apply(data: bytes | None) -> bytes:
            nonlocal outcome
            queue = JobQueue.decode(data)
            outcome = change(queue)
            return queue.encode()

        self._queue_store.update("jobs", apply, KEEP_S)
        return outcome
