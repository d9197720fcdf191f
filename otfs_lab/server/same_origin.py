"""Refuses a request that changes something, if a page of another site made the browser send it."""

import re

from flask import Flask, Response, request

from otfs_lab.server.errors import plain_error

REFUSED = (
    "Another site may not send requests to the lab. "
    "If this is the lab's own page, its proxy must pass on the Host header."
)


def install(server: Flask) -> None:
    """Check every request that is not only a read."""

    @server.before_request
    def refuse_other_sites() -> Response | None:
        if request.method in {"GET", "HEAD", "OPTIONS"} or _is_from_our_page():
            return None
        return plain_error(403, REFUSED)


def _is_from_our_page() -> bool:
    # "same-site" is not enough: it covers every port of this host, and its sibling hosts.
    if site := request.headers.get("Sec-Fetch-Site"):
        return site in {"same-origin", "none"}
    # On plain HTTP, browsers send only Origin. A request with neither is not from a browser.
    if "Origin" not in request.headers:
        return True
    scheme, _, sender = request.headers["Origin"].lower().partition("://")
    usual_port = ":443$" if scheme == "https" else ":80$"
    # A page cannot add X-Forwarded-Host to a request for another site, so only a proxy does.
    forwarded = request.headers.get("X-Forwarded-Host", "").partition(",")[0].strip()
    hosts = (request.headers.get("Host", ""), forwarded)
    return bool(sender) and sender in {re.sub(usual_port, "", host.lower()) for host in hosts}
