"""The Recordings view. assets/files/ uploads the files and draws what the job returns."""

from typing import Any

import flask
from dash import ClientsideFunction, Dash, Input, Output, dcc, html

from otfs_lab.file_menu.downloads import COMPUTED
from otfs_lab.recordings import example, job, uploads
from otfs_lab.recordings.form import CONTROLS
from otfs_lab.server.store import open_store
from otfs_lab.server.visitor import visitor_token
from otfs_lab.settings import Settings

from ..file_menu import EXPORTS
from ..job_panel import job_panel, register_job
from ..theme import GRAPH_CONFIG
from ..widgets import attrs, card, glossary, icon
from .controls import files_card, settings_card

_MAPS = 2


def _graph(name: str, label: str) -> html.Div:
    graph = dcc.Graph(id=f"recording-{name}", config=GRAPH_CONFIG, responsive=True)
    return html.Div(graph, className="recording-plot", role="img", **attrs(aria_label=label))


def _welcome() -> html.Section:
    return html.Section(
        [
            icon("soundwave"),
            html.H2("Run the radar on your own capture"),
            html.P(
                "The GLRT needs only the samples that were sent and those that came back, of any "
                "waveform. Drop both files here: SigMF, MATLAB, NumPy, or raw I/Q from GNU Radio "
                "and other SDR tools."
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
    maps = [
        card(
            "Map",
            _graph(f"map-{index}", "Range-velocity map. The table below lists its detections."),
            tools=html.Span("Drag to zoom; double-click to go back.", className="help"),
        )
        for index in range(_MAPS)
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
            html.Div(maps, id="recording-maps", className="recording-pair"),
            html.Div(id="recording-notes", role="status"),
            table,
        ],
        id="recording-results",
    )


def layout(settings: Settings) -> html.Div:
    """Return the files and settings beside what they give."""
    side = html.Div([files_card(settings), settings_card()], className="recording-side")
    terms = glossary("GLRT", "2-D FFT", "CP", "SIC", "SNR")
    stage = html.Div([_welcome(), _results(), terms, job_panel("recordings")], id="recording-stage")
    about = {
        "controls": CONTROLS,
        "example": example.FORM,
        "max_upload_bytes": settings.max_upload_bytes,
    }
    store = dcc.Store(id="recording-about", data=about)
    return html.Div([side, stage, store], id="recordings", **attrs(data_stage="empty"))


def register(app: Dash, settings: Settings) -> None:
    """Add the routes for uploads, and the job."""
    route = f"{settings.url_prefix}api/recordings"

    @app.server.post(route)
    def upload_recording() -> dict[str, Any]:
        data, in_use = flask.request.get_data(), flask.request.args.getlist("keep")
        return {"id": uploads.keep(open_store(settings), visitor_token(), data, settings, in_use)}

    @app.server.delete(route)
    def forget_recordings() -> dict[str, Any]:
        uploads.forget(open_store(settings), visitor_token())
        return {}

    register_job(
        app,
        "recordings",
        job.work,
        lambda payload: job.check(payload, open_store(settings), visitor_token()),
    )
    app.clientside_callback(
        ClientsideFunction("recordings", "settings"),
        # Without an output, Dash would not call it when the view is mounted.
        Output("recording-about", "clear_data"),
        Input("recording-about", "data"),
        *(Input(f"recording-{name}", "value") for name in CONTROLS),
    )
    for handler, source, prop in [
        ("result", "recordings-result", "data"),
        ("state", "recordings-state", "data"),
        *(("zoom", f"recording-map-{index}", "relayoutData") for index in range(_MAPS)),
    ]:
        app.clientside_callback(
            ClientsideFunction("recordings", handler),
            Input(source, prop),
            prevent_initial_call=True,
        )
