"""`otfs-lab study` and `otfs-lab paper`, and the job that the page runs."""

import csv
import json
import os
import signal
import subprocess
import sys
import xml.etree.ElementTree as ET
from dataclasses import replace

import psutil
import pytest
from PIL import Image

import otfs_core as oc
from otfs_lab.cli import main
from otfs_lab.settings import Settings
from otfs_lab.studies import job as work
from otfs_lab.studies.off_grid import needed_snr_db
from tests.lab.server.harness import LAB, ROOT, is_gone, wait_for
from tests.lab.server.inline_job import InlineJob

ISI = oc.preset("isi").to_dict()


def command(*words):
    return subprocess.run([*LAB, *words], cwd=ROOT, capture_output=True, text=True, check=True)


def test_json_is_strict_and_the_same_for_any_number_of_workers():
    words = ["study", "isi", "--target", "2", "--snr=-30,10", "--trials", "60", "--json"]
    one, three = (command(*words, "--workers", count) for count in "13")
    assert one.stdout == three.stdout
    result = json.loads(one.stdout, parse_constant=pytest.fail)
    assert result["snr_db"] == [-30, 10]
    assert list(result["methods"]) == ["glrt", "fft"]
    assert result["methods"]["glrt"]["pd"] == [0, 1]
    assert result["methods"]["glrt"]["range_rmse_m"][0] is None
    assert result["crb"]["range_m"] == pytest.approx([0.577, 0.00577], rel=1e-3)
    assert result["crb"]["velocity_mps"] == pytest.approx([5.87, 0.0587], rel=1e-3)


def test_exports_hold_the_result_and_what_repeats_it(tmp_path, capsys):
    paths = {kind: tmp_path / f"out.{kind}" for kind in ("csv", "json", "svg", "png")}
    words = ["--snr=-20:10:15", "--trials", "6", "--workers", "1"]
    exports = [f"--export={path}" for path in paths.values()]
    assert main(["study", "isi", "--seed", "7", *words, *exports]) == 0
    printed = capsys.readouterr().out
    assert "Target 2 against its SNR" in printed
    result = json.loads(paths["json"].read_text())
    scenario = replace(oc.preset("isi"), seed=7)
    assert result == oc.run_study(scenario, values=[-20, -5, 10], trials=6)
    sentence = result["limited_by"]["glrt"]["text"]
    assert sentence in printed
    assert sentence[:60] in "".join(ET.parse(paths["svg"]).getroot().itertext())
    rows = list(csv.DictReader(paths["csv"].read_text().splitlines()))
    assert [(row["method"], float(row["snr_db"]), row["seed"]) for row in rows] == [
        (method, snr_db, "7") for method in ("glrt", "fft") for snr_db in (-20, -5, 10)
    ]
    assert rows[0]["range_rmse_m"] == ""
    assert float(rows[2]["range_rmse_m"]) == result["methods"]["glrt"]["range_rmse_m"][2]
    assert "Cramér-Rao bound" in "".join(ET.parse(paths["svg"]).getroot().itertext())
    with Image.open(paths["png"]) as image:
        assert image.format == "PNG"

    (tmp_path / "again.json").write_text(rows[0]["scenario"])
    assert main(["study", str(tmp_path / "again.json"), *words, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == result


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("--target=5", "target is 5, but it must be a whole number from 1 to 4"),
        ("--target=0", "target is 0"),
        ("--trials=0", "trials is 0, but it must be a whole number from 1"),
        ("--trials=2.5", "trials is 2.5"),
        ("--trials=many", "trials is 'many'"),
        ("--snr=0,nan", "snr is NaN, but it must be a number from -200 to 200"),
        ("--snr=", "snr is ''"),
        ("--snr=0:10", "snr is '0:10', but it must be FROM:TO:STEP"),
        ("--snr=0:10:0", "snr step is 0, but it must be above 0"),
        ("--snr=10:0:1", "snr step is 1, but it must be below 0"),
        ("--snr=0:inf:1", "snr to is inf"),
        ("--snr=0:10:1e-320", "at most 500 points"),
        ("--range=-5", "range is -5"),
        ("--sweep=seed=1,2", "sweep is 'seed', but it must be one of snr_db"),
        ("--sweep=search.range_m=1,2", "sweep is 'search.range_m'"),
        ("--sweep=waveform.symbols=8.5", "waveform.symbols is 8.5, but it must be a whole number"),
        ("--sweep=waveform.symbols=8,999999", "sweep fails at 999999"),
        ("--sweep=detection.pfa=1e-6:0.1:x1", "detection.pfa factor is 1"),
        ("--snr=-10:10:x2", "above 0 at both ends"),
        ("--fading=rice", "fading is 'rice', but it must be one of none, swerling1"),
        ("--seed=-1", "seed is -1"),
        ("--workers=0", "workers is 0"),
        ("--method=music", "method is 'music', but it must be one of fft"),
        ("--export=out.pdf", "must end in .csv, .json, .svg, .png"),
        ("--export=no/such/out.csv", "its folder does not exist"),
    ],
)
def test_bad_input_is_named(word, message, capsys):
    assert main(["study", "isi", "--json", word]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert message in err
    assert err.count("\n") == 1


def test_a_scene_with_no_target_is_refused(tmp_path, capsys):
    (tmp_path / "empty.json").write_text(json.dumps({**ISI, "targets": []}))
    assert main(["study", str(tmp_path / "empty.json")]) == 2
    assert "targets are empty" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("how", ["ctrl-c", "kill"])
def test_stopping_leaves_no_worker_and_no_file(how, tmp_path):
    words = ["study", "isi", "--trials=100000", "--workers=2", f"--export={tmp_path / 'out.csv'}"]
    study = psutil.Popen(
        [*LAB, *words],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test run in the background inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        workers = wait_for(lambda: len(study.children()) >= 2 and study.children(), "the workers")
        if how == "ctrl-c":
            os.killpg(study.pid, signal.SIGINT)
            assert study.communicate(timeout=60) == ("", "otfs-lab: stopped.\n")
            assert study.returncode == 130
    finally:
        if not is_gone(study):
            study.kill()
    wait_for(lambda: all(map(is_gone, workers)), "the workers to end")
    assert list(tmp_path.iterdir()) == []


def test_a_refusal_names_a_number_of_trials_that_fits():
    settings = Settings(max_study_seconds=20)
    payload = {"scenario": ISI, "trials": 5000, "methods": ["glrt", "glrt-sic"]}
    with pytest.raises(oc.InputError, match=r"Reduce trials to \d+ .* leave out GLRT") as refusal:
        work.check(payload, settings)
    trials = int(str(refusal.value).split("trials to ")[1].split()[0])
    assert work.check({**payload, "trials": trials}, settings)["studies"][0]["trials"] == trials
    with pytest.raises(oc.InputError, match="too big"):
        work.check({**payload, "trials": trials + 1}, settings)


def test_a_server_checks_the_frame_at_every_point():
    payload = {"scenario": ISI, "sweep": "waveform.symbols", "values": [8, 128, 16]}
    with pytest.raises(oc.InputError, match="64 × 128"):
        work.check(payload, Settings(max_samples=4096))


def test_a_small_server_leaves_cancellation_out_of_the_paper():
    assert work.check("paper", Settings()) == {"cancelling": True}
    assert work.check("paper", Settings(max_study_seconds=60)) == {"cancelling": False}
    with pytest.raises(oc.InputError, match="otfs-lab paper"):
        work.check("paper", Settings(max_study_seconds=2))


def test_the_job_reports_rough_curves_and_ends_with_the_commands_csv(tmp_path):
    job, reports = InlineJob(Settings(cache_dir=tmp_path)), []
    job.report = lambda *report: reports.append(report)
    page = work.work(work.check({"scenario": ISI, "trials": 30}, job.settings), job)
    shares = [share for share, _, _ in reports]
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[-1] == 1
    assert len(reports[0][2]["sections"][0]["charts"]) == 4
    assert "csv" not in reports[0][2]
    command("study", "isi", "--trials=30", f"--export={tmp_path / 'out.csv'}")
    assert page["csv"] == (tmp_path / "out.csv").read_text()


def test_the_paper_command_writes_each_result(tmp_path):
    printed = command("paper", str(tmp_path / "new"), "--trials=2", "--format=svg").stdout
    report = (tmp_path / "new" / "report.md").read_text()
    for regime in ("isi", "ici"):
        for part, plots in (("scene", 2), ("profiles", 2), ("curves", 3)):
            assert f"]({regime}-{part}.svg)" in report
            picture = (tmp_path / "new" / f"{regime}-{part}.svg").read_text()
            assert picture.count('<g id="axes_') == plots
    assert "| Range limit with ISI (m) | 1152 | 1151.2 | 3072 | 3069.9 |" in report
    assert report.count("| 4 and 1 | Yes |") == report.count("| 4 and 2 | Yes |") == 2
    assert "glrt-sic" in printed


@pytest.mark.parametrize(
    ("pd", "snr_db"),
    [([0, 0.8, 1], 15), ([1, 0.8, 1], 15), ([1, 1, 1], 0), ([0, 1, 0.5], float("inf"))],
)
def test_the_snr_needed_is_the_last_crossing(pd, snr_db):
    result = {"snr_db": [0, 10, 20], "methods": {"glrt": {"pd": pd}}}
    assert needed_snr_db([result], "glrt") == pytest.approx(snr_db)
