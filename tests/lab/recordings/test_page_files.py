"""The server's side of uploads and downloads, without a browser."""

import base64
import sys
import time

import numpy as np
import pytest

import otfs_core as oc
from otfs_lab.explore.state import ExploreState
from otfs_lab.file_menu import downloads
from otfs_lab.file_menu.scene_files import open_file
from otfs_lab.files.scenarios import scenario_text
from otfs_lab.recordings import example, uploads
from otfs_lab.recordings import job as recording_job
from otfs_lab.recordings.form import read_form
from otfs_lab.settings import Settings
from tests.lab.making import csv_text, echo, interleaved, mat5, noise, wav, written
from tests.lab.server.inline_job import InlineJob

ME, YOU = "a" * 32, "b" * 32
TX = noise(512, seed=1)
BOTH = written(np.savez, tx=TX, rx=echo(TX, 9, 2) + noise(512), fs=1e6, fc=5e9)


@pytest.fixture
def job(tmp_path):
    return InlineJob(Settings(cache_dir=tmp_path, max_upload_bytes=2**16, max_samples=2**13))


def request(job, data, name="a.npz", **form):
    file_id = uploads.keep(ME, data, job.settings, [])
    return {"tx": [[name, file_id]], "rx": [], "form": form, "picks": {}}


def run(job, payload, visitor=ME):
    return recording_job.work(recording_job.check(payload, visitor, job.settings), job)


def test_the_example_gives_its_own_targets_and_lead(job):
    result = run(job, {"example": True, "form": example.FORM, "picks": {}})
    before, fft, glrt = result["maps"]
    assert before["colours"]["low_db"] >= result["scale"]["high_db"]
    assert (len(fft["marks"]), len(glrt["marks"])) == (2, 3)  # One of the FFT's is a ghost.
    leak = glrt["detections"][3]
    assert (leak["still"], round(leak["snr_db"])) == (True, example.SCENE.surroundings.leak_db)
    assert result["frame"]["rx_start"] == example.LEAD_SAMPLES
    found = sorted((d["range_m"], d["velocity_mps"], d["snr_db"]) for d in glrt["detections"][:3])
    truth = [(t.range_m, t.velocity_mps, t.snr_db) for t in example.SCENE.targets]
    assert found == [pytest.approx(target, abs=0.7) for target in truth]


def test_the_maps_brightest_block_is_where_the_echo_is(job):
    result = run(job, request(job, BOTH) | {"form": {"static": "keep"}})
    (panel,) = result["maps"]
    axes = [panel["raster"][name] for name in "xy"]
    levels = np.frombuffer(base64.b64decode(result["data"]), np.uint8)
    block = np.unravel_index(levels.argmax(), [axis["count"] for axis in axes])
    for axis, index, key in zip(axes, block, ("range_m", "velocity_mps"), strict=True):
        assert index == (panel["detections"][0][key] - axis["start"]) // axis["step"]


def test_an_upload_is_its_visitors_alone_and_can_be_removed(job):
    payload = request(job, BOTH)
    with pytest.raises(oc.InputError, match="expired"):
        run(job, payload, YOU)
    with pytest.raises(oc.InputError, match="unknown key 'visitor'"):
        run(job, payload | {"visitor": ME}, YOU)
    checked = recording_job.check(payload, ME, job.settings)
    uploads.forget(ME, job.settings)
    with pytest.raises(oc.InputError, match="expired"):
        recording_job.work(checked, job)


def test_a_tab_removes_only_its_own_copy(job):
    mine, yours = (uploads.keep(ME, BOTH, job.settings, [], tab) for tab in ("one", "two"))
    uploads.forget(YOU, job.settings, [yours])
    uploads.forget(ME, job.settings, [mine])
    assert uploads.kept_ids(ME, job.settings) == [yours]


def test_an_upload_expires(job, monkeypatch):
    payload, now = request(job, BOTH), time.time()
    monkeypatch.setattr(time, "time", lambda: now + uploads.KEEP_S + 1)
    with pytest.raises(oc.InputError, match="expired"):
        run(job, payload)


def test_a_visitor_keeps_only_a_few_files_and_never_loses_one_in_use(job):
    first = uploads.keep(ME, b"first", job.settings, [])
    ids = [uploads.keep(ME, bytes(n), job.settings, [first]) for n in range(20)]
    assert set(uploads.kept_ids(ME, job.settings)) == {first, *ids[-5:]}
    with pytest.raises(oc.InputError, match="expired"):
        uploads.open_upload(ME, [["old", ids[0]]], job.settings)
    with pytest.raises(oc.InputError, match="limit of 64 KiB"):
        uploads.keep(ME, bytes(2**16 + 1), job.settings, [])


def test_a_fault_still_shows_what_could_be_read(job):
    result = run(job, request(job, BOTH, skip="9999"))
    assert result["problem"]["field"] == "skip"
    assert result["files"]["rx"]["sample_rate_hz"] == 1e6
    unclear = run(job, request(job, mat5(a=TX, b=TX), "a.mat"))
    assert unclear["files"]["tx"]["choices"] == ("a", "b")
    long = written(np.savez_compressed, tx=np.ones(9000, "c8"), rx=np.ones(9000, "c8"))
    assert "at most 8192" in run(job, request(job, long))["problem"]["message"]


def test_two_channels_of_one_raw_upload_are_picked_from_lists(job):
    both = interleaved(500 * np.column_stack([TX, echo(TX, 9, 2) + noise(512)]).ravel(), "<i2")
    payload = request(job, both, "a.cs16", channels="2", sample_rate_hz="1e6", carrier_hz="5e9")
    payload["rx"] = payload["tx"]
    first, second, _ = run(job, payload)["files"]["rx"]["choices"]
    result = run(job, payload | {"picks": {"tx": first, "rx": second}})
    assert result["maps"][0]["detections"][0]["range_m"] == pytest.approx(9 * 149.9, abs=15)
    assert result["files"]["rx"]["picked"] in result["files"]["rx"]["choices"]
    for typed in ("two", "0", "1.5"):
        payload["form"]["channels"] = typed
        assert run(job, payload)["problem"]["field"] == "channels"


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.wav", wav(interleaved(500 * TX, "<i2"))),
        ("a.csv", csv_text(TX).encode()),
        ("a.mat", mat5(I=TX.real, Q=TX.imag)),
    ],
    ids=["wav", "csv", "mat"],
)
def test_the_page_says_what_was_read_as_i_and_q(job, name, data):
    payload = request(job, data, name, sample_rate_hz="2e6", carrier_hz="5e9")
    received = request(job, written(np.save, echo(TX, 9, 2) + noise(512)), "b.npy")["tx"]
    result = run(job, payload | {"rx": received})
    assert result["maps"][0]["detections"][0]["range_m"] == pytest.approx(9 * 74.95, abs=8)
    assert any("was read as I" in warning for warning in result["warnings"])


def test_the_spectrum_puts_a_tone_at_its_frequency(job):
    tone = written(np.save, np.exp(-0.5j * np.pi * np.arange(2048)))
    spectrum = run(job, request(job, tone, "a.npy"))["files"]["tx"]["spectrum"]
    assert spectrum["cycles"][np.argmax(spectrum["db"])] == -0.25


@pytest.mark.parametrize("typed", ["2.5e6", "2,5 MHz", "2500k", "2.5 MS/s", "0.0025GHz"])
def test_a_rate_may_be_typed_with_its_unit(typed):
    assert read_form({"sample_rate_hz": typed})[0].sample_rate_hz == pytest.approx(2.5e6)


def state(scenario):
    return ExploreState(scenario, scenario.search).to_dict()


def test_a_scene_too_large_for_this_server_is_refused(job):
    data = base64.b64encode(scenario_text(oc.preset("motorway")).encode()).decode()
    with pytest.raises(oc.InputError, match=r"big\.json: .* at most 8192"):
        open_file({"name": "big.json", "data": data, "state": None}, job.settings)


def test_an_export_made_by_a_job_goes_once_to_its_visitor(job):
    asked = {"state": state(oc.preset("isi")), "extension": ".csv"}
    done = downloads.work(downloads.check(asked, ME, job.settings), job)
    with pytest.raises(oc.InputError, match="expired"):
        downloads.collect(job.store, YOU, done["id"])
    assert downloads.collect(job.store, ME, done["id"]) == downloads.export_now(asked, job.settings)
    with pytest.raises(oc.InputError, match="expired"):
        downloads.collect(job.store, ME, done["id"])


def test_a_library_that_does_not_load_is_not_blamed_on_the_file(job, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    message = run(job, request(job, b"\x89HDF\r\n\x1a\n" + bytes(600), "a.h5"))["files"]["tx"][
        "error"
    ]
    assert "needs the library h5py" in message
    assert "damaged" not in message
