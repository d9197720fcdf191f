"""A quick first load: gzip, done once for each script bundle, and long browser caching."""

import gzip
import threading
from functools import lru_cache

from flask import Flask, Response, request

_TEXT_TYPES = ("text/", "application/json", "application/javascript", "image/svg+xml")
_SMALL_BYTES = 1024
_BUNDLE_BYTES = 32 * 1024
_YEAR_S = 365 * 24 * 3600

_one_bundle_at_a_time = threading.Lock()


@lru_cache(maxsize=32)
def _packed_bundle(content: bytes) -> bytes:
    return gzip.compress(content, 6, mtime=0)


def install(server: Flask) -> None:
    """Compress text, and let browsers keep files whose address changes with their content."""

    @server.after_request
    def compress(response: Response) -> Response:
        if response.status_code != 200 or "attachment" in response.headers.get(
            "Content-Disposition", ""
        ):
            return response
        if response.direct_passthrough and "m" in request.args:  # Dash's mark of an asset's age
            response.headers["Cache-Control"] = f"private, max-age={_YEAR_S}, immutable"
        is_text = (response.mimetype or "").startswith(_TEXT_TYPES)
        size = response.content_length or 0
        if not is_text or size < _SMALL_BYTES or response.content_encoding:
            return response
        response.vary.add("Accept-Encoding")
        if not request.accept_encodings["gzip"]:
            return response
        response.direct_passthrough = False
        if request.method == "GET" and size > _BUNDLE_BYTES:
            with _one_bundle_at_a_time:  # a class opens the page all at once
                response.set_data(_packed_bundle(response.get_data()))
        else:
            response.set_data(gzip.compress(response.get_data(), 1, mtime=0))
        response.content_encoding = "gzip"
        return response
