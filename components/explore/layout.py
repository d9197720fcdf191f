"""Where the controls, the two maps, the profile and the table go."""

from dash import dcc, html

from otfs_lab.lessons.library import open_library
from otfs_lab.settings import Settings

from ..job_panel import job_panel
from ..lessons.cards import game_card, lesson_card, lesson_terms
from ..widgets import glossary, picture_card
from .controls import side_panel
from .results import detections_card, map_bar, map_card, profile_card, scene_card


def layout(settings: Settings) -> html.Div:
    """Return the view. It is always mounted, since it holds the scene for every view."""
    first_lesson = next(iter(open_library(settings.lessons_dir).lessons), None)
    warnings = html.Div(id="warnings", className="warnings", role="status")
    results = [
        scene_card(first_lesson),
        html.Div([map_card("left"), map_card("right")], id="maps"),
        map_bar(),
        picture_card("lesson"),
        html.Div([warnings, profile_card(), detections_card()], id="details"),
    ]
    stage = [
        html.Div(results, id="results"),
        html.Div(job_panel("maps"), id="maps-job"),
        glossary(),
    ]
    return html.Div(
        [
            html.Div([lesson_card(), game_card()], id="activity"),
            html.Div(stage, id="stage"),
            html.Div([*side_panel(settings), lesson_terms()], id="side"),
            html.Div(id="announcer", className="visually-hidden", role="status"),
            dcc.Store(id="edit-request"),
            dcc.Store(id="edit-reply"),
        ],
        id="explore",
    )
