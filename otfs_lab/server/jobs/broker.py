"""The Celery broker of a cluster, which passes tasks to the workers."""

import logging
import os
from functools import lru_cache

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from otfs_lab.redis_address import read_redis_address
from otfs_lab.server.store.base import UNREACHABLE, StoreError
from otfs_lab.settings import Settings

log = logging.getLogger(__name__)


@lru_cache(maxsize=8)
def celery_app(broker: str) -> Celery:
    """Return the app that sends and takes tasks."""
    # Celery lets these variables override its configuration, but they are meant for other programs.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        os.environ.pop(name, None)
    address = read_redis_address(broker)
    app = Celery("otfs_lab", broker=address.url, set_as_current=False, fixups=[])
    app.conf.update(
        accept_content=["json"],
        task_default_queue="otfs-lab",
        task_ignore_result=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options=address.timing,
        broker_use_ssl=address.tls,
    )
    return app


def send(settings: Settings, task: str, *args: str) -> None:
    """Queue a task for any worker, or raise StoreError."""
    app = celery_app(str(settings.broker))
    try:
        # A connection of its own fails at once, where one from the pool would try for ever.
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            app.send_task(task, args, connection=connection, retry=False)
    except (KombuError, RedisError, OSError) as error:
        log.warning("broker fault: %s", error)
        raise StoreError(UNREACHABLE) from None
