"""The Celery broker of a cluster, which passes tasks to the workers."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from otfs_lab.redis_address import read_redis_address
from otfs_lab.server.store.base import UNREACHABLE, StoreError
from otfs_lab.settings import Settings

log = logging.getLogger(__name__)

# A job waits for its batches, so it must not hold a place that they need.
JOB_QUEUE, BATCH_QUEUE = "otfs-lab", "otfs-lab-batches"
KEEP_S = 900  # for a batch or its result; by then its job has ended or stalled


@lru_cache(maxsize=8)
def celery_app(broker: str) -> Celery:
    """Return the app that sends and takes tasks."""
    # Celery lets these variables override its configuration, but they are meant for other programs.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        os.environ.pop(name, None)
    address = read_redis_address(broker)
    app = Celery(
        "otfs_lab", broker=address.url, backend=address.url, set_as_current=False, fixups=[]
    )
    app.conf.update(
        accept_content=["json"],
        task_default_queue=JOB_QUEUE,
        result_expires=KEEP_S,
        worker_lost_wait=1,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        # An acknowledgement through Redis can fail, and its worker then waits for it for ever.
        # We send lost jobs and batches again ourselves, so Redis need not keep track of them.
        broker_transport_options={**address.timing, "ack_emulation": False},
        broker_use_ssl=address.tls,
        redis_backend_use_ssl=address.tls,
        redis_socket_timeout=address.timing["socket_timeout"],
        redis_socket_connect_timeout=address.timing["socket_connect_timeout"],
        redis_backend_health_check_interval=address.timing.get("health_check_interval"),
    )
    return app


def send(settings: Settings, task: str, *args: str, **options: Any) -> None:
    """Queue a task for any worker, or raise StoreError."""
    app = celery_app(str(settings.broker))
    # A connection of its own fails at once, where one from the pool would try for ever.
    with faults(), app.connection_for_write() as connection:
        connection.ensure_connection(max_retries=0)
        app.send_task(task, args, connection=connection, retry=False, **options)


@contextmanager
def faults() -> Iterator[None]:
    """Turn a fault of the broker into StoreError."""
    try:
        yield
    except (KombuError, RedisError, OSError) as error:
        log.warning("broker fault: %s", error)
        raise StoreError(UNREACHABLE) from None
