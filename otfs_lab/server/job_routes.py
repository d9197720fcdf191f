"""The two routes by which a page orders a job and asks how it is going.

The browser gets no id of a job: each request is tied to its job by a ticket, which is made from
the visitor's cookie and the page's own random name.
"""

import hashlib
import logging
import re
from collections.abc import Callable
from typing import Any

from flask import Flask, Response, current_app, request
from plotly.io.json import to_json_plotly

from otfs_core import InputError
from otfs_lab.server.jobs import Work
from otfs_lab.server.jobs.client import JobClient, Status
from otfs_lab.server.store import StoreError
from otfs_lab.server.visitor import sent_token

log = logging.getLogger(__name__)

MALFORMED = "The server could not understand this request. Reload the page and try again."

_POLL = "poll_job_"
_MESSAGE_CHARS = 1000


def add(server: Flask, prefix: str, name: str, work: Work, check: Callable[[Any], Any]) -> None:
    """Add the routes of one kind of job. Both take {"page", "serial"}, and answer with a status.

    An order also holds a "payload". It replaces the page's last order, and None only cancels.
    """

    def order() -> Response:
        ticket, serial, visitor = _read_panel(name)
        checked, refusal = _checked(name, check, request.json.get("payload"))

        def submit(client: JobClient) -> Status:
            if checked is None:
                client.cancel(ticket, serial, visitor)
            else:
                client.submit(ticket, serial, visitor, name, work, checked)
            return client.status(ticket, serial)

        status = _ask(submit)
        return _answer(status if refusal is None else _failed(refusal))

    def poll() -> Response:
        ticket, serial, _ = _read_panel(name)
        return _answer(_ask(lambda client: client.status(ticket, serial)))

    route = f"{prefix}api/jobs/{name}"
    server.add_url_rule(route, f"order_job_{name}", order, methods=["POST"])
    server.add_url_rule(f"{route}/status", _POLL + name, poll, methods=["POST"])


def is_poll() -> bool:
    """Say whether this request only asks for a job's status."""
    return (request.endpoint or "").startswith(_POLL)


def _read_panel(name: str) -> tuple[str, int, str]:
    """Return the ticket, the order's serial number, and whose share of the queue it uses."""
    body = request.get_json(silent=True)
    page, serial = (body.get("page"), body.get("serial")) if isinstance(body, dict) else (0, 0)
    if not (isinstance(page, str) and re.fullmatch(r"[0-9a-f]{16,64}", page)):
        raise InputError(MALFORMED)
    if type(serial) is not int or not 0 <= serial < 2**53:
        raise InputError(MALFORMED)
    # In a frame on another site a whole class may have no cookies, and must not count as one.
    return _digest(f"{sent_token()} {name} {page}"), serial, _digest(sent_token() or page)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _checked(name: str, check: Callable[[Any], Any], payload: Any) -> tuple[Any, str | None]:
    """Return the payload as the job takes it, or else the reason to refuse it."""
    try:
        return None if payload is None else check(payload), None
    except (InputError, StoreError) as error:
        return None, str(error)[:_MESSAGE_CHARS]
    except (
        TypeError,
        LookupError,
        AttributeError,
        ValueError,
        ArithmeticError,
        RecursionError,
    ) as error:
        log.warning("job %s refused: %.200r", name, error)
        return None, MALFORMED


def _ask(question: Callable[[JobClient], Status]) -> Status:
    try:
        return question(JobClient(current_app.config["LAB_SETTINGS"]))
    except StoreError as error:
        return _failed(str(error))


def _failed(message: str) -> Status:
    return {"state": "failed", "error": message}


def _answer(status: Status) -> Response:
    # Flask's own encoder would sort the keys, and write a NaN that no browser reads.
    return Response(to_json_plotly(status), mimetype="application/json")
