"""Edits, the fitted view, and frames, through the dialogue that the page uses."""

import base64
import json
import random
import re
from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.detection.methods import METHODS
from otfs_core.scene.presets import PRESETS
from otfs_lab.drawing.raster import shrink
from otfs_lab.explore.edits import SETTABLE
from otfs_lab.explore.serving import maps_job, preview_maps
from otfs_lab.settings import Settings
from tests.lab.server.inline_job import InlineJob
from tests.lab.visitor import Visitor


def test_the_default_page_has_the_librarys_numbers():
    frame = Visitor().reply["frame"]
    assert [side["headline"] for side in frame["maps"]] == [
        "2-D FFT finds 1 of 4",
        "GLRT finds 4 of 4",
    ]
    found = oc.analyse(oc.preset("isi")).scores["glrt"].found
    for index, row in enumerate(frame["rows"]):
        assert float(row["cells"][1]["range"]) == pytest.approx(found[index].range_m, abs=0.005)


@pytest.mark.parametrize("shape", [(64, 64), (2048, 16)])
def test_the_brightest_byte_is_where_the_target_is_at_its_level(shape):
    waveform = replace(oc.preset("isi").waveform, subcarriers=shape[0], symbols=shape[1])
    scenario = replace(oc.preset("isi"), waveform=waveform, targets=[oc.Target(40, 122, 10)])
    frame = Visitor().act("load", scenario=scenario.to_dict())["frame"]
    raster, scale = frame["maps"][1]["raster"], frame["scale"]
    x, y = raster["x"], raster["y"]
    data = np.frombuffer(
        base64.b64decode(frame["data"]), np.uint8, x["count"] * y["count"], raster["offset"]
    )
    row, column = np.unravel_index(data.argmax(), (x["count"], y["count"]))
    assert x["start"] + (row + 0.5) * x["step"] == pytest.approx(40, abs=x["step"])
    assert y["start"] + (column + 0.5) * y["step"] == pytest.approx(122, abs=y["step"])
    peak_db = 10 + 10 * np.log10(waveform.samples)
    assert scale["base_db"] + int(data.max()) * scale["step_db"] == pytest.approx(peak_db, abs=1.5)


def test_shrinking_keeps_every_one_cell_peak():
    for place in np.ndindex(11, 7):
        power = np.zeros((11, 7))
        power[place] = 1
        small = shrink(power, (4, 3))
        assert small.shape == (3, 3)
        assert small[place[0] // 4, place[1] // 3] == small.sum() == 1


@pytest.mark.parametrize("name", PRESETS)
def test_a_preview_is_small_and_agrees_with_the_release(name):
    visitor = Visitor(f"preset={name}")
    packet = preview_maps({"state": visitor.state}, 2**20)
    header = json.loads(packet[4 : 4 + int.from_bytes(packet[:4], "little")])
    assert len(packet) <= 40_000
    # A preview only predicts its reasons.
    quick, tried = (
        [cell.get("error") for row in rows for cell in row["cells"]]
        for rows in (header["rows"], visitor.reply["frame"]["rows"])
    )
    assert quick == tried
    assert "Probably" not in json.dumps(visitor.reply["frame"]["rows"])


@pytest.mark.parametrize(
    ("field", "typed", "value"),
    [
        ("waveform.cp_s", "7,5", 7.5e-6),
        ("waveform.spacing_hz", " 120 ", 120e3),
        ("waveform.carrier_hz", "7.7e1", 77e9),
        ("waveform.carrier_hz", "2400 MHz", 2.4e9),
        ("waveform.cp_s", "7 us", 7e-6),
    ],
)
def test_numbers_are_typed_in_the_unit_shown(field, typed, value):
    assert Visitor().set(field, typed)["state"]["scenario"]["waveform"][field[9:]] == value


@pytest.mark.parametrize(
    ("field", "typed", "words"),
    [
        ("waveform.subcarriers", "0", "whole number from 1"),
        ("waveform.subcarriers", "1,024", "'1,024'"),
        ("waveform.subcarriers", "100000", "at most 1048576"),
        ("waveform.spacing_hz", "fast", "kHz, not 'fast'"),
        ("target.range_m", "−5", "from 0"),
        ("target.snr_db", "nan", "SNR"),
        ("detection.pfa", "", "0.5"),
        ("search.range_m.high", "-1", "from a lower to a higher value"),
        ("target.range_m", "60 GHz", "m, not '60 GHz'"),
    ],
)
def test_a_bad_value_is_refused_with_its_rule(field, typed, words):
    reply = Visitor().set(field, typed)
    assert words in reply["error"]
    assert not re.search(r"[a-z][._][a-z]", reply["error"])
    assert "state" not in reply


@pytest.mark.parametrize(
    ("field", "extreme", "normal"),
    [
        ("waveform.subcarriers", 1, 64),
        ("waveform.subcarriers", 16384, 64),
        ("waveform.symbols", 1, 64),
        ("waveform.symbols", 16384, 64),
        ("waveform.spacing_hz", 0.001, 781.25),
        ("waveform.spacing_hz", 1e7, 781.25),
    ],
)
def test_the_view_stays_useful_and_comes_back(field, extreme, normal):
    visitor = Visitor()
    scenario = oc.Scenario.from_dict(visitor.set(field, extreme)["state"]["scenario"])
    assert scenario.targets == oc.preset("isi").targets
    assert all(scenario.search.holds(t.range_m, t.velocity_mps) for t in scenario.targets)
    assert 8 <= min(map(len, scenario.search.cells(scenario.waveform.grid))) <= 512
    assert visitor.set(field, normal)["query"] == "preset=isi"


@pytest.mark.parametrize(
    ("query", "field", "value"),
    [("preset=isi", "waveform.subcarriers", 2048), ("preset=ici", "waveform.symbols", 256)],
)
def test_a_finer_waveform_loses_no_target(query, field, value):
    reply = Visitor(query).set(field, value)
    analysis = oc.analyse(oc.Scenario.from_dict(reply["state"]["scenario"]), ["glrt"])
    assert (len(analysis.scores["glrt"].found), reply["notice"]) == (4, None)


def test_a_game_keeps_its_whole_region():
    visitor = Visitor("game=3&seed=2")
    search = visitor.state["scenario"]["search"]
    assert visitor.set("waveform.symbols", 1024)["state"]["scenario"]["search"] == search


def test_where_no_map_can_hold_every_target_the_page_says_so():
    visitor = Visitor()
    visitor.set("target.velocity_mps", 30_000, target=3)
    reply = visitor.set("waveform.subcarriers", 16384)
    assert "No map can hold" in reply["notice"]
    assert oc.Scenario.from_dict(reply["state"]["scenario"]).search.holds(899.47, 30_000)


def test_a_target_typed_out_of_view_brings_the_view_along():
    reply = Visitor().set("target.velocity_mps", -1200)
    assert reply["state"]["scenario"]["search"]["velocity_mps"][0] < -1200
    assert reply["frame"]["maps"][1]["headline"] == "GLRT finds 4 of 4"


def test_a_big_frame_becomes_a_job_that_any_selection_can_use(tmp_path):
    visitor = Visitor()
    visitor.set("waveform.subcarriers", 512)
    reply = visitor.set("waveform.symbols", 1024)
    assert reply["frame"] is None
    assert visitor.act("select", target=2)["job"] == reply["job"]
    frame = maps_job(reply["job"], InlineJob(Settings(cache_dir=tmp_path)))["frame"]
    assert frame["maps"][1]["headline"] == "GLRT finds 4 of 4"
    assert list(frame["profiles"]) == ["0", "1", "2", "3"]
    with pytest.raises(oc.InputError, match="too big"):
        preview_maps({"state": visitor.state}, 2**20)


def test_a_map_can_have_a_waveform_of_its_own():
    visitor = Visitor("left_waveform=cp-ofdm")
    left, right = visitor.reply["frame"]["maps"]
    assert (left["headline"], left["label"]) == ("2-D FFT finds 2 of 4", "2-D FFT on CP-OFDM")
    assert (right["headline"], right["label"]) == ("GLRT finds 4 of 4", "GLRT on OTFS")
    assert [round(guides[0]["at"]) for guides in visitor.reply["panel"]["guides"]] == [48, 192]
    assert visitor.reply["panel"]["preset"] == "fair"
    reply = visitor.act("method", side="right", value="glrt", waveform="ofdm")
    assert Visitor(reply["query"]).state["waveforms"] == ["cp-ofdm", "ofdm"]
    assert visitor.act("preset", value="ici")["query"] == "preset=ici"
    assert "left_waveform is 'fmcw'" in Visitor("left_waveform=fmcw").reply["notice"]


def test_a_cross_section_and_an_snr_replace_each_other():
    visitor = Visitor()
    reply = visitor.act("set", field="target.rcs_m2", value="10")
    near = float(reply["panel"]["values"]["target.snr_db"])
    assert float(reply["frame"]["rows"][0]["snr_db"]) == round(near, 1)
    reply = visitor.act("move", target=0, range_m=102, velocity_mps=20)
    assert float(reply["panel"]["values"]["target.snr_db"]) == pytest.approx(near - 12.04, abs=0.02)
    assert reply["panel"]["limits"]["noise"].endswith("m for Target 1")
    target = visitor.act("set", field="target.rcs_m2", value="")["state"]["scenario"]["targets"][0]
    assert target == {
        "range_m": 102,
        "velocity_mps": 20,
        "snr_db": pytest.approx(near - 12.04, abs=0.02),
    }


def test_cancellation_opens_on_the_restored_map_and_recolours_no_other():
    plain, cancelled = (Visitor(query).reply["frame"]["maps"] for query in ("", "right=glrt-sic"))
    assert cancelled[1]["cancel_step"] == {"step": None, "steps": 4}
    assert cancelled[0]["colours"] == plain[0]["colours"] != cancelled[1]["colours"]


def test_each_cancellation_step_lowers_the_floor():
    visitor = Visitor("right=glrt-sic")
    floors = []
    for step in range(5):
        frame = visitor.act("cancel_step", value=step)["frame"]
        assert frame["maps"][1]["cancel_step"] == {"step": step, "steps": 4}
        start = frame["maps"][1]["raster"]["offset"]
        floors.append(np.median(list(base64.b64decode(frame["data"])[start : start + 20_000])))
    assert (np.diff(floors) < 0).all()


def test_any_run_of_edits_gets_strict_json_and_a_link_that_restores_it():
    chance = random.Random(0)
    values = [0, 1, 2, 3, 17, 64, 250, -40, 1e-3, 1e5, 1e9, -1e9, "x", None, [], "64qam", False]
    visitor = Visitor()
    for _ in range(150):
        op = chance.choice(
            ["set"] * 6 + ["add", "remove", "method", "show-limits", "move", "reset"]
        )
        details = {
            "set": {"field": chance.choice(SETTABLE), "value": chance.choice(values)},
            "method": {
                "side": chance.choice(["left", "right"]),
                "value": chance.choice(list(METHODS)),
            },
            "move": {
                "target": 0,
                "range_m": chance.choice(values),
                "velocity_mps": chance.choice(values),
            },
        }
        visitor.act(op, **details.get(op, {}))
    again = Visitor(visitor.reply["query"])
    assert again.state["scenario"] == visitor.state["scenario"]


@pytest.mark.parametrize(
    "key", ["scenario", "chosen_region", "methods", "selected", "cancel_step", "puzzle", "lesson"]
)
@pytest.mark.parametrize("junk", [-1, "junk", [[]], {"a": 1}])
def test_a_forged_state_is_refused(key, junk):
    visitor = Visitor()
    visitor.state[key] = junk
    assert visitor.act("show")["error"]


@pytest.mark.parametrize(("preset", "shown"), [("isi", "glrt-sic"), ("motorway", "glrt")])
def test_cancellation_follows_a_drag_where_it_can_keep_up(preset, shown):
    state = Visitor(f"preset={preset}&right=glrt-sic").state
    data = preview_maps({"state": state}, 2**20)
    header = json.loads(data[4 : 4 + int.from_bytes(data[:4], "little")])
    assert header["maps"][1]["method"] == shown
