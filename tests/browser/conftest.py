"""A real server and a real Chromium. A console error or a foreign request fails a test."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.driving import PATIENCE_MS, Visitors
from tests.lab.server.harness import LAB, Service

expect.set_options(timeout=PATIENCE_MS)


# Playwright's event loop is per thread, so it must end before another file starts its own.
@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    flags = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=flags)


@pytest.fixture(scope="session")
def lab_url(tmp_path_factory):
    """The address of a server with default settings, ending in a slash."""
    command = [*LAB, "serve", "--port", 0, "--workers", 1]
    with Service(command, tmp_path_factory.mktemp("server")) as service:
        yield service.url


@pytest.fixture
def visitors(browser):
    """Opens pages at any address, each in a browser profile of its own."""
    crowd = Visitors(browser)
    yield crowd
    crowd.close()
    assert crowd.faults == []


@pytest.fixture
def visit(visitors, lab_url):
    """`visit("studies?preset=ici", phone=True, dark=True)` returns the page, ready to use."""
    return lambda path="", **options: visitors.open(lab_url + path, **options)
