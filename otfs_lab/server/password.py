"""The optional class password, in front of every route but /healthz."""

import hashlib
import hmac
import re
import threading
import time

from flask import Flask, Response, redirect, render_template_string, request
from werkzeug.wrappers import Response as AnyResponse

from otfs_lab.server import health
from otfs_lab.server.errors import BUSY, plain_error
from otfs_lab.server.visitor import sent_cookie, sent_token, set_cookie, visitor_token
from otfs_lab.settings import Settings

_WRONG_GUESS_S = 0.25
_FORM_BYTES = 128 * 1024
_PAGE = """<!doctype html>
<html lang="en-GB">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>OTFS Radar Lab</title>
<link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }
  body { display: grid; place-items: center; min-height: 90vh; margin: 0; background: Canvas; }
  form { display: grid; gap: .6rem; width: min(20rem, 86vw); }
  h1 { margin: 0 0 .6rem; font-size: 1.6rem; }
  input, button { padding: .55rem .8rem; font: inherit; border-radius: .4rem; }
  input { border: 1px solid #888; }
  button { border: 0; color: #fff; background: #0b5ed7; cursor: pointer; }
  p { margin: 0; color: light-dark(#b02a37, #ff9aa2); }
</style>
<main>
  <form method="post" action="{{ action }}">
    <h1>OTFS Radar Lab</h1>
    <label for="password">Class password</label>
    <input id="password" name="password" type="password" autocomplete="current-password"
           required autofocus>
    {% if wrong %}<p role="alert">That is not the class password.</p>{% endif %}
    <input name="next" type="hidden" value="{{ target }}">
    <button>Open the lab</button>
  </form>
</main>
</html>
"""


def install(server: Flask, settings: Settings) -> None:
    """Ask for the password once in each browser. Changing it signs everyone out."""
    if settings.password is None:
        return
    password = settings.password.encode(errors="surrogateescape")
    # Made from the password alone, so every replica accepts the cookie without asking the store.
    key = hashlib.pbkdf2_hmac("sha256", password, b"otfs-lab pass", 200_000)
    prefix = settings.url_prefix
    one_guess_at_a_time = threading.Lock()

    def signature(token: str) -> str:
        return hmac.new(key, token.encode(), "sha256").hexdigest()

    # Cookies ignore the port, so labs on one host with different passwords need different names.
    cookie = f"otfs_lab_pass_{signature('name')[:8]}"

    def form(target: str, *, wrong: bool = False) -> Response:
        page = render_template_string(_PAGE, action=f"{prefix}login", target=target, wrong=wrong)
        return Response(page, 401)

    @server.before_request
    def require_password() -> Response | None:
        if request.endpoint in {health.ENDPOINT, "login"}:
            return None
        token, shown = sent_token(), sent_cookie(cookie)
        if token and hmac.compare_digest(shown.encode(errors="replace"), signature(token).encode()):
            return None
        if request.method == "GET":
            return form(f"{request.path}?{request.query_string.decode('latin-1')}".rstrip("?"))
        return plain_error(401, "Reload the page and give the class password.")

    @server.post(f"{prefix}login", endpoint="login")
    def login() -> AnyResponse:
        request.max_content_length = _FORM_BYTES
        target = request.form.get("next", "")
        if not re.fullmatch(re.escape(prefix) + r"[a-z-]*(\?[!-~]*)?", target):
            target = prefix
        guess = request.form.get("password", "").encode(errors="replace")
        # A class shares one address, so guessing is slowed for all rather than blocked for one.
        if not one_guess_at_a_time.acquire(timeout=3):
            return plain_error(503, BUSY)
        try:
            if not hmac.compare_digest(guess, password):
                time.sleep(_WRONG_GUESS_S)
                return form(target, wrong=True)
        finally:
            one_guess_at_a_time.release()
        response = server.make_response(redirect(target, 303))
        set_cookie(response, cookie, signature(visitor_token()), settings)
        return response
