"""A page with one job panel, on the real server parts. Run as a module, it serves itself."""

import argparse
import json
from pathlib import Path

from tests.lab.server import sample_jobs  # noqa: F401 (it declares the job)


def create_app(settings):
    from dash import Input, Output, html
    from flask import request

    from components.job_panel import job_panel, register
    from components.modules import ModuleDash
    from otfs_lab.server.guards import install
    from otfs_lab.server.visitor import visitor_token

    app = ModuleDash(
        __name__,
        url_base_pathname=settings.url_prefix,
        assets_folder=str(Path(__file__).parents[3] / "assets"),
        assets_ignore=r"^(?!jobs\.)",
        suppress_callback_exceptions=True,
    )
    shown = [html.Pre(id=part) for part in ("partial", "result")]
    app.layout = html.Main([job_panel("sample", closable=True), *shown])
    install(app, settings)
    register(app, settings)
    for part in ("partial", "result"):
        app.callback(Output(part, "children"), Input(f"sample-{part}", "data"))(
            lambda data: json.dumps(data)  # noqa: PLW0108 (Dash inspects the signature)
        )

    @app.server.post(f"{settings.url_prefix}api/echo")
    def echo():
        body = request.get_json() if request.is_json else len(request.get_data())
        if body == "crash":
            raise RuntimeError("a secret detail")
        return {"body": body, "visitor": visitor_token()}

    return app


def main():
    from otfs_lab.cli import serve
    from otfs_lab.server import wsgi

    parser = argparse.ArgumentParser()
    serve.add_arguments(parser)
    settings = serve.prepare(parser.parse_args())
    with wsgi.listen(settings) as listener:
        wsgi.serve(create_app(settings).server, listener, settings)


if __name__ == "__main__":
    main()
