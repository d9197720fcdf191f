"""Refuses requests that are too large, malformed, or more than the server can handle."""

from typing import Any

from dash import Dash, Output
from flask import Response, g, request

from otfs_lab.server import job_routes
from otfs_lab.server.errors import BUSY, UNKNOWN, plain_error
from otfs_lab.server.limiter import Limiter
from otfs_lab.settings import Settings

MAX_JSON_BYTES = 4 * 2**20  # a 1 MiB scenario or table in base64, and the page's state beside it
MAX_LINK_BYTES = 32 * 1024
MAX_HEAD_BYTES = MAX_LINK_BYTES + 1024
BACKLOG = 2048
# Waiting in line is what makes an overload fair: a client that is refused loses its place.
_MAX_WAITING = 300
THREADS = _MAX_WAITING + 60  # of one web process: enough for both limiters, files and job polls

_WAIT_S = 8.0
_UPLOAD_WAIT_S = 45.0
_SMALL_BYTES = 128 * 1024
_FORM_OVERHEAD_BYTES = 2**20  # what a form adds to the file in it


def max_body_bytes(settings: Settings) -> int:
    """Return the size of the largest request that any route takes."""
    return max(settings.max_upload_bytes + _FORM_OVERHEAD_BYTES, MAX_JSON_BYTES)


def install(app: Dash, settings: Settings) -> None:
    """Check each request before it reaches its route."""
    server = app.server
    server.config["MAX_CONTENT_LENGTH"] = max_body_bytes(settings)
    # More than two computations at once would only compete for the interpreter lock.
    computing = server.extensions["otfs_lab.computing"] = Limiter(slots=2, max_waiting=_MAX_WAITING)
    uploading = server.extensions["otfs_lab.uploading"] = Limiter(slots=4, max_waiting=28)
    callback_path = f"{settings.url_prefix}_dash-update-component"

    @server.before_request
    def admit() -> Response | None:
        if len(request.query_string) > MAX_LINK_BYTES:
            return plain_error(414, "This link is too long to be a scene.")
        if request.method in {"GET", "HEAD", "OPTIONS"}:
            return None
        if request.content_encoding:
            return plain_error(415, "The request must not be compressed.")
        limit = MAX_JSON_BYTES if request.is_json else max_body_bytes(settings)
        if (request.content_length or 0) > limit:
            stated = limit if request.is_json else settings.max_upload_bytes
            return plain_error(413, f"This is larger than the limit of {stated / 2**20:g} MiB.")
        if request.is_json:
            request.max_content_length = limit
            request.get_data()  # first, so that a slow sender holds no slot
        # A poll is cheap, and if polls were refused, their jobs would seem abandoned.
        is_poll = job_routes.is_poll() or (
            request.path == callback_path and _is_background_poll(app)
        )
        is_chunked = "Transfer-Encoding" in request.headers
        is_small = not is_chunked and (request.content_length or 0) <= _SMALL_BYTES
        if not is_small or (request.is_json and not is_poll):
            limiter = computing if request.is_json else uploading
            if not limiter.acquire(_WAIT_S if request.is_json else _UPLOAD_WAIT_S):
                return plain_error(503, BUSY)
            g.limiter = limiter
        if request.path == callback_path and not _is_callback(app, request.get_json(silent=True)):
            return plain_error(400, UNKNOWN)
        return None

    @server.teardown_request
    def release(_error: BaseException | None) -> None:
        if "limiter" in g:
            g.pop("limiter").release()


def _is_background_poll(app: Dash) -> bool:
    """Say whether Dash only asks how a background callback is going."""
    if not request.args.get("cacheKey"):
        return False
    body: Any = request.get_json(silent=True)
    return _is_callback(app, body) and bool(app.callback_map[body["output"]]["background"])


def _is_callback(app: Dash, body: Any) -> bool:
    """Say whether a body has the shape of a call to one of our callbacks. Dash assumes so."""
    if not isinstance(body, dict) or not isinstance(body.get("output"), str):
        return False
    callback = app.callback_map.get(body["output"])
    if callback is None or "callback" not in callback:
        return False
    changed, outputs = body.get("changedPropIds", []), body.get("outputs")
    wanted = callback["output"]
    if isinstance(wanted, Output):
        outputs, wanted = [outputs], [wanted]
    return (
        not any(name.startswith("stream") for name in body)
        and (not wanted or _are_props(outputs, len(wanted)))
        and all(_are_props(body.get(part, []), len(callback[part])) for part in ("inputs", "state"))
        and isinstance(changed, list)
        and all(isinstance(name, str) for name in changed)
    )


def _are_props(given: Any, count: int) -> bool:
    if not isinstance(given, list) or len(given) != count:
        return False
    props = [prop for group in given for prop in (group if isinstance(group, list) else [group])]
    return all(
        isinstance(prop, dict)
        and isinstance(prop.get("id"), str | dict)
        and isinstance(prop.get("property"), str)
        for prop in props
    )
