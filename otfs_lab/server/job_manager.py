"""The manager of Dash's background callbacks. It puts the lab's queue behind them.

Dash's own manager starts a process for each call. This one merges equal jobs, shares the cores
between visitors, and uses Celery in a cluster.

The browser gets no id of a job, and no key of a result. Dash's two handles only name an order, as
KIND.PAGE.SERIAL. With the visitor's cookie, that makes the ticket that the queue knows.
"""

import hashlib
import logging
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dash import DiskcacheManager
from flask import g, request

from otfs_core import InputError
from otfs_lab.server.jobs import JOBS, JobKind
from otfs_lab.server.jobs.client import JobClient, Status
from otfs_lab.server.jobs.failures import BROKEN
from otfs_lab.server.jobs.records import canonical
from otfs_lab.server.store import StoreError
from otfs_lab.server.visitor import sent_token
from otfs_lab.settings import Settings

log = logging.getLogger(__name__)

MALFORMED = "The server could not understand this request. Reload the page and try again."

_MESSAGE_CHARS = 1000


class QueueManager(DiskcacheManager):
    """Runs the functions under `background_job`. It keeps nothing, so any web process can answer.

    An order is {"page", "serial", "payload"}. It replaces that page's last order of its kind.
    The callback's progress and its output are both a status, as `JobClient.status` gives it.
    """

    def __init__(self, settings: Settings, cache_by: list[Callable[[], Any]]) -> None:
        # The parent would open a diskcache folder of its own. Ours is the one in store/, which
        # never unpickles, repairs itself, and gives way to Redis in a cluster.
        super(DiskcacheManager, self).__init__(cache_by)
        self._settings = settings
        self._client = JobClient(settings)

    def order(self, handle: str, payload: Any) -> str | None:
        """Queue a job unless it runs or is cached, or return why not. None only cancels."""
        kind, ticket, serial, visitor = _read_handle(handle)
        refusal = None
        try:
            if payload is not None:
                checked = self._checked(kind, payload)
                key = super().build_cache_key(kind.work, [kind.name, canonical(checked)], [], None)
                self._client.submit(ticket, serial, visitor, kind, key, checked)
                return None
        except (InputError, StoreError) as error:
            refusal = str(error)[:_MESSAGE_CHARS]
        with suppress(StoreError):  # the status will say so
            self._client.cancel(ticket, serial, visitor, refusal)
        return refusal

    def status(self, handle: str) -> Status:
        """Return how an order is going."""
        _, ticket, serial, _ = _read_handle(handle)
        try:
            return self._client.status(ticket, serial)
        except StoreError as error:
            return {"state": "failed", "error": str(error)}

    def _checked(self, kind: JobKind, payload: Any) -> Any:
        try:
            return kind.check(payload, self._settings)
        except (InputError, StoreError):
            raise
        except (
            TypeError,
            LookupError,
            AttributeError,
            ValueError,
            ArithmeticError,
            RecursionError,
        ) as error:
            log.warning("job %s refused: %.200r", kind.name, error)
            raise InputError(MALFORMED) from None
        except Exception:  # Dash would hide it, and send the order again without end
            log.exception("the check of job %s raised", kind.name)
            raise InputError(BROKEN) from None

    # Dash calls the methods below.

    def make_job_fn(self, fn: Any, progress: Any, key: Any = None) -> Any:
        """Return the function as it is: the job's own process imports it by name."""
        return fn

    def build_cache_key(self, fn: Any, args: Any, *_: Any, **__: Any) -> str:
        """Return the order's handle. `order` makes the real key, from the checked request."""
        name = next(kind.name for kind in JOBS.values() if kind.work is fn)
        return handle_of(name, args[0])

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        """Place the order, and return its handle."""
        with suppress(InputError):  # the first poll is refused for the same reason
            _read_handle(key)
            self.order(key, args[0].get("payload"))
        return key

    def get_progress(self, key: str) -> list[Status] | None:
        """Return the status of a job that waits or runs."""
        return [self._polled(key)] if self.job_running(key) else None

    def job_running(self, job: str) -> bool:
        """Say whether the job waits or runs."""
        return self._polled(job)["state"] in {"queued", "running"}

    def get_result(self, key: str, job: Any) -> Any:
        """Return the last status, which holds the result or the error, once there is one."""
        return self.UNDEFINED if self.job_running(key) else self._polled(key)

    def terminate_job(self, job: str) -> None:
        """Stop waiting. The job itself ends only if no one else waits for it."""
        # A new order replaces the old one by itself, and may want the very same job.
        if "oldJob" not in request.args:
            self.order(job, None)

    def get_updated_props(self, key: str | None) -> dict[str, Any]:
        """Return nothing: a job speaks to the page only through its progress."""
        return {}

    def get_or_create_signing_secret(self, generate: Any) -> bytes:
        """Return one value for all machines and restarts, even when the cache is lost.

        Dash signs its handles so that nobody can name another's process or result. Ours name
        nothing without their visitor's cookie, so this need not be secret.
        """
        return b"otfs-lab"

    def _polled(self, handle: str) -> Status:
        """Return the status, read once per request so that Dash's questions get one answer."""
        polled: dict[str, Status] = g.setdefault("job_statuses", {})
        if handle not in polled:
            polled[handle] = self.status(handle) | {"serial": _read_handle(handle)[2]}
        return polled[handle]


def handle_of(name: str, order: Any) -> str:
    """Return the handle of an order. For a malformed order, it is one that `order` refuses."""
    match order:
        case {"page": str(page), "serial": int(serial)} if len(page) <= 64:
            return f"{name}.{page}.{serial}"
    return name


def _read_handle(handle: str) -> tuple[JobKind, str, int, str]:
    """Return the kind, the ticket, the serial number, and whose share of the queue it uses."""
    parts = re.fullmatch(r"(\w+)\.([0-9a-f]{16,64})\.([0-9]{1,16})", handle)
    if parts is None or parts[1] not in JOBS:
        raise InputError(MALFORMED)
    name, page, serial = parts.groups()
    # In a frame on another site a whole class may have no cookies, and must not count as one.
    visitor = _digest(sent_token() or page)
    return JOBS[name], _digest(f"{sent_token()} {name} {page}"), int(serial), visitor


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]
