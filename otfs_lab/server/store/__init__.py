"""Bytes shared by every process of a server: on disk by default, in Redis in a cluster."""

import threading
import time
from contextlib import suppress
from functools import lru_cache

from otfs_lab.server.store.base import Store, StoreError
from otfs_lab.server.store.on_disk import DiskStore
from otfs_lab.settings import Settings

__all__ = ["Store", "StoreError", "open_store", "start_sweeping"]

SWEEP_S = 30.0

# The part of the cache's size at which each namespace drops its oldest values. Uploads never
# get there: they are refused once they fill the half that results leave.
_PARTS = {"data": 0.5, "uploads": 1, "queue": 1}


@lru_cache(maxsize=32)
def open_store(settings: Settings, namespace: str = "data") -> Store:
    """Return the store. Opening is cheap and cannot fail: it connects on first use.

    Each namespace has its own size limit, so that results never evict an upload.
    """
    max_bytes = int(_PARTS[namespace] * settings.max_cache_bytes)
    if settings.broker is None:
        # A name that is surely ours, since a corrupt folder is deleted.
        return DiskStore(settings.cache_dir / f"otfs-lab-{namespace}", max_bytes)
    from otfs_lab.server.store.in_redis import RedisStore

    return RedisStore(settings.broker, namespace, max_bytes)


def start_sweeping(settings: Settings) -> None:
    """Erase expired values from now on, also while no one uses the lab."""

    def sweep() -> None:
        while True:
            for namespace in _PARTS:
                with suppress(StoreError):
                    open_store(settings, namespace).sweep()
            time.sleep(SWEEP_S)

    threading.Thread(target=sweep, daemon=True).start()
