"""One run of one job, watched from outside its process: in a web process or on a worker."""

import json
import logging
import multiprocessing
import threading
import time
from contextlib import suppress
from typing import Any

from otfs_lab.server.jobs import processes
from otfs_lab.server.jobs import queue as ledger
from otfs_lab.server.jobs.execution import run_job
from otfs_lab.server.jobs.records import Records, code_version
from otfs_lab.server.store import StoreError
from otfs_lab.settings import Settings

log = logging.getLogger(__name__)

STALL_S = 600.0
KILLED = "This job was stopped on the server before it finished. Try again."
STALLED = "This job made no progress for ten minutes and was stopped. Try something smaller."
MISMATCH = "The server's workers run another version of the lab. Tell whoever runs the server."

_TICK_S = 0.15


class _JobFailedError(Exception):
    """The run ended without a result. The message is written for the user."""


def supervise(settings: Settings, key: str, run: str) -> None:
    """Run the job `key`, keep its result, and tell the ledger how it ended."""
    records = Records(settings)
    over = threading.Event()
    threading.Thread(target=_beat, args=(records, key, run, over), daemon=True).start()
    started_s = time.monotonic()
    kind, outcome, error = "?", "cancelled", None
    try:
        if not records.edit(lambda book: book.is_running(key, run)):
            return
        order = records.read(f"order/{key}")
        if order is None:
            raise _JobFailedError(ledger.LOST)
        kind = order["kind"]
        if order["version"] != code_version():
            raise _JobFailedError(MISMATCH)
        if records.read(f"result/{key}") is not None:  # it came just as this run was queued
            outcome = "cached"
        elif (result := _follow(settings, records, order, run, over)) is not None:
            records.write(f"result/{key}", result)
            outcome = "done"
    except (_JobFailedError, StoreError) as fault:
        error = str(fault)
    except (OSError, EOFError) as fault:
        log.warning("job process did not start: %r", fault)
        error = KILLED
    finally:
        over.set()
    if processes.closing.is_set():
        return
    with suppress(StoreError):  # the heartbeat has stopped, which the ledger will notice
        records.edit(lambda book: book.finish(key, run, error))
    records.forget(f"progress/{run}")
    records.forget(f"partial/{run}")
    ending = outcome if error is None else f"failed {error[:200]!r}"
    log.info("job %s %s %.2f s %s", kind, key[:8], time.monotonic() - started_s, ending)


def _beat(records: Records, key: str, run: str, over: threading.Event) -> None:
    """Keep the run alive in the ledger, and set `over` once no one wants it."""
    heard_s = time.monotonic()
    while not over.wait(_TICK_S):
        with suppress(StoreError):
            if not records.edit(lambda book: book.beat(key, run, time.time())):
                over.set()
            heard_s = time.monotonic()
        if time.monotonic() - heard_s > ledger.SILENCE_S:
            over.set()


def _follow(
    settings: Settings, records: Records, order: dict[str, Any], run: str, over: threading.Event
) -> dict[str, Any] | None:
    """Pass on the process's progress. Return its result, or None if it is no longer wanted."""
    inbox, outbox = multiprocessing.Pipe(duplex=False)
    with inbox, outbox, processes.job_process(run_job, settings, order, outbox):
        outbox.close()  # so that the death of the process reads as the end of the pipe
        started_s = heard_s = written_s = time.monotonic()
        progress: dict[str, Any] = {}
        unwritten = False
        while not over.is_set():
            if inbox.poll(_TICK_S):
                try:
                    message = json.loads(inbox.recv_bytes())
                except (EOFError, OSError):
                    raise _JobFailedError(KILLED) from None
                if "error" in message:
                    raise _JobFailedError(message["error"])
                if "result" in message:
                    return dict(message["result"])
                heard_s, unwritten = time.monotonic(), True
                progress |= message["progress"] | {"elapsed_s": heard_s - started_s}
            if time.monotonic() - heard_s > STALL_S:
                raise _JobFailedError(STALLED)
            if unwritten and time.monotonic() - written_s > _TICK_S:
                written_s, unwritten = time.monotonic(), False
                with suppress(StoreError):
                    if "partial" in progress:
                        records.write(f"partial/{run}", progress.pop("partial"))
                    records.write(f"progress/{run}", progress)
    return None
