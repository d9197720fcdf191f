"""The Help dialog, and the manual, which the lab serves itself so that it needs no internet."""

from pathlib import Path

import flask
from dash import Dash, html

from otfs_lab.glossary import SPELLINGS, TERMS
from otfs_lab.manual import manual_page
from otfs_lab.settings import Settings

from .theme import palette_html
from .widgets import attrs, button, dialog, icon

PAPER_URL = "https://arxiv.org/abs/2103.16162"
# The manual's files stand beside components/, in the checkout and in a wheel.
_ROOT = Path(__file__).parents[1]
_GESTURES = {
    "Move a target": "Drag its ring or its car. On a ring, the arrow keys work too.",
    "Add a target": "Double-click a map.",
    "Zoom": "Drag a box on a map.",
    "Type a value": "Any usual unit works, such as 72 km/h or 7 us.",
    "Dotted words": "Point at one, or tap it, to see its meaning.",
}


def _link(symbol: str, title: str, about: str, url: str) -> html.A:
    parts = [icon(symbol), html.Strong(title), html.Span(about)]
    return html.A(parts, href=url, target="_blank", rel="noopener", className="lab-card")


def layout(settings: Settings) -> html.Dialog:
    """Return the dialog, closed. assets/shared/help.mjs reads the terms from it."""
    manual = f"{settings.url_prefix}manual/"
    links = [
        _link("book", "The manual", "Teaching, files, methods and commands.", manual),
        _link("journal-text", "The paper", "Keskin, Wymeersch and Alvarado, on arXiv.", PAPER_URL),
    ]
    gestures = [html.Div([html.Dt(name), html.Dd(how)]) for name, how in _GESTURES.items()]
    terms = [
        html.Div([html.Dt(name), html.Dd(TERMS[name])], **attrs(data_spelling=SPELLINGS[name]))
        for name in sorted(TERMS, key=str.casefold)
    ]
    return dialog(
        "help",
        "Help",
        html.Div(links, id="help-links"),
        button([icon("circle-half"), " Switch between light and dark"], id="theme-toggle"),
        html.H3("Using the maps"),
        html.Dl(gestures),
        html.H3("Terms"),
        html.Dl(terms, id="help-terms"),
    )


def register(app: Dash, settings: Settings) -> None:
    """Serve the manual's pages and pictures, at the same paths as in the checkout."""
    home = f"{settings.url_prefix}manual/"

    @app.server.get(home)
    @app.server.get(f"{home}<path:name>")
    def manual(name: str = "README.md") -> flask.Response | str:
        if name == "LICENSE":
            return flask.send_file(_ROOT / name, "text/plain")
        if name.startswith("docs/images/"):
            pictures = _ROOT / "docs" / "images"
            return flask.send_from_directory(pictures, name.removeprefix("docs/images/"))
        return manual_page(_ROOT, name, settings.url_prefix, palette_html()) or flask.abort(404)
