"""The one tracker: a pure step of predict, associate, update, end and start.

To unfold, a new track holds one hypothesis for each velocity that its detection may have had. The
change of range over the next frames rules out all but one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from otfs_core.base.grid import Reals
from otfs_core.detection.result import Detection
from otfs_core.tracking import kalman
from otfs_core.tracking.sensor import Sensor

HITS_TO_CONFIRM = 3
MISSES_TO_END = 4
# A track that is not yet confirmed is most likely a false alarm, so it ends sooner.
_MISSES_TO_DROP = 2
# The squared Mahalanobis distance that a true detection passes once in 10 000 times (χ², 3 axes).
_GATE = 21.1
# A hypothesis goes when it is 1000 times less likely than the best: 2 ln 1000.
_RULED_OUT = 13.8
_OUTSIDE_GATE = 1e9


@dataclass(frozen=True)
class Hypothesis:
    """An estimate, and its `cost`: −2 ln of its likelihood, above that of the track's best."""

    estimate: kalman.Estimate
    cost: float = 0.0


@dataclass(frozen=True)
class Track:
    """One supposed target. `misses` counts the frames since its last detection.

    It is confirmed, and gets its `number`, when it has enough hits and only one hypothesis is left.
    """

    hypotheses: tuple[Hypothesis, ...]
    hits: int = 1
    misses: int = 0
    number: int | None = None

    @property
    def state(self) -> Reals:
        """The likeliest (x, y, vx, vy)."""
        return self.hypotheses[0].estimate.mean


@dataclass(frozen=True)
class Tracks:
    """All that the tracker remembers. `numbered` counts the tracks that it has ever confirmed."""

    alive: tuple[Track, ...] = ()
    numbered: int = 0

    @property
    def confirmed(self) -> list[Track]:
        """The tracks that the radar reports."""
        return [track for track in self.alive if track.number is not None]


def step(
    tracks: Tracks, detections: Sequence[Detection], interval_s: float, sensor: Sensor
) -> Tracks:
    """Return the tracks after one more frame, which came `interval_s` after the last."""
    measured, variances = sensor.measurements(detections)
    predicted = [_predict(track, interval_s) for track in tracks.alive]
    fits = [_fit(track, measured, variances, sensor) for track in predicted]
    pairs = _associate(predicted, fits, len(detections))
    updated = [
        _update(track, fits[index], pairs[index], variances)
        if index in pairs
        else replace(track, misses=track.misses + 1)
        for index, track in enumerate(predicted)
    ]
    unused = sorted(set(range(len(detections))) - set(pairs.values()))
    started = [_start(measured[row], variances[row], sensor) for row in unused]
    return _confirm([*filter(_lives, updated), *started], tracks.numbered)


def _predict(track: Track, interval_s: float) -> Track:
    moved = (Hypothesis(kalman.predict(h.estimate, interval_s), h.cost) for h in track.hypotheses)
    return replace(track, hypotheses=tuple(moved))


@dataclass(frozen=True, eq=False)
class _Fit:
    """How well each detection suits each hypothesis of a track, as [hypothesis, detection]."""

    innovations: Reals
    costs: Reals


def _fit(track: Track, measured: Reals, variances: Reals, sensor: Sensor) -> _Fit:
    innovations, costs = [], []
    for hypothesis in track.hypotheses:
        expected, jacobian = kalman.measure(hypothesis.estimate.mean)
        apart = sensor.innovations(measured, expected)
        spread = jacobian @ hypothesis.estimate.covariance @ jacobian.T
        spreads = spread + variances[:, None] * np.eye(3)
        distances = (apart * np.linalg.solve(spreads, apart[..., None])[..., 0]).sum(axis=1)
        cost = hypothesis.cost + distances + np.linalg.slogdet(spreads)[1]
        innovations.append(apart)
        costs.append(np.where(distances <= _GATE, cost, _OUTSIDE_GATE))
    return _Fit(np.array(innovations), np.array(costs))


def _associate(tracks: Sequence[Track], fits: Sequence[_Fit], detections: int) -> dict[int, int]:
    """Return each track's detection, one to one and within the gate. Confirmed tracks go first."""
    costs = np.array([fit.costs.min(axis=0) for fit in fits]).reshape(len(tracks), detections)
    is_confirmed = np.array([track.number is not None for track in tracks], bool)
    pairs = {}
    for turn in (np.flatnonzero(is_confirmed), np.flatnonzero(~is_confirmed)):
        rows, columns = linear_sum_assignment(costs[turn])
        for track, detection in zip(turn[rows].tolist(), columns.tolist(), strict=True):
            if costs[track, detection] < _OUTSIDE_GATE:
                pairs[track] = detection
                costs[:, detection] = _OUTSIDE_GATE
    return pairs


def _update(track: Track, fit: _Fit, detection: int, variances: Reals) -> Track:
    costs = fit.costs[:, detection] - fit.costs[:, detection].min()

    def left() -> Iterator[Hypothesis]:
        for k in np.argsort(costs)[: np.count_nonzero(costs < _RULED_OUT)]:
            before, innovation = track.hypotheses[k].estimate, fit.innovations[k, detection]
            yield Hypothesis(kalman.update(before, innovation, variances[detection]), costs[k])

    return Track(tuple(left()), track.hits + 1, 0, track.number)


def _lives(track: Track) -> bool:
    return track.misses < (_MISSES_TO_DROP if track.number is None else MISSES_TO_END)


def _start(measured: Reals, variances: Reals, sensor: Sensor) -> Track:
    range_m, velocity_mps, angle_rad = measured
    guesses = (np.array([range_m, v, angle_rad]) for v in sensor.unfolded_mps(velocity_mps))
    return Track(tuple(Hypothesis(kalman.first_estimate(each, variances)) for each in guesses))


def _confirm(tracks: list[Track], numbered: int) -> Tracks:
    alive = []
    for track in tracks:
        is_due = track.number is None and track.hits >= HITS_TO_CONFIRM
        if is_due and len(track.hypotheses) == 1:
            numbered += 1
            alive.append(replace(track, number=numbered))
        else:
            alive.append(track)
    return Tracks(tuple(alive), numbered)
