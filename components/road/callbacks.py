"""How drives travel between the browser and the server."""

import flask
from dash import Dash, Input, State

from otfs_lab.road.serving import live_frame
from otfs_lab.settings import Settings

from ..widgets import call_script


def register(app: Dash, settings: Settings) -> None:
    """Add the route that follows a drag, and listen to the job."""

    @app.server.post(f"{settings.url_prefix}api/road")
    def road_frame() -> flask.Response:
        return flask.jsonify(live_frame(flask.request.get_json(silent=True), settings))

    call_script(app, "road.jobState", Input("drive-state", "data"), State("drive-result", "data"))
    call_script(app, "road.partial", Input("drive-partial", "data"))
