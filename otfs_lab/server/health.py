"""The routes outside the URL prefix."""

from flask import Flask, redirect

from otfs_lab.settings import Settings

ENDPOINT = "healthz"


def install(server: Flask, settings: Settings) -> None:
    """Answer /healthz, and lead from / to the prefix."""
    # The store is not asked: live frames work without it, so a restart would not help.
    server.view_functions[ENDPOINT] = lambda: {"status": "ok"}
    for prefix in {"/", settings.url_prefix}:
        server.add_url_rule(f"{prefix}healthz", ENDPOINT)
    if settings.url_prefix != "/":
        server.add_url_rule("/", "to_prefix", lambda: redirect(settings.url_prefix))
