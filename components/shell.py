"""The page round every view: the header, the table of views, and the stores that they share."""

from dataclasses import dataclass
from types import ModuleType
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc, html

from otfs_core.scene.presets import PRESETS
from otfs_lab.settings import Settings

from . import chain, explore, file_menu, lessons, recordings, share, studies
from .theme import script_theme
from .widgets import attrs, edit, icon, icon_button


@dataclass(frozen=True)
class View:
    """A view's name in the navigation, and its module with `layout` and `register`."""

    title: str
    module: ModuleType


# A view lives at /NAME, and Explore at /.
VIEWS = {
    "explore": View("Explore", explore),
    "chain": View("Signal chain", chain),
    "studies": View("Studies", studies),
    "recordings": View("Recordings", recordings),
    "lessons": View("Lessons", lessons),
}


def _header(settings: Settings) -> html.Header:
    links = [
        html.A(
            view.title,
            href=settings.url_prefix + name.replace("explore", ""),
            **attrs(data_view=name),
        )
        for name, view in VIEWS.items()
    ]
    presets = [html.Option(entry.title, value=name) for name, entry in PRESETS.items()]
    picker = html.Select(
        [*presets, html.Option("Your own scene", value="", disabled=True)],
        id="preset",
        className="form-select form-select-sm",
        **attrs(aria_label="Scene"),
    )
    tools = [
        picker,
        icon_button("arrow-counterclockwise", "Undo (Ctrl+Z)", id="undo"),
        icon_button("arrow-clockwise", "Redo (Ctrl+Shift+Z)", id="redo"),
        html.Button(
            "Reset", id="reset", className="tool", title="Back to the preset", **edit("reset")
        ),
        file_menu.layout(),
        icon_button("share", "Share this scene", "Share", id="share"),
        icon_button("circle-half", "Switch between light and dark", id="theme-toggle"),
    ]
    return html.Header(
        [
            html.H1([icon("broadcast"), " OTFS Radar Lab"]),
            html.Nav(links, **attrs(aria_label="Views")),
            html.Div(tools, className="tools"),
        ],
        id="header",
    )


def layout(settings: Settings) -> html.Div:
    """Return the page. Views other than Explore are fetched on their first visit."""
    others = [name for name in VIEWS if name != "explore"]
    notice = html.Div(
        [
            html.Span(id="notice-text", role="alert"),
            html.Button("Retry", id="notice-retry", className="btn btn-sm btn-outline-secondary"),
            html.Button(id="notice-close", className="btn-close", **attrs(aria_label="Dismiss")),
        ],
        id="notice",
        hidden=True,
    )
    views = [html.Div(id=f"view-{name}", className="view", hidden=True) for name in others]
    stores = [
        *(dcc.Store(id=name) for name in ("scene", "scene-action", "view", "theme")),
        *(dcc.Store(id=f"mount-{name}") for name in others),
        dcc.Store(id="look", data={**script_theme(), "prefix": settings.url_prefix}),
    ]
    main = html.Main([notice, explore.layout(settings), *views, share.layout()])
    return html.Div([_header(settings), main, *stores])


def register(app: Dash, settings: Settings) -> None:
    """Add every view's callbacks, and start the scripts once the page stands."""
    share.register(app)
    file_menu.register(app, settings)
    for name, view in VIEWS.items():
        view.module.register(app, settings)
        if name != "explore":
            _mount_on_first_visit(app, name, view, settings)
    app.clientside_callback(ClientsideFunction("bench", "start"), Input("look", "data"))


def _mount_on_first_visit(app: Dash, name: str, view: View, settings: Settings) -> None:
    @app.callback(
        Output(f"view-{name}", "children"),
        Input(f"mount-{name}", "data"),
        prevent_initial_call=True,
    )
    def mount(_visit: object) -> Any:
        return view.module.layout(settings)
