"""Job processes: how they start, what they may use, and how they are sure to end."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.process import BaseProcess
from typing import Any

import psutil

from otfs_lab.logs import start_logging
from otfs_lab.settings import Settings

closing = threading.Event()

# Drags come first, but only just: a study must end soon while a class drags.
_NICENESS_STEP = 1
_preloaded = {"otfs_lab.server.jobs.execution"}


def preload(module: str) -> None:
    """Have a module imported once, ahead of all jobs, where the system allows."""
    _preloaded.add(module)


def _can_fork() -> bool:
    # Forking a web process would copy its threads' locks and its open SQLite files, so jobs
    # fork from a clean server process. macOS can do that too, but its libraries may crash.
    return sys.platform == "linux" and "forkserver" in multiprocessing.get_all_start_methods()


def warm_up() -> None:
    """Start the fork server, if there is to be one, so that the first job need not wait."""
    if not _can_fork():
        return
    from multiprocessing import forkserver, resource_tracker

    forkserver.set_forkserver_preload(sorted(_preloaded))
    resource_tracker.ensure_running()
    # It inherits this mask, so a Ctrl-C during its imports prints no traceback.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        forkserver.ensure_running()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextmanager
def job_process(
    target: Callable[..., None], settings: Settings, *args: Any
) -> Iterator[BaseProcess]:
    """Run `target(settings, *args)` in a process that does not outlive this block."""
    warm_up()
    context: Any = multiprocessing.get_context("forkserver" if _can_fork() else "spawn")
    process = context.Process(target=_run_limited, args=(target, settings, *args), daemon=True)
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def end_all() -> None:
    """End every process under this one. Their jobs stay queued for the next server."""
    closing.set()
    children = psutil.Process().children(recursive=True)
    for child in reversed(children):
        with suppress(psutil.Error):
            child.kill()
    psutil.wait_procs(children, timeout=1)


def _run_limited(target: Callable[..., None], settings: Settings, *args: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    start_logging()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    process = psutil.Process()
    _lower_priority(process)
    if hasattr(process, "rlimit"):
        cap_bytes = process.memory_info().vms + settings.max_job_bytes
        with suppress(psutil.Error, ValueError):  # a lower cap is in force
            process.rlimit(psutil.RLIMIT_AS, (cap_bytes, cap_bytes))
    target(settings, *args)


def _lower_priority(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        on_unix = min(process.nice() + _NICENESS_STEP, 19)
        process.nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", on_unix))


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
