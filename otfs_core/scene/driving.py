"""Moves a scene: each target keeps its velocity in x, which points ahead, and y, to the left."""

import math
from dataclasses import replace

import numpy as np

from otfs_core.base.fields import FIELDS
from otfs_core.base.grid import Reals
from otfs_core.scene.scenario import Scenario, Target


def states_at(scenario: Scenario, frame: int) -> Reals:
    """Return each target's (x, y, vx, vy) in a frame of the drive, as [target, axis]."""
    states = np.array([_state(target) for target in scenario.targets]).reshape(-1, 4)
    states[:, :2] += states[:, 2:] * (frame * scenario.motion.interval_s)
    return states


def _state(target: Target) -> tuple[float, float, float, float]:
    angle_rad = math.radians(target.angle_deg)
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    away, across = -target.velocity_mps, target.cross_velocity_mps
    place = (target.range_m * cos, target.range_m * sin)
    return *place, away * cos - across * sin, away * sin + across * cos


def with_state(target: Target, x_m: float, y_m: float, vx_mps: float, vy_mps: float) -> Target:
    """Return the target at this place ahead of the radar, and with this velocity.

    >>> moved = with_state(Target(0, 0, snr_db=0), 30, 40, -10, 0)
    >>> [round(v) for v in (moved.range_m, moved.velocity_mps, moved.cross_velocity_mps)]
    [50, 6, 8]
    """
    angle_rad = math.atan2(y_m, x_m)
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return replace(
        target,
        range_m=math.hypot(x_m, y_m),
        velocity_mps=-(vx_mps * cos + vy_mps * sin),
        angle_deg=math.degrees(angle_rad),
        cross_velocity_mps=vy_mps * cos - vx_mps * sin,
    )


def targets_at(scenario: Scenario, frame: int) -> dict[int, Target]:
    """Return the targets that echo in a frame, by their index. The radar sees nothing behind it."""
    if frame == 0:
        return dict(enumerate(scenario.targets))
    return {
        index: with_state(scenario.targets[index], *state)
        for index, state in enumerate(states_at(scenario, frame).tolist())
        if state[0] > 0 and math.hypot(*state[:2]) <= FIELDS["target.range_m"].high
    }


def scene_at(scenario: Scenario, frame: int) -> Scenario:
    """Return the scene of one frame."""
    return replace(scenario, targets=tuple(targets_at(scenario, frame).values()))
