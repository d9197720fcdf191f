"""`job.map` in a cluster: each item is a Celery task, and the results are read in order."""

import json
import logging
import pkgutil
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from celery import exceptions

from otfs_lab.server.jobs.broker import BATCH_QUEUE, KEEP_S, celery_app, faults, send
from otfs_lab.server.jobs.failures import KILLED, MISMATCH, JobFailedError, outcome_of
from otfs_lab.server.jobs.records import code_version, name_of, to_json
from otfs_lab.settings import Settings

log = logging.getLogger(__name__)

LATE_S = 10.0
_MOST_AHEAD = 32


class _Batch:
    """One item on its way. Every copy of its task has one id, so any of them gives the result."""

    def __init__(self, settings: Settings, function: str, item: Any) -> None:
        self._settings = settings
        self._arguments = (code_version(), function, to_json(item).decode())
        self.result = celery_app(str(settings.broker)).AsyncResult(secrets.token_hex(16))
        self.send()

    def send(self) -> None:
        options: dict[str, Any] = {
            "queue": BATCH_QUEUE,
            "task_id": self.result.id,
            "expires": KEEP_S,
        }
        # No study may run longer, so neither may a batch that its stopped study left behind.
        options["time_limit"] = self._settings.max_study_seconds + LATE_S
        send(self._settings, "batch", *self._arguments, **options)


def shared_map(
    settings: Settings, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    """Yield `function(item)` in order, computed by the workers."""
    unsent = (_Batch(settings, name_of(function), item) for item in items)
    # Only a few are sent ahead, so studies take turns, and a cancelled one leaves little behind.
    ahead = deque(islice(unsent, min(2 * settings.max_jobs, _MOST_AHEAD)))
    late_s = LATE_S
    while ahead:
        with faults():
            try:
                outcome = json.loads(ahead[0].result.get(timeout=late_s))
            except exceptions.TimeoutError:
                # Its worker may have died. If it is only slow, waiting longer limits the waste.
                late_s *= 2
                for batch in ahead:
                    if not batch.result.ready():
                        batch.send()
                continue
            except exceptions.WorkerLostError:
                raise JobFailedError(KILLED) from None
            ahead.popleft().result.forget()
        if "error" in outcome:
            raise JobFailedError(outcome["error"])
        ahead.extend(islice(unsent, 1))
        yield outcome["result"]


def run_batch(version: str, function: str, item: str) -> str:
    """Do one item, on a worker. It travels as our own JSON, exactly as on one machine."""
    if version != code_version():
        return to_json({"error": MISMATCH}).decode()
    started_s = time.monotonic()
    outcome = outcome_of(function, lambda: pkgutil.resolve_name(function)(json.loads(item)))
    log.info("batch %.2f s", time.monotonic() - started_s)
    return outcome.decode()
