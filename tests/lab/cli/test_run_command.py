import csv
import json
import runpy

import numpy as np
import pytest
import scipy.io
import sigmf

import otfs_core as oc
from otfs_lab.files.exports import arrays
from tests.lab.making import lab


def test_json_is_the_librarys_result():
    result = lab("run", "isi", "--json").json
    assert result == oc.analyse(oc.preset("isi")).to_dict()
    assert list(result["detections"]) == ["glrt", "fft"]


def test_the_table_gives_counts_and_reasons():
    out = lab("run", "isi").out
    assert "GLRT (glrt) finds 4 of 4" in out
    assert "2-D FFT (fft) finds 1 of 4" in out
    assert "Missed Target 3 at 434.73 m, +20 m/s. Beyond the range limit" in out


def test_imported_targets_past_a_presets_region_are_found(tmp_path):
    (tmp_path / "t.csv").write_text("Distance [km];Speed [km/h];SNR\n0,6;1800;10\n")
    ran = lab("run", "ici", "--targets", tmp_path / "t.csv", "--method", "glrt", "--json")
    assert ran.json["scenario"]["targets"] == [{"range_m": 600, "velocity_mps": 500, "snr_db": 10}]
    assert ran.json["detections"]["glrt"][0]["target"] == 1
    assert "search region grew" in ran.json["warnings"][0]
    assert "search region grew" in ran.err


def test_bad_input_exits_2_with_one_message(tmp_path):
    lab("run", "isl").refused("'isl'", "isi, isi-shifted")
    lab("run", "isi", "--method", "music").refused("method is 'music'", "glrt")
    lab("run", tmp_path).refused("is a folder")
    lab("run", "x" * 5000).refused("scenario is")
    lab("run", "isi", "--targets", tmp_path / "no.csv").refused("no.csv", "no such file")
    lab("run", "isi", "--export", tmp_path / "a.doc").refused("a.doc", ".csv")
    lab("run", "isi", "--export", tmp_path / "no" / "a.csv").refused("folder does not exist")


def test_csv_scenario_and_script_exports_hold_the_same_result(tmp_path, capsys):
    exports = [f"--export={tmp_path / name}" for name in ("a.CSV", "a.json", "a.py")]
    result = lab("run", "ici", "--json", *exports).json
    rows = list(csv.DictReader((tmp_path / "a.CSV").read_text().splitlines()))
    assert [(row["method"], float(row["range_m"]), row["target"]) for row in rows] == [
        (method, found["range_m"], str(found["target"] or ""))
        for method, detections in result["detections"].items()
        for found in detections
    ]
    assert lab("run", tmp_path / "a.json", "--json").json == result
    assert runpy.run_path(str(tmp_path / "a.py"))["analysis"].to_dict() == result
    assert "Target 4" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["a.npz", "a.mat"])
def test_array_exports_hold_maps_axes_samples_and_scenario(tmp_path, name):
    result = lab("run", "isi", "--json", "--export", tmp_path / name).json
    path = tmp_path / name
    saved = dict(np.load(path)) if name == "a.npz" else scipy.io.loadmat(path, squeeze_me=True)
    assert json.loads(str(saved["scenario"])) == result["scenario"]
    capture = oc.simulate(oc.preset("isi"))
    assert np.allclose(saved["rx"], capture.in_band("centred").rx)
    range_m, velocity_mps = saved["glrt_range_m"], saved["glrt_velocity_mps"]
    expected = oc.glrt_map(capture, range_m[[0, -1]], velocity_mps[[0, -1]]).power
    assert np.allclose(saved["glrt_power"], expected, atol=1e-4 * expected.max())
    assert saved["fft_power"].shape == (saved["fft_range_m"].size, saved["fft_velocity_mps"].size)
    assert saved["glrt_detections"][0, 0] == result["detections"]["glrt"][0]["range_m"]


@pytest.mark.filterwarnings("error::DeprecationWarning", "error::UserWarning")
@pytest.mark.parametrize("extension", [".sigmf", ".sigmf-meta"])
def test_the_reference_package_validates_the_sigmf_export(tmp_path, extension):
    lab("run", "isi", "--export", tmp_path / f"a{extension}")
    centred = oc.simulate(oc.preset("isi")).in_band("centred")
    for role in ("tx", "rx"):
        recording = sigmf.sigmffile.fromfile(tmp_path / f"a-{role}{extension}")
        recording.validate()
        assert recording.get_global_field("core:sample_rate") == 50e6
        assert recording.get_captures()[0]["core:frequency"] == 60e9
        assert np.allclose(recording.read_samples(), getattr(centred, role), atol=1e-4)


def test_a_failed_export_leaves_old_files_and_no_new_ones(tmp_path, monkeypatch):
    def disk_fills(result, file):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(arrays, "write_npz", disk_fills)
    (tmp_path / "a.npz").write_text("old")
    ran = lab("run", "isi", "--export", tmp_path / "a.csv", "--export", tmp_path / "a.npz")
    ran.refused("a.npz cannot be written: no space left")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.npz": "old"}


def test_an_export_never_replaces_an_input(tmp_path):
    table = tmp_path / "t.csv"
    table.write_text("range_m,velocity_mps,snr_db\n1,2,3\n")
    lab("run", "isi", "--targets", table, "--export", table).refused("an input")
    assert table.read_text().endswith("1,2,3\n")
