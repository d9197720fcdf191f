"""The list of lessons and games. A chosen one is played in Explore."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Dash, html

from otfs_lab.explore.puzzles import LEVELS
from otfs_lab.lessons.library import open_library
from otfs_lab.settings import Settings

from ..widgets import attrs, button, edit


def _tile(number: int, title: str, summary: str, **props: Any) -> html.Button:
    parts = [
        html.Span(number, className="tile-number"),
        html.Strong(title),
        html.Span(summary, className="tile-summary"),
        html.Span(className="tile-progress"),
    ]
    return html.Button(parts, className="tile lab-card", **attrs(**props))


def _hand_in() -> html.Div:
    name = dbc.Input(id="student-name", size="sm", maxLength=80, autocomplete="name")
    return html.Div(
        [
            html.Span("Hand in your answers and scenes, on one page."),
            html.Label("Your name", htmlFor="student-name"),
            name,
            button("Save summary", "primary", id="save-summary"),
            button("Start afresh", id="forget-progress"),
        ],
        id="hand-in",
        className="lab-card",
    )


def layout(settings: Settings) -> html.Div:
    """Return the list, and a note on any lesson file that did not load."""
    library = open_library(settings.lessons_dir)
    lessons = [
        _tile(number, each.title, each.summary, data_lesson=name, data_steps=str(len(each.steps)))
        for number, (name, each) in enumerate(library.lessons.items(), start=1)
    ]
    games = [
        _tile(
            number,
            level.title,
            f"{len(level.places)} targets. {level.brief}",
            data_game=str(number),
            **edit("game", level=number),
        )
        for number, level in enumerate(LEVELS, start=1)
    ]
    faults = [
        html.P(f"A lesson was left out. {fault}", className="alert alert-warning")
        for fault in library.faults
    ]
    return html.Div(
        [
            html.H2("Lessons"),
            html.P(
                "Each takes about five minutes, beside the live maps. "
                "Your progress is kept in this browser."
            ),
            *faults,
            html.Div(lessons, className="tiles"),
            _hand_in(),
            html.H2("Find the hidden targets"),
            html.P(
                "Read the maps, place your guesses, then see the truth. "
                "Use Share before your first guess, to give a class the same puzzle."
            ),
            html.Div(games, className="tiles"),
        ],
        id="lesson-list",
    )


def register(app: Dash, settings: Settings) -> None:
    """Load the lessons now, so that a faulty file is in the log at start. There is no callback."""
    open_library(settings.lessons_dir)
