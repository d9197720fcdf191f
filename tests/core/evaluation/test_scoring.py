"""Matching, and the reasons for misses and false alarms."""

from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.base.grid import Grid
from otfs_core.evaluation.analysis import analyse_with_progress
from otfs_core.evaluation.matching import match
from tests.core.literal import found, scene_in_cells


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
        ([(30, 0, 20), (3, 31, -15)], "fft", "masked", "Target 1"),
        ([(20, 0, 20), (20.3, 0, 10)], "glrt", "shares-cell", "Target 1"),
        ([(20, 0, 40), (80, 6, -5)], "glrt", "masked", "Target 1"),
        ([(20, 0, -40)], "glrt", "below-threshold", "noise"),
    ],
)
def test_each_miss_has_its_reason(places, method, kind, words):
    scenario = scene_in_cells(places, cells=((0, 100), (-45, 45)))
    reason = oc.analyse(scenario, [method]).scores[method].misses[len(places) - 1]
    assert reason.kind == kind
    assert words in reason.text


@pytest.mark.parametrize(
    "places", [[(90, 8, 30), (20, 0, -3), (32, 0, -5)], [(10, 3, 20), (80, -6, -23)]]
)
def test_the_target_that_raises_the_floor_is_blamed(places):
    reason = oc.analyse(scene_in_cells(places), ["glrt"]).scores["glrt"].misses[len(places) - 1]
    assert (reason.text, reason.causes) == ("Masked by Target 1, which raises the floor.", (0,))


def test_plain_peaks_blame_a_neighbour_in_the_cfar_window():
    scenario = scene_in_cells([(20, 0, 10), (26, 0, -6)], peaks="plain")
    assert (
        "Target 1, which is in its CFAR window"
        in oc.analyse(scenario).scores["glrt"].misses[1].text
    )


def holds(reason, index, scenario, method):
    """Test a reason in another way than the lab tried it: blamed targets are muted, not removed."""
    target = scenario.targets[index]
    if reason.kind == "below-threshold":
        return not found(replace(scenario, targets=[target]), method)
    targets = [
        replace(t, snr_db=-200) if k in reason.causes else t for k, t in enumerate(scenario.targets)
    ]
    if reason.kind == "weakened":
        targets[index] = replace(target, range_m=0, velocity_mps=0)
    return index in found(replace(scenario, targets=targets), method)


@pytest.mark.parametrize("method", ["glrt", "fft"])
def test_nine_in_ten_reasons_hold_on_random_scenes(method):
    rng, verdicts = np.random.default_rng(0), []
    for seed in range(40):
        places = rng.uniform((0, -7, -30), (60, 7, 30), (rng.integers(2, 7), 3))
        shape, peaks = rng.choice([64, 96, 128]), "plain" if seed % 4 == 0 else "clean"
        scenario = scene_in_cells(places, shape, rng.integers(16, 48), seed=seed, peaks=peaks)
        misses = oc.analyse(scenario, [method]).scores[method].misses
        verdicts += [holds(reason, index, scenario, method) for index, reason in misses.items()]
    assert len(verdicts) > 50
    assert np.mean(verdicts) >= 0.9


def test_a_reason_that_was_not_tried_says_so():
    scenario = scene_in_cells([(10, 3, 20), (80, -6, -23), (150, 0, -30), (50, 0, -50)])
    misses = analyse_with_progress(scenario, ["glrt"], trials_s=0).scores["glrt"].misses
    assert [reason.text for reason in misses.values()] == [
        "Probably masked by Target 1, which raises the floor.",
        "Outside the search region.",
        "Probably below the threshold: too weak for the noise.",
    ]


def test_a_short_cp_is_not_why_the_fft_misses():
    scenario = scene_in_cells([(20, 0, -50)], cp_s=0)
    assert oc.analyse(scenario, ["fft"]).scores["fft"].misses[0].kind == "below-threshold"


def test_a_folded_target_is_a_ghost_at_the_folded_velocity():
    scenario = replace(oc.preset("ici"), targets=[oc.Target(120, 80, 25)])
    score = oc.analyse(scenario, ["fft"]).scores["fft"]
    assert score.false_alarms[0].kind == "ghost"
    assert score.findings.detections[0].velocity_mps == pytest.approx(80 - 121.99, abs=1)


def test_false_alarms_in_line_with_a_strong_target_are_its_sidelobes():
    score = oc.analyse(replace(oc.preset("isi"), peaks="plain"), ["glrt"]).scores["glrt"]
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


def test_what_a_late_echo_brings_of_the_frame_before_is_blamed_on_that_echo():
    scenario = oc.Scenario(
        oc.Waveform(128, 32, 195_312.5, 60e9, 5.12e-6),
        (oc.Target(1400, 60, 40), oc.Target(450, -90, -15)),
        oc.Region((0, 1600), (-200, 200)),
        surroundings=oc.Surroundings(previous_frame=True),
    )
    reason = oc.analyse(scenario, "glrt-sic").scores["glrt-sic"].misses[1]
    assert (reason.kind, reason.causes) == ("masked", (0,))


def test_a_faded_target_that_is_found_alone_is_said_to_share_its_cell():
    targets = [oc.Target(60, 40, -8, phase_deg=turn) for turn in (0, 90)]
    waveform = oc.Waveform(32, 32, 781_250, 60e9, 1.28e-6)
    scenario = oc.Scenario(waveform, targets, oc.Region((0, 150), (-400, 400)), pfa=1e-7)
    [reason] = oc.analyse(scenario, "fft-matched").scores["fft-matched"].misses.values()
    assert reason.kind == "shares-cell"
