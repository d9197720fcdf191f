"""The routes that open and export files."""

from typing import Any

import flask
from dash import Dash, Input, State

from otfs_core import InputError
from otfs_lab.file_menu import downloads
from otfs_lab.file_menu.scene_files import open_file
from otfs_lab.server.store import open_store
from otfs_lab.server.visitor import visitor_token
from otfs_lab.settings import Settings

from ..widgets import call_script


def register(app: Dash, settings: Settings) -> None:
    """Add the routes that open and export files, and listen to the job for long exports."""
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

    call_script(
        app, "files.jobState", Input("export-state", "data"), State("export-result", "data")
    )
