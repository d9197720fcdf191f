"""Inside a job's process: run the function, and send its progress and result to the supervisor."""

import hashlib
import json
import pkgutil
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, tee
from multiprocessing.connection import Connection
from typing import Any

from otfs_lab.server.jobs.failures import outcome_of
from otfs_lab.server.jobs.records import canonical, name_of, to_json
from otfs_lab.server.store import StoreError, open_store
from otfs_lab.settings import Settings

_REPORT_EVERY_S = 0.05
_KEEP_ITEMS_S = 900


class _ServerJob:
    """The `Job` that a function gets on a server."""

    def __init__(self, settings: Settings, key: str, pipe: Connection) -> None:
        self.settings = settings
        self.store = open_store(settings)
        self._key = key
        self._pipe = pipe
        self._reported_s = 0.0
        self._fraction = 0.0

    def report(self, fraction: float, note: str = "", partial: Any = None) -> None:
        is_news = partial is not None or abs(fraction - self._fraction) >= 0.01
        if is_news or time.monotonic() - self._reported_s > _REPORT_EVERY_S:
            self._reported_s, self._fraction = time.monotonic(), fraction
            progress = {"fraction": min(max(fraction, 0.0), 1.0), "note": note}
            if partial is not None:
                progress |= {"partial": partial, "partial_id": time.time()}
            self._pipe.send_bytes(to_json({"progress": progress}))

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        def name(item: Any) -> str:
            digest = hashlib.sha256(f"{name_of(function)} {canonical(item)}".encode()).hexdigest()
            return f"jobs/item/{self._key}/{digest}"

        # Results are kept in order, so those of an earlier run are the first ones.
        rest = iter(items)
        for item in rest:
            if (kept := self.store.get(name(item))) is None:
                rest = chain([item], rest)
                break
            yield json.loads(kept)
        rest, named = tee(rest)
        for result, item in zip(self._compute(function, rest), named, strict=True):
            with suppress(StoreError):
                self.store.set(name(item), to_json(result), _KEEP_ITEMS_S)
            yield result

    def _compute(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        if self.settings.broker is not None:
            from otfs_lab.server.jobs.batches import shared_map  # needs the cluster extra

            return shared_map(self.settings, function, items)
        # Through JSON, as in a cluster, so that both give the same answer.
        return (json.loads(to_json(function(json.loads(to_json(item))))) for item in items)


def run_job(settings: Settings, order: dict[str, Any], pipe: Connection) -> None:
    """Do the work, then send its result or a plain reason why there is none."""

    def work() -> Any:
        function = pkgutil.resolve_name(order["work"])  # named by our code, never by a browser
        return function(order["payload"], _ServerJob(settings, order["key"], pipe))

    with suppress(BrokenPipeError):  # the supervisor has gone
        pipe.send_bytes(outcome_of(order["kind"], work))
