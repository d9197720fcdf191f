"""The route that gives a stage, or a lesson's step, its picture."""

from dataclasses import asdict

import flask
from dash import Dash

from otfs_lab.chain.serving import draw
from otfs_lab.settings import Settings


def register(app: Dash, settings: Settings) -> None:
    """Add the route. It is no Dash callback, so that a picture can follow a slider."""

    @app.server.post(f"{settings.url_prefix}api/picture")
    def picture() -> flask.Response:
        drawn = draw(flask.request.get_json(silent=True), settings.max_samples)
        return flask.jsonify(asdict(drawn))
