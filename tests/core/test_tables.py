"""A detector that is only a line in its table works everywhere."""

from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.detection.methods import METHODS, Method
from otfs_core.detection.result import DetectionResult
from otfs_core.evaluation.studies.running import complete
from otfs_core.evaluation.studies.study import Study
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.waveforms.table import KINDS
from otfs_lab import cli
from tests.lab.making import lab


def test_a_detector_that_is_not_linear_is_studied_as_it_runs(monkeypatch):
    def phase_only(capture, region, settings):
        return glrt_complex_map(replace(capture, rx=np.sign(capture.rx)), region, settings)

    monkeypatch.setitem(METHODS, "phase", Method("Phase only", "Drops the amplitude.", phase_only))
    study = Study(oc.preset("isi"), 2, "snr_db", (15,), 1, ("phase",))
    found = oc.analyse(study.scenario_at(0), ["phase"]).scores["phase"].found[1]
    errors = complete(study)["methods"]["phase"]["range_rmse_m"]
    assert errors == pytest.approx([abs(found.range_m - 132)])


def highest_point(capture, complex_map, settings, projection):
    """A `decide` step. The map has two points per cell, and a margin around those searched."""
    power, grid = complex_map.power[complex_map.searched], capture.grid
    row, column = np.unravel_index(power.argmax(), power.shape)
    found = oc.Detection(
        (complex_map.delays.start + row / 2) * grid.range_cell_m,
        (complex_map.dopplers.start + column / 2) * grid.velocity_cell_mps,
        10 * np.log10(power.max() / grid.samples),
    )
    thresholds = np.full((len(complex_map.delays), len(complex_map.dopplers)), power.max())
    return DetectionResult(complex_map, thresholds, (found,))


def test_a_detector_that_only_decides_reaches_the_command_and_its_help(monkeypatch, capsys):
    monkeypatch.setitem(METHODS, "top", Method("Top", "Takes one point.", decide=highest_point))
    monkeypatch.setitem(KINDS, "code", KINDS["ofdm"])
    (row,) = lab("run", "isi", "--method=top", "--json").json["detections"]["top"]
    assert (row["target"], row["snr_db"]) == (1, pytest.approx(25, abs=1))
    with pytest.raises(SystemExit):
        cli.main(["study", "--help"])
    assert {"top;", "code;"} <= set(capsys.readouterr().out.split())
