"""Who waits for which job, and which jobs may run. The rules only: no I/O and no clock."""

import json
import secrets
from collections import Counter
from dataclasses import dataclass, field

LEASE_S = 15.0  # a page that has not asked for this long has been closed or suspended
SILENCE_S = 10.0  # a run with no heartbeat for this long has lost its supervisor
RENEW_S = 2.0
MAX_QUEUED = 200
MAX_RUNS = 2
MAX_PER_VISITOR = 8  # jobs that wait or run; more than one page has panels
_MAX_IDLE_WATCHERS = 32  # of one visitor, whose jobs have ended

QUEUE_FULL = "The server is busy: its queue is full. Try again in a minute."
SHARE_USED = (
    f"You already have {MAX_PER_VISITOR} jobs on the server, which is each visitor's share. "
    "Wait for one to end, or cancel one in another tab."
)
LOST = "The server lost this job, perhaps in a restart. Your scene is safe: try again."
NO_WORKER = "No worker on the server finished this job. Try again, or tell its administrator."


@dataclass
class Watcher:
    """One panel of one page. `serial` rises with each request that it makes."""

    job: str | None
    serial: int
    seen_s: float
    error: str | None = None
    partial_id: float | None = None  # of the last partial result that it was sent
    visitor: str = ""


@dataclass
class Entry:
    """A job that waits for its turn, or is running as `run`."""

    kind: str
    run: str | None = None
    heartbeat_s: float = 0.0
    runs: int = 0


@dataclass
class JobQueue:
    """Watchers by ticket, and jobs by key in order of arrival."""

    watchers: dict[str, Watcher] = field(default_factory=dict)
    jobs: dict[str, Entry] = field(default_factory=dict)

    @classmethod
    def decode(cls, data: bytes | None) -> "JobQueue":
        """Read what `encode` wrote. Anything else is an empty queue."""
        try:
            watchers, jobs = json.loads(data or b"")
            return cls(
                {ticket: Watcher(*row) for ticket, row in watchers.items()},
                {key: Entry(*row) for key, row in jobs.items()},
            )
        except (ValueError, TypeError, AttributeError):
            return cls()

    def encode(self) -> bytes:
        """Return the queue as JSON."""
        tables = (self.watchers, self.jobs)
        rows = [{key: [*vars(row).values()] for key, row in table.items()} for table in tables]
        return json.dumps(rows).encode()

    def watch(
        self,
        ticket: str,
        serial: int,
        visitor: str,
        key: str | None,
        now_s: float,
        error: str | None = None,
    ) -> bool:
        """Point a watcher at a job, or at none, and say whether it now waits for that.

        A request that was overtaken changes nothing, and one past its visitor's share fails.
        """
        if ticket in self.watchers and self.watchers[ticket].serial > serial:
            return False
        self.watchers.pop(ticket, None)
        own = [name for name, watcher in self.watchers.items() if watcher.visitor == visitor]
        idle = [name for name in own if not self._is_waiting(self.watchers[name])]
        for name in idle[:-_MAX_IDLE_WATCHERS]:
            del self.watchers[name]
        if key and len(own) - len(idle) >= MAX_PER_VISITOR:
            error = SHARE_USED
        self.watchers[ticket] = Watcher(key, serial, now_s, error, visitor=visitor)
        self.expire(now_s)
        return error is None

    def enqueue(self, key: str, kind: str) -> None:
        """Queue a job, unless the same one is queued or running."""
        if key in self.jobs:
            return
        if sum(entry.run is None for entry in self.jobs.values()) >= MAX_QUEUED:
            self._close(key, QUEUE_FULL)
        else:
            self.jobs[key] = Entry(kind)

    def renew(self, ticket: str, now_s: float) -> None:
        """Note that a page is still there."""
        watcher = self.watchers.get(ticket)
        if watcher and now_s - watcher.seen_s > RENEW_S:
            watcher.seen_s = now_s

    def note_partial(self, ticket: str, partial_id: float) -> None:
        """Note that a page has been sent a partial result."""
        if ticket in self.watchers:
            self.watchers[ticket].partial_id = partial_id

    def expire(self, now_s: float) -> None:
        """Forget closed pages and the jobs no one waits for; run abandoned jobs once more."""
        self.watchers = {
            ticket: watcher
            for ticket, watcher in self.watchers.items()
            if now_s - watcher.seen_s < LEASE_S
        }
        wanted = {watcher.job for watcher in self.watchers.values() if watcher.error is None}
        self.jobs = {key: entry for key, entry in self.jobs.items() if key in wanted}
        for key, entry in list(self.jobs.items()):
            if entry.run and now_s - entry.heartbeat_s > SILENCE_S:
                entry.run = None
                if entry.runs >= MAX_RUNS:
                    self._close(key, NO_WORKER)

    def start_due(self, max_jobs: int, now_s: float) -> list[tuple[str, str]]:
        """Mark as running the jobs whose turn it is, and return the key and run of each.

        At most `max_jobs` of one kind run, and one more job in total, so that a large frame
        need not wait for the studies. One visitor gets at most half of the places of a kind, and
        a free place goes to the visitor with the fewest jobs of that kind.
        """
        running = Counter(entry.kind for entry in self.jobs.values() if entry.run)
        started = []
        while running.total() <= max_jobs:
            held = self._places_held()
            due = [
                key
                for key, entry in self.jobs.items()
                if not entry.run and running[entry.kind] < max_jobs and held[key] < _share(max_jobs)
            ]
            if not due:
                break
            key = min(due, key=held.__getitem__)
            entry = self.jobs[key]
            entry.run, entry.heartbeat_s = secrets.token_hex(8), now_s
            entry.runs += 1
            running[entry.kind] += 1
            started.append((key, entry.run))
        return started

    def waits_for_own(self, key: str, max_jobs: int) -> bool:
        """Say whether a queued job is held back because its visitor's other jobs are running."""
        return self._places_held()[key] >= _share(max_jobs)

    def place(self, key: str) -> int:
        """Return a queued job's place among those of its kind, from 1."""
        kind = self.jobs[key].kind
        queued = [name for name, entry in self.jobs.items() if entry.kind == kind and not entry.run]
        return queued.index(key) + 1

    def heartbeat(self, key: str, run: str, now_s: float) -> bool:
        """Note that a run is alive, and say whether anyone still wants it."""
        entry = self.jobs.get(key)
        if entry and entry.run == run and now_s - entry.heartbeat_s > RENEW_S:
            entry.heartbeat_s = now_s
        self.expire(now_s)
        return self.is_running(key, run)

    def is_running(self, key: str, run: str) -> bool:
        """Say whether `run` is the current run of a job."""
        return key in self.jobs and self.jobs[key].run == run

    def finish(self, key: str, run: str, error: str | None) -> None:
        """End a run. An error goes to its present watchers only, so it is never cached."""
        if self.is_running(key, run):
            self._close(key, error)

    def _is_waiting(self, watcher: Watcher) -> bool:
        return watcher.error is None and watcher.job in self.jobs

    def _places_held(self) -> dict[str, int]:
        """Return for each job how many of its kind are running for the least served visitor."""
        waits = {
            (watcher.visitor, str(watcher.job))
            for watcher in self.watchers.values()
            if self._is_waiting(watcher)
        }
        counts = Counter((who, self.jobs[key].kind) for who, key in waits if self.jobs[key].run)
        held = dict.fromkeys(self.jobs, len(self.jobs))
        for who, key in waits:
            held[key] = min(held[key], counts[who, self.jobs[key].kind])
        return held

    def _close(self, key: str, error: str | None) -> None:
        self.jobs.pop(key, None)
        for watcher in self.watchers.values():
            if watcher.job == key and watcher.error is None:
                watcher.error = error


def _share(max_jobs: int) -> int:
    return max(1, max_jobs // 2)
