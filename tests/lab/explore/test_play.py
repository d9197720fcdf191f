"""Play's motion is a real one, on the presets and on scenes drawn at random."""

import re
from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.evaluation.noise_range import noise_range_m
from otfs_core.scene.presets import PRESETS
from otfs_lab.explore.play import play_plan
from otfs_lab.explore.state import ExploreState


def random_scene(seed):
    chance = np.random.default_rng(seed)
    waveform = oc.Waveform(64, 16, 10 ** chance.uniform(4, 6), 10 ** chance.uniform(9, 11), 1e-5)
    limits = waveform.limits
    ranges = np.sort(chance.uniform(0, 3, 2)) * waveform.symbol_range_m
    velocities = np.sort(chance.uniform(-3, 3, 2)) * limits.max_velocity_mps
    targets = [
        oc.Target(chance.uniform(*ranges), chance.uniform(*velocities), 10) for _ in range(3)
    ]
    return oc.Scenario(waveform, tuple(targets), oc.Region(tuple(ranges), tuple(velocities)))


def planned(scenario):
    """Return the plan, and the target's range and velocity from its start to its end."""
    plan = play_plan(ExploreState(scenario, scenario.search))
    times_s = np.linspace(0, plan["duration_s"], 50)
    velocity = plan["velocity_mps"] + plan["acceleration_mps2"] * times_s
    return plan, plan["range_m"] - times_s * (velocity[0] + velocity) / 2, velocity


def check_motion(scenario):
    plan, ranges, velocities = planned(scenario)
    region = oc.Region(**plan["scene"]["search"])
    assert all(map(region.holds, ranges[1:-1], velocities[1:-1]))
    assert ("approaches" in plan["caption"]) == (ranges[-1] < ranges[0]) == (velocities[-1] > 0)
    stated = re.search(r"(speeded up|slowed down) (\S+) times", plan["caption"])
    factor = float(stated[2]) ** (1 if stated[1] == "speeded up" else -1) if stated else 1
    assert plan["speed_up"] == pytest.approx(factor)
    assert 5 < plan["duration_s"] / plan["speed_up"] < 13
    reach_m, fold_mps = (
        scenario.waveform.model.fft_reach_m(),
        scenario.waveform.limits.max_velocity_mps,
    )
    is_within = (ranges < reach_m) & (abs(velocities) < fold_mps)
    assert set(is_within) == {True, False}


@pytest.mark.parametrize("name", PRESETS)
def test_on_a_preset_the_target_stays_in_view_and_crosses_a_limit(name):
    check_motion(oc.preset(name))


def test_it_does_so_wherever_the_search_region_lies():
    for seed in range(200):
        check_motion(random_scene(seed))


def test_the_target_keeps_clear_of_the_others_so_the_glrt_loses_none():
    for name in ("isi", "ici"):
        scenario = oc.preset(name)
        _, ranges, velocities = planned(scenario)
        for place in zip(ranges[::7], velocities[::7], strict=True):
            moved = replace(scenario, targets=(oc.Target(*place, 25), *scenario.targets[1:]))
            assert not oc.analyse(moved, ("glrt",)).scores["glrt"].misses


def test_there_is_no_play_across_a_limit_that_no_target_can_reach():
    waveform = oc.Waveform(4, 4, 1e6, 1e3, 1e-6)
    region = oc.Region((0, 100), (-1e12, 1e12))
    scenario = oc.Scenario(waveform, (oc.Target(1, 0, 0),), region)
    assert "too far out" in play_plan(ExploreState(scenario, region))["refusal"]


@pytest.mark.parametrize("power_dbm", [-10, 10, 30])
@pytest.mark.parametrize("spacing_hz", [40e3, 2e6])
def test_a_target_that_fades_with_range_stays_where_the_glrt_sees_it(power_dbm, spacing_hz):
    street = oc.preset("street")
    radar, waveform = replace(street.radar, power_dbm=power_dbm), street.waveform
    street = replace(street, radar=radar, waveform=replace(waveform, spacing_hz=spacing_hz))
    if spacing_hz != waveform.spacing_hz:  # its clutter would fill too many cells to be live
        street = replace(street, surroundings=oc.preset("isi").surroundings)
    plan, ranges, velocities = planned(street)
    shown = oc.Scenario.from_dict(street.to_dict() | plan["scene"])
    target = street.targets[plan["target"]]
    assert max(ranges) <= noise_range_m(street, target)
    if spacing_hz == waveform.spacing_hz:
        found = {"fft": [], "glrt": []}
        for range_m, velocity_mps in zip(ranges[::12], velocities[::12], strict=True):
            moved = replace(target, range_m=range_m, velocity_mps=velocity_mps)
            for name, score in oc.analyse(replace(shown, targets=(moved,)), found).scores.items():
                found[name].append(not score.misses)
        assert all(found["glrt"])
        assert (found["fft"][0], found["fft"][-1]) == (True, False)
