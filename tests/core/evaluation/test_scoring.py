"""Matching, and the reasons for misses and false alarms."""

from dataclasses import replace

import pytest

import otfs_core as oc
from otfs_core.base.grid import Grid
from otfs_core.evaluation.matching import match
from tests.core.literal import scene_in_cells


def test_matching_is_one_to_one_nearest_first_within_a_cell():
    grid = Grid(1000, 50e6, 60e9)

    def at(*places):
        return [oc.Target(d * grid.range_cell_m, f * grid.velocity_cell_mps, 0) for d, f in places]

    detections = at((10.6, 0), (10.1, 0), (20, 1.1), (30.9, -0.9))
    assert match(detections, at((10, 0), (20, 0), (30, 0)), grid) == (None, 0, None, 2)
    assert match(detections, [], grid) == (None,) * 4
    assert match([], detections, grid) == ()


@pytest.mark.parametrize(
    ("places", "method", "kind", "words"),
    [
        ([(150, 0, 20)], "glrt", "outside-search", "Outside"),
        ([(90, 0, 20)], "fft", "beyond-limit", "range limit of 191.9 m"),
        ([(5, 40, 20)], "fft", "beyond-limit", "velocity limit of ±975.9 m/s"),
        ([(61, 0, 10)], "fft", "weakened", "ISI"),
        ([(30, 0, 20), (3, 31, -15)], "fft", "weakened", "ICI"),
        ([(20, 0, 20), (20.3, 0, 10)], "glrt", "shares-cell", "Target 1"),
        ([(20, 0, 40), (80, 6, -5)], "glrt", "masked", "Target 1"),
        ([(20, 0, 10), (26, 0, -10)], "glrt", "masked", "stronger and close"),
        ([(20, 0, -40)], "glrt", "below-threshold", "noise"),
    ],
)
def test_each_miss_has_its_reason(places, method, kind, words):
    scenario = scene_in_cells(places, cells=((0, 100), (-45, 45)))
    reason = oc.analyse(scenario, [method]).scores[method].misses[len(places) - 1]
    assert reason.kind == kind
    assert words in reason.text


def test_a_short_cp_is_not_why_the_fft_misses():
    scenario = scene_in_cells([(20, 0, -50)], cp_s=0)
    assert oc.analyse(scenario, ["fft"]).scores["fft"].misses[0].kind == "below-threshold"


def test_a_folded_target_is_a_ghost_at_the_folded_velocity():
    scenario = replace(oc.preset("ici"), targets=[oc.Target(120, 80, 25)])
    score = oc.analyse(scenario, ["fft"]).scores["fft"]
    assert score.false_alarms[0].kind == "ghost"
    assert score.findings.detections[0].velocity_mps == pytest.approx(80 - 121.99, abs=1)


def test_false_alarms_in_line_with_a_strong_target_are_its_sidelobes():
    score = oc.analyse(oc.preset("isi"), ["glrt"]).scores["glrt"]
    beside = [i for i in score.false_alarms if abs(score.findings.detections[i].range_m - 51) < 3]
    assert beside
    assert {score.false_alarms[i].text for i in beside} == {"Sidelobe of Target 1."}


def test_false_alarms_far_from_a_weak_target_are_noise():
    score = oc.analyse(scene_in_cells([(300, 0, -15)], pfa=1e-2), ["glrt"]).scores["glrt"]
    assert {reason.kind for reason in score.false_alarms.values()} == {"noise"}


@pytest.mark.parametrize(
    ("target", "words"),
    [
        (oc.Target(1200, 0, 10), "later than the cyclic prefix"),
        (oc.Target(9, 2e4, 10), "migration"),
    ],
)
def test_a_broken_assumption_gets_a_warning(target, words):
    assert oc.analyse(oc.preset("isi")).warnings == ()
    (warning,) = oc.analyse(replace(oc.preset("isi"), targets=[target])).warnings
    assert words in warning
