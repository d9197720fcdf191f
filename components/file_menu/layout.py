"""The File menu, and the dialog for target tables."""

from typing import Any

from dash import html

from ..job_panel import job_panel
from ..widgets import attrs, button, dialog, icon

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
    actions = [
        button("Choose a CSV or Excel file…", id="table-choose"),
        button("Import", "primary", id="table-import"),
    ]
    return dialog(
        "table",
        "Import targets",
        html.P(
            "The table needs headers for range, velocity and SNR, in any order and with any "
            "usual unit. Its targets replace those in the scene, and Undo brings them back."
        ),
        html.Label("Paste cells from a spreadsheet", htmlFor="table-text"),
        html.Textarea(
            id="table-text", className="form-control", rows=7, placeholder=_TABLE_EXAMPLE
        ),
        html.P(id="table-error", role="alert"),
        html.Div(actions, className="button-row"),
    )


def layout() -> html.Div:
    """Return the menu, closed, with its dialog and the panel of a long export."""
    items = [
        _item("folder2-open", "Open a scenario…", "JSON", id="file-open"),
        _item("floppy", "Save the scenario", "JSON", **attrs(data_export=".json")),
        _item("clipboard-plus", "Import targets…", "CSV, Excel", id="file-import"),
        html.P("Export this scene"),
        *(_item(*words, **attrs(data_export=extension)) for extension, words in EXPORTS.items()),
        _item("image", "Picture of both maps", "PNG", id="save-picture"),
        _item("film", "Play, as a loop for slides", "GIF", id="save-gif"),
        html.P("You can also drop a file anywhere on the page."),
    ]
    summary = html.Summary(
        [icon("folder2-open"), html.Span("File", className="tool-text")],
        className="tool",
        title="Open, save, import and export",
        **attrs(aria_label="File"),
    )
    menu = html.Details(
        [summary, html.Div(items, id="file-items", className="lab-card menu-items")],
        id="file-menu",
        className="menu",
    )
    hint = html.Div("Drop a scenario, a target table or a recording", id="drop-hint", hidden=True)
    panel = job_panel("export", closable=True)
    return html.Div([menu, _table_dialog(), hint, panel], id="file-tools")
