"""Whole drives: the moving scene, and how well each radar tracks it."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from otfs_core import InputError, Target, preset, run_tracking
from otfs_core.evaluation.drives.drive import ONE_ANTENNA, detect_frame, run_drives
from otfs_core.scene.driving import scene_at, states_at
from tests.roads import judged, one_car, random_road


def test_a_target_keeps_its_velocity_in_x_and_y():
    # At 90°, moving towards a greater angle is moving backwards, and approaching is to the right.
    targets = [Target(10, 3, 0, angle_deg=90, cross_velocity_mps=-4), Target(5, 20, 0)]
    road = replace(preset("road"), targets=targets)
    assert states_at(road, 10) == pytest.approx(np.array([[4, 7, 4, -3], [-15, 0, -20, 0]]))
    (ahead,) = scene_at(road, 10).targets
    assert (ahead.range_m, ahead.angle_deg) == pytest.approx(
        (65**0.5, math.degrees(math.atan2(7, 4)))
    )
    assert ahead.velocity_mps == pytest.approx(5 / 65**0.5)
    assert scene_at(road, 0) == road


def test_each_frame_has_new_noise_and_a_drive_repeats():
    parked = one_car(0)
    first, second, again = (detect_frame(parked, frame, ["glrt"]) for frame in (1, 2, 1))
    assert first == again != second


def test_the_fft_loses_the_oncoming_cars_of_the_preset_unless_it_unfolds():
    road = replace(preset("road"), motion=replace(preset("road").motion, frames=8))
    plain, unfolded = run_tracking(road), run_tracking(road, "fft-matched", unfold=True)
    assert plain["methods"]["glrt"]["held"] == [0.75] * 5
    assert plain["methods"]["fft-matched"]["held"] == [0.75, 0.75, 0, 0, 0.75]
    assert unfolded["methods"]["fft-matched"]["held"] == [0.75] * 5
    assert (
        plain["methods"]["glrt"]["gospa_m"][-1]
        < 3
        < 10
        <= plain["methods"]["fft-matched"]["gospa_m"][-1]
    )
    assert (plain["times_s"][3], plain["warnings"]) == (0.3, [])
    assert plain["truth"][7][2] == pytest.approx({"x_m": 259.3, "y_m": 8}, abs=0.05)
    assert set(plain["methods"]["glrt"]["tracks"][7][0]) == {"id", "x_m", "y_m", "vx_mps", "vy_mps"}
    assert json.loads(json.dumps(plain, allow_nan=False)) == plain


def test_the_glrt_holds_what_it_resolves_on_random_roads():
    drives = [run_drives(random_road(1000 + seed, frames=15), ["glrt"])[0] for seed in range(5)]
    held = [status.held for drive in drives for resolved, status in judged(drive) if resolved]
    assert len(held) > 150
    assert np.mean(held) >= 0.95
    assert np.mean([drive.false_tracks_per_frame for drive in drives]) < 0.1


def test_one_antenna_places_every_track_straight_ahead_and_says_so():
    result = run_tracking(one_car(10, angle_deg=10), "glrt")
    (track,) = result["methods"]["glrt"]["tracks"][-1]
    assert (track["x_m"], track["y_m"]) == pytest.approx((141, 0), abs=0.5)
    assert (result["methods"]["glrt"]["held"], result["warnings"]) == ([0], [ONE_ANTENNA])


@pytest.mark.parametrize("options", [{"methods": []}, {"methods": ["no"]}, {"unfold": "yes"}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match="but it must be"):
        run_tracking(one_car(0), **options)
