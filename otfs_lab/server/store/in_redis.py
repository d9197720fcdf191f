"""The store of a cluster."""

import logging
import math
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from otfs_lab.redis_address import read_redis_address
from otfs_lab.server.store.base import FULL, TOO_LARGE, UNREACHABLE, Store, StoreError

log = logging.getLogger(__name__)

_PAUSE_S = 1.0
# The time-out covers all of one command, and Redis holds at most 512 MB in one string.
_PIECE_BYTES = 2**18
_DRAFT_MS = 60_000
# A small value takes about this much more in Redis, for its key and its lines in the index.
_OVERHEAD_BYTES = 500
# Redis itself would evict across namespaces. This script notes a value's size, or with 0 forgets
# it, and drops the oldest values until the namespace is within its limit. Field '' is the total.
_ACCOUNT = """
local ages, sizes = KEYS[1], KEYS[2]
local name, size, now, most = unpack(ARGV)
local function forget(key)
    redis.call('ZREM', ages, key)
    local freed = redis.call('HGET', sizes, key) or 0
    redis.call('HDEL', sizes, key)
    return redis.call('HINCRBY', sizes, '', 0 - freed)
end
local total = forget(name)
if size == '0' then return end
while total + size > tonumber(most) do
    local oldest = redis.call('ZRANGE', ages, 0, 0)[1]
    if not oldest then break end
    redis.call('DEL', oldest)
    total = forget(oldest)
end
redis.call('HINCRBY', sizes, '', size)
redis.call('HSET', sizes, name, size)
redis.call('ZADD', ages, now, name)
"""


class RedisStore(Store):
    """A store in the Redis at `url`, which drops its oldest values to stay under `max_bytes`.

    A value is a list of pieces, so that Redis expires or evicts it as a whole. Just after a
    timeout, the store fails without waiting again.
    """

    def __init__(self, url: str, namespace: str, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._index = [f"otfs-lab/{part}/{namespace}" for part in ("ages", "sizes")]
        self._prefix = f"otfs-lab/pieces/{namespace}/"
        self._paused_until_s = 0.0
        # One retry replaces a connection that a restart of Redis has closed.
        retry = Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,))
        address = read_redis_address(url)
        self._redis = redis.Redis.from_url(
            address.url, retry=retry, **address.timing, **address.tls
        )

    def read(self, key: str) -> bytes | None:
        with self._faults():
            return _joined(self._redis.lrange(self._prefix + key, 0, -1))

    def set(self, key: str, value: bytes, expire_s: float) -> None:
        if len(value) > self._max_bytes // 2:
            raise StoreError(TOO_LARGE)
        name, draft = self._prefix + key, f"{self._prefix}draft/{secrets.token_hex(8)}"
        starts = range(0, max(len(value), 1), _PIECE_BYTES)
        with self._faults():
            self._account(name, len(value) + _OVERHEAD_BYTES)
            for count, start in enumerate(starts, 1):
                pipe: Any = self._redis.pipeline()
                pipe.rpush(draft, value[start : start + _PIECE_BYTES]).pexpire(draft, _DRAFT_MS)
                if count == len(starts):
                    pipe.rename(draft, name).pexpire(name, math.ceil(expire_s * 1000))
                stored = pipe.execute()[0]
                if stored != count:  # the draft was evicted, or a retry sent a piece twice
                    self._redis.delete(name if count == len(starts) else draft)
                    raise StoreError(FULL if stored < count else UNREACHABLE)

    def update(self, key: str, change: Callable[[bytes | None], bytes], expire_s: float) -> bytes:
        name = self._prefix + key

        def transact(pipe: Any) -> Any:
            value = change(_joined(pipe.lrange(name, 0, -1)))
            pipe.multi()
            pipe.delete(name).rpush(name, value).pexpire(name, math.ceil(expire_s * 1000))
            return value

        with self._faults():
            return cast(bytes, self._redis.transaction(transact, name, value_from_callable=True))

    def sweep(self) -> None:
        """Do nothing: Redis removes expired values by itself."""

    def _remove(self, key: str) -> None:
        with self._faults():
            self._redis.delete(self._prefix + key)
            self._account(self._prefix + key, 0)

    def _account(self, name: str, size_bytes: int) -> None:
        arguments = (name, size_bytes, time.time(), self._max_bytes)
        self._redis.eval(_ACCOUNT, 2, *self._index, *map(str, arguments))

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


def _joined(pieces: Any) -> bytes | None:
    return b"".join(pieces) if pieces else None
