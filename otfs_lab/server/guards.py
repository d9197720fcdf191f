"""What turns the Dash app into a server for a class: guards, limits, logs and jobs."""

from typing import TYPE_CHECKING

from otfs_lab.settings import Settings

if TYPE_CHECKING:
    from dash import Dash


def install(app: "Dash", settings: Settings) -> None:
    """Add everything to an app made with `url_base_pathname=settings.url_prefix`."""
    from otfs_lab.server import (
        admission,
        background,
        compression,
        errors,
        headers,
        health,
        password,
        request_log,
        visitor,
    )

    # Requests pass down this list, and responses back up it.
    request_log.install(app.server)
    compression.install(app.server)
    headers.install(app, settings)
    errors.install(app.server)
    health.install(app.server, settings)
    visitor.install(app.server, settings)
    password.install(app.server, settings)
    admission.install(app, settings)
    background.install(app.server, settings)
