"""The real lab under a memory cap: past each limit it refuses at once, and below it works."""

import base64
import json
import random
import zlib

import pytest

from otfs_lab.explore.edits import EDITS, SETTABLE
from otfs_lab.server.jobs.failures import BROKEN
from tests.lab.server.capped import JUNK, at_once, capped_lab, spoil, state
from tests.lab.server.harness import Page, on_linux

pytestmark = on_linux

LARGEST_FRAME = {"subcarriers": 1024, "symbols": 1024, "spacing_hz": 50e6 / 1024}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with capped_lab(tmp_path_factory.mktemp("server")) as service:
        yield service


@pytest.fixture(scope="module")
def page(lab):
    return Page(lab.url, name="maps")


def targets(count):
    return [{"range_m": 4 * n, "velocity_mps": n % 200, "snr_db": 10} for n in range(count)]


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


def edit(page, request):
    body = {
        "output": "edit-reply.data",
        "outputs": {"id": "edit-reply", "property": "data"},
        "inputs": [{"id": "edit-request", "property": "data", "value": request}],
    }
    answer = page.post("_dash-update-component", body)
    assert answer.status_code == 200, (answer.text, request)
    return answer.json()["response"]["edit-reply"]["data"]


def link(text):
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode()


TOO_MUCH = {
    "samples": (state(waveform=LARGEST_FRAME | {"symbols": 1025}), "1048576"),
    "far too many samples": (state(waveform={"subcarriers": 2**23, "symbols": 2**23}), "8388608"),
    "map points": (
        state(waveform=LARGEST_FRAME, search={"range_m": [0, 3e4], "velocity_mps": [-60, 60]}),
        str(2**25),
    ),
    "targets": (state(targets=targets(257)), "256"),
    "far too many targets": (state(targets=targets(15_000)), "256"),
    "depth": (state(targets=nested(400)), "target"),
}


@pytest.mark.parametrize("case", TOO_MUCH)
def test_every_way_in_refuses_a_scene_past_a_limit(lab, page, case):
    explore_state, rule = TOO_MUCH[case]
    scenario = explore_state["scenario"]
    study = {"scenario": scenario, "target": 1, "values": [0], "trials": 1}
    load = {"id": 1, "state": state(), "action": {"op": "load", "scenario": scenario}}
    opening = {"id": 1, "action": {"op": "open", "query": f"scene={link(json.dumps(scenario))}"}}
    ways = {
        "preview": lambda: page.post("api/preview", {"state": explore_state}).json()["error"],
        "edit": lambda: edit(page, {"id": 1, "state": explore_state, "action": {"op": "show"}})[
            "error"
        ],
        "load": lambda: edit(page, load)["error"],
        "link": lambda: edit(page, opening)["notice"],
        "frame job": lambda: page.start(explore_state).poll()["error"],
        "study job": lambda: Page(lab.url, name="study").start(study).poll()["error"],
    }
    for way, attempt in ways.items():
        with at_once(lab):
            message = attempt()
        assert rule in message or (way == "link" and "longer than" in message), (way, message)
        assert len(message) < 600


@pytest.mark.parametrize(
    ("word", "words"),
    [
        (link(" " * 20_000_000), "more than 1 MiB"),
        (link("[" * 1_000_000), "damaged"),
        (link("9" * 1_000_000), "damaged"),
        ("A" * 3_000_000, "longer than"),
    ],
    ids=["bomb", "deep", "long number", "long"],
)
def test_a_hostile_link_opens_the_default_scene(lab, page, word, words):
    with at_once(lab):
        reply = edit(page, {"id": 1, "action": {"op": "open", "query": f"scene={word}"}})
    assert words in reply["notice"]
    assert reply["query"] == "preset=isi"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"trials": 10**6}, "Reduce trials"),
        ({"trials": 10**30}, "trials is"),
        ({"values": list(range(200_000))}, "500"),
    ],
)
def test_an_endless_study_is_refused(lab, change, words):
    study = {"scenario": state()["scenario"], "target": 1, "values": [0, 1], "trials": 1}
    with at_once(lab):
        assert words in Page(lab.url, name="study").start(study | change).poll()["error"]


@pytest.mark.parametrize(
    "explore_state",
    [
        state(targets=targets(256)),
        # 2^20 samples, and 2^25 map points with their margin
        state(waveform=LARGEST_FRAME, search={"range_m": [0, 6e5], "velocity_mps": [-1, 1]}),
    ],
    ids=["targets", "samples and map points"],
)
def test_work_at_the_limits_finishes_under_the_cap(page, explore_state):
    outcome = page.start(explore_state).outcome()
    assert len(outcome["result"]["frame"]["rows"]) == len(explore_state["scenario"]["targets"]), (
        outcome
    )


def test_spoilt_requests_are_answered_plainly(lab, page):
    rng, statuses = random.Random(0), set()
    zoom = {"range_m": [0, 100], "velocity_mps": [-50, 50]}
    small = state(waveform={"subcarriers": 16, "symbols": 16})
    operations = [*EDITS, "open", "lesson", "game", "reveal", "leave"]
    for _ in range(300):
        body = spoil({"state": small, "zoom": zoom}, rng)
        answer = page.post("api/preview", body)
        assert answer.status_code in {200, 400}, body
        statuses.add(answer.status_code)
        action = {"op": rng.choice(operations), "field": rng.choice(SETTABLE), "target": 0}
        for key in ("value", "range_m", "velocity_mps", "name", "step", "level", "query"):
            action[key] = rng.choice([1, rng.choice(JUNK)])
        request = {"id": 1, "state": small, "zoom": zoom, "action": action}
        assert {"error", "state"} & set(edit(page, rng.choice([request, spoil(request, rng)])))
    assert statuses == {200, 400}

    study = {"scenario": small["scenario"], "target": 1, "values": [0], "trials": 1}
    states = set()
    for name, payload in [("study", study), ("maps", small)] * 30:
        spoilt = spoil(payload, rng)
        outcome = Page(lab.url, name=name).start(spoilt).outcome()
        assert outcome.get("error") != BROKEN, spoilt
        states.add(outcome["state"])
    assert states >= {"done", "failed"}  # some reach a job's process


def test_no_callback_of_any_view_breaks_on_junk(page):
    rng, tried = random.Random(0), 0
    for callback in page.session.get(page.urls[0] + "_dash-dependencies").json():
        is_pattern = '["' in json.dumps(callback["inputs"]).replace("\\", "")
        if callback["clientside_function"] or is_pattern:
            continue
        names = callback["output"].strip(".").split("...")
        outputs = [dict(zip(("id", "property"), name.split("."), strict=False)) for name in names]
        for _ in range(25):
            values = {
                part: [prop | {"value": rng.choice(JUNK)} for prop in callback[part]]
                for part in ("inputs", "state")
            }
            changed = rng.choice(callback["inputs"])
            body = values | {
                "output": callback["output"],
                "outputs": outputs if callback["output"].startswith("..") else outputs[0],
                "changedPropIds": [f"{changed['id']}.{changed['property']}"],
            }
            answer = page.post("_dash-update-component", body)
            assert answer.status_code < 500, body
            tried += "does not know" not in answer.text
    assert tried > 100
