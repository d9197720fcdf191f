"""Where the controls, the two maps, the profile and the table go."""

from dash import dcc, html

from otfs_lab.glossary import TERMS
from otfs_lab.settings import Settings

from ..job_panel import job_panel
from ..lessons.cards import game_card, lesson_card
from ..widgets import glossary, term
from .controls import side_panel
from .results import detections_card, map_bar, map_card, profile_card


def layout(settings: Settings) -> html.Div:
    """Return the view. It is always mounted, since it holds the scene for every view."""
    premise = (
        "Two receivers look at the same targets. The |2-D FFT| has hard limits. "
        "The |GLRT| uses |ISI| and |ICI| to see past them, on |OTFS| or on |OFDM|. "
    )
    parts = premise.split("|")
    intro = [term(part) if part in TERMS else part for part in parts]
    stage = [
        html.P([html.Span(intro, id="premise"), html.Strong(id="story")], id="intro"),
        html.Div([map_card("left"), map_card("right")], id="maps"),
        map_bar(),
        html.Div(job_panel("maps"), id="maps-job"),
        html.Div([profile_card(), detections_card()], id="details"),
        html.Div(id="warnings", className="warnings", role="status"),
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
        id="explore",
    )
