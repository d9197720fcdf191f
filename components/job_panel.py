"""The panel of a long job: its stores, and its progress, Cancel and Retry.

Write {"payload": ..., "nonce": ...} to `{name}-request` to start, and None to cancel. Read
`{name}-partial`, `{name}-result` and `{name}-state` (idle, running, done, failed or cancelled).
shared/jobs.mjs sets those three directly, so callbacks that read them never wait for the job.
"""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, State, dcc, html

from otfs_lab.server import job_routes
from otfs_lab.server.jobs import Work, processes

from .widgets import attrs, button, call_script


def job_panel(name: str, *, closable: bool = False) -> html.Div:
    """Return the layout, which takes no room while there is nothing to say.

    A panel that floats over the page should be `closable`, or its last message would stay.
    """
    stores = [dcc.Store(id=f"{name}-{part}") for part in ("request", "partial", "result")]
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


def register_job(app: Dash, name: str, work: Work, check: Callable[[Any], Any]) -> None:
    """Run `work` for this panel's requests.

    `check(payload)` runs first, in the web request. It raises InputError to refuse, or returns
    the payload that `work` gets. Jobs with equal checked payloads share one run and one result.
    """
    processes.preload(work.__module__)
    job_routes.add(app.server, app.config.routes_pathname_prefix, name, work, check)
    for handler, source, prop in [
        ("request", "request", "data"),
        ("cancel", "cancel", "n_clicks"),
        ("retry", "retry", "n_clicks"),
        ("close", "close", "n_clicks"),
    ]:
        source_and_panel = Input(f"{name}-{source}", prop), State(f"{name}-panel", "id")
        call_script(app, f"jobs.{handler}", *source_and_panel, initial=source == "request")
