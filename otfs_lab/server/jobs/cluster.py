"""Jobs on Celery. A task only supervises: the work runs in a process, as on a single machine."""

import logging
import threading
import time
from functools import lru_cache
from typing import Any

from celery import Celery
from celery.signals import worker_shutting_down
from kombu.exceptions import KombuError
from redis import RedisError

from otfs_lab.server.jobs import batches, processes
from otfs_lab.server.jobs.supervisor import supervise
from otfs_lab.server.store.base import UNREACHABLE, StoreError
from otfs_lab.settings import Settings

log = logging.getLogger(__name__)

_QUEUE = "otfs-lab"
_SUPERVISORS = 64  # threads that mostly sleep; the ledger is what caps the running jobs
_TIMEOUT_S = 3
_TICK_S = 0.25


@lru_cache(maxsize=8)
def _celery(broker: str | None) -> Celery:
    app = Celery("otfs_lab", broker=broker, set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_default_queue=_QUEUE,
        task_ignore_result=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={
            "socket_timeout": _TIMEOUT_S,
            "socket_connect_timeout": _TIMEOUT_S,
        },
    )
    return app


def send(settings: Settings, task: str, *args: str) -> None:
    """Queue a task for any worker, or raise StoreError."""
    app = _celery(settings.broker)
    try:
        # A connection of its own fails at once, where one from the pool would try for ever.
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            app.send_task(task, args, connection=connection, retry=False)
    except (KombuError, RedisError, OSError) as error:
        log.warning("broker fault: %s", error)
        raise StoreError(UNREACHABLE) from None


def run_worker(settings: Settings) -> None:
    """Take tasks until Ctrl-C or SIGTERM."""
    app = _celery(settings.broker)
    active: set[object] = set()
    counting = threading.Lock()

    def job(key: str, run: str) -> None:
        active.add(run)
        try:
            supervise(settings, key, run)
        finally:
            active.discard(run)

    def assist(batch: str) -> None:
        if not batches.has_work(settings, batch):
            return
        me = object()
        with counting:
            has_room = len(active) < settings.workers
            if has_room:
                active.add(me)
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
            active.discard(me)
        log.info("assist %s %.2f s", batch[:8], time.monotonic() - started_s)

    def on_shutdown(**_: Any) -> None:
        processes.end_all()  # the ledger gives their jobs to another worker

    app.task(job, name="job", shared=False)
    app.task(assist, name="assist", shared=False)
    worker_shutting_down.connect(on_shutdown, weak=False)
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
