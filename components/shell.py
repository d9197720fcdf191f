"""The page around every view: the header, the table of views, and the stores that they share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, Output, dcc, html

from otfs_lab.explore.comparisons import SCENES
from otfs_lab.settings import Settings

from . import help as help_dialog
from . import job_panel, share
from .chain.callbacks import register as register_chain
from .chain.layout import layout as chain_layout
from .explore.callbacks import register as register_explore
from .explore.layout import layout as explore_layout
from .file_menu.callbacks import register as register_file_menu
from .file_menu.layout import layout as file_menu_layout
from .lessons.layout import layout as lessons_layout
from .lessons.layout import register as register_lessons
from .recordings.callbacks import register as register_recordings
from .recordings.layout import layout as recordings_layout
from .road.callbacks import register as register_road
from .road.layout import layout as road_layout
from .studies.callbacks import register as register_studies
from .studies.layout import layout as studies_layout
from .theme import palette_html
from .waveforms.callbacks import register as register_waveforms
from .waveforms.layout import layout as waveforms_layout
from .widgets import attrs, button, call_script, edit, icon, icon_button


@dataclass(frozen=True)
class View:
    """A view's name in the navigation, its layout, and what adds its callbacks."""

    title: str
    layout: Callable[[Settings], html.Div]
    register: Callable[[Dash, Settings], None]


# A view lives at /NAME, and Explore at /.
VIEWS = {
    "explore": View("Explore", explore_layout, register_explore),
    "road": View("Road", road_layout, register_road),
    "chain": View("Signal chain", chain_layout, register_chain),
    "waveforms": View("Waveforms", waveforms_layout, register_waveforms),
    "studies": View("Studies", studies_layout, register_studies),
    "recordings": View("Recordings", recordings_layout, register_recordings),
    "lessons": View("Lessons", lessons_layout, register_lessons),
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
    presets = [
        html.Option(entry.title, value=name, **attrs(data_in_demo="yes" if entry.in_demo else ""))
        for name, entry in SCENES.items()
    ]
    picker = html.Select(
        [*presets, html.Optgroup(id="own-scenes", label="Made in this tab", hidden=True)],
        id="preset",
        className="form-select form-select-sm",
        **attrs(aria_label="Scene"),
    )
    tools = [
        html.Button(
            "Your scene",
            id="own-scene",
            className="tool",
            title="Back to your own scene",
            hidden=True,
        ),
        html.Button(
            "Reset", id="reset", className="tool", title="Back to the preset", **edit("reset")
        ),
        icon_button("arrow-counterclockwise", "Undo (Ctrl+Z)", id="undo"),
        icon_button("arrow-clockwise", "Redo (Ctrl+Shift+Z)", id="redo"),
        picker,
        file_menu_layout(),
        icon_button("share", "Share this scene", "Share", id="share"),
        icon_button("question-circle", "Help, the manual and the paper", "Help", id="help"),
    ]
    meaning = html.Small("Orthogonal time frequency space")
    return html.Header(
        [
            html.Div([meaning, html.H1([icon("broadcast"), " OTFS Radar Lab"])], id="brand"),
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
            button("Retry", id="notice-retry"),
            html.Button(id="notice-close", className="btn-close", **attrs(aria_label="Dismiss")),
        ],
        id="notice",
        hidden=True,
    )
    views = [html.Div(id=f"view-{name}", className="view", hidden=True) for name in others]
    # A view's scene is kept out here, since a script cannot write to a view that has not arrived.
    stores = ["study-scene", "study-link", *(f"mount-{name}" for name in others)]
    dialogs = [share.layout(), help_dialog.layout(settings)]
    main = html.Main([notice, explore_layout(settings), *views, *dialogs])
    return html.Div([_header(settings), main, *(dcc.Store(id=name) for name in stores)])


def register(app: Dash, settings: Settings) -> None:
    """Add the palette and every view's callbacks, and start the scripts once the page stands."""
    app.index_string = app.index_string.replace("{%css%}", palette_html() + "{%css%}")
    job_panel.register(app, settings)
    share.register(app)
    help_dialog.register(app, settings)
    register_file_menu(app, settings)
    for name, view in VIEWS.items():
        view.register(app, settings)
        if name != "explore":
            _mount_on_first_visit(app, name, view, settings)
    call_script(app, "scene.start", Input("header", "id"), initial=True)


def _mount_on_first_visit(app: Dash, name: str, view: View, settings: Settings) -> None:
    holder, visit = Output(f"view-{name}", "children"), Input(f"mount-{name}", "data")

    @app.callback(holder, visit, prevent_initial_call=True)
    def mount(_visit: object) -> Any:
        return view.layout(settings)
