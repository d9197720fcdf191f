"""Antennas and angles in scenario files, target tables, commands and exports."""

import csv
import json

import numpy as np
import pytest

import otfs_core as oc
from otfs_lab.files.source import in_memory
from otfs_lab.files.tables import read_targets
from tests.lab.making import lab

SCENE = {
    "format": 3,
    "waveform": oc.Waveform(32, 32, 781_250, 60e9, 2e-6).to_dict(),
    "targets": [
        {"range_m": 50, "velocity_mps": 30, "snr_db": 5, "angle_deg": -12.5},
        {"range_m": 99, "velocity_mps": -200, "snr_db": 0, "cross_velocity_mps": 4},
    ],
    "array": {"antennas": 4},
    "motion": {"frames": 7},
    "search": {"range_m": [0, 150], "velocity_mps": [-400, 400]},
    "detection": {"pfa": 1e-8},
    "noise": True,
    "seed": 0,
}


LONG = {
    "waveform": SCENE["waveform"] | {"symbols": 2**17},
    "search": {"range_m": [0, 150], "velocity_mps": [-1, 1]},
}


@pytest.fixture
def scene(tmp_path):
    path = tmp_path / "scene.json"
    path.write_text(json.dumps(SCENE))
    return path


def test_the_new_keys_need_format_3_and_are_left_out_at_their_defaults():
    assert oc.Scenario.from_dict(SCENE).to_dict() == SCENE
    plain = {**SCENE, "array": {"antennas": 1}, "motion": {}, "targets": []}
    assert oc.Scenario.from_dict(plain).to_dict()["format"] == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"array": {"antennas": 65}}, "from 1 to 64"),
        ({"array": {"antenas": 2}}, "Did you mean 'antennas'"),
        (LONG, "16777216 samples in a frame"),
        ({"search": {"range_m": [0, 6000], "velocity_mps": [-3e4, 3e4]}}, "Use fewer antennas"),
    ],
)
def test_a_bad_or_too_large_array_is_refused(changes, words):
    with pytest.raises(oc.InputError, match=words):
        oc.Scenario.from_dict(SCENE | changes)


def test_a_table_may_give_angles_and_leave_some_out():
    text = "range;v;snr;Angle (rad);Cross velocity (km/h)\n5;1;3;-0,5;36\n6;1;3;;\n"
    first, second = read_targets(in_memory("a.csv", text.encode())).targets
    assert (first.angle_deg, first.cross_velocity_mps) == pytest.approx((-28.648, 10), abs=1e-3)
    assert (second.angle_deg, second.cross_velocity_mps) == (0, 0)


@pytest.mark.parametrize("name", ["a.npz", "a.mat", "a.zip"])
def test_exports_have_angles_and_process_says_which_antenna_it_took(scene, tmp_path, name):
    files = [tmp_path / each for each in (name, "a.csv", "all.npz")]
    ran = lab("run", scene, "--method=glrt", "--json", *(f"--export={each}" for each in files))
    angles = [each["angle_deg"] for each in ran.json["detections"]["glrt"]]
    assert angles == pytest.approx([-12.5, 0], abs=0.5)
    assert [float(row["angle_deg"]) for row in csv.DictReader(files[1].open())] == angles
    arrays = np.load(files[2])
    assert arrays["glrt_detections"][:, -1].tolist() == angles
    assert arrays["array_samples"].shape == (4, 1024)
    assert np.array_equal(arrays["array_samples"][0], arrays["rx"])
    again = lab("process", "--tx", files[0], "--rx", files[0], "--json")
    assert again.err.count("is from 4 antennas. The first was taken") == 1
    assert again.json["detections"]["glrt"][0]["range_m"] == pytest.approx(50, abs=1)


def test_the_tables_of_run_and_study_have_angles(scene, tmp_path):
    assert "angle (deg)" in lab("run", scene).out
    files = [tmp_path / name for name in ("a.csv", "a.svg")]
    words = ("--target=1", "--snr=0:10:10", "--trials=5", "--jitter", "--workers=1")
    assert "Angle RMSE" in lab("study", scene, *words, *(f"--export={at}" for at in files)).out
    row = next(csv.DictReader(files[0].open()))
    assert 0.3 < float(row["angle_rmse_deg"]) / float(row["crb_angle_deg"]) < 3
    assert "Angle error" in files[1].read_text()
