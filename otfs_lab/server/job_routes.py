"""The routes by which a script orders a job and polls it. They lead to the page's own queue."""

from flask import Flask, Response, request
from plotly.io.json import to_json_plotly

from otfs_lab.server.job_manager import QueueManager, handle_of
from otfs_lab.server.jobs.client import Status
from otfs_lab.server.jobs.queue import LOST

_POLL = "poll_job_"


def add(server: Flask, prefix: str, name: str, manager: QueueManager) -> None:
    """Add the routes of one kind of job. Both take {"page", "serial"}, and answer with a status.

    An order also holds a "payload". It replaces the page's last order, and None only cancels.
    """

    def order() -> Response:
        body = request.get_json(silent=True)
        handle = handle_of(name, body)
        refusal = manager.order(handle, body.get("payload") if isinstance(body, dict) else None)
        return _answer({"state": "failed", "error": refusal} if refusal else manager.status(handle))

    def poll() -> Response:
        return _answer(manager.status(handle_of(name, request.get_json(silent=True))))

    route = f"{prefix}api/jobs/{name}"
    server.add_url_rule(route, f"order_job_{name}", order, methods=["POST"])
    server.add_url_rule(f"{route}/status", _POLL + name, poll, methods=["POST"])


def is_poll() -> bool:
    """Say whether this request only asks for a job's status."""
    return (request.endpoint or "").startswith(_POLL)


def _answer(status: Status) -> Response:
    if status["state"] == "forgotten":
        status = {"state": "failed", "error": LOST}
    # Flask's own encoder would sort the keys, and write a NaN that no browser reads.
    return Response(to_json_plotly(status), mimetype="application/json")
