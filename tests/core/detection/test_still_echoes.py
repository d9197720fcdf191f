"""Leakage and clutter are cancelled down to the noise, and moving echoes keep their estimates."""

from dataclasses import replace

import numpy as np
import pytest

from otfs_core import InputError, Region, analyse, detect, preset, run_study
from otfs_core.base.grid import mean_power
from otfs_core.base.settings import DetectionSettings
from otfs_core.channel.simulator import realise
from otfs_core.clutter import basis as basis_module
from otfs_core.clutter.eca import cancel_still
from otfs_core.clutter.projection import StillProjection
from otfs_core.detection.methods import run_methods
from otfs_core.maps.glrt import glrt_complex_map


def street(name, far, seed, movers=(), level_db=60, cp_s=None):
    """Return a capture with a leak and clutter out to `far` cells, and a region around it."""
    scenario = preset(name)
    waveform = replace(scenario.waveform, cp_s=cp_s or scenario.waveform.cp_s)
    drawn, rng = realise(waveform, seed), np.random.default_rng(seed)
    echo, grid = drawn.frame.echo, waveform.grid
    ground = sum(echo(d, 0) * complex(*rng.normal(size=2)) for d in rng.uniform(0, far, 150))
    still = (ground / mean_power(ground) ** 0.5 + echo(0.3, 0)) * 10 ** (level_db / 20)
    moving = sum(echo(d, f) * 10 ** (db / 20) for d, f, db in movers)
    capture = drawn.receive(replace(scenario, waveform=waveform, targets=()))
    fastest = 10 * grid.velocity_cell_mps
    region = Region((0, 100 * grid.range_cell_m), (-fastest, fastest))
    return replace(capture, rx=capture.rx + still + moving), region


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("name", "far", "level_db", "cp_s"),
    [("isi", 50, 60, None), ("isi", 250, 60, None), ("isi", 60, 75, 2e-7), ("ici", 40, 30, None)],
)
def test_only_the_noise_is_left(name, far, level_db, cp_s, seed):
    cancelled = cancel_still(*street(name, far, seed, level_db=level_db, cp_s=cp_s))
    assert cancelled.floor == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("method", ["glrt", "glrt-sic"])
def test_movers_keep_their_place_and_level(method):
    movers = [(40, 1.3, 10), (20.3, 0.7, 5), (30.6, -3.4, 0), (70, 5.2, -5)]
    capture, region = street("isi", 50, 1, [*movers, (25, 0.2, 10)])
    result = detect(capture, region, method, 1e-6, cancel_static=True)
    assert capture.grid.in_cells(result.detections) == pytest.approx(
        np.array(movers)[:, :2], abs=0.2
    )
    assert [each.snr_db for each in result.detections] == pytest.approx([10, 5, 0, -5], abs=1.2)
    assert (
        set(range(50)) <= set(cancel_still(capture, region).projection.delays) < set(range(-8, 62))
    )


@pytest.mark.parametrize("block", [100, 2**16])
def test_the_projection_is_a_least_squares_fit(block, monkeypatch):
    monkeypatch.setattr(basis_module, "_BLOCK_SAMPLES", block)
    capture, _ = street("isi", 10, 0, level_db=10)
    basis, delays = basis_module.Basis(capture, exact=True), np.array([-1, 0, 1, 7 + block % 3])
    columns = [np.roll(row, delay) for row in basis.rows for delay in delays]
    matrix = np.column_stack([*columns, (-1) ** np.arange(capture.rx.size)])[30:-5]
    left = capture.rx[30:-5] - matrix @ np.linalg.lstsq(matrix, capture.rx[30:-5])[0]
    fast = StillProjection(basis, delays, 30, 5)(capture.rx)
    assert fast == pytest.approx(np.pad(left, (30, 5)), abs=1e-3)


def test_a_scene_with_nothing_still_is_left_alone():
    scenario = preset("isi")
    capture = realise(scenario.waveform, 0).receive(scenario)
    assert cancel_still(capture, scenario.search).capture is capture


def test_maps_of_the_capture_as_received_are_not_used():
    capture, region = street("isi", 50, 0, [(30.6, -3.4, 0)])
    settings = DetectionSettings(1e-6, cancel_static=True)
    maps = {glrt_complex_map: glrt_complex_map(capture, region, settings)}
    assert len(run_methods(capture, region, ["glrt"], settings, maps=maps)["glrt"].detections) == 1


def test_the_switch_must_be_true_or_false():
    with pytest.raises(InputError, match="cancel_static"):
        detect(*street("isi", 5, 0), cancel_static="no")


@pytest.mark.parametrize("seed", range(3))
def test_the_street_shows_nothing_until_still_echoes_are_cancelled(seed):
    scenario = replace(preset("street"), seed=seed)
    for score in analyse(scenario).scores.values():
        assert {reason.kind for reason in score.misses.values()} <= {"clutter", "beyond-limit"}
        assert not score.found
    assert len(analyse(replace(scenario, cancel_static=True), "glrt").scores["glrt"].found) == 3


def test_a_slow_target_is_lost_with_the_clutter_and_says_so():
    scenario = replace(preset("street"), cancel_static=True)
    slow = replace(scenario.targets[0], velocity_mps=0.2 * scenario.waveform.grid.velocity_cell_mps)
    score = analyse(replace(scenario, targets=(slow,)), "glrt").scores["glrt"]
    assert score.misses[0].kind == "blind-speed"


def test_a_study_counts_no_clutter_as_false_alarms_and_can_cancel_it():
    scenario = replace(preset("street"), pfa=1e-8)
    kept, cancelled = (
        run_study(replace(scenario, cancel_static=cancel), methods=["glrt"], values=[0], trials=4)
        for cancel in (False, True)
    )
    assert (kept["methods"]["glrt"]["pd"], cancelled["methods"]["glrt"]["pd"]) == ([0], [1])
    assert kept["methods"]["glrt"]["false_alarms"][0] < 1
