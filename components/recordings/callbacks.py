"""The routes for uploads, and the job."""

from typing import Any

import flask
from dash import ClientsideFunction, Dash, Input, Output

from otfs_lab.recordings import job, uploads
from otfs_lab.recordings.form import CONTROLS
from otfs_lab.server.store import open_store
from otfs_lab.server.visitor import visitor_token
from otfs_lab.settings import Settings

from ..job_panel import register_job


def register(app: Dash, settings: Settings) -> None:
    """Add the routes for uploads, and the job."""
    route = f"{settings.url_prefix}api/recordings"

    @app.server.post(route)
    def upload_recording() -> dict[str, Any]:
        data, in_use = flask.request.get_data(), flask.request.args.getlist("keep")
        return {"id": uploads.keep(open_store(settings), visitor_token(), data, settings, in_use)}

    @app.server.delete(route)
    def forget_recordings() -> dict[str, Any]:
        uploads.forget(open_store(settings), visitor_token())
        return {}

    register_job(
        app,
        "recordings",
        job.work,
        lambda payload: job.check(payload, open_store(settings), visitor_token()),
    )
    app.clientside_callback(
        ClientsideFunction("recordings", "settings"),
        # Without an output, Dash would not call it when the view is mounted.
        Output("recording-about", "clear_data"),
        Input("recording-about", "data"),
        *(Input(f"recording-{name}", "value") for name in CONTROLS),
    )
    for part in ("result", "state"):
        app.clientside_callback(
            ClientsideFunction("recordings", part),
            Input(f"recordings-{part}", "data"),
            prevent_initial_call=True,
        )
