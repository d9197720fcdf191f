"""One log line per request."""

import logging
import time
from urllib.parse import quote

from flask import Flask, Response, g, request

log = logging.getLogger(__name__)


def install(server: Flask) -> None:
    """Log method, path, status, size and time: no query, which holds the user's scene."""

    @server.before_request
    def start_clock() -> None:
        g.started_s = time.perf_counter()

    @server.after_request
    def write_line(response: Response) -> Response:
        now_s = time.perf_counter()
        log.info(
            "%s %s %d %d B %.0f ms",
            quote(request.method[:10]),
            quote(request.path[:120]),
            response.status_code,
            response.content_length or 0,
            1000 * (now_s - g.get("started_s", now_s)),
        )
        return response
