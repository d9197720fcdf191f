"""Least-squares fits of echoes to a capture, by Gauss-Newton steps on delay and Doppler.

Echoes far apart are almost orthogonal, so only close ones are fitted together. That keeps the
memory to a few frames, however many echoes there are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import zgemm

from otfs_core.base.grid import Reals, Samples
from otfs_core.echoes.echo import Echo, places_of
from otfs_core.echoes.model import EchoModel

# With no noise the residual has no floor of its own. This share of the received power stands in.
# It is a hundred times what rounding in double precision leaves of a long frame's phases.
_LEAST_FLOOR = 1e-14
# A step that gains less than this share of the floor is under a fifth of the estimate's error.
_SETTLED = 0.02
# Farther apart, two echoes correlate by less than 1/(3π), and are fitted in turn.
_NEIGHBOUR_CELLS = 3.0
# Echoes that cancel each other can imitate any small error of the model, with huge gains. So none
# may have over 8 times the energy of its sum with its neighbours, or twice that of the capture. Two
# true echoes of opposite phase do the first only within 0.2 cell, and the second within 0.41 cell.
_OVER_SUM, _OVER_RECEIVED = 8, 2
# Limits on work and memory. A fit that converges stays far under the first.
_MAX_STEPS = 30
_MAX_GROUP, _GROUP_SAMPLES = 12, 2**22


class Fit(NamedTuple):
    """Echoes, and what they leave of received samples that were scaled to unit power."""

    echoes: tuple[Echo, ...]
    residual: Samples
    energy: float

    @property
    def floor(self) -> float:
        """The residual's mean power, allowing for the four real numbers fitted to each echo."""
        return max(self.energy / max(self.residual.size - 2 * len(self.echoes), 1), _LEAST_FLOOR)


class _Point(NamedTuple):
    """A group's best gains at fixed places, and how its fit changes with those places.

    Attributes:
        own: The samples without all other groups.
        shapes: Each echo's samples at a gain of 1, as the two factors that the model gives.
        worth: The energy that is lost by dropping each echo, if the others stay in place.
        opposed: Whether each echo is too strong to be true, as another mostly cancels it.
    """

    fit: Fit
    own: Samples
    shapes: tuple[Samples, Samples]
    curvature: Reals
    slope: Reals
    worth: Reals
    opposed: np.ndarray


class Goal(NamedTuple):
    """An echo must explain `level` times the floor. A step that gains under `slack` is skipped."""

    level: float
    slack: float = 0.0


def add_echo(model: EchoModel, fit: Fit, place: Echo, goal: Goal) -> Fit:
    """Return the fit with an echo added near a place, and its neighbours fitted along with it.

    An echo that explains too little is dropped. That may be the new one.
    """
    echoes = (*fit.echoes, model.start(place.delay, place.doppler))
    return _refit(model, fit._replace(echoes=echoes), len(fit.echoes), goal)[0]


def settle(model: EchoModel, fit: Fit, goal: Goal, most_work: int) -> Fit:
    """Refit every echo until none moves, and drop those that explain too little."""
    gained = np.inf
    while gained > max(goal.slack, fit.floor) and model.work <= most_work:
        # A refitted group goes to the back, so the first `waiting` echoes are still to do.
        waiting, before = len(fit.echoes), fit.energy
        while waiting:
            fit, group = _refit(model, fit, 0, goal)
            waiting -= sum(index < waiting for index in group)
        gained = before - fit.energy
    return fit


def cells_apart(model: EchoModel, echoes: Sequence[Echo], other: Echo) -> Reals:
    """Return each echo's distance from another in resolution cells, along the farther axis."""
    period = model.samples
    apart = (places_of(echoes) - other[:2] + period / 2) % period - period / 2
    distances: Reals = np.abs(apart / model.ambiguity.widths).max(axis=1)
    return distances


def _group(model: EchoModel, echoes: Sequence[Echo], seed: int) -> list[int]:
    """Return the echoes chained to `seed` by short steps, nearest first, while memory allows."""
    group = [seed]
    nearest = np.full(len(echoes), np.inf)
    while len(group) < min(_MAX_GROUP, max(2, _GROUP_SAMPLES // model.samples), len(echoes)):
        nearest = np.minimum(nearest, cells_apart(model, echoes, echoes[group[-1]]))
        nearest[group] = np.inf
        if nearest.min() > _NEIGHBOUR_CELLS:
            break
        group.append(int(nearest.argmin()))
    return group


def _refit(model: EchoModel, fit: Fit, seed: int, goal: Goal) -> tuple[Fit, list[int]]:
    """Refit the group around one echo, drop its needless echoes, and put it last."""
    group = _group(model, fit.echoes, seed)
    others = tuple(echo for index, echo in enumerate(fit.echoes) if index not in group)
    start = _evaluate(model, [fit.echoes[index] for index in group], fit.residual, put_back=True)
    point, own = _fit_group(model, start, goal.slack), start.own
    while True:
        kept, needed = list(point.fit.echoes), goal.level * point.fit.floor
        weakest = kept.pop(int(point.worth.argmin()))
        is_needless = point.worth.min() < needed or point.opposed.any()
        if is_needless and not kept:
            return Fit(others, own, _energy(own)), group
        # Within a cell, another echo may make up for this one by moving, which `worth` leaves out.
        if not is_needless and cells_apart(model, kept, weakest).min(initial=1) >= 1:
            break
        fewer = _fit_group(model, _evaluate(model, kept, own), goal.slack)
        if not is_needless and fewer.fit.energy - point.fit.energy >= needed:
            break
        point = fewer
    return point.fit._replace(echoes=(*others, *point.fit.echoes)), group


def _fit_group(model: EchoModel, point: _Point, slack: float) -> _Point:
    """Fit places with fixed forms, then try the other forms, until neither helps."""
    point = _descend(model, point, slack)
    for _ in range(2 + len(point.fit.echoes)):
        fit = point.fit
        forms = tuple(
            model.best_form(echo, np.outer(slow, fast).ravel(), fit.residual, fit.floor)
            for echo, slow, fast in zip(fit.echoes, *point.shapes, strict=True)
        )
        if forms == fit.echoes:
            break
        point = _descend(model, _evaluate(model, forms, point.own), slack)
    return point


def _descend(model: EchoModel, point: _Point, slack: float) -> _Point:
    """Run Levenberg-Marquardt steps, with the gains solved for exactly at each place."""
    damping, held = 1e-9, np.zeros_like(point.opposed)
    for _ in range(_MAX_STEPS):
        # The second term holds still a place that the samples say nothing about.
        ridge = damping * np.abs(np.diag(point.curvature)) + 1e-3 * point.fit.floor
        ridge[held.repeat(2)] = 1e30
        step = np.linalg.solve(point.curvature + np.diag(ridge), point.slope)
        if not step @ point.slope > max(slack, _SETTLED * point.fit.floor):
            break
        moved = [
            echo._replace(delay=echo.delay + along, doppler=echo.doppler + across)
            for echo, (along, across) in zip(
                point.fit.echoes, step.reshape(-1, 2).tolist(), strict=True
            )
        ]
        trial = _evaluate(model, moved, point.own)
        if (trial.opposed > point.opposed).any():
            held = held | trial.opposed if (trial.opposed > held).any() else np.ones_like(held)
        elif trial.fit.energy < point.fit.energy:
            point, damping = trial, damping / 10
        else:
            damping = max(10 * damping, 1e-2)
    return point


def _evaluate(
    model: EchoModel, echoes: Sequence[Echo], own: Samples, put_back: bool = False
) -> _Point:
    """Solve for the gains. With `put_back`, the samples still lack these echoes' earlier fit."""
    count = len(echoes)
    slow, fast = (each.reshape(3 * count, -1) for each in model.factors(echoes))
    shapes = slow[::3], fast[::3].copy()
    if put_back:
        own = _plus(own, np.array([echo.gain for echo in echoes]), *shapes)
    # For one echo, a matrix product would spend longer on packing the rows than on multiplying.
    gram = zgemm(1, fast.T, fast.T, trans_a=2) if count > 1 else np.vecdot(fast[:, None], fast)
    gram *= slow.conj() @ slow.T
    # The ridge matters only for two echoes in one place, or a frame that is silent there.
    inverse = np.linalg.inv(gram[::3, ::3] + 1e-13 * model.samples * np.eye(count))
    gains = inverse @ _inner(*shapes, own)
    residual = _plus(own, -gains, *shapes)

    slopes = np.flatnonzero(np.arange(3 * count) % 3)
    cross, weights, inner = gram[slopes, ::3], np.repeat(gains, 2), _inner(slow, fast, residual)
    unexplained = gram[slopes][:, slopes] - cross @ inverse @ cross.conj().T
    fitted = (echo._replace(gain=gain) for echo, gain in zip(echoes, gains.tolist(), strict=True))
    # The energy of each echo, and that of its sum with the echoes that are mostly like it.
    overlaps, energies = gram[::3, ::3], np.diag(gram)[::3].real
    alike = (4 * np.abs(overlaps) ** 2 >= energies * energies[:, None]) * gains
    powers, sums = np.abs(gains) ** 2, np.vecdot(alike, alike @ overlaps.T).real
    return _Point(
        Fit(tuple(fitted), residual, _energy(residual)),
        own,
        shapes,
        (weights.conj()[:, None] * unexplained * weights).real,
        (weights.conj() * (inner[slopes] - cross @ inverse @ inner[::3])).real,
        powers / np.diag(inverse).real,
        powers * energies > np.minimum(_OVER_SUM * sums, _OVER_RECEIVED * model.samples),
    )


def _inner(slow: Samples, fast: Samples, samples: Samples) -> Samples:
    """Return the inner product of the samples with each row that these factors make."""
    loops = samples.reshape(-1, fast.shape[1])
    by_loop = np.vecdot(fast, samples)[:, None] if len(loops) == 1 else fast.conj() @ loops.T
    inner: Samples = np.vecdot(slow, by_loop)
    return inner


def _plus(samples: Samples, gains: Samples, slow: Samples, fast: Samples) -> Samples:
    """Return the samples with the rows that these factors make added, at these gains."""
    total: Samples = (
        gains[0] * slow.T * fast if len(gains) == 1 else (gains * slow.T) @ fast
    ).ravel()
    total += samples
    return total


def _energy(samples: Samples) -> float:
    return float(np.vdot(samples, samples).real)
