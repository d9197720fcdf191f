"""The lab under a URL prefix and a password, through a real nginx with the manual's lines."""

import json
import random
import re
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest
import requests
from playwright.sync_api import expect

import otfs_core as oc
from otfs_lab.links import encode_scene
from tests.browser.driving import PATIENCE_MS, drag, estimate, scene, serve, settle, until
from tests.lab.server.harness import ROOT, Service, accepts, free_port, program, wait_for

CONFIG = """
daemon off;
master_process off;
pid {folder}/nginx.pid;
events {{}}
http {{
    access_log off;
    {temporary}
    server {{
        listen 127.0.0.1:{port} default_server;
        return 404;
    }}
    {manual}
}}
"""


@pytest.fixture(scope="module")
def proxied_url(tmp_path_factory):
    nginx, folder, port = program("nginx"), tmp_path_factory.mktemp("nginx"), free_port()
    manual = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/deploy.md").read_text(), re.DOTALL)[1]
    settings = {"OTFS_LAB_URL_PREFIX": "/radar/", "OTFS_LAB_PASSWORD": "open sésame"}
    with serve(folder, **settings) as lab:
        manual = manual.replace("127.0.0.1:8050", urlsplit(lab.url).netloc)
        manual = manual.replace("listen 80;", f"listen 127.0.0.1:{port};")
        manual = manual.replace("lab.example.org", "127.0.0.1")
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        temporary = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        config = folder / "nginx.conf"
        config.write_text(
            CONFIG.format(folder=folder, temporary=temporary, port=port, manual=manual)
        )
        with Service([nginx, "-e", "stderr", "-c", config], folder):
            wait_for(lambda: accepts(port), "nginx")
            yield f"http://127.0.0.1:{port}/radar/"


def sign_in(context, url):
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    assert page.goto(url).status == 401
    page.get_by_label("Class password").fill("open sésame")
    page.keyboard.press("Enter")
    page.wait_for_selector("#map-glrt")
    settle(page)
    return page


def test_drag_download_upload_and_job(browser, visitors, proxied_url, tmp_path):
    with browser.new_context() as context:
        sign_in(context, proxied_url)
        signed_in = context.storage_state()
    page = visitors.open(proxied_url, storage_state=signed_in)  # any 404 is a console error

    with page.expect_response(proxied_url + "api/preview") as preview:
        drag(page, 1, 700, 100)
    assert preview.value.ok
    assert estimate(page, 1) == pytest.approx(700, abs=5)
    assert page.url.startswith(proxied_url + "?scene=")

    page.click("#file-menu summary")
    with page.expect_download() as download:
        page.click("[data-export='.json']")
    assert json.loads(download.value.path().read_text()) == scene(page)

    page.get_by_role("link", name="Recordings").click()
    expect(page).to_have_url(re.compile("/radar/recordings"))
    tx = np.random.default_rng(0).standard_normal(2**19).view(complex)  # 8 MiB in all
    np.savez(tmp_path / "pair.npz", tx=tx, rx=np.roll(tx, 100), fs=50e6, fc=60e9)
    with page.expect_file_chooser() as chooser:
        page.locator("#recordings").get_by_role("button", name="Choose").first.click()
    chooser.value.set_files(tmp_path / "pair.npz")
    expect(page.locator("#recordings")).to_contain_text("299.79")


def test_on_plain_http_the_origin_tells_our_page_from_another_site(proxied_url):
    origins = {proxied_url.removesuffix("/radar/"): 303, "http://other.test": 403}
    with requests.Session() as session:
        session.trust_env = False
        for origin, status in origins.items():
            form, options = {"password": "open sésame"}, {"headers": {"Origin": origin}}
            answer = session.post(f"{proxied_url}login", form, allow_redirects=False, **options)
            assert answer.status_code == status


def test_the_longest_link_survives_signing_in(browser, proxied_url):
    rng = random.Random(0)
    targets = [
        oc.Target(*(rng.uniform(0, high) for high in (1200, 200, 9, 360))) for _ in range(256)
    ]
    link = f"{proxied_url}?scene={encode_scene(replace(oc.preset('isi'), targets=targets))}"
    assert len(link) > 12_000
    with browser.new_context() as context:
        page = sign_in(context, link)
        until(page, "() => scene.state.scenario.targets.length === 256")
