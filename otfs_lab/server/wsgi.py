"""The production server: gunicorn on Linux, and waitress, which runs anywhere, elsewhere."""

import errno
import importlib
import importlib.util
import ipaddress
import logging
import signal
import socket
import sys
from collections.abc import Callable
from pathlib import Path

from flask import Flask

import otfs_lab
from otfs_core import InputError
from otfs_lab.server import admission
from otfs_lab.server.jobs import processes
from otfs_lab.server.jobs.records import code_version
from otfs_lab.server.store import start_sweeping
from otfs_lab.settings import Settings

log = logging.getLogger(__name__)

_WANTED_FILES = 4096
_OTHER_FILES = 64  # the stores, the log, and the pipes to jobs

OPEN_TO_ALL = (
    "THE LAB HAS NO PASSWORD, and it listens beyond this machine: anyone who can reach it can use "
    "it. Set OTFS_LAB_PASSWORD. In a .env file, put the password in single quotes."
)


def listen(settings: Settings) -> socket.socket:
    """Return a listening socket, or say plainly why there can be none."""
    host, port = settings.host, settings.port
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=admission.BACKLOG)
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None)
        if code == errno.EADDRINUSE:
            message = f"Port {port} is already in use on {host}. Choose another with --port."
        elif code == errno.EACCES:
            message = f"This user may not listen on port {port}. Choose another with --port."
        else:
            message = f"Cannot listen on {host!r}: it is not an address of this machine."
        raise InputError(message) from None


def is_open_to_all(bound_address: str, settings: Settings) -> bool:
    """Say whether other machines can use a lab at this IP address without a password."""
    return settings.password is None and not ipaddress.ip_address(bound_address).is_loopback


def load_page(settings: Settings) -> Flask:
    """Build the app: from the checkout's own files if this is one, else from the wheel's."""
    root = Path(otfs_lab.__path__[0]).parent
    in_checkout = (root / "pyproject.toml").is_file() and (root / "app.py").is_file()
    if in_checkout:
        sys.path.insert(0, str(root))
    page = importlib.import_module("app" if in_checkout else "otfs_web.app")
    server: Flask = page.create_app(settings).server
    return server


def serve(server: Flask, listener: socket.socket, settings: Settings) -> None:
    """Serve until Ctrl-C or SIGTERM, and leave no process behind."""
    host = f"[{settings.host}]" if ":" in settings.host else settings.host
    address = f"http://{host}:{listener.getsockname()[1]}{settings.url_prefix}"
    if is_open_to_all(listener.getsockname()[0], settings):
        log.warning(OPEN_TO_ALL)

    def announce() -> None:
        print(f"OTFS Radar Lab is at {address} (Ctrl-C stops it)", flush=True)

    # Dash sets itself up at its first request: do that once, before the workers fork.
    server.test_client().get("/healthz")
    code_version()
    most_files = _allow_more_open_files()
    # On macOS a forked worker can crash in the system's libraries.
    if sys.platform == "linux" and importlib.util.find_spec("gunicorn"):
        from otfs_lab.server import on_gunicorn

        on_gunicorn.run(server, listener, settings, announce)
    else:
        _run_waitress(server, listener, settings, announce, most_files)


def _allow_more_open_files() -> int:
    """Raise the limit on open files, which is 256 on macOS, and return it. A socket counts too."""
    try:
        import resource
    except ImportError:  # Windows has no such limit
        return _WANTED_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _WANTED_FILES if hard == resource.RLIM_INFINITY else min(hard, _WANTED_FILES)
    if 0 <= soft < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    return wanted


def _run_waitress(
    server: Flask,
    listener: socket.socket,
    settings: Settings,
    announce: Callable[[], None],
    most_files: int,
) -> None:
    import waitress

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # A shell that starts the lab in the background leaves SIGINT ignored.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    wsgi_server = waitress.create_server(
        server,
        sockets=[listener],
        threads=96,  # waitress starts them all at once, and further requests wait in its own line
        # Windows' select() can watch 500. Each may hold a file open, besides its socket.
        connection_limit=min(500, max(most_files - _OTHER_FILES, 16) // 2),
        asyncore_use_poll=True,  # where there is one, as select() fails past 1024 open files
        backlog=admission.BACKLOG,
        max_request_header_size=2 * admission.MAX_HEAD_BYTES,
        max_request_body_size=admission.max_body_bytes(settings),
        clear_untrusted_proxy_headers=False,  # X-Forwarded-Proto only makes cookies stricter
    )
    start_sweeping(settings)
    try:
        announce()
        wsgi_server.run()
    finally:
        processes.end_all()
