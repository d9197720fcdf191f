"""What is saved or exported is what the two maps show, and a corrected edit leaves no trace."""

import base64
import csv
import io
import json
import zipfile

import numpy as np
import pytest
from scipy.io import loadmat

import otfs_core as oc
from otfs_core.scene.presets import PRESETS
from otfs_lab.file_menu.downloads import export_now
from otfs_lab.file_menu.scene_files import open_file
from otfs_lab.files.source import in_memory
from otfs_lab.links import encode_scene
from otfs_lab.recordings.readers import open_recording
from tests.lab.visitor import Visitor


def exported(visitor, extension):
    return export_now({"state": visitor.state, "extension": extension}, visitor.settings)


def open_in(visitor, name, data):
    request = {"name": name, "data": base64.b64encode(data).decode(), "state": visitor.state}
    return visitor.act("load", scenario=open_file(request, visitor.settings)["scenario"])


@pytest.mark.parametrize(
    ("query", "maps"),
    [
        ("left_waveform=cp-ofdm", {"fft": "cp-ofdm", "glrt": "otfs"}),
        ("left=glrt&right_waveform=cp-ofdm", {"glrt": "otfs", "glrt_cp_ofdm": "cp-ofdm"}),
        ("left_waveform=cp-ofdm&right_waveform=ofdm", {"fft": "cp-ofdm", "glrt": "ofdm"}),
        ("left_waveform=cp-ofdm&right_waveform=cp-ofdm", {"fft": "cp-ofdm", "glrt": "cp-ofdm"}),
    ],
)
def test_every_export_holds_both_maps_with_their_waveforms(query, maps, capsys):
    visitor = Visitor(query)
    rows = list(csv.DictReader(exported(visitor, ".csv").decode().splitlines()))
    arrays = np.load(io.BytesIO(exported(visitor, ".npz")))
    assert {*arrays} < {*loadmat(io.BytesIO(exported(visitor, ".mat")))}
    exec(exported(visitor, ".py").decode(), {})
    printed = capsys.readouterr().out
    for shown, (name, kind) in zip(visitor.reply["frame"]["maps"], maps.items(), strict=True):
        own = [row for row in rows if (row["method"], row["waveform"]) == (shown["method"], kind)]
        assert f"finds {sum(bool(row['target']) for row in own)} of" in shown["headline"]
        assert list(arrays[f"{name}_detections"][:, 0]) == [float(row["range_m"]) for row in own]
        assert arrays[f"{name}_waveform"] == kind
        assert f"{shown['method']} on {kind}\n  {float(own[0]['range_m']):10.2f} m" in printed
        samples = arrays.get(f"{name}_rx", arrays["rx"])
        assert samples.size == oc.preset("isi").waveform.as_kind(kind).samples


def test_a_zip_of_two_waveforms_opens_as_one_capture_and_holds_the_other():
    data = exported(Visitor("left_waveform=cp-ofdm"), ".zip")
    inner = zipfile.ZipFile(io.BytesIO(data)).read("cp-ofdm.zip")
    sizes = [open_recording(in_memory("a.zip", each), "rx").samples for each in (data, inner)]
    assert sizes == [4096, 5120]


def test_a_file_brings_its_view_a_plain_one_resets_it_and_a_table_keeps_it():
    saver, reader = Visitor("right=glrt-sic&left_waveform=cp-ofdm"), Visitor("left=fft-matched")
    saved = exported(saver, ".json")
    assert open_in(reader, "a.json", saved)["query"] == saver.reply["query"]
    packed = encode_scene(oc.Scenario.from_dict(json.loads(saved)))
    assert Visitor(f"scene={packed}").state == saver.state
    reply = open_in(reader, "a.csv", b"range,velocity,snr\n50,5,10")
    assert reply["query"].endswith("&right=glrt-sic&left_waveform=cp-ofdm")
    assert open_in(reader, "a.json", exported(Visitor(), ".json"))["query"] == "preset=isi"


def test_a_round_of_waveforms_gives_back_the_prefix_and_the_pilot():
    visitor = Visitor()
    visitor.set("waveform.pilot_share", "0.2")
    before = visitor.state["scenario"]["waveform"]
    visitor.set("waveform.kind", "cp-ofdm")
    assert visitor.state["scenario"]["waveform"]["cp_s"] == pytest.approx(0.32e-6)
    visitor.set("waveform.symbols", "32")
    for kind in ("chirp", "otfs"):
        visitor.set("waveform.kind", kind)
    assert visitor.state["scenario"]["waveform"] == before | {"symbols": 32}

    visitor.set("waveform.kind", "cp-ofdm")
    visitor.set("waveform.cp_s", "1")
    visitor.set("waveform.kind", "otfs")
    assert visitor.state["scenario"]["waveform"]["cp_s"] == 1e-6


@pytest.mark.parametrize("name", ["isi", "ici", "street"])
@pytest.mark.parametrize("key", ["range_m", "velocity_mps"])
def test_a_mistyped_place_leaves_no_trace(name, key):
    visitor = Visitor(f"preset={name}")
    before, right = visitor.state, getattr(PRESETS[name].scenario.targets[0], key)
    for typed in ("51000", "5100"):
        visitor.set(f"target.{key}", typed)
        assert int(typed) < visitor.state["chosen_region"][key][1] < 1.2 * int(typed)
    visitor.set(f"target.{key}", str(right))
    assert visitor.state == before


def test_a_widened_region_stays_for_a_slider_for_another_target_and_once_it_is_chosen():
    visitor = Visitor()

    def far_m():
        return visitor.state["scenario"]["search"]["range_m"][1]

    usual_m = far_m()
    visitor.set("target.range_m", "3000", target=0)
    wide_m = far_m()
    visitor.set("target.range_m", "100", target=1)
    visitor.set("target.range_m", 2000, target=0)
    assert far_m() == wide_m
    visitor.act("remove", target=0)
    assert far_m() == usual_m
    visitor.set("target.range_m", "3000")
    visitor.set("search.range_m.high", "4000")
    visitor.set("target.range_m", "100")
    assert far_m() == 4000
