"""Every error as one plain sentence. Tracebacks go to the log alone."""

import logging
from urllib.parse import quote

from dash.exceptions import CallbackException
from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import HTTPException

from otfs_core import InputError
from otfs_lab.server.store import StoreError

log = logging.getLogger(__name__)

BUSY = "The server is busy. Try again in a moment."
UNKNOWN = "The server does not know this request. Reload the page."


def plain_error(status: int, message: str) -> Response:
    """Return text for a person who followed a link, and {"error": message} for a script."""
    if request.method in {"GET", "HEAD"}:
        response = Response(message + "\n", mimetype="text/plain")
    else:
        response = jsonify(error=message)
    response.status_code = status
    if status == 503:
        response.headers["Retry-After"] = "1"
    return response


def install(server: Flask) -> None:
    """Turn each kind of exception into its answer."""
    server.config.update(DEBUG=False, PROPAGATE_EXCEPTIONS=False)

    @server.errorhandler(Exception)
    def answer(error: Exception) -> Response:
        if isinstance(error, InputError):
            return plain_error(400, str(error))
        if isinstance(error, RecursionError):
            return plain_error(400, "The request is nested too deeply.")
        if type(error) is CallbackException:  # the request names another callback's outputs
            return plain_error(400, UNKNOWN)
        if isinstance(error, StoreError):
            return plain_error(507, str(error))  # not 503, which the page would retry unseen
        if isinstance(error, MemoryError):
            return plain_error(503, BUSY)
        if isinstance(error, HTTPException):
            return plain_error(error.code or 500, error.description or error.name)
        log.error("fault in %s", quote(request.path[:120]), exc_info=error)
        return plain_error(500, "The server had an internal error. Its log has the details.")
