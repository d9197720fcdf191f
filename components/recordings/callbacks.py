"""The routes for uploads, and the job."""

from typing import Any

import flask
from dash import Dash, Input, Output

from otfs_lab.recordings import job, uploads  # noqa: F401 (it declares the job)
from otfs_lab.recordings.form import CONTROLS
from otfs_lab.server.visitor import visitor_token
from otfs_lab.settings import Settings

from ..widgets import call_script


def register(app: Dash, settings: Settings) -> None:
    """Add the routes for uploads, and listen to the job."""
    route = f"{settings.url_prefix}api/recordings"

    @app.server.post(route)
    def upload_recording() -> dict[str, Any]:
        data, in_use = flask.request.get_data(), flask.request.args.getlist("keep")
        uploader = flask.request.args.get("uploader", "")
        return {"id": uploads.keep(visitor_token(), data, settings, in_use, uploader)}

    @app.server.delete(route)
    def forget_recordings() -> dict[str, Any]:
        match flask.request.get_json(silent=True):
            case {"ids": list(ids)}:
                uploads.forget(visitor_token(), settings, ids)
            case _:
                uploads.forget(visitor_token(), settings)
        return {}

    form = [Input(f"recording-{name}", "value") for name in CONTROLS]
    about = Output("recording-about", "clear_data"), Input("recording-about", "data")
    call_script(app, "recordings.settings", *about, *form, initial=True)
    call_script(app, "recordings.result", Input("recordings-result", "data"))
    call_script(app, "recordings.state", Input("recordings-state", "data"))
