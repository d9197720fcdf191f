"""How edits and maps travel between the browser and the server."""

from typing import Any

import flask
from dash import Dash, Input, Output

from otfs_lab.explore.actions import respond
from otfs_lab.explore.serving import preview_maps
from otfs_lab.lessons.library import open_library
from otfs_lab.settings import Settings

from ..widgets import call_script


def register(app: Dash, settings: Settings) -> None:
    """Add the edit callback and the drag's preview route, and listen to the job for large maps."""

    @app.callback(
        Output("edit-reply", "data"), Input("edit-request", "data"), prevent_initial_call=True
    )
    def edit(request: Any) -> dict[str, Any]:
        return respond(request, settings, open_library(settings.lessons_dir))

    @app.server.post(f"{settings.url_prefix}api/preview")
    def preview() -> flask.Response:
        maps = preview_maps(flask.request.get_json(silent=True), settings.max_samples)
        return flask.Response(maps, mimetype="application/octet-stream")

    call_script(app, "scene.reply", Input("edit-reply", "data"))
    call_script(app, "scene.jobResult", Input("maps-result", "data"))
    call_script(app, "scene.jobState", Input("maps-state", "data"))
