"""Bytes shared by every process of a server: on disk by default, in Redis in a cluster."""

from functools import lru_cache

from otfs_lab.server.store.base import Store, StoreError
from otfs_lab.server.store.on_disk import DiskStore
from otfs_lab.settings import Settings

__all__ = ["Store", "StoreError", "open_store"]


@lru_cache(maxsize=32)
def open_store(settings: Settings, namespace: str = "data") -> Store:
    """Return the store. Opening is cheap and cannot fail: it connects on first use.

    On disk each namespace has its own size limit, so that uploads never evict the job queue.
    """
    if settings.broker is None:
        # A name that is surely ours, since a corrupt folder is deleted.
        return DiskStore(settings.cache_dir / f"otfs-lab-{namespace}", settings.max_cache_bytes)
    from otfs_lab.server.store.in_redis import RedisStore

    return RedisStore(settings.broker, namespace)
