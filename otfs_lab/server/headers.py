"""Security headers: the page may load from, and talk to, its own origin only."""

from functools import cache

from dash import Dash
from flask import Response

from otfs_lab.settings import Settings


def install(app: Dash, settings: Settings) -> None:
    """Put the content security policy and its companions on every response."""
    ancestors = [
        f"'{word}'" if word in {"self", "none"} else word
        for word in settings.frame_ancestors.split()
    ]

    @cache
    def policy() -> str:
        sources = {
            "default-src": ["'self'"],
            "script-src": ["'self'", *app.csp_hashes()],
            "style-src": ["'self'", "'unsafe-inline'"],  # Plotly and React write styles inline
            "img-src": ["'self'", "data:", "blob:"],
            "font-src": ["'self'", "data:"],
            "object-src": ["'none'"],
            "base-uri": ["'none'"],
            "form-action": ["'self'"],
            "frame-ancestors": ancestors,
        }
        return "; ".join(" ".join([name, *allowed]) for name, allowed in sources.items())

    @app.server.after_request
    def add_headers(response: Response) -> Response:
        if response.mimetype == "text/html":
            # The page's import map holds the scripts' ages, which an upgrade changes.
            policy.cache_clear()
        response.headers["Content-Security-Policy"] = policy()
        response.headers["X-Content-Type-Options"] = "nosniff"
        # A link holds a whole scene, which would otherwise travel with every request.
        response.headers["Referrer-Policy"] = "strict-origin"
        response.headers.setdefault("Cache-Control", "private, no-cache")
        return response
