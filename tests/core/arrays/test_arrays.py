"""Several antennas: the samples against the equation, and angles and rates against theory."""

from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.arrays.detection import run_scene
from otfs_core.channel.simulator import realise, simulate_array
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.analysis import analyse_with_progress
from otfs_core.evaluation.studies.running import complete
from otfs_core.evaluation.studies.study import Study
from otfs_core.scene.array import AntennaArray
from otfs_core.waveforms.table import KINDS

EIGHT = AntennaArray(8)
# Its cells are 6 m by 61 m/s.
SMALL = oc.Scenario(
    oc.Waveform(32, 32, 781_250, 60e9, 2e-6), [], oc.Region((0, 180), (-600, 600)), array=EIGHT
)


def scene(*targets, **changes):
    made = [oc.Target(*row[:3], angle_deg=row[3]) for row in targets]
    return replace(SMALL, **{"targets": made, "pfa": 1e-8, **changes})


def score(scenario, method="glrt", trials_s=0):
    return analyse_with_progress(scenario, [method], trials_s=trials_s).scores[method]


def study(scenario, snr_db, trials):
    return complete(Study(scenario, 1, "snr_db", (snr_db,), trials, ("glrt",), explained=False))


def test_each_antenna_gets_the_echo_turned_by_its_place_and_noise_of_its_own():
    quiet = scene((50, 30, 10, 25), noise=False, array=AntennaArray(4, 0.7))
    echo = oc.simulate(replace(quiet, array=AntennaArray())).rx
    for k, capture in enumerate(simulate_array(quiet)):
        turn = np.exp(2j * np.pi * k * 0.7 * np.sin(np.radians(25)))
        np.testing.assert_allclose(capture.rx, turn * echo, atol=1e-9)
    noise = np.array([capture.rx for capture in simulate_array(SMALL)])
    np.testing.assert_allclose(noise @ noise.conj().T / 1024, np.eye(8), atol=4 / 32)


def test_one_antenna_ignores_the_angle_and_the_first_of_many_gets_the_same_samples():
    street = oc.preset("street")
    turned = replace(street, targets=[replace(each, angle_deg=40) for each in street.targets])
    assert np.array_equal(oc.simulate(turned).rx, oc.simulate(street).rx)
    np.testing.assert_allclose(oc.simulate(replace(turned, array=EIGHT)).rx, oc.simulate(street).rx)
    assert oc.analyse(turned).to_dict()["detections"] == oc.analyse(street).to_dict()["detections"]


@pytest.mark.parametrize(
    ("kind", "method"),
    [*((kind, "glrt") for kind in KINDS), *(("cp-ofdm", m) for m in METHODS if m != "glrt")],
)
def test_two_targets_in_one_cell_and_two_beamwidths_apart_are_both_found(kind, method):
    rng = np.random.default_rng(0)
    for seed in range(4):
        cells, snr_db = rng.uniform(-3.5, 1.5), rng.uniform(-5, 40)
        place = rng.uniform(10, 50), rng.uniform(-200, 200)
        pair = [(*place, snr_db - 5 * k, EIGHT.angle_deg(cells + 2 * k)) for k in (0, 1)]
        scenario = scene(*pair, waveform=SMALL.waveform.as_kind(kind), seed=seed)
        found = score(scenario, method)
        assert (len(found.found), len(found.false_alarms)) == (2, 0)
        for index, target in enumerate(scenario.targets):
            assert found.found[index].angle_deg == pytest.approx(target.angle_deg, abs=1.5)


@pytest.mark.parametrize("noise", [True, False])
@pytest.mark.parametrize("snr_db", [20, 70])
@pytest.mark.parametrize("antennas", [2, 3, 8, 32])
def test_a_strong_target_is_listed_once_with_its_gain_at_one_antenna(antennas, snr_db, noise):
    scenario = scene((50.7, 33, snr_db, -21.3), array=AntennaArray(antennas), noise=noise)
    [found] = score(scenario).findings.detections
    [single] = score(replace(scenario, array=AntennaArray())).findings.detections
    assert (found.angle_deg, found.snr_db) == pytest.approx((-21.3, single.snr_db), abs=0.5)
    assert found.phase_deg == pytest.approx(single.phase_deg, abs=2)


def test_a_neighbours_sidelobes_neither_pull_an_angle_nor_add_one():
    found = score(scene((50, 30, 20, -10), (59, 45, 12, 30), (69, 20, 5, -40)))
    assert not found.false_alarms
    assert [found.found[k].angle_deg for k in range(3)] == pytest.approx([-10, 30, -40], abs=0.5)


def test_a_beam_uncovers_a_target_that_the_floor_hides_from_one_antenna():
    scenario = scene((50, 30, 40, -10), (120, -200, -12, 30))
    assert len(score(scenario).found) == 2
    assert len(score(replace(scenario, array=AntennaArray())).found) == 1


def test_cancellation_still_parts_two_echoes_within_one_cell_and_one_beam():
    assert len(score(scene((50, 30, 20, 10), (54, 30, 20, 10)), "glrt-sic").found) == 2


def test_angles_survive_the_cancelling_of_a_leak_and_of_clutter_from_all_sides():
    around = oc.Surroundings(leak_db=50, clutter_db=40, clutter_range_m=(10, 150))
    cars = (50, 200, -5, -20), (99, -260, -5, 35)
    found = score(scene(*cars, surroundings=around, cancel_static=True))
    assert [found.found[k].angle_deg for k in range(2)] == pytest.approx([-20, 35], abs=1)


@pytest.mark.parametrize(("snr_db", "angle_deg"), [(-15, 5), (-5, -41), (25, 18)])
def test_the_angles_error_is_near_the_bound(snr_db, angle_deg):
    result = study(scene((50.7, 33, 0, angle_deg)), snr_db, 150)
    slope = np.pi * np.cos(np.radians(angle_deg))
    bound_deg = np.degrees(np.sqrt(6 / (1024 * 10 ** (snr_db / 10) * 8 * 63)) / slope)
    assert result["crb"]["angle_deg"] == pytest.approx([bound_deg])
    assert 0.8 < result["methods"]["glrt"]["angle_rmse_deg"][0] / bound_deg < 1.2


def test_a_target_may_be_six_and_a_half_db_weaker_even_between_two_beams():
    between = scene((50.7, 33, 0, EIGHT.angle_deg(1 / 3)), pfa=1e-4)
    one = study(replace(between, array=AntennaArray()), -19, 300)["methods"]["glrt"]["pd"][0]
    assert 0.3 < one < 0.9
    assert study(between, -25.5, 150)["methods"]["glrt"]["pd"][0] >= one


@pytest.mark.parametrize("targets", [[], [(50.7, 33, 20, 21)]])
def test_the_false_alarm_rate_is_as_asked_also_beside_a_strong_target(targets):
    scenario, alarms = scene(*targets, pfa=1e-3), 0
    for trial in range(60):
        captures = realise(scenario.waveform, 0, trial).receive_all(scenario)
        result = run_scene(scenario, captures, ["glrt"])["glrt"]
        alarms += len(result.detections) - len(targets)
    assert result.expected_false_alarms == pytest.approx(8e-3 * result.complex_map.tested_cells)
    assert 0.75 < alarms / (60 * result.expected_false_alarms) < 1.25


@pytest.mark.parametrize(
    ("targets", "spacing", "kind", "words"),
    [
        ([(50, 30, 0, 50)], 1, "beyond-limit", "angle limit of ±30°, so its angle folds"),
        ([(50, 30, -15, 10), (120, -200, 40, 10)], 0.5, "masked", "Masked by Target 2,"),
        ([(50, 30, -14, 10), (50, 30, -6, 11), (9, 9, 30, -50)], 0.5, "shares-cell", "Target 2."),
        ([(50, 30, -35, 10), (120, -200, 30, -50)], 0.5, "below-threshold", "weak for the noise"),
    ],
)
def test_a_miss_gets_its_true_reason(targets, spacing, kind, words):
    found = score(scene(*targets, array=AntennaArray(8, spacing)), trials_s=100)
    assert (found.misses[0].kind, words in found.misses[0].text) == (kind, True)
    folded = [each.angle_deg for each in found.findings.detections if spacing > 0.5]
    assert folded == pytest.approx([-13.5] * (spacing > 0.5), abs=0.2)
    ghosts = [f"Ghost of Target 1, folded to {angle_deg:.1f}°." for angle_deg in folded]
    assert [reason.text for reason in found.false_alarms.values()] == ghosts
