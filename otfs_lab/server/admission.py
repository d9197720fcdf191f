"""Which requests get in: of a bounded size, well formed, and no more than can be served."""

from typing import Any

from dash import Dash, Output
from dash._grouping import flatten_grouping
from flask import Response, g, request

from otfs_lab.server.errors import BUSY, UNKNOWN, plain_error
from otfs_lab.server.gate import Gate
from otfs_lab.settings import Settings

MAX_JSON_BYTES = 4 * 2**20  # a 1 MiB scenario or table in base64, and the page's state beside it
MAX_LINK_BYTES = 32 * 1024
MAX_HEAD_BYTES = MAX_LINK_BYTES + 1024
BACKLOG = 2048
THREADS = 96  # of one web process: both gates with their lines, and some for files and job polls

_PATIENCE_S = 3.0
_UPLOAD_PATIENCE_S = 45.0
_SMALL_BYTES = 128 * 1024
_ENVELOPE_BYTES = 2**20  # what a form adds to the file in it


def max_body_bytes(settings: Settings) -> int:
    """Return the size of the largest request that any route takes."""
    return max(settings.max_upload_bytes + _ENVELOPE_BYTES, MAX_JSON_BYTES)


def install(app: Dash, settings: Settings) -> None:
    """Check each request before it reaches its route."""
    server = app.server
    server.config["MAX_CONTENT_LENGTH"] = max_body_bytes(settings)
    # More than two computations at once would only fight over the interpreter lock.
    cores = server.extensions["otfs_lab.cores"] = Gate(slots=2, room=40)
    memory = server.extensions["otfs_lab.memory"] = Gate(slots=4, room=28)
    callback_path = f"{settings.url_prefix}_dash-update-component"

    @server.before_request
    def admit() -> Response | None:
        if len(request.query_string) > MAX_LINK_BYTES:
            return plain_error(414, "This link is too long to be a scene.")
        if request.method in {"GET", "HEAD", "OPTIONS"}:
            return None
        if request.headers.get("Sec-Fetch-Site") == "cross-site":
            return plain_error(403, "Another site may not send requests to the lab.")
        if request.content_encoding:
            return plain_error(415, "The request must not be compressed.")
        limit = MAX_JSON_BYTES if request.is_json else max_body_bytes(settings)
        if (request.content_length or 0) > limit:
            stated = limit if request.is_json else settings.max_upload_bytes
            return plain_error(413, f"This is larger than the limit of {stated / 2**20:g} MiB.")
        if request.is_json:
            request.max_content_length = limit
            request.get_data()  # first, so that a slow sender holds no slot
        is_callback = request.path == callback_path
        # A poll is cheap, and if polls were turned away their jobs would be taken for abandoned.
        is_poll = is_callback and "cacheKey" in request.args
        is_chunked = "Transfer-Encoding" in request.headers
        is_small = not is_chunked and (request.content_length or 0) <= _SMALL_BYTES
        if not is_small or (request.is_json and not is_poll):
            gate, wait_s = (cores, _PATIENCE_S) if request.is_json else (memory, _UPLOAD_PATIENCE_S)
            if not gate.enter(wait_s):
                return plain_error(503, BUSY)
            g.gate = gate
        if is_callback and not _is_callback(app, request.get_json(silent=True), is_poll):
            return plain_error(400, UNKNOWN)
        return None

    @server.teardown_request
    def release(_error: BaseException | None) -> None:
        if "gate" in g:
            g.pop("gate").leave()


def _is_callback(app: Dash, body: Any, is_poll: bool) -> bool:
    """Say whether a body has the shape of a call to one of our callbacks. Dash assumes so."""
    if not isinstance(body, dict) or not isinstance(body.get("output"), str):
        return False
    callback = app.callback_map.get(body["output"])
    if callback is None or "callback" not in callback or (is_poll and not callback["background"]):
        return False
    changed, outputs = body.get("changedPropIds", []), body.get("outputs")
    if isinstance(callback["output"], Output):
        outputs = [outputs]
    output_count = len(flatten_grouping(callback["output"]))
    return (
        not any(name.startswith("stream") for name in body)
        and (callback["no_output"] or _are_props(outputs, output_count))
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
