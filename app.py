"""Builds the Dash app from its parts. `python app.py` serves it."""

import runpy
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import flask
from dash import Dash

from otfs_lab.server import guards
from otfs_lab.settings import Settings

# A wheel installs this file, components/ and assets/ inside the package otfs_web.
if TYPE_CHECKING or not __package__:
    from components import modules, shell
else:
    from .components import modules, shell

_BOOTSTRAP_FILES = ("bootstrap.min.css", "font/bootstrap-icons.min.css")


def create_app(settings: Settings) -> Dash:
    """Return the dashboard, with every guard of the server in place."""
    app = modules.ModuleDash(
        __name__,
        title="OTFS Radar Lab",
        update_title=None,
        url_base_pathname=settings.url_prefix,
        assets_folder=str(Path(__file__).parent / "assets"),
        external_stylesheets=[
            f"{settings.url_prefix}bootstrap/{name}" for name in _BOOTSTRAP_FILES
        ],
        suppress_callback_exceptions=True,
    )
    app.layout = shell.layout(settings)
    shell.register(app, settings)
    _serve_bootstrap(app, settings)
    guards.install(app, settings)
    return app


def _serve_bootstrap(app: Dash, settings: Settings) -> None:
    """Serve the copy that Bootstrap-Flask ships, since Dash's themes load from the internet."""
    spec = find_spec("flask_bootstrap")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("The package bootstrap-flask is not installed.")
    folder = Path(spec.origin).parent / "static" / "bootstrap5" / "css"

    @app.server.get(f"{settings.url_prefix}bootstrap/<path:name>")
    def bootstrap(name: str) -> flask.Response:
        return flask.send_from_directory(folder, name, max_age=86_400)


if __name__ == "__main__":
    # Run as a module, so that job processes do not import this file again.
    sys.argv[1:1] = ["serve"]
    runpy.run_module("otfs_lab", run_name="__main__", alter_sys=True)
