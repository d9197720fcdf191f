"""A study with another waveform, and one that compares waveforms."""

import csv
from dataclasses import replace

import otfs_core as oc
from tests.lab.making import lab

ISI = oc.preset("isi")
WORDS = ["study", "isi", "--snr=10", "--trials=4", "--workers=1"]
BOTH = ["--waveform=otfs", "--waveform=cp-ofdm"]


def test_one_waveform_swaps_the_kind_and_two_give_the_study_of_each():
    swapped = replace(ISI, waveform=ISI.waveform.as_kind("cp-ofdm"))
    alone = [oc.run_study(each, values=[10], trials=4) for each in (ISI, swapped)]
    assert lab(*WORDS, "--waveform=cp-ofdm", "--json").json == alone[1]
    both = lab(*WORDS, *BOTH, "--json").json
    assert both["waveforms"] == {"otfs": alone[0], "cp-ofdm": alone[1]}
    assert both == oc.run_study(ISI, values=[10], trials=4, waveforms=["otfs", "cp-ofdm"])
    assert [each["methods"]["fft"]["pd"] for each in alone] == [[0], [1]]


def test_the_table_and_the_exports_name_each_waveform(tmp_path):
    ran = lab(*WORDS, *BOTH, f"--export={tmp_path}/a.csv", f"--export={tmp_path}/a.svg")
    assert "Far targets (ISI): OTFS against CP-OFDM" in ran.out
    assert "\nCP-OFDM, 2-D FFT: " in ran.out
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    pd = {(row["waveform"], row["method"]): float(row["pd"]) for row in rows}
    assert (len(pd), pd["otfs", "fft"], pd["cp-ofdm", "fft"]) == (4, 0, 1)
    assert "CP-OFDM, GLRT" in (tmp_path / "a.svg").read_text()


def test_compared_waveforms_share_the_span_that_crosses_both_limits():
    plan = {"sweep": "velocity_mps", "trials": 1, "methods": ["fft"]}
    results = oc.run_study(ISI, waveforms=["cp-ofdm", "otfs"], **plan)["waveforms"]
    assert results["cp-ofdm"]["velocity_mps"] == oc.run_study(ISI, **plan)["velocity_mps"]


def test_an_unknown_waveform_is_refused():
    lab(*WORDS, "--waveform=fmcw").refused("waveform is 'fmcw'", "chirp")
