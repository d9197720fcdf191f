"""The files and settings beside their results."""

from dash import dcc, html

from otfs_lab.file_menu.downloads import COMPUTED
from otfs_lab.recordings import example
from otfs_lab.recordings.form import CONTROLS, DEFAULTS
from otfs_lab.settings import Settings

from ..file_menu.layout import EXPORTS
from ..job_panel import job_panel
from ..theme import plotly_loader
from ..widgets import attrs, card, icon
from .controls import files_card, settings_card


def _graph(name: str, label: str) -> html.Div:
    words = attrs(aria_label=label)
    return html.Div(id=f"recording-{name}", className="recording-plot", role="img", **words)


def _welcome() -> html.Section:
    return html.Section(
        [
            icon("soundwave"),
            html.H2("Run the radar on your own capture"),
            html.P(
                "The lab needs the samples that were sent and those that came back. It cancels "
                "leakage and clutter, and says what is wrong with the capture. Drop both files "
                "here: SigMF, WAV, CSV, MATLAB, NumPy, or raw I/Q from GNU Radio and other tools."
            ),
            html.Button("Try the example", className="btn btn-primary recording-example"),
        ],
        id="recording-welcome",
        className="lab-card welcome",
    )


def _results() -> html.Div:
    checks = [
        card("Power over time", _graph("time", "Power of each file over time")),
        card("Spectrum", _graph("spectrum", "Spectrum of each file")),
    ]
    exports = [
        html.Button(
            [icon("download"), EXPORTS[extension][2]],
            className="tool",
            title=EXPORTS[extension][1],
            **attrs(data_recording_export=extension),
        )
        for extension in COMPUTED
    ]
    table = card(
        "Detections",
        html.P(id="recording-summary", className="help"),
        html.Div(id="recording-tables"),
        tools=html.Div(exports, className="tools", role="group", **attrs(aria_label="Export")),
        id="recording-detections",
    )
    return html.Div(
        [
            html.Div(checks, id="recording-checks", className="recording-pair"),
            html.P(id="recording-problem", role="alert"),
            html.Div(id="recording-notes", role="status"),
            html.Div(id="recording-maps", className="recording-pair"),
            table,
        ],
        id="recording-results",
        className="stack",
    )


def layout(settings: Settings) -> html.Div:
    """Return the files and settings beside what they give."""
    side = html.Div([files_card(settings), settings_card()], className="recording-side stack")
    stage = html.Div(
        [_welcome(), _results(), job_panel("recordings")],
        id="recording-stage",
        className="stack",
    )
    about = {
        "controls": CONTROLS,
        "defaults": DEFAULTS,
        "example": example.FORM,
        "max_upload_bytes": settings.max_upload_bytes,
    }
    store = dcc.Store(id="recording-about", data=about)
    return html.Div(
        [side, stage, store, plotly_loader()],
        id="recordings",
        className="with-side",
        **attrs(data_stage="empty"),
    )
