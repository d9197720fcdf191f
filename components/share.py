"""The Share dialog: the link, its QR code, and the code that frames it in a course page."""

from typing import Any

import dash_bootstrap_components as dbc
import segno
from dash import Dash, Input, Output, dcc, html

from .widgets import dialog

# A denser code cannot be read from the back of a room.
_MOST_QR_CHARS = 1500


def layout() -> html.Div:
    """Return the dialog, closed."""
    local: list[Any] = [
        html.Strong("This link works only on this computer. "),
        "For others on your network, start the lab again with ",
        html.Code("--host 0.0.0.0"),
        " at the end of its command. ",
        "Open it at this computer's network address, and press Share there. ",
        "Or choose File, then Save the scenario, and send that file.",
    ]
    body = [
        html.Div(html.P(local), id="share-local", className="warnings", hidden=True),
        html.P(id="share-status", role="status"),
        html.Div(id="share-qr"),
        html.Label("Link", htmlFor="share-link"),
        dbc.Input(id="share-link", readonly=True, size="sm"),
        html.Label(
            "For a course page: the same scene, without the navigation", htmlFor="share-embed"
        ),
        dbc.Input(id="share-embed", readonly=True, size="sm"),
    ]
    return html.Div([dialog("share", "Share this scene", *body), dcc.Store(id="share-url")])


def register(app: Dash) -> None:
    """Draw the QR code of the link that the browser reports."""

    @app.callback(
        Output("share-qr", "children"), Input("share-url", "data"), prevent_initial_call=True
    )
    def qr_code(url: Any) -> Any:
        if not isinstance(url, str) or not url.isascii() or len(url) > _MOST_QR_CHARS:
            return html.P("This scene has too many targets for a QR code. The link still works.")
        picture = segno.make_qr(url, error="l").svg_data_uri(scale=8, border=3, light="white")
        return html.Img(src=picture, alt="QR code of the link")
