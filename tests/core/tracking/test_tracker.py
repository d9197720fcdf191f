"""The tracker on made-up detections: starting, ending, associating and unfolding."""

import math
from dataclasses import replace

import numpy as np
import pytest

from otfs_core import Detection, preset
from otfs_core.evaluation.drives.scores import are_false, are_held, gospa_m
from otfs_core.tracking import kalman
from otfs_core.tracking.sensor import Sensor
from otfs_core.tracking.tracker import Tracks, step

ROAD = preset("road")
FOLD_MPS = ROAD.waveform.spacing_velocity_mps
PLAIN = Sensor(ROAD.waveform.grid, ROAD.array)
UNFOLDING = replace(PLAIN, fold_mps=FOLD_MPS, velocity_mps=(-130, 130))


def seen(state, time_s, fold_mps=math.inf):
    x, y, vx, vy = state
    range_m, velocity, angle = kalman.measure(np.array([x + vx * time_s, y + vy * time_s, vx, vy]))[
        0
    ]
    return Detection(range_m, math.remainder(velocity, fold_mps), 0, angle_deg=math.degrees(angle))


def confirmed(frames, sensor=PLAIN, interval_s=0.1):
    tracks, history = Tracks(), []
    for detections in frames:
        tracks = step(tracks, detections, interval_s, sensor)
        history.append({track.number: track.state for track in tracks.confirmed})
    return history


def test_a_track_starts_at_the_third_hit_coasts_and_ends_at_the_fourth_miss():
    car = (100, 5, -10, 0)
    hits = [0, 1, 2, 3, 7, 8, 14, 15, 16]
    history = confirmed([[seen(car, k / 10)] if k in hits else [] for k in range(17)])
    assert [list(each) for each in history] == [[]] * 2 + [[1]] * 10 + [[]] * 4 + [[2]]
    assert history[6][1][:2] == pytest.approx([94, 5], abs=0.2)


def test_hits_that_are_far_apart_start_no_track():
    car = (100, 5, -10, 0)
    assert not any(confirmed([[seen(car, k / 10)] * (k % 3 == 0) for k in range(12)]))


def test_vehicles_that_cross_keep_their_numbers():
    cars = [(100, -10, -20, 10), (70, 10, 10, -10)]
    frames = [[seen(car, k / 10) for car in cars][:: -1 if k % 2 else 1] for k in range(30)]
    last = confirmed(frames)[-1]
    assert [*last[1], *last[2]] == pytest.approx([42, 19, -20, 10, 99, -19, 10, -10], abs=0.7)


def test_a_stray_detection_does_not_take_over_a_confirmed_track():
    car, stray = (100, 0, -10, 0), (101, 0, -10, 0)
    frames = [[seen(car, k / 10)] for k in range(10)] + [[seen(car, 1), seen(stray, 1)]]
    frames += [[seen(stray, k / 10)] for k in range(11, 16)]
    assert [list(each) for each in confirmed(frames)[2:]] == [[1]] * 14


@pytest.mark.parametrize("vx", [-20, -58, -39.5, 45, -120])
def test_a_folded_velocity_gives_no_track_until_it_is_unfolded(vx):
    frames = [[seen((250, 8, vx, 0), k / 10, FOLD_MPS)] for k in range(10)]
    assert any(confirmed(frames)) == (abs(vx) < FOLD_MPS / 2)
    history = confirmed(frames, UNFOLDING)
    assert [len(each) for each in history] == [0, 0] + [1] * 8
    assert history[-1][1][2] == pytest.approx(vx, abs=0.3)


def test_unfolding_waits_until_the_range_has_changed_enough_to_tell():
    frames = [[seen((250, 8, -58, 0), k / 200, FOLD_MPS)] for k in range(30)]
    history = confirmed(frames, UNFOLDING, 1 / 200)
    first = next(k for k, each in enumerate(history) if each)
    # A wrong fold drifts by 1.06 σ per frame. About its mean, that costs 11.3 over five frames
    # and 19.8 over six, and 13.8 rules it out.
    assert first == 5
    assert history[first][1][2] == pytest.approx(-58, abs=0.3)


def test_a_second_track_on_one_vehicle_is_false():
    truth, tracks = np.array([[50.0, 0], [90, 0]]), np.array([[53.0, 0], [51, 0], [90, 5.1]])
    assert are_held(truth, tracks) == [True, False]
    assert are_false(truth, tracks) == [True, False, True]
    assert gospa_m(truth[:0], tracks[:0]) == 0
