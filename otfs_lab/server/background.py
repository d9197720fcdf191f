"""Dash's background callbacks, run by our job queue.

Dash's own managers start a process for every request, keep exceptions, and cancel by an id
that the browser holds. This one queues and merges jobs, and gives the browser no id of one:
each poll is tied to its job by a ticket, which is made from the visitor's cookie.
"""

import base64
import hashlib
import json
import logging
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash.background_callback.managers import BaseBackgroundCallbackManager
from flask import current_app, g

from otfs_core import InputError
from otfs_lab.server.jobs import Work
from otfs_lab.server.jobs.client import JobClient, Status
from otfs_lab.server.store import StoreError
from otfs_lab.server.visitor import sent_token

log = logging.getLogger(__name__)

MALFORMED = "The server could not understand this request. Reload the page and try again."

_MESSAGE_CHARS = 1000


@dataclass(frozen=True)
class JobKind:
    """What a background callback returns: the job behind one panel."""

    name: str
    work: Work
    check: Callable[[Any], Any]


def _client() -> JobClient:
    return JobClient(current_app.config["LAB_SETTINGS"])


def _ticket(name: str, page: str) -> str:
    return hashlib.sha256(f"{sent_token()} {name} {page}".encode()).hexdigest()[:24]


def _is_panel(page: object, serial: object) -> bool:
    is_page = isinstance(page, str) and re.fullmatch(r"[0-9a-f]{16,64}", page)
    return bool(is_page) and type(serial) is int and 0 <= serial < 2**53


def _pack(*handle: object) -> str:
    return base64.urlsafe_b64encode(json.dumps(handle).encode()).decode().rstrip("=")


def _submit(kind: JobKind, order: Any) -> str:
    """Submit an order, and return the handle to poll with.

    A refusal travels in the handle, so it reaches the page even when the store is down.
    """
    if not isinstance(order, dict) or not _is_panel(order.get("page"), order.get("serial")):
        return _pack(kind.name, "0" * 16, 0, MALFORMED)
    page, serial, payload = order["page"], order["serial"], order.get("payload")
    ticket, refusal = _ticket(kind.name, page), None
    try:
        checked = None
        try:
            checked = None if payload is None else kind.check(payload)
        except InputError as error:
            refusal = str(error)[:_MESSAGE_CHARS]
        except (TypeError, LookupError, AttributeError, ValueError, ArithmeticError) as error:
            log.warning("job %s refused: %.200r", kind.name, error)
            refusal = MALFORMED
        if checked is None:
            _client().cancel(ticket, serial)
        else:
            _client().submit(ticket, serial, kind.name, kind.work, checked)
    except RecursionError:
        refusal = MALFORMED
    except StoreError as error:
        refusal = refusal or str(error)
    return _pack(kind.name, page, serial, refusal)


def _poll(handle: str | None) -> tuple[str, Status]:
    try:
        name, page, serial, refusal = json.loads(base64.urlsafe_b64decode(f"{handle}=="))
    except (ValueError, TypeError):
        raise InputError(MALFORMED) from None
    if not isinstance(name, str) or not name.isascii() or not _is_panel(page, serial):
        raise InputError(MALFORMED)
    status: Status = {"state": "failed", "error": refusal}
    if refusal is None:
        try:
            status = _client().status(_ticket(name, page), serial)
        except StoreError as error:
            status["error"] = str(error)
    return name, status | {"serial": serial}


class JobManager(BaseBackgroundCallbackManager):
    """The manager. Dash calls the last three methods in turn at each poll."""

    def make_job_fn(self, fn: Any, progress: Any, key: Any = None) -> Any:
        return fn

    def get_or_create_signing_secret(self, generate: Any) -> bytes:
        # A handle grants nothing without the cookie, so there is no secret to keep. A fixed
        # value lets a poll go to any replica, and outlive a restart or a wiped cache.
        return b"otfs-lab"

    def build_cache_key(self, *_args: Any, **_kwargs: Any) -> str:
        return "unused"  # results are keyed by the checked payload, in the client

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        return _submit(job_fn(*args), args[0])

    def terminate_job(self, job: str) -> None:
        """Do nothing: a panel's new order replaces its old one, and an empty one cancels."""

    def get_result(self, key: str, job: str | None) -> Any:
        g.job_name, g.job_status = _poll(job)
        return self.UNDEFINED if self.job_running(job) else g.job_status

    def job_running(self, job: str | None) -> bool:
        return "job_status" in g and g.job_status["state"] in {"queued", "running"}

    def get_updated_props(self, key: str | None) -> dict[str, Any]:
        return {f"{g.job_name}-status": {"data": g.job_status}} if self.job_running(key) else {}


MANAGER = JobManager(cache_by=None)
