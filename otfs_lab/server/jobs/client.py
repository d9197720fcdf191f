"""The web process's side of a job: submit it, ask for its status, stop waiting for it."""

import threading
import time
from collections.abc import Callable
from typing import Any

from otfs_lab.server.jobs.job import JobKind
from otfs_lab.server.jobs.queue import LOST, JobQueue
from otfs_lab.server.jobs.records import Records, code_version, name_of
from otfs_lab.server.jobs.supervisor import supervise
from otfs_lab.server.store import StoreError
from otfs_lab.settings import Settings

Status = dict[str, Any]


class JobClient:
    """Keeps nothing itself, so any web process can answer about any job.

    A ticket names one panel of one page. Any method may raise StoreError.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._records = Records(settings)

    def submit(
        self, ticket: str, serial: int, visitor: str, kind: JobKind, key: str, payload: object
    ) -> None:
        """Ask for the job `key` in place of whatever this ticket asked for before."""
        cached = self._records.read(f"result/{key}") is not None
        if not cached:
            order = {"kind": kind.name, "work": name_of(kind.work), "version": code_version()}
            most_s = self._settings.max_study_seconds if kind.is_study else None
            self._records.write(f"order/{key}", order | {"payload": payload, "most_s": most_s})

        def join(queue: JobQueue, now_s: float) -> None:
            if queue.watch(ticket, serial, visitor, key, now_s) and not cached:
                queue.enqueue(key, kind.name)

        self._advance(join)

    def cancel(self, ticket: str, serial: int, visitor: str, refusal: str | None = None) -> None:
        """Stop waiting. The job itself ends only if no one else waits for it.

        A `refusal` is kept as the error that the next status gives.
        """
        self._advance(
            lambda queue, now_s: queue.watch(ticket, serial, visitor, None, now_s, refusal)
        )

    def status(self, ticket: str, serial: int) -> Status:
        """Return the `state` and what goes with it.

        It is queued, running, done, failed, dropped (cancelled or replaced), or forgotten (the
        ticket was silent for too long, or the queue was lost).
        """
        queue = self._advance(lambda queue, now_s: queue.renew(ticket, now_s))
        watcher = queue.watchers.get(ticket)
        if watcher is None or watcher.serial < serial:
            return {"state": "forgotten"}
        if watcher.serial == serial and watcher.error is not None:
            return {"state": "failed", "error": watcher.error}
        if watcher.job is None or watcher.serial > serial:
            return {"state": "dropped"}
        entry = queue.jobs.get(watcher.job)
        if entry is None:
            result = self._records.read(f"result/{watcher.job}")
            if result is None:
                return {"state": "failed", "error": LOST}
            return {"state": "done", "result": result}
        if entry.run is None:
            own = queue.waits_for_own(watcher.job, self._settings.max_jobs)
            return {"state": "queued", "place": queue.place(watcher.job), "behind_own": own}
        progress = self._records.read(f"progress/{entry.run}") or {}
        if "heard_s" in progress:
            progress["quiet_s"] = max(0.0, time.time() - progress.pop("heard_s"))
        partial_id = progress.pop("partial_id", None)
        if partial_id not in {None, watcher.partial_id}:  # it may be large, so it is sent once
            progress["partial"] = self._records.read(f"partial/{entry.run}")
            self._records.edit(lambda queue: queue.note_partial(ticket, partial_id))
        return {"state": "running", **progress}

    def _advance(self, change: Callable[[JobQueue, float], object]) -> JobQueue:
        """Change the queue, then start every job whose turn has come."""

        def step(queue: JobQueue) -> tuple[JobQueue, list[tuple[str, str]]]:
            now_s = time.time()
            change(queue, now_s)
            queue.expire(now_s)
            return queue, queue.start_due(self._settings.max_jobs, now_s)

        queue, started = self._records.edit(step)
        for key, run in started:
            self._launch(key, run)
        return queue

    def _launch(self, key: str, run: str) -> None:
        if self._settings.broker is None:
            threading.Thread(target=supervise, args=(self._settings, key, run), daemon=True).start()
            return
        from otfs_lab.server.jobs.broker import send  # needs the cluster extra

        try:
            send(self._settings, "job", key, run, ignore_result=True)
        except StoreError as error:
            message = str(error)
            self._records.edit(lambda queue: queue.finish(key, run, message))
