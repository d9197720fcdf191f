"""The sentence on a drive, the job's limits, and the command's files."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image

from otfs_core import InputError, Target, preset
from otfs_core.evaluation.drives.drive import run_drives
from otfs_core.scene.array import AntennaArray
from otfs_lab.road import serving
from otfs_lab.road.verdict import sentence
from otfs_lab.settings import Settings
from tests.lab.making import lab
from tests.roads import one_car

MASKED = replace(one_car(5), targets=[Target(100, 5, 25), Target(200, 5, -22)])
WIDE = replace(one_car(5, angle_deg=20), array=AntennaArray(2, 4))


@pytest.mark.parametrize(
    ("scene", "unfold", "words"),
    [
        (one_car(20), False, "Both radars do equally well. Each holds the vehicle."),
        (one_car(58), False, "reads +58 m/s (approaching) as −20 m/s (leaving)"),
        (one_car(58), True, "equally well. Each holds the vehicle. Unfolding takes"),
        (one_car(78), True, "the echo fades, so there is nothing to unfold. The GLRT holds"),
        (
            one_car(58, snr_db=-60),
            False,
            "Each loses Vehicle 1, as it does not detect the vehicle. Below",
        ),
        (one_car(-55), True, "unfolding does not try −55 m/s"),
        (one_car(5, interval_s=1e-3), True, "the range changes too little"),
        (one_car(5, angle_deg=10), False, "one antenna measures no angle"),
        (WIDE, False, "past ±7.18° the angle folds"),
        (WIDE, False, "false tracks per frame"),
        (MASKED, False, "loses Vehicle 2, as it does not detect the vehicle. It is masked"),
        (one_car(20, frames=5), False, "none is judged"),
    ],
)
def test_the_sentence_gives_the_true_cause(scene, unfold, words):
    assert words in sentence(run_drives(scene, ["fft-matched", "glrt"], unfold))


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        (one_car(0, frames=1001), "the page can hold 1000"),
        (
            one_car(0, frames=1000, antennas=64),
            r"Reduce the frames to \d+ or fewer, or the antennas",
        ),
    ],
)
def test_too_big_a_drive_is_refused(scene, words):
    with pytest.raises(InputError, match=words):
        serving.check({"scenario": scene.to_dict()}, Settings(max_study_seconds=60))


def test_a_live_frame_must_be_one_of_the_drive():
    with pytest.raises(InputError, match="frame is 50"):
        serving.live_frame({"scenario": preset("road").to_dict(), "frame": 50}, Settings())


def test_the_command_prints_a_table_and_writes_each_kind_of_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("car.json").write_text(json.dumps(one_car(58, frames=7, antennas=2).to_dict()))
    exports = [f"--export=out.{kind}" for kind in ("csv", "json", "svg", "gif")]
    ran = lab("track", "car.json", *exports)
    assert "Vehicle 1, from 150 m at +58 m/s 71 % 0 %" in " ".join(ran.out.split())
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [row["source"] for row in rows if row["frame"] == "6"] == ["truth", "glrt"]
    (track,) = json.loads(Path("out.json").read_text())["methods"]["glrt"]["tracks"][6]
    assert float(rows[-1]["x_m"]) == track["x_m"] == pytest.approx(115.2, abs=0.5)
    assert "Matched FFT holds 0 of 1" in Path("out.svg").read_text()
    with Image.open("out.gif") as gif:
        assert (gif.n_frames, gif.info["duration"]) == (7, 100)
