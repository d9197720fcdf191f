"""How comparisons travel between the browser and the server."""

from functools import partial

import flask
from dash import Dash, Input, State

from otfs_lab.settings import Settings
from otfs_lab.waveforms.serving import check_count, check_curves, count, full_curves, live

from ..job_panel import register_job
from ..widgets import call_script


def register(app: Dash, settings: Settings) -> None:
    """Add the route that follows the sliders, and the jobs for more frames and for the curves."""

    @app.server.post(f"{settings.url_prefix}api/waveforms")
    def compare_waveforms() -> flask.Response:
        return flask.jsonify(live(flask.request.get_json(silent=True), settings))

    register_job(app, "count", count, partial(check_count, settings=settings))
    register_job(app, "curves", full_curves, partial(check_curves, settings=settings))
    for script, job in (("waveforms", "count"), ("curves", "curves")):
        state, result = Input(f"{job}-state", "data"), State(f"{job}-result", "data")
        call_script(app, f"{script}.jobState", state, result)
    call_script(app, "curves.rough", Input("curves-partial", "data"))
