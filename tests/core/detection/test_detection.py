"""CFAR, refinement and the paper's results."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy import stats

import otfs_core as oc
from otfs_core.detection.methods import METHODS
from otfs_core.detection.profiles import range_profile, velocity_profile
from tests.core import literal


@pytest.mark.parametrize("peaks", ["clean", "plain"])
@pytest.mark.parametrize("method", ["glrt", "fft-matched"])
def test_false_alarms_in_noise_come_at_the_rate_asked_for_at_the_edges_too(method, peaks):
    pfa, trials, rows, columns = 3e-3, 400, 41, 13
    scenario = literal.scene_in_cells([], cells=((0, rows - 1), (-6, 6)), pfa=pfa)
    grid = scenario.waveform.grid
    found = [
        detection
        for seed in range(trials)
        for detection in oc.detect(
            oc.simulate(replace(scenario, seed=seed)), scenario.search, method, pfa, peaks=peaks
        ).detections
    ]
    delays = np.round([d.range_m / grid.range_cell_m for d in found])
    dopplers = np.round([d.velocity_mps / grid.velocity_cell_mps for d in found])
    at_edge = (delays <= 0) | (delays >= rows - 1) | (np.abs(dopplers) >= 6)
    edge_cells = rows * columns - (rows - 2) * (columns - 2)
    for count, cells in ((len(found), rows * columns), (at_edge.sum(), edge_cells)):
        low, high = stats.poisson.interval(0.999, trials * cells * pfa)
        assert low <= count <= high


@pytest.mark.parametrize("method", METHODS)
def test_a_target_at_minus_40_db_is_not_found(method):
    scenario = replace(oc.preset("isi"), targets=[oc.Target(51, 20, -40)])
    found = sum(
        len(oc.analyse(replace(scenario, seed=seed), [method]).scores[method].found)
        for seed in range(40)
    )
    assert found <= 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("doppler", [2.3, -2.3])
def test_every_method_places_one_off_grid_target_with_the_right_sign(method, doppler):
    scenario = literal.scene_in_cells([(5.4, doppler, 20)], 256, 32)
    (target,) = scenario.targets
    scenario = replace(scenario, targets=[replace(target, phase_deg=40)])
    best = oc.detect(oc.simulate(scenario), scenario.search, method).detections[0]
    grid = scenario.waveform.grid
    assert best.range_m / grid.range_cell_m == pytest.approx(5.4, abs=0.05)
    assert best.velocity_mps / grid.velocity_cell_mps == pytest.approx(doppler, abs=0.05)
    assert best.snr_db == pytest.approx(20, abs=0.7)
    if not METHODS[method].symbolwise:
        assert best.phase_deg == pytest.approx(40, abs=3)


def test_an_approaching_target_raises_the_frequency():
    capture = oc.simulate(replace(oc.preset("ici"), targets=[oc.Target(0, 30, 0)], noise=False))
    turned = capture.rx * capture.tx.conj()
    shift_hz = np.angle(np.vdot(turned[:-1], turned[1:])) / (2 * np.pi) * 50e6
    assert shift_hz == pytest.approx(2 * 30 * 60e9 / literal.C_MPS)


@pytest.mark.parametrize("shape", [(64, 64), (1024, 8), (45, 21), (32, 16), (32, 512)])
def test_glrt_places_a_lone_target_within_a_twentieth_of_a_cell_at_any_offset(shape):
    for delay, doppler in zip(np.linspace(0, 1, 11), np.linspace(-1.5, 0.5, 11), strict=True):
        scenario = literal.scene_in_cells([(delay, doppler, 25)], *shape)
        best = oc.detect(oc.simulate(scenario), scenario.search).detections[0]
        grid = scenario.waveform.grid
        assert best.range_m / grid.range_cell_m == pytest.approx(delay, abs=0.05)
        assert best.velocity_mps / grid.velocity_cell_mps == pytest.approx(doppler, abs=0.05)


@pytest.mark.parametrize("size", [800, 801])
def test_a_centred_recording_is_placed_at_any_fraction_of_a_sample(size):
    tx = literal.random_samples(size)
    for delay in np.linspace(12, 13, 9):
        capture = oc.Capture(tx, literal.band_limited_echo(tx, delay, 3.5, True), 1e6, 5e9)
        dr, dv = capture.grid.range_cell_m, capture.grid.velocity_cell_mps
        best = oc.detect(capture, oc.Region((0, 50 * dr), (-9 * dv, 9 * dv))).detections[0]
        assert (best.range_m / dr, best.velocity_mps / dv) == pytest.approx((delay, 3.5), abs=0.01)


@pytest.mark.parametrize("peaks", ["clean", "plain"])
@pytest.mark.parametrize(
    ("name", "by_fft"),
    [("isi", {0}), ("isi-shifted", {0}), ("ici", {0, 1}), ("ici-shifted", {0, 1})],
)
def test_the_papers_scenes_come_out_in_85_of_100_seeds(name, by_fft, peaks):
    scenes = [replace(oc.preset(name), seed=seed, peaks=peaks) for seed in range(100)]
    assert (
        sum(literal.found(s) == {0, 1, 2, 3} and literal.found(s, "fft") == by_fft for s in scenes)
        >= 85
    )


@pytest.mark.parametrize("name", ["both-limits", "motorway", "5g"])
def test_our_presets_show_the_glrt_ahead_for_the_reason_they_give(name):
    for seed in range(5):
        analysis = oc.analyse(replace(oc.preset(name), seed=seed))
        assert not analysis.scores["glrt"].misses
        assert {why.kind for why in analysis.scores["fft"].misses.values()} == {"beyond-limit"}
        assert not analysis.warnings


@pytest.mark.parametrize("method", METHODS)
def test_no_noise_and_no_target_gives_no_detection(method):
    scenario = replace(oc.preset("isi"), targets=[], noise=False)
    assert oc.analyse(scenario, [method]).scores[method].findings.detections == ()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 64), (64, 1), (2, 2), (3, 5)])
def test_the_smallest_frames_give_finite_results(method, shape):
    scenario = literal.scene_in_cells([(0, 0, 30)], *shape)
    score = oc.analyse(scenario, [method]).scores[method]
    assert np.isfinite(score.findings.complex_map.power).all()
    assert not np.isnan(score.findings.threshold).any()
    # One sample leaves nothing to estimate a floor from, and 64 are plenty.
    if np.prod(shape) in (1, 64) and not METHODS[method].cancels:
        assert bool(score.found) == (np.prod(shape) == 64)
    assert np.isfinite([astuple(d)[:4] for d in score.findings.detections]).all()


def test_the_glrt_searches_one_period_and_says_so():
    scenario = literal.scene_in_cells([(9, 3, 20)], 16, 8, cells=((0, 500), (-500, 500)), pfa=1e-6)
    analysis = oc.analyse(scenario, ["glrt"])
    assert analysis.scores["glrt"].matches == (0,)
    assert "one period" in analysis.warnings[0]


def test_the_fft_reports_a_target_just_inside_its_limit_with_the_right_sign():
    scenario = literal.scene_in_cells([(5, 3.8, 20)], 1024, 8)
    assert 0 in oc.analyse(scenario, ["fft"]).scores["fft"].found


def test_profiles_pass_through_the_peak():
    scenario = literal.scene_in_cells([(20, -3, 0)], noise=False)
    (target,) = scenario.targets
    findings = oc.detect(oc.simulate(scenario), scenario.search)
    for cut, across, place in (
        (range_profile, target.velocity_mps, target.range_m),
        (velocity_profile, target.range_m, target.velocity_mps),
    ):
        profile = cut(findings.complex_map, findings.threshold, across)
        peak = profile.power.argmax()
        assert profile.position[peak] == pytest.approx(place)
        assert profile.power[peak] == pytest.approx(4096, rel=1e-4)
        assert profile.threshold[peak] == findings.threshold[20, 9]
        assert cut(findings.complex_map, findings.threshold, 1e6) is None
