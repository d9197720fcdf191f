"""A quick first load: gzip, done once for each script bundle, and long browser caching."""

import hashlib

from flask import Flask, Response, g, request
from flask_compress import Compress

_YEAR_S = 365 * 24 * 3600


class _BundleCache(dict[str, bytes]):
    """Keeps Dash's script bundles. Any other response may differ from user to user."""

    def set(self, key: str, value: bytes) -> None:
        if "/" in key:
            self[key] = value


def install(server: Flask) -> None:
    """Compress text, and let browsers keep files whose address changes with their content."""
    server.config.update(
        COMPRESS_ALGORITHM="gzip",
        COMPRESS_CACHE_BACKEND=_BundleCache,
        COMPRESS_CACHE_KEY=lambda _request: g.get("bundle_key", ""),
        COMPRESS_REGISTER=False,
    )
    compressor = Compress(server)

    @server.after_request
    def compress(response: Response) -> Response:
        if response.status_code != 200:
            return response
        if response.direct_passthrough and "m" in request.args:  # Dash's mark of an asset's age
            response.headers["Cache-Control"] = f"private, max-age={_YEAR_S}, immutable"
        if response.mimetype in compressor.compress_mimetypes_set:
            response.make_sequence()  # a streamed file would be sent without gzip
            if "/_dash-component-suites/" in str(request.url_rule):
                # By content, since any number of addresses lead to one bundle.
                g.bundle_key = f"bundle/{hashlib.sha256(response.get_data()).hexdigest()}"
        return compressor.after_request(response)
