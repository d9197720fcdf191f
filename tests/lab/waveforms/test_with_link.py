"""A radar study that also measures the link's throughput."""

import csv
import json
from dataclasses import replace

import pytest

import otfs_core as oc
from otfs_lab.studies.sensing import link_sections
from tests.lab.making import lab

SCENE = replace(
    oc.preset("isi"),
    waveform=oc.Waveform(32, 8, 1e6, 60e9, 2e-6),
    targets=(oc.Target(30, 0, 0),),
    search=oc.Region((0, 140), (-500, 500)),
)


def study(sweep, values, **more):
    return oc.run_study(SCENE, sweep=sweep, values=values, trials=3, **more)


@pytest.mark.parametrize(
    ("sweep", "values", "rates_bps"),
    [
        ("waveform.cp_s", [2e-6, 8e-6], [250 / 10e-6, 250 / 16e-6]),
        ("waveform.modulation", [2, 4], [250 / 10e-6, 506 / 10e-6]),
        ("waveform.pilot_share", [0.5, 0.99, 1], [249 / 10e-6, 0, 0]),
    ],
)
def test_the_link_pays_for_the_sweep_and_the_radar_is_as_without_it(sweep, values, rates_bps):
    linked, alone = study(sweep, values, with_link=True), study(sweep, values)
    assert linked["throughput_bps"] == pytest.approx(rates_bps)
    assert {key: linked[key] for key in alone} == alone
    assert "throughput_bps" not in alone


def test_the_chart_pairs_each_points_pd_with_its_throughput():
    result = study("waveform.cp_s", [8e-6, 2e-6], with_link=True, methods=["glrt"])
    result["methods"]["glrt"]["pd"] = [0.9, 0.2]
    points = link_sections(result)[0].charts[0].series[1]
    assert [*zip(points.x, points.y, points.labels, strict=True)] == [
        (25, 0.2, "2 µs"),
        (15.625, 0.9, "8 µs"),
    ]


def test_the_command_exports_the_throughput_of_each_waveform(tmp_path):
    scene, table, picture = (tmp_path / name for name in ("s.json", "a.csv", "a.svg"))
    scene.write_text(json.dumps(SCENE.to_dict()))
    words = ["study", str(scene), "--trials=2", "--workers=1", "--with-link"]
    kinds = ["--waveform=otfs", "--waveform=chirp", "--method=glrt"]
    exports = [f"--export={table}", f"--export={picture}"]
    ran = lab(*words, *kinds, "--sweep=waveform.modulation=qpsk,16qam", *exports)
    rows = csv.DictReader(table.read_text().splitlines())
    assert [float(row["throughput_bps"]) for row in rows] == pytest.approx([25e6, 50.6e6, 0, 0])
    assert "50.6 Mbit/s" in ran.out
    assert "Detection against throughput" in picture.read_text()
    lab(*words, "--sweep=waveform.modulation=3").refused("2, 4 or 6")
    lab(*words, "--link-snr=loud").refused("link SNR")
