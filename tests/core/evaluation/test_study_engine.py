"""The study engine against single runs and against theory."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import otfs_core as oc
from otfs_core.channel.simulator import Realisation, realise
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.analysis import score
from otfs_core.evaluation.studies.running import complete
from otfs_core.evaluation.studies.study import Study
from otfs_core.evaluation.studies.sweeps import spaced
from otfs_core.evaluation.studies.tally import Tally, wilson
from otfs_core.evaluation.studies.trials import SummedMaps, batches, run_batch
from otfs_core.evaluation.theory import crb_cells, lone_pd
from otfs_core.scene.presets import PRESETS
from tests.core.literal import scene_in_cells

ISI = oc.preset("isi")
SMALL = oc.Waveform(32, 16, 1e6, 60e9, 4e-6)


def lone(delay_cells, doppler_cells, pfa=1e-4):
    far, fast = SMALL.grid.range_cell_m, SMALL.grid.velocity_cell_mps
    target = oc.Target(delay_cells * far, doppler_cells * fast, 0)
    return oc.Scenario(SMALL, [target], oc.Region((0, 99 * far), (-7 * fast, 7 * fast)), pfa)


@pytest.mark.parametrize(("sweep", "values"), [("snr_db", (3, 18)), ("range_m", (90, 1400))])
def test_a_study_counts_what_single_runs_find(sweep, values):
    study = Study(ISI, 2, sweep, values, 2, tuple(METHODS))
    result = complete(study)
    for point, value in enumerate(values):
        scenario = study.scenario_at(point)
        assert getattr(scenario.targets[1], sweep) == value
        captures = [realise(ISI.waveform, ISI.seed, trial).receive(scenario) for trial in range(2)]
        for name, curves in result["methods"].items():
            scores = [
                score(scenario, name, oc.detect(capture, scenario.search, name))
                for capture in captures
            ]
            errors = [
                s.found[1].range_m - scenario.targets[1].range_m for s in scores if 1 in s.found
            ]
            rmse = (
                pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-3) if errors[1:] else None
            )
            assert curves["pd"][point] == len(errors) / 2
            assert curves["false_alarms"][point] == sum(len(s.false_alarms) for s in scores) / 2
            assert curves["range_rmse_m"][point] == rmse


@pytest.mark.parametrize("seed", range(12))
def test_the_summed_maps_are_the_plain_ones_on_random_scenes(seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform((0, -9, -20), (90, 9, 30), (rng.integers(1, 6), 3))
    scenario = scene_in_cells(places, *rng.integers(4, 70, 2), noise=seed % 3 > 0, seed=seed)
    study = Study(scenario, len(places), "snr_db", (rng.uniform(-40, 60),), 1, tuple(METHODS))
    realisation = realise(scenario.waveform, seed)
    capture = realisation.receive(study.scenario_at(0))
    maps = SummedMaps(scenario, len(places) - 1, METHODS, realisation).maps(
        capture, study.values[0]
    )
    assert set(maps) == {method.make_map for method in METHODS.values()}
    for make, summed in maps.items():
        plain = make(capture, scenario.search, scenario.detection).values
        assert np.abs(summed.values - plain).max() < 1e-4 * np.abs(plain).max()


def test_a_study_follows_a_simulator_that_is_not_linear(monkeypatch):
    study = Study(ISI, 2, "snr_db", (12,), 1, ("glrt",))
    before, receive = complete(study)["methods"], Realisation.receive

    def one_bit(self, scenario):
        capture = receive(self, scenario)
        return replace(capture, rx=np.sign(capture.rx.view(float)).view(complex))

    monkeypatch.setattr(Realisation, "receive", one_bit)
    found = oc.analyse(study.scenario_at(0), ["glrt"]).scores["glrt"].found[1]
    after = complete(study)["methods"]
    assert after != before
    assert after["glrt"]["range_rmse_m"] == pytest.approx([abs(found.range_m - 132)])


def test_the_result_depends_on_the_seed_and_not_on_the_batches_or_the_company():
    study = Study(ISI, 2, "snr_db", (0, 4, 8), 6, explained=False)
    whole, tally = complete(study), Tally(study)
    for trial in range(6):
        for point in range(3):
            batch = {
                "study": study.to_dict(),
                "trials": [trial, trial + 1],
                "points": [point, point + 1],
            }
            tally.add(json.loads(json.dumps(run_batch(batch))))
    assert tally.result() == whole
    alone = complete(replace(study, values=(8,), methods=("glrt",)))["methods"]["glrt"]
    assert alone == {key: values[2:] for key, values in whole["methods"]["glrt"].items()}
    reseeded = complete(replace(study, scenario=replace(ISI, seed=1)))
    assert reseeded["methods"] != whole["methods"]


@pytest.mark.parametrize("methods", [("fft",), ("glrt-sic",)])
def test_batches_cover_each_trial_and_point_once_in_trial_order(methods):
    study = Study(ISI, 2, "snr_db", tuple(range(47)), 13, methods)
    pairs = [
        (point, trial)
        for batch in batches(study)
        for trial in range(*batch["trials"])
        for point in range(*batch["points"])
    ]
    assert pairs == [(point, trial) for trial in range(13) for point in range(47)]


def test_pd_and_false_alarms_of_the_glrt_follow_theory():
    trials, pfa, training = 600, 1e-3, 130
    study = Study(
        replace(lone(40, 2, pfa), peaks="plain"), 1, "snr_db", (-21, -19, -17), trials, ("glrt",)
    )
    result = complete(study)
    curves = result["methods"]["glrt"]
    for snr_db, pd, ideal in zip(study.values, curves["pd"], result["lone_pd"], strict=True):
        # A cell over the mean of the training cells has a non-central F distribution.
        energy = SMALL.samples * 10 ** (snr_db / 10)
        expected = stats.ncf.sf(
            training * (pfa ** (-1 / training) - 1), 2, 2 * training, 2 * energy
        )
        assert stats.binomtest(round(pd * trials), trials, expected).pvalue > 0.001
        assert 0 < ideal - expected < 0.04
    low, high = stats.poisson.interval(0.999, trials * pfa * 100 * 15)
    assert low <= curves["false_alarms"][0] * trials <= high


def test_a_lone_targets_error_meets_the_bound():
    result = complete(Study(lone(40.4, 2.3), 1, "snr_db", (-5, 20), 150, ("glrt-sic",)))
    for axis, metric in (("range_m", "range_rmse_m"), ("velocity_mps", "velocity_rmse_mps")):
        assert result["methods"]["glrt-sic"][metric] == pytest.approx(result["crb"][axis], rel=0.2)


@pytest.mark.parametrize(("name", "snr_db"), [("isi", -20), ("ici", -23)])
def test_cancellation_finds_target_2_far_below_the_glrt(name, snr_db):
    result = complete(Study(oc.preset(name), 2, "snr_db", (snr_db,), 60, ("glrt", "glrt-sic")))
    curves = result["methods"]["glrt-sic"]
    assert result["methods"]["glrt"]["pd"][0] < 0.1
    assert curves["pd"][0] >= 0.9
    assert curves["false_alarms"][0] <= 0.1
    assert curves["range_rmse_m"][0] <= 1.3 * result["crb"]["range_m"][0]
    assert curves["velocity_rmse_mps"][0] <= 1.3 * result["crb"]["velocity_mps"][0]


@pytest.mark.parametrize(("name", "sweep"), [("isi", "range_m"), ("ici", "velocity_mps")])
def test_the_default_place_sweep_shows_the_barrier(name, sweep):
    scenario = oc.preset(name)
    study = Study.from_dict({"scenario": scenario.to_dict(), "sweep": sweep, "trials": 4})
    limit = getattr(scenario.waveform.limits, f"max_{sweep}")
    pd = {key: np.array(each["pd"]) for key, each in complete(study)["methods"].items()}
    places = np.array(study.values)
    assert study.target == 1
    assert places.max() >= 2 * limit
    assert pd["glrt"].min() == 1
    assert pd["fft"][places < 0.4 * limit].min() == 1
    assert pd["fft"][places > 1.2 * limit].max() == 0


@pytest.mark.parametrize("name", PRESETS)
@pytest.mark.parametrize("sweep", ["range_m", "velocity_mps"])
def test_the_search_grows_to_hold_any_default_sweep(name, sweep):
    study = Study.from_dict({"scenario": oc.preset(name).to_dict(), "sweep": sweep})
    ends = [study.scenario_at(point).targets[study.target - 1] for point in (0, -1)]
    assert all(study.widened.search.holds(end.range_m, end.velocity_mps) for end in ends)
    widened = any("widened" in warning for warning in Tally(study).result()["warnings"])
    assert widened == (study.widened.search != study.scenario.search)


def test_the_bound_is_the_inverse_of_the_fisher_information():
    frame, step = realise(ISI.waveform, 0).frame, 1e-6
    echo = frame.echo(10.5, 1)
    moved = [frame.echo(10.5 + d, 1 + f) for d, f in ((step, 0), (0, step))]
    slopes = np.array([*((each - echo) / step for each in moved), echo, 1j * echo])
    bounds = np.sqrt(np.diag(np.linalg.inv(2 * (slopes.conj() @ slopes.T).real)))
    assert bounds[:2] == pytest.approx(crb_cells(0, 4096), rel=0.03)


def test_lone_pd_is_marcums_q():
    assert lone_pd(-26, 4096, 1e-4) == pytest.approx(
        stats.rice.sf(np.sqrt(-2 * np.log(1e-4)), np.sqrt(2 * 4096 * 10**-2.6))
    )
    assert lone_pd(200, 2**23, 1e-30) == 1


def tallied(rows):
    tally = Tally(Study(ISI, 2, "snr_db", (0,), len(rows), ("glrt",)))
    rows = [[0, 0, *row] for row in rows]
    tally.add({"rows": rows, "expected": [], "warnings": {}, "frames": []})
    return tally.result()


def test_intervals_hold_the_truth_in_95_cases_of_100():
    rng = np.random.default_rng(0)
    truth = {"pd": 0.7, "false_alarms": 1.5, "range_rmse_m": 0.2, "velocity_rmse_mps": 2**0.5}
    held = dict.fromkeys(truth, 0)
    for _ in range(400):
        rows = [
            [
                rng.negative_binomial(1.5, 0.5),
                *([rng.normal(0, 0.2), rng.laplace()] if hit else []),
            ]
            for hit in rng.random(100) < 0.7
        ]
        for metric, ((low, high),) in tallied(rows)["intervals"]["glrt"].items():
            held[metric] += low <= truth[metric] <= high
    assert all(0.9 <= count / 400 <= 0.99 for count in held.values()), held
    assert wilson(3, 20)[1:] == pytest.approx(stats.binomtest(3, 20).proportion_ci(0.95, "wilson"))


@pytest.mark.parametrize(("detections", "rmse"), [(0, None), (4, None), (5, 3.0)])
def test_too_few_detections_give_no_rmse(detections, rmse):
    rows = [[0, 3, 1]] * detections + [[0]] * (20 - detections)
    assert tallied(rows)["methods"]["glrt"]["range_rmse_m"] == [rmse]


@pytest.mark.parametrize(
    ("span", "values"),
    [
        ((-30, -20, 5), (-30, -25, -20)),
        ((1, 0, -0.5), (1, 0.5, 0)),
        ((0, 10, 4), (0, 4, 8, 10)),
        ((3, 3, 1), (3,)),
    ],
)
def test_a_span_includes_both_ends(span, values):
    assert spaced("snr_db", *span) == values
