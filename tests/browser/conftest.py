"""A real server and a real Chromium. A console error or a foreign request fails a test."""

import pytest
from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS, Visitors, chromium, serve

expect.set_options(timeout=PATIENCE_MS)


# Playwright's event loop is per thread, so it must end before another file starts its own.
@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def lab_url(tmp_path_factory):
    """The address of a server with default settings, ending in a slash."""
    with serve(tmp_path_factory.mktemp("server")) as service:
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
