"""The server on Linux: a gunicorn process for each core, with the class divided among them."""

import ctypes
import gc
import mmap
import random
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from flask import Flask
from gunicorn import util
from gunicorn.app.base import BaseApplication
from gunicorn.http import message
from gunicorn.workers.gthread import ThreadWorker

from otfs_lab.server import admission
from otfs_lab.server.jobs import processes
from otfs_lab.server.store import start_sweeping
from otfs_lab.settings import Settings

_KEEPALIVE_S = 75
_OVERLOAD_MARGIN = 3
_RECONNECT_CHANCE = 0.2
# glibc's mallopt: two arenas, and a frame's arrays reused rather than fetched from the kernel.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MALLOC = {_M_ARENA_MAX: 2, _M_MMAP_THRESHOLD: 2**22, _M_TRIM_THRESHOLD: 2**25}


class Balance:
    """Evens out the number of requests that wait in each web process.

    A browser keeps its connection, and so its worker: by chance one worker can hold most of a
    class while another idles. A worker with too many waiting asks a few browsers to reconnect.
    """

    def __init__(self, workers: int) -> None:
        self._waiting = mmap.mmap(-1, workers)  # one byte each, shared across the fork

    def note(self, index: int, waiting: int) -> None:
        """Tell the other workers how many requests wait in this one."""
        self._waiting[index % len(self._waiting)] = min(waiting, 255)

    def is_overloaded(self, waiting: int) -> bool:
        """Say whether clearly more requests wait here than in the least busy worker."""
        return waiting >= min(self._waiting[:]) + _OVERLOAD_MARGIN


class _Worker(ThreadWorker):
    def handle(self, conn: Any) -> Any:
        """Serve a request, and wait here for a closing client to hang up.

        gunicorn would wait in its main loop, where one silent client holds up all the others.
        """
        keep = super().handle(conn)
        if not keep:
            with suppress(OSError):
                util.close_graceful(conn.sock.dup())
                conn.sock.shutdown(socket.SHUT_RD)
        return keep


def _limit_memory_growth() -> None:
    """Stop memory from growing with the number of threads that have ever drawn a frame."""
    with suppress(AttributeError):  # not glibc
        for option, value in _MALLOC.items():
            ctypes.CDLL(None).mallopt(option, value)
    gc.freeze()  # the collector would copy into each worker the pages that they could share


def run(
    server: Flask, listener: socket.socket, settings: Settings, announce: Callable[[], None]
) -> None:
    """Serve until stopped."""
    limiter, balance = server.extensions["otfs_lab.computing"], Balance(settings.workers)

    def assign_index(arbiter: Any, worker: Any) -> None:
        taken = {other.index for other in arbiter.WORKERS.values()}
        worker.index = min(set(range(len(taken) + 1)) - taken)

    def rebalance(worker: Any, request: Any) -> None:
        balance.note(worker.index, limiter.waiting)
        if balance.is_overloaded(limiter.waiting) and random.random() < _RECONNECT_CHANCE:
            request.force_close()

    def start_worker(_worker: Any) -> None:
        # The master passes Ctrl-C on. Hearing it twice would cut the worker's clean-up short.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        processes.warm_up()
        start_sweeping(settings)

    def end_jobs(_arbiter: Any, worker: Any) -> None:
        if worker.booted:  # true only in the worker itself; the master may call this hook too
            processes.end_all()

    # The setting stops at 8190 bytes or else has no limit at all, and a link can be longer.
    message.MAX_REQUEST_LINE = admission.MAX_HEAD_BYTES
    options = {
        "bind": f"fd://{listener.detach()}",
        "backlog": admission.BACKLOG,
        "workers": settings.workers,
        "worker_class": _Worker,
        "threads": admission.THREADS,
        "keepalive": _KEEPALIVE_S,
        "graceful_timeout": 3,
        "limit_request_line": admission.MAX_HEAD_BYTES,
        "control_socket_disable": True,
        "loglevel": "warning",
        "when_ready": lambda _arbiter: announce(),
        "pre_fork": assign_index,
        "post_worker_init": start_worker,
        "pre_request": rebalance,
        "post_request": lambda worker, _request: balance.note(worker.index, limiter.waiting),
        "worker_exit": end_jobs,
    }

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return server

    _limit_memory_growth()
    Application().run()
