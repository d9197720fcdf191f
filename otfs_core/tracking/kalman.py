"""An extended Kalman filter for a target that keeps its velocity.

The state is (x, y, vx, vy) in m and m/s: x points ahead, and y to the left. A measurement is
(range in m, approaching velocity in m/s, angle in radians).
"""

import math
from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import Reals

# The spectral density of the acceleration: in one second, a velocity drifts by about 2 m/s.
ACCELERATION_M2_S3 = 4.0
# One frame cannot measure the velocity across the line of sight. Traffic has about this much.
_CROSS_VELOCITY_MPS = 20.0
# At the radar itself, the line of sight has no direction.
_NEAREST_M = 1e-3


@dataclass(frozen=True, eq=False)
class Estimate:
    """A state, and the covariance of its error."""

    mean: Reals
    covariance: Reals


def first_estimate(measured: Reals, variances: Reals) -> Estimate:
    """Return what one measurement says of the state."""
    range_m, velocity_mps, angle_rad = measured
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    # It turns (along, across) the line of sight into (x, y), for the place and for the velocity.
    turn = np.kron(np.eye(2), [[cos, -sin], [sin, cos]])
    spread = [variances[0], range_m**2 * variances[2], variances[1], _CROSS_VELOCITY_MPS**2]
    return Estimate(turn @ [range_m, 0, -velocity_mps, 0], turn @ np.diag(spread) @ turn.T)


def predict(estimate: Estimate, interval_s: float) -> Estimate:
    """Return the estimate one interval later: x ← Fx and P ← FPFᵀ + Q."""
    step = np.eye(4) + interval_s * np.eye(4, k=2)
    drift = np.diag([interval_s**3 / 3] * 2 + [interval_s] * 2)
    drift += interval_s**2 / 2 * (np.eye(4, k=2) + np.eye(4, k=-2))
    covariance = step @ estimate.covariance @ step.T + ACCELERATION_M2_S3 * drift
    return Estimate(step @ estimate.mean, covariance)


def measure(state: Reals) -> tuple[Reals, Reals]:
    """Return h(x), the measurement of a state, and its Jacobian H as [measurement, state].

    >>> measure(np.array([30.0, 40.0, -10.0, 0.0]))[0].round(3).tolist()
    [50.0, 6.0, 0.927]
    """
    x, y, vx, vy = state.tolist()
    range_m, angle_rad = max(math.hypot(x, y), _NEAREST_M), math.atan2(y, x)
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    turning = (vy * cos - vx * sin) / range_m
    jacobian = [
        [cos, sin, 0, 0],
        [turning * sin, -turning * cos, -cos, -sin],
        [-sin / range_m, cos / range_m, 0, 0],
    ]
    return np.array([range_m, -(vx * cos + vy * sin), angle_rad]), np.array(jacobian)


def update(estimate: Estimate, innovation: Reals, variances: Reals) -> Estimate:
    """Return the estimate after a measurement z. Its `innovation` is z − h(x)."""
    jacobian, noise = measure(estimate.mean)[1], np.diag(variances)
    shared = jacobian @ estimate.covariance
    gain = np.linalg.solve(shared @ jacobian.T + noise, shared).T
    # Joseph's form keeps the covariance positive, whatever the rounding.
    kept = np.eye(4) - gain @ jacobian
    covariance = kept @ estimate.covariance @ kept.T + gain @ noise @ gain.T
    return Estimate(estimate.mean + gain @ innovation, covariance)
