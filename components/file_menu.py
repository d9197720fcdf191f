"""The header's File menu, the dialog for target tables, and their routes. See assets/files/."""

from typing import Any

import flask
from dash import ClientsideFunction, Dash, Input, html

from otfs_core import InputError
from otfs_lab.file_menu import downloads
from otfs_lab.file_menu.scene_files import open_file
from otfs_lab.server.store import open_store
from otfs_lab.server.visitor import visitor_token
from otfs_lab.settings import Settings

from .job_panel import job_panel, register_job
from .widgets import attrs, icon

# By extension: the icon, the words, and the format's name.
EXPORTS = {
    ".csv": ("table", "Detections", "CSV"),
    ".npz": ("grid-3x3", "Maps and samples", "NumPy"),
    ".mat": ("grid-3x3", "Maps and samples", "MATLAB"),
    ".zip": ("soundwave", "Sent and received samples", "SigMF"),
    ".py": ("code-slash", "Script for this scene", "Python"),
}
_TABLE_EXAMPLE = "Range (m)\tSpeed (km/h)\tSNR (dB)\n120\t50\t20\n640\t-90\t12"


def _item(symbol: str, words: str, hint: str, **props: Any) -> html.Button:
    return html.Button([icon(symbol), html.Span(words), html.Small(hint)], **props)


def _table_dialog() -> html.Dialog:
    close = html.Button(id="table-close", className="btn-close", **attrs(aria_label="Close"))
    return html.Dialog(
        [
            html.Div(
                [html.H2("Import targets", id="table-title"), close], className="lab-card-head"
            ),
            html.P(
                "The table needs headers for range, velocity and SNR, in any order and with any "
                "usual unit. Its targets replace those in the scene, and Undo brings them back."
            ),
            html.Label("Paste cells from a spreadsheet", htmlFor="table-text"),
            html.Textarea(
                id="table-text", className="form-control", rows=7, placeholder=_TABLE_EXAMPLE
            ),
            html.P(id="table-error", role="alert"),
            html.Div(
                [
                    html.Button(
                        "Choose a CSV or Excel file…",
                        id="table-choose",
                        className="btn btn-outline-secondary",
                    ),
                    html.Button("Import", id="table-import", className="btn btn-primary"),
                ],
                className="dialog-actions",
            ),
        ],
        id="table-dialog",
        **attrs(aria_labelledby="table-title"),
    )


def layout() -> html.Div:
    """Return the menu, closed, with its dialog and the panel of a long export."""
    items = [
        _item("folder2-open", "Open a scenario…", "JSON", id="file-open"),
        _item("floppy", "Save the scenario", "JSON", **attrs(data_export=".json")),
        _item("clipboard-plus", "Import targets…", "CSV, Excel", id="file-import"),
        html.P("Export this scene"),
        *(_item(*words, **attrs(data_export=extension)) for extension, words in EXPORTS.items()),
        html.P("You can also drop a file anywhere on the page."),
    ]
    summary = html.Summary(
        [icon("folder2-open"), html.Span("File", className="tool-text")],
        className="tool",
        title="Open, save, import and export",
        **attrs(aria_label="File"),
    )
    menu = html.Details([summary, html.Div(items, id="file-items")], id="file-menu")
    hint = html.Div("Drop a scenario, a target table or a recording", id="drop-hint", hidden=True)
    panel = job_panel("export", closable=True)
    return html.Div([menu, _table_dialog(), hint, panel], id="file-tools")


def register(app: Dash, settings: Settings) -> None:
    """Add the routes that open and export files, and the job for long exports."""
    routes = f"{settings.url_prefix}api/files"

    @app.server.post(f"{routes}/open")
    def open_scene_file() -> dict[str, Any]:
        try:
            return open_file(flask.request.get_json(silent=True), settings)
        except InputError as error:  # An answer like any other, and no fault of the request's.
            return {"error": str(error)}

    @app.server.post(f"{routes}/export")
    def export_scene() -> flask.Response:
        data = downloads.export_now(flask.request.get_json(silent=True), settings)
        return flask.Response(
            data, 204 if data is None else 200, mimetype="application/octet-stream"
        )

    @app.server.post(f"{routes}/collect/<file_id>")
    def collect_export(file_id: str) -> flask.Response:
        data = downloads.collect(open_store(settings), visitor_token(), file_id)
        return flask.Response(data, mimetype="application/octet-stream")

    register_job(
        app,
        "export",
        downloads.work,
        lambda payload: downloads.check(payload, open_store(settings), visitor_token(), settings),
    )
    app.clientside_callback(
        ClientsideFunction("files", "exported"),
        Input("export-result", "data"),
        prevent_initial_call=True,
    )
