"""The store of a cluster."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from otfs_lab.server.store.base import FULL, UNREACHABLE, Store, StoreError

log = logging.getLogger(__name__)

TIMEOUTS: dict[str, Any] = {"socket_timeout": 3, "socket_connect_timeout": 3}

_PAUSE_S = 1.0


class RedisStore(Store):
    """A store in the Redis at `url`. Just after a timeout, it fails without waiting again."""

    def __init__(self, url: str, namespace: str) -> None:
        self._prefix = f"otfs-lab/{namespace}/"
        self._paused_until_s = 0.0
        # One retry replaces a connection that a restart of Redis has closed.
        retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
        self._redis = redis.Redis.from_url(url, retry=retry, **TIMEOUTS)

    def read(self, key: str) -> bytes | None:
        with self._faults():
            return cast(bytes | None, self._redis.get(self._prefix + key))

    def set(self, key: str, value: bytes, expire_s: float) -> None:
        with self._faults():
            self._redis.set(self._prefix + key, value, px=math.ceil(expire_s * 1000))

    def update(self, key: str, change: Callable[[bytes | None], bytes], expire_s: float) -> bytes:
        name = self._prefix + key

        def transact(pipe: Any) -> Any:
            value = change(pipe.get(name))
            pipe.multi()
            pipe.set(name, value, px=math.ceil(expire_s * 1000))
            return value

        with self._faults():
            return cast(bytes, self._redis.transaction(transact, name, value_from_callable=True))

    def _remove(self, key: str) -> None:
        with self._faults():
            self._redis.delete(self._prefix + key)

    @contextmanager
    def _faults(self) -> Iterator[None]:
        if time.monotonic() < self._paused_until_s:
            raise StoreError(UNREACHABLE)
        try:
            yield
        except redis.RedisError as error:
            log.warning("Redis fault: %s", error)
            if isinstance(error, redis.TimeoutError):
                self._paused_until_s = time.monotonic() + _PAUSE_S
            full = isinstance(error, redis.exceptions.OutOfMemoryError)
            raise StoreError(FULL if full else UNREACHABLE) from None
