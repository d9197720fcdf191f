"""The sentence on what limits a study, checked by studies that have the cause removed."""

from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.evaluation.studies.running import complete
from otfs_core.evaluation.studies.study import Study
from tests.core.evaluation.test_study_engine import ISI, lone


def random_scene(seed):
    rng = np.random.default_rng(seed)
    waveform = oc.Waveform(int(rng.integers(24, 70)), int(rng.integers(12, 33)), 1e6, 60e9, 4e-6)
    limits = waveform.limits
    far, fast = 1.2 * limits.max_range_m, 1.1 * limits.max_velocity_mps
    rows = rng.uniform((0.05 * far, -0.9 * fast, -30), (0.9 * far, 0.9 * fast, 25), (3, 3))
    targets = [oc.Target(*row) for row in rows[: rng.integers(1, 4)]]
    return oc.Scenario(waveform, targets, oc.Region((0, far), (-fast, fast)), seed=seed)


def measured(scene, method, snr_db):
    """Return Pd and the squared error in cells, from frames that the sentence did not see."""
    scene, grid = replace(scene, seed=scene.seed + 1000), scene.waveform.grid
    study = Study(scene, 1, "snr_db", (snr_db,), 24, (method,), explained=False)
    curves = {key: each[0] for key, each in complete(study)["methods"][method].items()}
    errors = curves["range_rmse_m"] or np.nan, curves["velocity_rmse_mps"] or np.nan
    return curves["pd"], np.square(np.divide(errors, (grid.range_cell_m, grid.velocity_cell_mps)))


def checks(seed):
    """Yield each cause that a random study names, and whether removing it does what it should."""
    scene, method = random_scene(seed), ("glrt", "fft", "fft-matched")[seed % 3]
    values = range(-32, 25, 8)
    result = oc.run_study(scene, target=1, values=values, trials=10, methods=method)
    verdict, (first, *others) = result["limited_by"][method], scene.targets
    alone = replace(scene, targets=[first])
    near = replace(scene, targets=[replace(first, range_m=2, velocity_mps=3), *others])
    places = [
        float(part.split(" dB")[0].replace("−", "-"))
        for part in verdict["text"].split(" at ")[1:]
        if " dB" in part
    ]
    if cause := verdict["pd"]:
        before = measured(scene, method, places[0])[0]
        cures = {
            "floor": [alone],
            "noise": [replace(alone, noise=False)],
            "limit": [near, replace(near, targets=near.targets[:1])],
        }[cause]
        after = max(measured(cure, method, places[0])[0] for cure in cures)
        held = after - before >= (1 - before) / 2
        if cause == "noise":
            held &= measured(alone, method, places[0])[0] < 0.9
        yield cause, held
    if cause := verdict["error"]:
        axis = int("velocity error" in verdict["text"])
        runs = scene, alone, replace(alone, noise=False)
        whole, lone_error, own = (measured(each, method, places[-1])[1][axis] for each in runs)
        part = {"floor": whole - lone_error, "noise": lone_error - own, "estimator": own}[cause]
        yield cause, part >= whole / 3


def test_the_causes_hold_on_random_scenes():
    results = [each for seed in range(18) for each in checks(seed)]
    assert {cause for cause, _ in results} == {"noise", "floor", "limit", "estimator"}
    assert np.mean([held for _, held in results]) >= 0.9, results


def test_the_default_study_blames_the_floor_for_the_glrt():
    verdict = oc.run_study(ISI, values=[-30, -5, 10], trials=8)["limited_by"]
    assert (verdict["glrt"]["pd"], verdict["glrt"]["error"]) == ("floor", "floor")
    assert verdict["glrt"]["text"].startswith("GLRT: Pd at −5 dB is limited by the floor")
    assert verdict["fft"]["pd"] == "limit"


@pytest.mark.parametrize(("snr_db", "cause"), [(-5, "noise"), (60, "estimator")])
def test_a_lone_targets_error_comes_from_noise_until_the_bias_is_larger(snr_db, cause):
    verdict = oc.run_study(lone(40.4, 2.3), values=[snr_db], trials=8, methods="glrt")["limited_by"]
    assert (verdict["glrt"]["pd"], verdict["glrt"]["error"]) == (None, cause)


def test_a_leak_is_named_where_it_hides_the_target():
    scene = lone(40.4, 2.3)
    result = oc.run_study(scene, sweep="surroundings.leak_db", values=[0, 40], trials=8)
    assert "Pd at 40 dB is limited by the leak" in result["limited_by"]["glrt"]["text"]
