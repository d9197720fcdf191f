"""Where the controls, the two maps, the profile and the table go."""

from dash import dcc, html

from otfs_lab.lessons.library import open_library
from otfs_lab.settings import Settings

from ..job_panel import job_panel
from ..lessons.cards import game_card, lesson_card, outcome_card
from ..widgets import picture_card
from .controls import side_panel
from .results import details_card, map_bar, map_card, scene_card


def layout(settings: Settings) -> html.Div:
    """Return the view. It is always mounted, since it holds the scene for every view."""
    first_lesson = next(iter(open_library(settings.lessons_dir).lessons), None)
    warnings = html.Div(id="warnings", className="warnings", role="status")
    results = [
        scene_card(first_lesson),
        html.Div([map_card("left"), map_card("right")], id="maps"),
        html.Div([map_bar(), picture_card("lesson"), warnings, details_card()], id="details"),
    ]
    stage = [
        html.Div(results, id="results"),
        html.Div(job_panel("maps"), id="maps-job"),
    ]
    return html.Div(
        [
            html.Div(stage, id="stage"),
            html.Div(
                [lesson_card(), game_card(), *side_panel(settings), outcome_card()], id="side"
            ),
            html.Div(id="announcer", className="visually-hidden", role="status"),
            dcc.Store(id="edit-request"),
            dcc.Store(id="edit-reply"),
        ],
        id="explore",
    )
