"""What stands in front of every route: password, headers, limits and plain errors."""

import base64
import gzip
import hashlib
import json
import logging
import os
import re
from unittest.mock import Mock

import flask_compress.compat
import pytest
from dash import html

from components.modules import ModuleDash
from otfs_lab.server import admission
from otfs_lab.server.headers import install
from otfs_lab.settings import Settings
from tests.lab.server.sample_app import create_app

CALLBACK = "/_dash-update-component"
GZIP = {"Accept-Encoding": "gzip, deflate"}


@pytest.fixture
def make_client(tmp_path):
    return lambda **chosen: create_app(Settings(cache_dir=tmp_path, **chosen)).server.test_client()


@pytest.fixture
def client(make_client):
    return make_client(max_upload_bytes=8 * 2**20)


def test_the_policy_allows_only_our_origin(client):
    headers = client.get("/").headers
    policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == "'self'"
    assert re.fullmatch(r"'self'( 'sha256-\S+')+", policy["script-src"])
    assert not re.search(r"https?:|\*", headers["Content-Security-Policy"])
    assert headers["X-Content-Type-Options"] == "nosniff"


def test_the_policy_follows_a_script_that_changes_while_the_server_runs(tmp_path):
    script = tmp_path / "one.mjs"
    script.write_text("export {};")
    app = ModuleDash(__name__, assets_folder=str(tmp_path))
    app.layout = html.Main()
    install(app, Settings(cache_dir=tmp_path))
    for age_s in (1000, 2000):
        os.utime(script, (age_s, age_s))
        page = app.server.test_client().get("/")
        [import_map] = re.findall(r'"importmap">(.*?)</script>', page.text)
        assert f"m={age_s}" in import_map
        digest = base64.b64encode(hashlib.sha256(import_map.encode()).digest()).decode()
        assert digest in page.headers["Content-Security-Policy"]


def test_a_site_that_may_frame_the_page_gets_a_cookie_that_works_there(make_client):
    client = make_client(frame_ancestors="self https://moodle.example.org")
    headers = client.get("/", headers={"X-Forwarded-Proto": "https"}).headers
    assert headers["Content-Security-Policy"].endswith("'self' https://moodle.example.org")
    assert {"SameSite=None", "Secure", "Partitioned"} <= set(headers["Set-Cookie"].split("; "))


def test_each_browser_keeps_its_own_token_and_a_malformed_one_is_replaced(client, make_client):
    assert {"HttpOnly", "SameSite=Lax"} <= set(client.get("/").headers["Set-Cookie"].split("; "))
    token = client.get_cookie("otfs_lab_visitor").value
    assert client.post("/api/echo").json["visitor"] == token
    other = make_client()
    other.set_cookie("otfs_lab_visitor", "../../x")
    fresh = other.post("/api/echo").json["visitor"]
    assert re.fullmatch("[0-9a-f]{32}", fresh)
    assert other.post("/api/echo").json["visitor"] == fresh != token


def test_the_password_guards_every_route_but_healthz(make_client):
    client = make_client(password="sésame", url_prefix="/radar/")
    rules = list(client.application.url_map.iter_rules())
    for rule in rules:
        for method in rule.methods:
            status = client.open(re.sub("<.*?>", "x", rule.rule), method=method).status_code
            if rule.endpoint == "healthz":
                assert status == 200
            elif (rule.endpoint, method) != ("login", "OPTIONS"):
                assert status == 401, (method, rule)
    assert len(rules) > 10


def test_the_password_opens_the_link_asked_for_on_any_replica(make_client):
    client, replica, changed = (make_client(password=word) for word in ("sésame", "sésame", "new"))
    assert 'value="/studies?a=1&amp;b=%22"' in client.get("/studies?a=1&b=%22").text
    wrong = client.post("/login", data={"password": "sesame", "next": '"><script>'})
    assert (wrong.status_code, "<script>" in wrong.text) == (401, False)
    right = client.post("/login", data={"password": "sésame", "next": "/studies?a=1"})
    assert (right.status_code, right.location) == (303, "/studies?a=1")
    for name in (cookie.partition("=")[0] for cookie in right.headers.getlist("Set-Cookie")):
        replica.set_cookie(name, client.get_cookie(name).value)
        changed.set_cookie(name, client.get_cookie(name).value)
    assert [one.get("/").status_code for one in (client, replica, changed)] == [200, 200, 401]
    replica.set_cookie("otfs_lab_visitor", "0" * 32)
    assert replica.get("/").status_code == 401


def test_labs_on_one_host_do_not_sign_each_other_out(make_client):
    labs, jar = [], {}  # a browser has one jar for all the ports of a host
    for password, scheme in [("one", "https"), ("two", "http"), ("three", "http")]:
        lab = make_client(password=password).application.test_client(use_cookies=False)

        def headers(scheme=scheme):
            sent = [text for text in jar.values() if scheme == "https" or "Secure;" not in text]
            cookies = "; ".join(text.partition(";")[0] for text in sent)
            return {"X-Forwarded-Proto": scheme, "Cookie": cookies}

        answer = lab.post("/login", data={"password": password}, headers=headers())
        jar.update((text.partition("=")[0], text) for text in answer.headers.getlist("Set-Cookie"))
        labs.append((lab, headers))
    assert [lab.get("/", headers=headers()).status_code for lab, headers in labs] == [200] * 3


@pytest.mark.parametrize(
    ("status", "headers"),
    [
        (200, {"Origin": "http://lab.test:8050"}),
        (200, {"Origin": "https://lab.test", "Host": "Lab.test:443"}),
        (200, {"Origin": "http://front.test", "X-Forwarded-Host": "front.test, inner.test"}),
        (200, {"Origin": "https://front.test", "Sec-Fetch-Site": "same-origin"}),
        (403, {"Origin": "http://other.test:8050"}),
        (403, {"Origin": "http://lab.test:8051"}),
        (403, {"Origin": "http://lab.test"}),
        (403, {"Origin": "null"}),
        (403, {"Origin": "https://wiki.lab.test", "Sec-Fetch-Site": "same-site"}),
    ],
)
def test_only_the_labs_own_page_may_post(client, status, headers):
    answer = client.post("/api/echo", headers={"Host": "lab.test:8050"} | headers)
    assert answer.status_code == status


def test_signing_in_never_leads_to_another_site(make_client):
    client = make_client(password="x")
    for target in ("//example.org", "/\\example.org", "https://example.org", "/?a\r\nX: y"):
        assert client.post("/login", data={"password": "x", "next": target}).location == "/"


def test_a_prefix_moves_everything_but_healthz(make_client):
    client = make_client(url_prefix="/radar/")
    assert client.get("/").location == "/radar/"
    assert client.get("/healthz").json == client.get("/radar/healthz").json == {"status": "ok"}
    assert client.get("/_dash-layout").status_code == 404
    assert client.get("/radar/_dash-layout").status_code == 200


def test_a_fault_shows_no_traceback_but_logs_it(client, caplog):
    answer = client.post("/api/echo", json="crash")
    assert answer.status_code == 500
    assert answer.json == {"error": "The server had an internal error. Its log has the details."}
    assert "a secret detail" in caplog.text


def test_a_request_is_one_log_line_whatever_its_path(client, caplog):
    with caplog.at_level(logging.INFO, "otfs_lab"):
        client.get("/a%0Aforged?scene=private")
    assert re.fullmatch(r"GET /a%0Aforged 404 \d+ B \d+ ms", "\n".join(caplog.messages))


@pytest.mark.parametrize(
    ("status", "request_"),
    [
        (413, {"json": "x" * admission.MAX_JSON_BYTES}),
        (413, {"data": bytes(9 * 2**20 + 1)}),
        (400, {"data": "[" * 200_000, "content_type": "application/json"}),
        (400, {"data": b"\xff{", "content_type": "application/json"}),
        (415, {"data": gzip.compress(bytes(10**7)), "headers": {"Content-Encoding": "gzip"}}),
        (414, {"query_string": "x" * 40_000}),
        (403, {"json": 1, "headers": {"Sec-Fetch-Site": "cross-site"}}),
    ],
)
@pytest.mark.parametrize("path", ["/api/echo", CALLBACK])
def test_bad_requests_are_refused_plainly(client, path, status, request_):
    answer = client.post(path, **request_)
    assert (answer.status_code, list(answer.json)) == (status, ["error"])


def test_requests_just_within_the_limits_pass(client):
    assert client.post("/api/echo", data=bytes(8 * 2**20)).json["body"] == 8 * 2**20
    assert client.post("/api/echo", json="x" * (admission.MAX_JSON_BYTES - 2)).status_code == 200


def test_a_malformed_callback_is_never_a_server_fault(client):
    good = {
        "output": "result.children",
        "outputs": {"id": "result", "property": "children"},
        "inputs": [{"id": "sample-result", "property": "data", "value": 1}],
        "changedPropIds": [],
        "state": [],
    }
    assert client.post(CALLBACK, json=good).status_code == 200
    for junk in (None, 3, "x", [[3]], [{}], {"id": 3}):
        assert (
            client.post(CALLBACK, data=json.dumps(junk), mimetype="application/json").status_code
            == 400
        )
        for part in [*good, "streamCancel", "streamDownlink"]:
            status = client.post(CALLBACK, json=good | {part: junk}).status_code
            assert status == 400, (part, junk)


def test_a_full_limiter_answers_busy_and_spares_pages_and_health(client, monkeypatch):
    monkeypatch.setattr(admission, "_WAIT_S", 0.01)
    limiter = client.application.extensions["otfs_lab.computing"]
    for _ in range(5):  # a fault must give its slot back
        assert client.post("/api/echo", json="crash").status_code == 500
    while limiter.acquire(0):
        pass
    busy = client.post("/api/echo", json=1)
    assert (busy.status_code, busy.headers["Retry-After"]) == (503, "1")
    assert "busy" in busy.json["error"]
    assert client.get("/healthz").status_code == client.get("/").status_code == 200
    poll = {"page": "0" * 32, "serial": 1}
    assert client.post("/api/jobs/sample/status", json=poll).status_code == 200
    limiter.release()
    assert client.post("/api/echo", json=1).status_code == 200


def test_only_a_few_uploads_are_held_at_once(client, monkeypatch):
    monkeypatch.setattr(admission, "_UPLOAD_WAIT_S", 0.01)
    limiter = client.application.extensions["otfs_lab.uploading"]
    while limiter.acquire(0):
        pass
    assert client.post("/api/echo", data=bytes(2**20)).status_code == 503
    assert client.post("/api/echo", json=1).status_code == 200
    limiter.release()
    assert [client.post("/api/echo", data=bytes(2**20)).status_code for _ in "12"] == [200, 200]


def test_scripts_come_compressed_and_may_be_kept(client):
    page = client.get("/")
    assert "no-cache" in page.headers["Cache-Control"]
    scripts = re.findall(r'src="([^"]+)"', page.text)
    large = [script for script in scripts if len(client.get(script).data) > 1024]
    assert {"/assets/" in script for script in large} == {True, False}
    for script in scripts:
        assert client.get(script, headers=GZIP).cache_control.max_age > 10**7
    for script in large:
        packed = client.get(script, headers=GZIP)
        assert gzip.decompress(packed.data) == client.get(script).data
        assert packed.content_length == len(packed.data)
        assert "Accept-Encoding" in packed.vary


def test_a_bundle_is_compressed_once_and_an_answer_is_never_reused(client, monkeypatch):
    bundle = re.findall(r'src="(/_dash-component-suites/[^"]+)"', client.get("/").text)[-1]
    compress = Mock(wraps=gzip.compress)
    monkeypatch.setattr(flask_compress.compat.compression.gzip, "compress", compress)
    for address in (bundle, bundle, re.sub(r"m\d+\.", "m1.", bundle)):
        assert client.get(address, headers=GZIP).content_encoding == "gzip"
    assert compress.call_count == 1
    for text in ("a" * 2000, "b" * 2000):
        answer = client.post("/api/echo", json=text, headers=GZIP)
        assert json.loads(gzip.decompress(answer.data))["body"] == text
