"""A cluster's worker: one Celery worker supervises jobs, and a second one runs their batches."""

import logging
import sys
import threading

from celery.signals import worker_shutting_down

from otfs_lab.server.jobs import processes
from otfs_lab.server.jobs.batches import run_batch
from otfs_lab.server.jobs.broker import BATCH_QUEUE, JOB_QUEUE, celery_app
from otfs_lab.server.jobs.supervisor import supervise
from otfs_lab.settings import Settings

log = logging.getLogger(__name__)

_SUPERVISORS = 64  # threads that mostly sleep; the job queue limits the running jobs


def run_worker(settings: Settings) -> None:
    """Take tasks until Ctrl-C or SIGTERM."""

    def job(key: str, run: str) -> None:
        supervise(settings, key, run)

    celery_app(str(settings.broker)).task(job, name="job", shared=False, ignore_result=True)
    # The queue gives the ended jobs to another worker.
    worker_shutting_down.connect(lambda **_: processes.end_all(), weak=False)
    processes.preload(__name__)
    processes.warm_up()
    threading.Thread(target=_keep_running_batches, args=(settings,), daemon=True).start()
    log.info("worker started with room for %d processes", settings.workers)
    try:
        _take_tasks(settings, JOB_QUEUE, "threads", _SUPERVISORS)
    finally:
        processes.end_all()


def _keep_running_batches(settings: Settings) -> None:
    while not processes.closing.is_set():
        # Its pool inherits a job's priority and memory limit.
        with processes.job_process(_run_batches, settings) as process:
            process.join()
        processes.closing.wait(1)


def _run_batches(settings: Settings) -> None:
    # With a late acknowledgement, a process reserves no batch beyond the one that it runs.
    celery_app(str(settings.broker)).task(run_batch, name="batch", shared=False, acks_late=True)
    pool = "prefork" if sys.platform == "linux" else "threads"
    _take_tasks(settings, BATCH_QUEUE, pool, settings.workers)


def _take_tasks(settings: Settings, queue: str, pool: str, concurrency: int) -> None:
    celery_app(str(settings.broker)).Worker(
        queues=[queue],
        pool_cls=pool,
        concurrency=concurrency,
        loglevel=logging.WARNING,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()
