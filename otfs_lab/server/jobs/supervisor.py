"""One run of one job, watched from outside its process: in a web process or on a worker."""

import json
import logging
import multiprocessing
import threading
import time
from contextlib import suppress
from typing import Any

from otfs_lab.server.jobs import processes
from otfs_lab.server.jobs.execution import run_job
from otfs_lab.server.jobs.failures import KILLED, MISMATCH, OUT_OF_TIME, STALLED, JobFailedError
from otfs_lab.server.jobs.queue import LOST, SILENCE_S
from otfs_lab.server.jobs.records import Records, code_version
from otfs_lab.server.store import StoreError
from otfs_lab.settings import Settings

log = logging.getLogger(__name__)

STALL_S = 600.0

_TICK_S = 0.15


def supervise(settings: Settings, key: str, run: str) -> None:
    """Run the job `key`, keep its result, and tell the queue how it ended."""
    records = Records(settings)
    stop = threading.Event()
    threading.Thread(target=_send_heartbeats, args=(records, key, run, stop), daemon=True).start()
    started_s = time.monotonic()
    kind, outcome, error = "?", "cancelled", None
    try:
        if not records.edit(lambda queue: queue.is_running(key, run)):
            return
        order = records.read(f"order/{key}")
        if order is None:
            raise JobFailedError(LOST)
        kind = order["kind"]
        if order["version"] != code_version():
            raise JobFailedError(MISMATCH)
        if records.read(f"result/{key}") is not None:  # it came just as this run was queued
            outcome = "cached"
        elif (result := _follow(settings, records, order | {"key": key}, run, stop)) is not None:
            records.write(f"result/{key}", result)
            outcome = "done"
    except (JobFailedError, StoreError) as fault:
        error = str(fault)
    except (OSError, EOFError) as fault:
        log.warning("job process did not start: %r", fault)
        error = KILLED
    finally:
        stop.set()
    if processes.closing.is_set():
        return
    with suppress(StoreError):  # the heartbeat has stopped, which the queue will notice
        records.edit(lambda queue: queue.finish(key, run, error))
    records.forget(f"progress/{run}")
    records.forget(f"partial/{run}")
    ending = outcome if error is None else f"failed {error[:200]!r}"
    log.info("job %s %s %.2f s %s", kind, key[:8], time.monotonic() - started_s, ending)


def _send_heartbeats(records: Records, key: str, run: str, stop: threading.Event) -> None:
    """Keep the run alive in the queue, and set `stop` once no one wants it."""
    heard_s = time.monotonic()
    while not stop.wait(_TICK_S):
        with suppress(StoreError):
            if not records.edit(lambda queue: queue.heartbeat(key, run, time.time())):
                stop.set()
            heard_s = time.monotonic()
        if time.monotonic() - heard_s > SILENCE_S:
            stop.set()


def _follow(
    settings: Settings, records: Records, order: dict[str, Any], run: str, stop: threading.Event
) -> dict[str, Any] | None:
    """Pass on the process's progress. Return its result, or None if it is no longer wanted."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    with receiver, sender, processes.job_process(run_job, settings, order, sender):
        sender.close()  # so that the death of the process reads as the end of the pipe
        started_s = heard_s = written_s = time.monotonic()
        progress: dict[str, Any] = {"heard_s": time.time()}
        unwritten = True
        while not stop.is_set():
            if receiver.poll(_TICK_S):
                try:
                    message = json.loads(receiver.recv_bytes())
                except (EOFError, OSError):
                    raise JobFailedError(KILLED) from None
                if "error" in message:
                    raise JobFailedError(message["error"])
                if "result" in message:
                    return dict(message["result"])
                heard_s, unwritten = time.monotonic(), True
                progress |= message["progress"] | {"elapsed_s": heard_s - started_s}
                progress["heard_s"] = time.time()
            if order["most_s"] and time.monotonic() - started_s > order["most_s"]:
                raise JobFailedError(OUT_OF_TIME.format(seconds=order["most_s"]))
            if time.monotonic() - heard_s > STALL_S:
                raise JobFailedError(STALLED)
            if unwritten and time.monotonic() - written_s > _TICK_S:
                written_s, unwritten = time.monotonic(), False
                with suppress(StoreError):
                    if "partial" in progress:
                        records.write(f"partial/{run}", progress.pop("partial"))
                    records.write(f"progress/{run}", progress)
    return None
