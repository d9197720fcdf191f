"""How comparisons travel between the browser and the server."""

import flask
from dash import Dash, Input, State

from otfs_lab.settings import Settings
from otfs_lab.waveforms.serving import live

from ..widgets import call_script


def register(app: Dash, settings: Settings) -> None:
    """Add the route that follows the sliders, and listen to the view's two jobs."""

    @app.server.post(f"{settings.url_prefix}api/waveforms")
    def compare_waveforms() -> flask.Response:
        return flask.jsonify(live(flask.request.get_json(silent=True), settings))

    for script, job in (("waveforms", "count"), ("curves", "curves")):
        state, result = Input(f"{job}-state", "data"), State(f"{job}-result", "data")
        call_script(app, f"{script}.jobState", state, result)
    call_script(app, "curves.rough", Input("curves-partial", "data"))
