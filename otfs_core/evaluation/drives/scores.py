"""Scores one frame's tracks against the truth. Places are (x, y) in metres, as [place, axis]."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from otfs_core.base.grid import Reals

# About the length of a car.
HELD_M = 5.0
GOSPA_CUTOFF_M = 10.0


def distances_m(first: Reals, second: Reals) -> Reals:
    """Return the distance between each two places, as [first, second]."""
    apart: Reals = np.linalg.norm(first[:, None] - second, axis=2)
    return apart


def gospa_m(truth: Reals, tracks: Reals) -> float:
    """Return the generalised optimal sub-pattern assignment (GOSPA) metric, with p = α = 2.

    Its square is the sum of the squared errors of the best pairs, each at most c², and c²/2 for
    each target or track that is left over.

    >>> round(gospa_m(np.array([[50.0, 0], [90, 0]]), np.array([[53.0, 4]])) ** 2)
    75
    """
    costs = np.minimum(distances_m(truth, tracks), GOSPA_CUTOFF_M) ** 2
    left_over = abs(len(truth) - len(tracks)) * GOSPA_CUTOFF_M**2 / 2
    return float(np.sqrt(costs[linear_sum_assignment(costs)].sum() + left_over))


def are_held(truth: Reals, tracks: Reals) -> list[bool]:
    """Say of each target whether a track is within `HELD_M` of it."""
    return [bool(near.any()) for near in distances_m(truth, tracks) <= HELD_M]


def are_false(truth: Reals, tracks: Reals) -> list[bool]:
    """Say of each track whether it lacks a target of its own within `HELD_M`."""
    apart = distances_m(truth, tracks)
    rows, columns = linear_sum_assignment(np.where(apart <= HELD_M, apart, 1e6))
    true = set(columns[apart[rows, columns] <= HELD_M].tolist())
    return [index not in true for index in range(len(tracks))]
