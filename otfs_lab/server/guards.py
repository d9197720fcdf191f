"""Adds what a server for a class needs: logs, headers, the password check and request limits."""

from dash import Dash

from otfs_lab.server import (
    admission,
    compression,
    errors,
    headers,
    health,
    password,
    request_log,
    same_origin,
    visitor,
)
from otfs_lab.settings import Settings


def install(app: Dash, settings: Settings) -> None:
    """Add everything to an app made with `url_base_pathname=settings.url_prefix`."""
    # Requests pass down this list, and responses back up it.
    request_log.install(app.server)
    compression.install(app.server)
    headers.install(app, settings)
    errors.install(app.server)
    health.install(app.server, settings)
    visitor.install(app.server, settings)
    same_origin.install(app.server)
    password.install(app.server, settings)
    admission.install(app, settings)
