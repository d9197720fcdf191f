"""Jitter, fading and sweeps of any number, against theory and against single runs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import otfs_core as oc
from otfs_core.channel.simulator import realise
from otfs_core.evaluation.studies.draws import faded, jittered
from otfs_core.evaluation.studies.study import Study
from otfs_core.evaluation.studies.sweeps import multiplied, sweep_names
from otfs_core.evaluation.studies.trials import measure
from otfs_core.evaluation.theory import lone_pd
from tests.core.evaluation.test_study_engine import ISI, SMALL, lone


def test_jitter_moves_the_scene_as_a_whole_and_evenly_over_a_cell():
    grid = ISI.waveform.grid
    places = np.array([grid.in_cells(jittered(ISI, trial).targets) for trial in range(300)])
    shifts = places - grid.in_cells(ISI.targets)
    assert np.ptp(shifts, axis=1).max() < 1e-9
    for axis in shifts[:, 0].T:
        assert stats.kstest(axis, stats.uniform(-0.5, 1).cdf).pvalue > 0.001
    assert abs(np.corrcoef(shifts[:, 0].T)[0, 1]) < 0.2


@pytest.mark.parametrize("corner", [(0, -7), (99, 7)])
def test_jitter_keeps_a_target_on_the_edge_inside_the_search(corner):
    scene = lone(*corner)
    moved = [jittered(scene, trial).targets[0] for trial in range(100)]
    assert all(scene.search.holds(each.range_m, each.velocity_mps) for each in moved)
    assert stats.kstest(SMALL.grid.in_cells(moved)[:, 0] % 1, "uniform").pvalue > 0.001


def test_fading_gives_each_target_an_exponential_power_of_its_own():
    snr_db = np.array([faded(ISI, trial).target_snr_db for trial in range(400)])
    shares = 10 ** ((snr_db - ISI.target_snr_db) / 10)
    assert stats.kstest(shares.ravel(), "expon").pvalue > 0.001
    assert np.abs(np.corrcoef(shares.T) - np.eye(4)).max() < 0.2


@pytest.mark.parametrize(("fading", "snr_db"), [("none", 13.183), ("swerling1", 21.144)])
def test_theory_gives_the_textbook_snr_for_pd_of_nine_tenths(fading, snr_db):
    assert lone_pd(snr_db, 1, 1e-6, fading) == pytest.approx(0.9, abs=2e-4)


def test_pd_under_swerling_1_follows_theory():
    trials, pfa, training = 500, 1e-6, 130
    values = np.array([13.183, 21.144]) - 10 * np.log10(SMALL.samples)
    scene = replace(lone(40, 2, pfa), peaks="plain")
    result = oc.run_study(scene, values=values, trials=trials, methods="glrt", fading="swerling1")
    assert result["lone_pd"][1] == pytest.approx(0.9, abs=2e-4)
    for snr_db, pd in zip(values, result["methods"]["glrt"]["pd"], strict=True):
        # The CA-CFAR's own Pd, which is a little under that for a known noise power.
        energy = SMALL.samples * 10 ** (snr_db / 10)
        expected = (1 + (pfa ** (-1 / training) - 1) / (1 + energy)) ** -training
        assert stats.binomtest(round(pd * trials), trials, expected).pvalue > 0.001


@pytest.mark.parametrize(
    ("sweep", "values", "read"),
    [
        ("target.snr_db", (12, 20), lambda scene: scene.targets[1].snr_db),
        ("waveform.symbols", (32, 128), lambda scene: scene.waveform.symbols),
        ("waveform.cp_s", (0, 1e-6), lambda scene: scene.waveform.cp_s),
        ("detection.pfa", (1e-3, 1e-2), lambda scene: scene.pfa),
    ],
)
def test_a_study_with_every_option_counts_what_single_runs_find(sweep, values, read):
    options = {"jitter": True, "fading": "swerling1"}
    result = oc.run_study(ISI, sweep=sweep, values=values, trials=1, methods=["glrt"], **options)
    study, curves = Study(ISI, 2, sweep, values), result["methods"]["glrt"]
    assert result[result["sweep"]] == list(values)
    for point, value in enumerate(values):
        assert read(study.scenario_at(point)) == value
        scene = faded(jittered(study.scenario_at(point), 0), 0)
        capture = realise(scene.waveform, scene.seed).receive(scene)
        found = oc.detect(capture, scene.search, pfa=scene.pfa)
        alarms, errors = measure(found.detections, scene, 1)
        assert curves["false_alarms"][point] == alarms
        assert curves["range_rmse_m"][point] == (errors and pytest.approx(abs(errors[0]), rel=1e-2))
        assert result["expected_false_alarms"]["glrt"][point] == found.expected_false_alarms
        assert result["lone_pd"][point] == lone_pd(
            result["snr_db"][point], capture.rx.size, scene.pfa, "swerling1"
        )


def test_the_bound_follows_the_swept_frame():
    result = oc.run_study(lone(9, 1), sweep="waveform.symbols", values=[8, 32], trials=1)
    assert np.divide(*result["crb"]["range_m"]) == pytest.approx(2)
    assert np.divide(*result["crb"]["velocity_mps"]) == pytest.approx(8)


@pytest.mark.parametrize("sweep", sweep_names())
def test_every_number_has_a_usual_span_that_runs(sweep):
    scene = replace(lone(9, 1), radar=oc.Radar(30, 25, 7), targets=[oc.Target(40, 300, rcs_m2=1)])
    if sweep in ("target.angle_deg", "array.spacing_wavelengths"):  # one antenna refuses them
        scene = replace(scene, array=replace(scene.array, antennas=2))
    study = Study.from_dict({"scenario": scene.to_dict(), "sweep": sweep})
    fewest = 3 if sweep == "waveform.modulation" else 5
    assert len({study.scenario_at(point) for point in range(len(study.values))}) >= fewest
    ends = [study.values[0], study.values[-1]]
    result = oc.run_study(
        scene, sweep=sweep, values=ends, trials=1, jitter=True, fading="swerling1"
    )
    assert result[sweep] == ends


def test_a_cross_section_makes_the_snr_follow_the_sweep():
    scene = replace(lone(9, 1), radar=oc.Radar(30, 25, 7), targets=[oc.Target(40, 300, rcs_m2=1)])
    for sweep, values, gain_db in (("range_m", [20, 200], -40), ("radar.gain_dbi", [20, 25], 10)):
        snr_db = oc.run_study(scene, sweep=sweep, values=values, trials=1)["snr_db"]
        assert snr_db[1] - snr_db[0] == pytest.approx(gain_db)
    with pytest.raises(oc.InputError, match="No target states rcs_m2"):
        oc.run_study(ISI, sweep="radar.gain_dbi")


def test_a_warning_says_at_which_end_of_the_sweep_it_holds():
    result = oc.run_study(ISI, sweep="waveform.cp_s", values=[0, 8e-6], trials=1, methods="fft")
    assert [warning[:20] for warning in result["warnings"]] == ["At 0 µs: Targets 1, "]


def test_factors_include_both_ends_and_give_whole_sizes():
    assert multiplied("waveform.symbols", 64, 5, 2) == (64, 32, 16, 8, 5)
    assert multiplied("waveform.symbols", 1, 4, 1.3) == (1, 2, 3, 4)


def test_a_study_without_the_options_does_not_mention_them():
    assert list(oc.run_study(lone(9, 1), values=[0], trials=1)) == [
        *("scenario", "target", "sweep", "trials", "snr_db", "range_m", "velocity_mps", "methods"),
        *("intervals", "crb", "lone_pd", "expected_false_alarms", "limited_by", "warnings"),
    ]
