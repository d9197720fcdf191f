"""The README's first command, on whichever Python runs the tests."""

import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.driving import drag, estimate, scene
from tests.lab.server.harness import ROOT, Service

VENV = Path(sys.prefix)


@pytest.mark.skipif(VENV.parent != ROOT, reason="the scripts did not make this environment")
def test_the_lab_serves_a_drag_and_a_study_whose_repeat_is_cached(visitors, tmp_path):
    with Service(["scripts/run", "--port=0", "--workers=1"], tmp_path, VENV=VENV.name) as server:
        page = visitors.open(server.url)
        drag(page, 1, 700, 100)
        assert estimate(page, 1) == pytest.approx(scene(page)["targets"][0]["range_m"], abs=1)
        for _ in range(2):
            page = visitors.open(f"{server.url}studies")
            expect(page.locator("#study-estimate")).to_contain_text("points")
            page.fill("#study-trials", "4")
            page.click("#study-run")
            expect(page.locator("#study-conditions")).to_contain_text("4 trials per point")
            expect(page.locator("#study-panel")).to_have_class("job-panel job-done")
        server.await_line("job study")
        assert server.log.count("job study") == 1
