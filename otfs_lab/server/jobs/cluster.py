"""A cluster's worker. A task only supervises: the work runs in a process, as on one machine."""

import logging
import threading
import time

from celery.signals import worker_shutting_down

from otfs_lab.server.jobs import batches, processes
from otfs_lab.server.jobs.broker import celery_app, send
from otfs_lab.server.jobs.supervisor import supervise
from otfs_lab.settings import Settings

log = logging.getLogger(__name__)

_SUPERVISORS = 64  # threads that mostly sleep; the job queue limits the running jobs
_TICK_S = 0.25


def run_worker(settings: Settings) -> None:
    """Take tasks until Ctrl-C or SIGTERM."""
    app = celery_app(str(settings.broker))
    active: set[object] = set()
    lock = threading.Lock()

    def job(key: str, run: str) -> None:
        active.add(run)
        try:
            supervise(settings, key, run)
        finally:
            active.discard(run)

    def assist(batch: str) -> None:
        if not batches.has_work(settings, batch):
            return
        token = object()
        with lock:
            has_room = len(active) < settings.workers
            if has_room:
                active.add(token)
        if not has_room:  # offer it again, to whichever worker is next
            time.sleep(_TICK_S)
            send(settings, "assist", batch)
            return
        started_s = time.monotonic()
        try:
            with processes.job_process(batches.assist, settings, batch) as process:
                while process.is_alive() and batches.is_open(settings, batch):
                    process.join(_TICK_S)
        finally:
            active.discard(token)
        log.info("assist %s %.2f s", batch[:8], time.monotonic() - started_s)

    app.task(job, name="job", shared=False)
    app.task(assist, name="assist", shared=False)
    # The queue gives the ended jobs to another worker.
    worker_shutting_down.connect(lambda **_: processes.end_all(), weak=False)
    processes.preload(__name__)
    processes.warm_up()
    log.info("worker started with room for %d processes", settings.workers)
    try:
        app.Worker(
            pool_cls="threads",
            concurrency=_SUPERVISORS,
            loglevel=logging.WARNING,
            quiet=True,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        ).start()
    finally:
        processes.end_all()
