"""The default store: a diskcache folder that starts afresh when it is deleted, corrupt or full."""

import errno
import gc
import logging
import os
import shutil
import sqlite3
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import diskcache

from otfs_lab.server.store.base import FULL, TOO_LARGE, UNREACHABLE, Store, StoreError

T = TypeVar("T")
log = logging.getLogger(__name__)

_LOCK_TIMEOUT_S = 5
# diskcache keeps a file open for each thread that uses it, and macOS allows only 256. So the
# server's many threads pass their work to these few.
_THREADS = 4
_DAMAGE_CODES = {
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_ERROR,  # a table has gone
}
_FULL_ERRNOS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


class _BytesOnly(diskcache.Disk):
    """Never unpickles, so that whoever can write to the folder still cannot run code."""

    def fetch(self, mode: int, filename: str, value: object, read: bool) -> Any:
        if mode == diskcache.core.MODE_PICKLE:
            return None
        return super().fetch(mode, filename, value, read)


class DiskStore(Store):
    """A store in `folder`, which drops its oldest values to stay near `max_bytes`."""

    def __init__(self, folder: Path, max_bytes: int) -> None:
        self._folder = folder
        self._max_bytes = max_bytes
        self._lock = threading.Lock()
        self._one_update = threading.Lock()
        self._cache: diskcache.Cache | None = None
        self._identity: tuple[int, int] | None = None
        self._pools: dict[int, ThreadPoolExecutor] = {}  # by process, as a fork copies no thread

    def read(self, key: str) -> bytes | None:
        value: bytes | None = self._attempt(lambda cache: cache.get(key))
        return value

    def set(self, key: str, value: bytes, expire_s: float) -> None:
        if len(value) > self._max_bytes // 2:
            raise StoreError(TOO_LARGE)

        def write(cache: diskcache.Cache) -> None:
            # diskcache itself evicts ten values at a time, which may include the new one.
            if cache.volume() + len(value) > self._max_bytes:
                cache.size_limit = self._max_bytes - len(value)
                cache.cull()
            cache.size_limit = 2 * self._max_bytes
            cache.set(key, bytes(value), expire=expire_s)

        self._attempt(write)

    def update(self, key: str, change: Callable[[bytes | None], bytes], expire_s: float) -> bytes:
        def transact(cache: diskcache.Cache) -> bytes:
            with cache.transact():
                value = change(cache.get(key))
                cache.set(key, value, expire=expire_s)
            return value

        with self._one_update:  # SQLite's own lock is not fair, so only processes compete for it
            return self._attempt(transact)

    def sweep(self) -> None:
        if self._identify() is not None:
            self._attempt(lambda cache: cache.expire())

    def _remove(self, key: str) -> None:
        # diskcache does not see a value that has expired, and would leave its file.
        self._attempt(lambda cache: cache.delete(key) or cache.expire())

    def _attempt(self, action: Callable[[diskcache.Cache], T]) -> T:
        """Run `action`, and once more after mending what made it fail."""
        message = UNREACHABLE
        for _ in range(2):
            identity = self._identify()
            try:
                return self._submit(lambda: action(self._open())).result()
            except diskcache.Timeout:
                break
            except (sqlite3.Error, OSError, UnicodeError) as error:
                log.warning("cache fault in %s: %s", self._folder, str(error))
                code = getattr(error, "sqlite_errorcode", 0) & 0xFF
                full = code == sqlite3.SQLITE_FULL or getattr(error, "errno", 0) in _FULL_ERRNOS
                damaged = code in _DAMAGE_CODES or isinstance(error, UnicodeError)
            message = FULL if full else message
            self._cache = None
            # A full disk has no room even to evict, and keeps the half-written file. Damage
            # may have been mended by another process, whose fresh folder must stay.
            if full or damaged:
                # Windows cannot delete an open file. Only the collector can close the
                # connections of other threads, and of a cache that failed to open.
                gc.collect()
                if full or identity == self._identify():
                    shutil.rmtree(self._folder, ignore_errors=True)
        raise StoreError(message)

    def _submit(self, work: Callable[[], T]) -> Future[T]:
        pid = os.getpid()
        pool = self._pools.get(pid) or self._pools.setdefault(pid, ThreadPoolExecutor(_THREADS))
        try:
            return pool.submit(work)
        except RuntimeError:  # Python is exiting, or can start no thread
            raise StoreError(UNREACHABLE) from None

    def _identify(self) -> tuple[int, int] | None:
        with suppress(OSError):
            return os.getpid(), (self._folder / diskcache.core.DBNAME).stat().st_ino
        return None

    def _open(self) -> diskcache.Cache:
        # SQLite goes on using a deleted file, which would give each process a cache of its own.
        with self._lock:
            cache = self._cache
            if cache is None or self._identity is None or self._identity != self._identify():
                self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                self._folder.chmod(0o700)
                cache = self._cache = diskcache.Cache(
                    str(self._folder),
                    timeout=_LOCK_TIMEOUT_S,
                    disk=_BytesOnly,
                    size_limit=2 * self._max_bytes,
                    sqlite_synchronous=0,  # a cache need not survive a power cut
                    # Nothing is mapped into memory, where a truncated file kills the process.
                    sqlite_journal_mode="truncate",
                    sqlite_mmap_size=0,
                    sqlite_secure_delete=1,  # a small upload lies in the database itself
                )
                self._identity = self._identify()
            return cache
