"""Live work is stopped by the clock, whatever the estimate said, and goes on as a job."""

import time
from contextlib import suppress
from dataclasses import replace

import pytest

from otfs_core import preset
from otfs_core.evaluation import analysis
from otfs_lab.chain.serving import draw
from otfs_lab.explore.actions import respond
from otfs_lab.explore.serving import preview_maps
from otfs_lab.explore.state import ExploreState
from otfs_lab.file_menu.downloads import export_now
from otfs_lab.lessons.library import open_library
from otfs_lab.server import time_limit
from otfs_lab.server.time_limit import TooSlowError, within_limit
from otfs_lab.settings import Settings


def compute_for_ever(*_):
    while True:
        with suppress(Exception):
            sum(range(1000))


def wait_for_ever():
    while True:
        time.sleep(0.005)


@pytest.mark.parametrize(
    ("limit", "work", "used_up"),
    [("LIMIT_S", compute_for_ever, True), ("WALL_LIMIT_S", wait_for_ever, False)],
)
def test_endless_work_is_stopped(monkeypatch, limit, work, used_up):
    monkeypatch.setattr(time_limit, limit, 0.02)
    with pytest.raises(TooSlowError) as stopped:
        within_limit(work)
    assert stopped.value.used_up == used_up


def test_work_that_ends_just_at_the_limit_never_interrupts_what_follows(monkeypatch):
    monkeypatch.setattr(time_limit, "WALL_LIMIT_S", 0.001)
    monkeypatch.setattr(time_limit, "_TICK_S", 0.0002)
    answers = []
    for step in range(300):
        try:
            answers.append(within_limit(lambda step=step: time.sleep(step * 1e-5) or "done"))
        except TooSlowError:
            answers.append("stopped")
        time.sleep(0.0005)
    assert "stopped" in answers


@pytest.fixture
def attempts(monkeypatch):
    """Make every scene endless, behind the estimate's back, and count the attempts."""
    made = []
    monkeypatch.setattr(time_limit, "LIMIT_S", 0.05)
    monkeypatch.setattr(analysis, "simulate_array", lambda _: made.append(1) or compute_for_ever())
    return made


def state_with_seed(seed):
    scenario = replace(preset("isi"), seed=seed)
    return ExploreState(scenario, scenario.search).to_dict()


def test_a_slow_scene_becomes_a_job_and_is_not_tried_again_at_once(attempts):
    request = {"id": 1, "action": {"op": "show"}, "state": state_with_seed(7001)}
    for _ in range(2):
        reply = respond(request, Settings(), open_library(None))
        assert (reply["frame"], reply["previews"]) == (None, False)
        assert reply["job"]["scenario"] == request["state"]["scenario"]
    assert len(attempts) == 1


def test_a_slow_preview_export_or_picture_is_stopped_too(attempts):
    state = state_with_seed(7002)
    with pytest.raises(ValueError, match="too big to preview"):
        preview_maps({"state": state}, 2**20)
    assert export_now({"state": state, "extension": ".csv"}, Settings()) is None
    assert len(attempts) == 2
    assert "too long" in draw({"name": "detect", "scenario": state["scenario"]}, 2**20).reading
