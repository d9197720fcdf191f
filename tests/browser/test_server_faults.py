"""The real page while its server restarts, loses its cache, or is left behind."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.browser.driving import (
    drag,
    estimate,
    headlines,
    pixel,
    run_script,
    scene,
    settle,
    type_value,
)
from tests.lab.server.harness import LAB, Service, free_port

BIG_SCENE = {
    "waveform": {
        "subcarriers": 1024, "symbols": 1024, "spacing_hz": 5e4, "carrier_hz": 6e10, "cp_s": 2e-5,
    },
    "targets": [{"range_m": 300, "velocity_mps": 1, "snr_db": -20}],
    "search": {"range_m": [0, 3000], "velocity_mps": [-4, 4]},
}  # fmt: skip


def forgive_lost_requests(visitors):
    """Chromium logs each request that fails, and Dash each callback. Anything else is a fault."""
    lost = ("Failed to load resource", "Callback failed: the server did not respond")
    visitors.faults[:] = [fault for fault in visitors.faults if not any(map(fault.count, lost))]


def test_a_drag_outlasts_a_restart_and_a_deleted_cache(visitors, tmp_path):
    command = [*LAB, "serve", f"--port={free_port()}", "--workers=1"]
    with Service(command, tmp_path) as server:
        page = visitors.open(server.url)
        type_value(page, "target.snr_db", 23)
        drag(page, 1, 100, 0, release=False)
    page.mouse.move(*pixel(page, 700, 100), steps=4)
    page.mouse.up()
    expect(page.locator("#notice")).to_contain_text("The server is not answering")
    shutil.rmtree(tmp_path / "cache")

    with Service(command, tmp_path) as server:
        server.await_line("is at")
        settle(page)
        expect(page.locator("#notice")).to_be_hidden()
        target = scene(page)["targets"][0]
        assert (target["range_m"], target["snr_db"]) == (pytest.approx(700, abs=5), 23)
        assert estimate(page, 1) == pytest.approx(target["range_m"], abs=0.5)

        # The page was loaded from the old server, and its jobs must still work on the new one.
        run_script(page, "scenario => scene.edit({op: 'load', scenario})", BIG_SCENE)
        settle(page)
        server.await_line(r"job maps \w+ [\d.]+ s done")
        assert "GLRT finds 1 of 1" in headlines(page)
    forgive_lost_requests(visitors)
