"""The bench: controls, two maps, a profile and a table. Lessons and the game stand beside it."""

from typing import Any

import flask
from dash import ClientsideFunction, Dash, Input, Output, dcc, html

from otfs_lab.explore.actions import respond
from otfs_lab.explore.serving import job_payload, maps_job, preview_maps
from otfs_lab.explore.state import ExploreState
from otfs_lab.lessons.library import open_library
from otfs_lab.settings import Settings

from ..job_panel import job_panel, register_job
from ..lessons.cards import game_card, lesson_card
from ..widgets import glossary, term
from .controls import side_panel
from .results import detections_card, map_bar, map_card, profile_card


def layout(settings: Settings) -> html.Div:
    """Return the bench. It is always mounted, since it holds the scene for every view."""
    intro: list[Any] = [
        "Two radars read the same ",
        term("OTFS"),
        " echo. The ",
        term("2-D FFT"),
        " has hard limits; the ",
        term("GLRT"),
        " uses ",
        term("ISI"),
        " and ",
        term("ICI"),
        " to see past them. ",
    ]
    stage = [
        html.P([html.Span(intro, id="premise"), html.Strong(id="story")], id="intro"),
        html.Div([map_card("left"), map_card("right")], id="maps"),
        map_bar(),
        html.Div(job_panel("frame"), id="frame-job"),
        html.Div([profile_card(), detections_card()], id="details"),
        html.Div(id="warnings", role="status"),
        glossary(),
    ]
    return html.Div(
        [
            html.Div([lesson_card(), game_card()], id="activity"),
            html.Div(stage, id="stage"),
            html.Div(side_panel(settings), id="side"),
            html.Div(id="announcer", className="visually-hidden", role="status"),
            dcc.Store(id="edit-request"),
            dcc.Store(id="edit-reply"),
        ],
        id="bench",
    )


def register(app: Dash, settings: Settings) -> None:
    """Add the edit callback, the drag's preview route, and the job for big frames."""

    @app.callback(
        Output("edit-reply", "data"), Input("edit-request", "data"), prevent_initial_call=True
    )
    def edit(request: Any) -> dict[str, Any]:
        return respond(request, settings, open_library(settings.lessons_dir))

    @app.server.post(f"{settings.url_prefix}api/preview")
    def preview() -> flask.Response:
        frame = preview_maps(flask.request.get_json(silent=True), settings.max_samples)
        return flask.Response(frame, mimetype="application/octet-stream")

    register_job(
        app,
        "frame",
        maps_job,
        check=lambda state: job_payload(ExploreState.from_dict(state, settings.max_samples)),
    )
    for handler, source in [
        ("reply", "edit-reply"),
        ("action", "scene-action"),
        ("jobResult", "frame-result"),
        ("jobState", "frame-state"),
    ]:
        app.clientside_callback(
            ClientsideFunction("bench", handler), Input(source, "data"), prevent_initial_call=True
        )
