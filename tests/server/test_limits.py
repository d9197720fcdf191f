"""The real lab under a memory cap: past each limit it refuses at once, and below it works."""

import base64
import copy
import json
import random
import sys
import zlib
from contextlib import contextmanager

import pytest

import otfs_core as oc
from otfs_lab.bench.edits import EDITS, SETTABLE
from otfs_lab.bench.state import Bench
from otfs_lab.jobs.running import BROKEN
from tests.server.harness import Page, Service

# The cap holds for the server and for each job. A web process that met it would answer 503.
CAPPED_LAB = """
import resource, sys
from otfs_lab.cli import main
resource.setrlimit(resource.RLIMIT_DATA, (2**30 + 2**28,) * 2)
sys.exit(main())
"""
LARGEST_FRAME = {"subcarriers": 1024, "symbols": 1024, "spacing_hz": 50e6 / 1024}
JUNK = [
    *(None, True, "", "x" * 5000, "\ud800", "../..", [], [[]], [1, 2, 3], {}, {"a": {}}),
    *(0, -1, 0.5, 1e-320, 1e308, -1e308, 2**63, 10**400, float("nan"), float("inf")),
]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    command = [sys.executable, "-c", CAPPED_LAB, "serve", "--port=0", "--workers=1"]
    with Service(command, tmp_path_factory.mktemp("server")) as service:
        yield service


@pytest.fixture(scope="module")
def page(lab):
    return Page(lab.url, name="frame")


@contextmanager
def at_once(lab):
    """Hold a refusal to a second of the server's own CPU time, however busy the machine is."""
    [web] = lab.process.children()
    before_s = sum(web.cpu_times()[:2])
    yield
    assert sum(web.cpu_times()[:2]) - before_s < 1


def state(**changes):
    scenario = oc.preset("isi")
    bench = Bench(scenario, scenario.search).to_dict()
    for key, value in changes.items():
        old = bench["scenario"].get(key)
        bench["scenario"][key] = old | value if isinstance(old, dict) else value
    return bench


def targets(count):
    return [{"range_m": 4 * n, "velocity_mps": n % 200, "snr_db": 10} for n in range(count)]


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


def post(page, path, body):
    headers = {"Content-Type": "application/json"}
    return page.session.post(page.urls[0] + path, data=json.dumps(body), headers=headers)


def edit(page, request):
    body = {
        "output": "edit-reply.data",
        "outputs": {"id": "edit-reply", "property": "data"},
        "inputs": [{"id": "edit-request", "property": "data", "value": request}],
    }
    answer = post(page, "_dash-update-component", body)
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
    bench, rule = TOO_MUCH[case]
    scenario = bench["scenario"]
    study = {"scenario": scenario, "target": 1, "values": [0], "trials": 1}
    load = {"id": 1, "state": state(), "action": {"op": "load", "scenario": scenario}}
    opening = {"id": 1, "action": {"op": "open", "query": f"scene={link(json.dumps(scenario))}"}}
    ways = {
        "preview": lambda: post(page, "api/preview", {"state": bench}).json()["error"],
        "edit": lambda: edit(page, {"id": 1, "state": bench, "action": {"op": "show"}})["error"],
        "load": lambda: edit(page, load)["error"],
        "link": lambda: edit(page, opening)["notice"],
        "frame job": lambda: page.start(bench).poll()["error"],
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
    "change", [{"trials": 10**6}, {"trials": 10**30}, {"values": list(range(200_000))}]
)
def test_an_endless_study_is_refused(lab, change):
    study = {"scenario": state()["scenario"], "target": 1, "values": [0, 1], "trials": 1}
    with at_once(lab):
        assert Page(lab.url, name="study").start(study | change).poll()["state"] == "failed"


@pytest.mark.parametrize(
    "bench",
    [
        state(targets=targets(256)),
        # 2^20 samples, and 2^25 map points with their margin
        state(waveform=LARGEST_FRAME, search={"range_m": [0, 6e5], "velocity_mps": [-1, 1]}),
    ],
    ids=["targets", "samples and map points"],
)
def test_work_at_the_limits_finishes_under_the_cap(page, bench):
    outcome = page.start(bench).outcome()
    assert len(outcome["result"]["frame"]["rows"]) == len(bench["scenario"]["targets"]), outcome


def spoil(value, rng):
    """Return a copy of some JSON with one part of it replaced by junk, or left out."""
    holder = parent = [copy.deepcopy(value)]
    key = 0
    while isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.92:
        parent = parent[key]
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    if parent is not holder and rng.random() < 0.1:
        del parent[key]
    else:
        parent[key] = rng.choice(JUNK)
    return holder[0]


def test_spoilt_requests_are_answered_plainly(lab, page):
    rng, statuses = random.Random(0), set()
    zoom = {"range_m": [0, 100], "velocity_mps": [-50, 50]}
    small = state(waveform={"subcarriers": 16, "symbols": 16})
    operations = [*EDITS, "open", "lesson", "game", "reveal", "leave"]
    for _ in range(300):
        body = spoil({"state": small, "zoom": zoom}, rng)
        answer = post(page, "api/preview", body)
        assert answer.status_code in {200, 400}, body
        statuses.add(answer.status_code)
        action = {"op": rng.choice(operations), "field": rng.choice(SETTABLE), "target": 0}
        for key in ("value", "range_m", "velocity_mps", "name", "step", "level", "query"):
            action[key] = rng.choice([1, rng.choice(JUNK)])
        request = {"id": 1, "state": small, "zoom": zoom, "action": action}
        assert {"error", "state"} & set(edit(page, rng.choice([request, spoil(request, rng)])))
    assert statuses == {200, 400}

    study = {"scenario": small["scenario"], "target": 1, "values": [0], "trials": 1}
    for name, payload in [("study", study), ("frame", small)] * 30:
        spoilt = spoil(payload, rng)
        order = {"page": page.page, "serial": 1, "payload": spoilt}
        asker = Page(lab.url, name=name)
        answer = post(asker, "_dash-update-component", asker.body(order))
        asker.handles = answer.json()
        assert asker.outcome().get("error") != BROKEN, spoilt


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
            answer = post(page, "_dash-update-component", body)
            assert answer.status_code < 500, body
            tried += "does not know" not in answer.text
    assert tried > 100
