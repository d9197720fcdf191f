"""Least-squares fits of echoes to a capture, by Gauss-Newton on delay and Doppler.

Echoes far apart are almost orthogonal, so only close ones are fitted together. That keeps the
memory to a few frames, however many echoes there are.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.blas import zgemm

from otfs_core.base.grid import Reals, Samples
from otfs_core.echoes.model import Echo, EchoModel

# With no noise the residual has no floor of its own. This share of the received power stands in.
_LEAST_FLOOR = 1e-14
# A step that gains less than this share of the floor is under a fifth of the estimate's error.
_SETTLED = 0.02
_MAX_STEPS = 30
_MAX_SWEEPS = 10
_MAX_TWIN_MOVES = 4
_LONGEST_STEP_CELLS = 0.4
_NEIGHBOUR_CELLS = 3.0
_CROWDED_CELLS = 0.6
# Echoes cancel each other if they have this many times the energy of their sum.
_OPPOSED = 8
_MAX_GROUP = 12
_GROUP_SAMPLES = 2**22


@dataclass(frozen=True, eq=False)
class Fit:
    """Echoes, and what they leave of received samples scaled to unit power."""

    echoes: tuple[Echo, ...]
    residual: Samples
    energy: float

    @property
    def floor(self) -> float:
        """The residual's mean power, allowing for the four real numbers fitted to each echo."""
        return max(self.energy / max(self.residual.size - 2 * len(self.echoes), 1), _LEAST_FLOOR)


@dataclass(frozen=True, eq=False)
class _Point:
    """A group's fit at fixed places. `worth` is the energy lost by dropping each echo there."""

    fit: Fit
    curvature: Reals
    slope: Reals
    worth: Reals


def add_echo(model: EchoModel, fit: Fit, delay: float, doppler: float) -> Fit:
    """Return the fit with one more echo, refined from this place along with its neighbours."""
    grown = replace(fit, echoes=(*fit.echoes, model.start(delay, doppler)))
    grown = _refit(model, grown, _group(grown.echoes, len(fit.echoes), model), None)
    # The map cannot tell twins apart, but a late start or the jumps of an exact echo may.
    for _ in range(_MAX_TWIN_MOVES * bool(model.ambiguity.twins.size)):
        index = int(cells_apart(grown.echoes, delay, doppler, model).argmin())
        echo = grown.echoes[index]
        twin = model.best_twin(echo, grown.residual, grown.floor)
        if twin is echo:
            break
        own = grown.residual + echo.gain * model.shape(echo)
        moved = Fit((*grown.echoes[:index], *grown.echoes[index + 1 :], twin), own, _energy(own))
        grown = _refit(model, moved, _group(moved.echoes, len(fit.echoes), model), None)
        delay, doppler = twin.delay, twin.doppler
    return grown


def settle(model: EchoModel, fit: Fit, level: float) -> Fit:
    """Refit every echo until none moves, and drop those worth less than `level` times the floor."""
    for _ in range(_MAX_SWEEPS):
        before = fit
        # A refitted group goes to the back, so the first `waiting` echoes are still to do.
        waiting = len(fit.echoes)
        while waiting:
            group = _group(fit.echoes, 0, model)
            waiting -= sum(index < waiting for index in group)
            fit = _refit(model, fit, group, level)
        # The next sweep would gain far less than this one, since groups barely interact.
        if len(fit.echoes) == len(before.echoes) and before.energy - fit.energy < fit.floor:
            break
    return fit


def cells_apart(echoes: Sequence[Echo], delay: float, doppler: float, model: EchoModel) -> Reals:
    """Return each echo's distance from a place in resolution cells, along the farther axis."""
    apart = np.array([(echo.delay - delay, echo.doppler - doppler) for echo in echoes])
    period = model.samples
    apart = (apart.reshape(-1, 2) + period / 2) % period - period / 2
    distances: Reals = np.abs(apart / model.ambiguity.widths).max(axis=1)
    return distances


def _group(echoes: Sequence[Echo], seed: int, model: EchoModel) -> list[int]:
    """Return the echoes chained to `seed` by short steps, nearest first, while memory allows."""
    group = [seed]
    nearest = np.full(len(echoes), np.inf)
    while len(group) < min(_MAX_GROUP, max(2, _GROUP_SAMPLES // model.samples), len(echoes)):
        last = echoes[group[-1]]
        nearest = np.minimum(nearest, cells_apart(echoes, last.delay, last.doppler, model))
        nearest[group] = np.inf
        if nearest.min() > _NEIGHBOUR_CELLS:
            break
        group.append(int(nearest.argmin()))
    return group


def _refit(model: EchoModel, fit: Fit, group: list[int], level: float | None) -> Fit:
    """Refit one group, which then comes last. With a `level`, drop its needless echoes."""
    echoes = [fit.echoes[index] for index in group]
    others = tuple(echo for index, echo in enumerate(fit.echoes) if index not in group)
    own = fit.residual.copy()
    for echo in echoes:
        if echo.gain:
            own += echo.gain * model.shape(echo)
    point = _fit_group(model, echoes, own)
    while level is not None:
        kept = list(point.fit.echoes)
        needed = level * point.fit.floor
        weakest = kept.pop(int(point.worth.argmin()))
        if not kept:
            if point.worth[0] < needed:
                return Fit(others, own, _energy(own))
            break
        # Close echoes can stand in for each other once they move, which `worth` does not see.
        close = cells_apart(kept, weakest.delay, weakest.doppler, model).min() < 0.75
        if point.worth.min() >= needed and not close:
            break
        fewer = _fit_group(model, kept, own)
        if fewer.fit.energy - point.fit.energy >= needed:
            break
        point = fewer
    return replace(point.fit, echoes=(*others, *point.fit.echoes))


def _fit_group(model: EchoModel, echoes: Sequence[Echo], own: Samples) -> _Point:
    """Fit places on fixed pieces, then try the pieces beside them, until neither helps."""
    point = _descend(model, echoes, own)
    for _ in range(2 + len(echoes)):
        fit = point.fit
        forms = tuple(model.best_form(echo, fit.residual, fit.floor) for echo in fit.echoes)
        if forms == fit.echoes:
            break
        trial = _descend(model, forms, own)
        if trial.fit.energy > fit.energy + 20 * fit.floor:
            break
        point = trial
    return point


def _descend(model: EchoModel, echoes: Sequence[Echo], own: Samples) -> _Point:
    """Run damped Gauss-Newton steps, with the gains solved for exactly at each place."""
    point = _evaluate(model, echoes, own)
    damping = 1e-9
    for _ in range(_MAX_STEPS):
        scale = np.diag(point.curvature)
        # The second term holds still a place that the samples say nothing about.
        ridge = damping * np.abs(scale) + 1e-3 * point.fit.floor
        step = np.linalg.solve(point.curvature + np.diag(ridge), point.slope)
        if model.builds_left < 0 or not step @ point.slope > _SETTLED * point.fit.floor:
            break
        step *= min(
            1, _LONGEST_STEP_CELLS / np.abs(step.reshape(-1, 2) / model.ambiguity.widths).max()
        )
        moved = [
            replace(echo, delay=echo.delay + along, doppler=echo.doppler + across)
            for echo, (along, across) in zip(
                point.fit.echoes, step.reshape(-1, 2).tolist(), strict=True
            )
        ]
        trial = _evaluate(model, moved, own)
        if model.may_smear and _crowds(model, point.fit, trial.fit, own):
            break
        if trial.fit.energy < point.fit.energy:
            point, damping = trial, damping / 10
        else:
            damping = max(10 * damping, 1e-2)
    return point


def _crowds(model: EchoModel, before: Fit, after: Fit, own: Samples) -> bool:
    """Say whether a step draws echoes into one cell, either three, or two that cancel."""
    separate = sum(abs(echo.gain) ** 2 for echo in after.echoes) * model.samples
    if separate > _OPPOSED * _energy(own):
        return True
    if len(after.echoes) < 3:
        return False
    was, now = (
        min(
            np.sort(cells_apart(fit.echoes, e.delay, e.doppler, model))[1:3].mean()
            for e in fit.echoes
        )
        for fit in (before, after)
    )
    return bool(now < min(was, _CROWDED_CELLS))


def _evaluate(model: EchoModel, echoes: Sequence[Echo], own: Samples) -> _Point:
    count = len(echoes)
    basis = np.empty((count, 3, model.samples), complex)
    for echo, rows in zip(echoes, basis, strict=True):
        model.fill(echo, rows)
    flat = basis.reshape(3 * count, -1)
    # For one echo, a matrix product would spend longer on packing the rows than on multiplying.
    gram = zgemm(1, flat.T, flat.T, trans_a=2) if count > 1 else np.vecdot(flat[:, None], flat)
    shapes, slopes = basis[:, 0], np.flatnonzero(np.arange(3 * count) % 3)
    # The ridge matters only for two echoes in one place, or a frame that is silent there.
    inverse = np.linalg.inv(gram[::3, ::3] + 1e-13 * model.samples * np.eye(count))
    gains = inverse @ np.vecdot(shapes, own)
    residual = own - (gains @ shapes if count > 1 else gains[0] * shapes[0])

    cross = gram[slopes, ::3]
    unexplained = gram[np.ix_(slopes, slopes)] - cross @ inverse @ cross.conj().T
    weights = np.repeat(gains, 2)
    fitted = tuple(
        replace(echo, gain=gain) for echo, gain in zip(echoes, gains.tolist(), strict=True)
    )
    inner = np.vecdot(flat, residual)
    return _Point(
        Fit(fitted, residual, _energy(residual)),
        (weights.conj()[:, None] * unexplained * weights).real,
        (weights.conj() * (inner[slopes] - cross @ inverse @ inner[::3])).real,
        np.abs(gains) ** 2 / np.diag(inverse).real,
    )


def _energy(samples: Samples) -> float:
    return float(np.vdot(samples, samples).real)
