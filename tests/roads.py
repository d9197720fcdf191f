"""Roads, for the tests and for benchmarks/road.py."""

from dataclasses import replace

import numpy as np

from otfs_core import Target, preset
from otfs_core.scene.driving import targets_at, with_state

# The share of each kind of traffic, and its spans of x, y, vx and vy as the moving radar sees them.
_TRAFFIC = (
    (0.4, [(20, 280), (-5, 2), (-20, 10), (-0.5, 0.5)]),
    (0.4, [(120, 360), (6, 14), (-80, -40), (-0.5, 0.5)]),
    (0.2, [(80, 300), (-30, 30), (-35, -15), (-12, 12)]),
)


def random_road(seed, frames=50):
    """Return the preset with eight antennas, and three to eight vehicles at −15 to −5 dB."""
    rng, road = np.random.default_rng(seed), preset("road")
    kinds = rng.choice(len(_TRAFFIC), rng.integers(3, 9), p=[share for share, _ in _TRAFFIC])
    targets = [
        with_state(Target(0, 0, rng.uniform(-15, -5)), *rng.uniform(*np.transpose(_TRAFFIC[k][1])))
        for k in kinds
    ]
    array, motion = replace(road.array, antennas=8), replace(road.motion, frames=frames)
    return replace(road, targets=targets, seed=seed, array=array, motion=motion)


def one_car(velocity_mps, frames=10, antennas=1, snr_db=-8, angle_deg=0, interval_s=0.1):
    """Return the preset's radar and one car, which starts 150 m away."""
    road = preset("road")
    return replace(
        road,
        targets=[Target(150, velocity_mps, snr_db, angle_deg=angle_deg)],
        array=replace(road.array, antennas=antennas),
        motion=replace(road.motion, frames=frames, interval_s=interval_s),
    )


def is_resolved(scenario, frame, index):
    """Say whether each other vehicle is over a cell away in range, in velocity or in angle."""
    targets = targets_at(scenario, frame)
    angles = [[scenario.array.cells(target.angle_deg)] for target in targets.values()]
    cells = np.hstack([scenario.waveform.grid.in_cells(list(targets.values())), angles])
    return (abs(cells - cells[list(targets).index(index)]) <= 1).all(axis=1).sum() == 1


def judged(drive):
    """Yield whether each vehicle is resolved, and its status, in its frames after the fifth."""
    for index in range(len(drive.scenario.targets)):
        for frame in drive.judged_frames(index):
            yield is_resolved(drive.scenario, frame, index), drive.frames[frame].statuses[index]
