"""The server on Linux: a gunicorn process for each core."""

import ctypes
import gc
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
# glibc's mallopt: two arenas, and a frame's arrays reused rather than fetched from the kernel.
# Without it, page faults take a seventh of a frame's time.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MALLOC = {_M_ARENA_MAX: 2, _M_MMAP_THRESHOLD: 2**22, _M_TRIM_THRESHOLD: 2**25}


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


def run(
    server: Flask, listener: socket.socket, settings: Settings, announce: Callable[[], None]
) -> None:
    """Serve until stopped."""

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
        "post_worker_init": start_worker,
        "worker_exit": end_jobs,
    }

    class Application(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return server

    with suppress(AttributeError):  # not glibc
        for option, value in _MALLOC.items():
            ctypes.CDLL(None).mallopt(option, value)
    gc.freeze()  # the collector would copy into each worker the pages that they could share
    Application().run()
