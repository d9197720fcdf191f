"""A random token for each browser, in a cookie. Uploads and jobs are kept under it."""

import re
import secrets

from flask import Flask, Response, g, request

from otfs_lab.settings import Settings

COOKIE = "otfs_lab_visitor"

_KEEP_S = 30 * 24 * 3600


def _is_secure() -> bool:
    return request.is_secure or request.headers.get("X-Forwarded-Proto") == "https"


def _full_name(name: str) -> str:
    # A lab on plain HTTP can neither read nor replace a secure cookie of a lab on the same host.
    return f"__Secure-{name}" if _is_secure() else name


def sent_cookie(name: str) -> str:
    """Return the value that `set_cookie` gave this browser, or an empty text."""
    return request.cookies.get(_full_name(name), "")


def sent_token() -> str | None:
    """Return the token that came with this request, if it is one that we could have made."""
    token = sent_cookie(COOKIE)
    return token if re.fullmatch(r"[0-9a-f]{32}", token) else None


def visitor_token() -> str:
    """Return this browser's token, giving it one if need be."""
    token: str = sent_token() or g.setdefault("new_visitor", secrets.token_hex(16))
    return token


def set_cookie(response: Response, name: str, value: str, settings: Settings) -> None:
    """Set a cookie that scripts cannot read, and that works in a frame where one is allowed."""
    secure = _is_secure()
    framed = secure and settings.frame_ancestors not in {"self", "none"}
    response.set_cookie(
        _full_name(name),
        value,
        max_age=_KEEP_S,
        path=settings.url_prefix,
        httponly=True,
        secure=secure,
        samesite="None" if framed else "Lax",
        partitioned=framed,
    )


def install(server: Flask, settings: Settings) -> None:
    """Give the token with the page, or with the first answer that used it."""

    @server.after_request
    def give_token(response: Response) -> Response:
        is_page = response.mimetype == "text/html" and response.status_code == 200
        if sent_token() is None and (is_page or "new_visitor" in g):
            set_cookie(response, COOKIE, visitor_token(), settings)
        return response
