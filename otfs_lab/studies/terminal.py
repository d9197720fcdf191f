"""Runs studies for a command: on every core, under a progress bar, and stoppable by Ctrl-C."""

import multiprocessing
import os
import shutil
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from operator import methodcaller
from pathlib import Path
from typing import Any

from tqdm import tqdm

from otfs_core import InputError
from otfs_core.base.fields import Field
from otfs_core.evaluation.studies.running import AnyStudy, Map, estimated_seconds, fill, tally_for
from otfs_lab.cores import usable_cores, use_one_blas_thread
from otfs_lab.files.saving import save_all

_WORKERS = Field("Workers", "", 1, 256, "", whole=True)
# Starting a process costs about as much as this much work.
_SECONDS_PER_WORKER = 0.25
_BAR = "{percentage:3.0f} % |{bar}| {elapsed} gone, {remaining} left"


def number(text: str | None) -> Any:
    """Return typed text as a number if it is one. Otherwise its field's own rule refuses it."""
    if text is None:
        return None
    for read in (int, float):
        try:
            return read(text.replace("−", "-"))
        except ValueError:
            continue
    return text


def run_studies(studies: Sequence[AnyStudy], workers: object = None) -> list[dict[str, Any]]:
    """Return each study's result. `workers` defaults to the usable cores, and changes no digit."""
    count = usable_cores() if workers is None else _WORKERS.check("workers", workers)
    count = min(count, 1 + int(sum(map(estimated_seconds, studies)) / _SECONDS_PER_WORKER))
    tallies = [tally_for(study) for study in studies]
    use_one_blas_thread()
    with progress_bar() as show, _pool(count) as spread:
        for share in fill(tallies, spread):
            show(share)
    return [tally.result() for tally in tallies]


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """Show a bar on a terminal, and give the function that moves it to a share from 0 to 1."""
    # Its monitor thread would make forking unsafe.
    tqdm.monitor_interval = 0
    # Left to itself, tqdm draws nothing on a terminal that reports no size.
    size = {"ncols": min(shutil.get_terminal_size().columns, 80) - 1, "nrows": 24}
    bar = tqdm(
        total=1000, bar_format=_BAR, disable=None, leave=False, smoothing=0, miniters=0, **size
    )

    def show(share: float) -> None:
        bar.update(round(1000 * share) - bar.n)

    with bar:
        yield show


def save(files: Mapping[Path, bytes]) -> None:
    """Write all of the files, or none."""
    save_all({path: methodcaller("write", contents) for path, contents in files.items()})


@contextmanager
def _pool(workers: int) -> Iterator[Map]:
    if workers == 1:
        yield map
        return
    # A fork has NumPy loaded already, but is safe only on Linux and with no other thread.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    context = multiprocessing.get_context("fork" if can_fork else "spawn")
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(workers, context, _start_worker) as pool:
        try:
            yield partial(_in_order, pool, 4 * workers)
        except BrokenProcessPool:
            raise InputError(
                "A worker process was killed, most likely for lack of memory. Use fewer --workers.",
                "workers",
            ) from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _in_order(
    pool: ProcessPoolExecutor, ahead: int, function: Callable[[Any], Any], items: Iterable[Any]
) -> Iterator[Any]:
    """Like `pool.map`, which would hold every batch of a long study in memory at once."""
    waiting: deque[Future[Any]] = deque()
    for item in items:
        with _interrupts_held():
            waiting.append(pool.submit(function, item))
        if len(waiting) >= ahead:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A worker inherits the hold, so Ctrl-C cannot strike it before it is set to ignore that."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
