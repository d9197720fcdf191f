"""The panel of a long job, and the Dash background callback behind it.

Write {"payload": ..., "nonce": ...} to `{name}-request` to start, and None to cancel. Read
`{name}-partial`, `{name}-result` and `{name}-state` (idle, running, done, failed or cancelled).
shared/jobs.mjs sets those three, so callbacks that read them never wait for the job.
"""

from dash import Dash, Input, Output, State, dcc, html

from otfs_lab.server import job_routes
from otfs_lab.server.job_manager import QueueManager
from otfs_lab.server.jobs import JOBS, processes
from otfs_lab.server.jobs.records import code_version
from otfs_lab.settings import Settings

from .widgets import attrs, button, call_script

_POLL_MS = 200
_STORES = ("request", "partial", "result", "order", "stop", "status", "outcome")


def job_panel(name: str, *, closable: bool = False) -> html.Div:
    """Return the layout, which takes no room while there is nothing to say.

    A panel that floats over the page should be `closable`, or its last message would stay.
    """
    stores = [dcc.Store(id=f"{name}-{part}") for part in _STORES]
    dismiss, progress = attrs(aria_label="Dismiss"), attrs(aria_label="Progress")
    body = [
        html.Span(id=f"{name}-message", className="job-message", role="status"),
        html.Span(id=f"{name}-detail", className="job-detail"),
        button("Cancel", id=f"{name}-cancel"),
        button("Retry", id=f"{name}-retry", hidden=True),
        html.Button(id=f"{name}-close", className="btn-close", hidden=not closable, **dismiss),
        html.Progress(id=f"{name}-progress", className="job-progress", max="1", **progress),
    ]
    panel = html.Div(body, id=f"{name}-panel", className="job-panel", hidden=True)
    return html.Div([*stores, dcc.Store(id=f"{name}-state", data="idle"), panel])


def register(app: Dash, settings: Settings) -> None:
    """Add a background callback for each function under `background_job`, and its two routes."""
    manager = QueueManager(settings, cache_by=[code_version])
    for name, kind in JOBS.items():
        app.callback(
            Output(f"{name}-outcome", "data"),
            Input(f"{name}-order", "data"),
            background=True,
            manager=manager,
            progress=Output(f"{name}-status", "data"),
            cancel=[Input(f"{name}-cancel", "n_clicks"), Input(f"{name}-stop", "data")],
            interval=_POLL_MS,
            prevent_initial_call=True,
        )(kind.work)
        job_routes.add(app.server, settings.url_prefix, name, manager)
        processes.preload(kind.work.__module__)
        for handler, source, prop in [
            ("request", "request", "data"),
            ("hear", "status", "data"),
            ("hear", "outcome", "data"),
            ("cancel", "cancel", "n_clicks"),
            ("retry", "retry", "n_clicks"),
            ("close", "close", "n_clicks"),
        ]:
            source_and_panel = Input(f"{name}-{source}", prop), State(f"{name}-panel", "id")
            call_script(app, f"jobs.{handler}", *source_and_panel, initial=source == "request")
