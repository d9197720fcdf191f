"""Adds up a study's trials into curves with 95 % intervals."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.analysis import model_warnings
from otfs_core.evaluation.studies.study import Study
from otfs_core.evaluation.studies.sweeps import SWEEPS, changes_target, value_text
from otfs_core.evaluation.studies.throughput import rate_bps
from otfs_core.evaluation.studies.trials import batches, run_batch, trials_seconds
from otfs_core.evaluation.theory import crb_angle_deg, crb_cells, lone_pd

METRICS = ("pd", "false_alarms", "range_rmse_m", "velocity_rmse_mps")
ANGLE_METRIC = "angle_rmse_deg"  # only with several antennas
FEWEST_FOR_RMSE = 5
TAIL = 0.025
_NORMAL_QUANTILE = 1.959964

# A value with the ends of its interval.
Estimate = tuple[float, float, float]


@dataclass
class Moments:
    """The count, the mean and the variance of the values so far."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0

    def add(self, value: float) -> None:
        """Count one value."""
        self.count += 1
        self.total += value
        self.squares += value * value

    @property
    def mean(self) -> float:
        """The mean. It needs one value."""
        return self.total / self.count

    @property
    def variance(self) -> float:
        """The unbiased variance, or 0 for one value."""
        return max(0.0, self.squares - self.total * self.mean) / max(self.count - 1, 1)


@dataclass
class _Cell:
    """One method at one point: its false alarms, and its squared errors where it detected."""

    alarms: Moments = field(default_factory=Moments)
    squared_errors: tuple[Moments, ...] = field(
        default_factory=lambda: (Moments(), Moments(), Moments())
    )
    expected_alarms: float | None = None

    def estimates(self, fewest: int) -> dict[str, Estimate | None]:
        names = (*METRICS, ANGLE_METRIC)
        if not self.alarms.count:
            return dict.fromkeys(names)
        pd = wilson(self.squared_errors[0].count, self.alarms.count)
        errors = [
            _root_mean(each) if each.count >= fewest else None for each in self.squared_errors
        ]
        return dict(zip(names, (pd, _mean_count(self.alarms), *errors), strict=True))


class Tally:
    """The outcomes so far. Add batches in their own order, and every digit is repeatable."""

    run_batch = staticmethod(run_batch)

    def __init__(self, study: Study) -> None:
        self.study = study
        self.trials_s = trials_seconds(study)
        self._cells = [[_Cell() for _ in study.values] for _ in study.methods]
        self._warnings: dict[str, str] = {}
        self._frames = np.zeros((len(study.values), 2), int)  # The link's: sent, and whole.
        self.limited_by: dict[str, dict[str, Any]] = {}

    def batches(self) -> Iterator[dict[str, Any]]:
        """Yield the items for `run_batch`."""
        return batches(self.study)

    def add(self, outcome: Mapping[str, Any]) -> None:
        """Count one outcome of `run_batch`."""
        for point, method, alarms, *errors in outcome["rows"]:
            cell = self._cells[method][point]
            cell.alarms.add(alarms)
            for squares, error in zip(cell.squared_errors, errors, strict=False):
                squares.add(error**2)
        for point, method, count in outcome["expected"]:
            self._cells[method][point].expected_alarms = count
        for point, *counts in outcome["frames"]:
            self._frames[point] += counts
        self._warnings = {**outcome["warnings"], **self._warnings}

    @property
    def trials_done(self) -> float:
        """The trials counted so far, averaged over the points."""
        return sum(cell.alarms.count for cell in self._cells[0]) / len(self.study.values)

    def result(self) -> dict[str, Any]:
        """Return what `otfs-lab study --json` prints. A value that does not exist is None."""
        study = self.study
        scenes = [study.scenario_at(point) for point in range(len(study.values))]
        swept = [scene.targets[study.target - 1] for scene in scenes]
        snr_db = [scene.target_snr_db[study.target - 1] for scene in scenes]
        bounds = [
            (crb_cells(db, scene.received_samples), scene.waveform.grid)
            for db, scene in zip(snr_db, scenes, strict=True)
        ]
        angle_bounds = [
            crb_angle_deg(db, scene.waveform.samples, scene.array, target.angle_deg)
            if scene.array.antennas > 1
            else None
            for db, scene, target in zip(snr_db, scenes, swept, strict=True)
        ]
        metrics = (*METRICS, ANGLE_METRIC) if any(angle_bounds) else METRICS
        methods, intervals = {}, {}
        for name, cells in zip(study.methods, self._cells, strict=True):
            points = [cell.estimates(min(FEWEST_FOR_RMSE, study.trials)) for cell in cells]
            columns = {metric: [point[metric] for point in points] for metric in metrics}
            methods[name] = {key: [e and e[0] for e in each] for key, each in columns.items()}
            intervals[name] = {key: [e and [*e[1:]] for e in each] for key, each in columns.items()}
        return {
            "scenario": study.widened.to_dict(),
            "target": study.target,
            "sweep": study.sweep,
            "trials": int(self.trials_done),
            **study.options,
            "snr_db": snr_db,
            "range_m": [target.range_m for target in swept],
            "velocity_mps": [target.velocity_mps for target in swept],
            **({} if study.sweep in SWEEPS else {study.sweep: list(study.values)}),
            "methods": methods,
            "intervals": intervals,
            "crb": {
                "range_m": [bound * grid.range_cell_m for bound, grid in bounds],
                "velocity_mps": [bound * grid.velocity_cell_mps for bound, grid in bounds],
                **({"angle_deg": angle_bounds} if any(angle_bounds) else {}),
            },
            "lone_pd": [
                lone_pd(db, scene.received_samples, scene.pfa, study.fading)
                for db, scene in zip(snr_db, scenes, strict=True)
            ],
            "expected_false_alarms": {
                name: [cell.expected_alarms for cell in cells]
                for name, cells in zip(study.methods, self._cells, strict=True)
            },
            **({} if study.link_snr_db is None else self._throughput()),
            "limited_by": dict(self.limited_by),
            "warnings": [
                *study_warnings(study),
                *(
                    f"{METHODS[name].label}, in one trial or more: {self._warnings[name]}"
                    for name in study.methods
                    if name in self._warnings
                ),
            ],
        }

    def _throughput(self) -> dict[str, Any]:
        points = [
            [share * rate_bps(self.study.scenario_at(point)) for share in wilson(whole, sent)]
            if sent
            else None
            for point, (sent, whole) in enumerate(self._frames.tolist())
        ]
        return {
            "throughput_bps": [each and each[0] for each in points],
            "throughput_intervals": [each and each[1:] for each in points],
        }


def study_warnings(study: Study) -> list[str]:
    """Return what a reader of the curves should know, which needs no trial to tell."""
    scene = study.widened
    farthest = max(range(len(study.values)), key=lambda point: abs(study.values[point]))
    far = study.scenario_at(farthest)
    warnings = model_warnings(far)
    if not changes_target(study.sweep):
        # Either end may break the model, as a short prefix or a long frame does.
        nearest = study.values.index(min(study.values))
        always = model_warnings(study.scenario_at(nearest))
        warnings = [
            warning
            if warning in warnings and warning in always
            else f"At {value_text(study.sweep, study.values[point])}: {warning}"
            for point, each in ((nearest, always), (farthest, warnings))
            for warning in each
        ]
        warnings = list(dict.fromkeys(warnings))
    if scene.search != study.scenario.search:
        low, high = getattr(scene.search, study.sweep)
        unit = "m" if study.sweep == "range_m" else "m/s"
        warnings.append(
            f"The search was widened to hold the sweep: {low:.5g} to {high:.5g} {unit}."
        )
    target, searched = far.targets[study.target - 1], scene.search.one_period(far.waveform.grid)
    if not scene.search.holds(target.range_m, target.velocity_mps):
        warnings.append(f"Target {study.target} lies outside the search region.")
    elif not searched.holds(target.range_m, target.velocity_mps):
        warnings.append(f"Target {study.target} passes the limit at which the GLRT's map repeats.")
    if not scene.noise:
        warnings.append("The scene has no noise, so the bound and the theory do not apply to it.")
    return warnings


def wilson(hits: int, count: int) -> Estimate:
    """Return a proportion with Wilson's interval, which stays honest at 0 and at 1.

    >>> [round(end, 3) for end in wilson(0, 100)]
    [0.0, 0.0, 0.037]
    """
    share, spread = hits / count, _NORMAL_QUANTILE**2 / count
    middle = (share + spread / 2) / (1 + spread)
    half = math.sqrt(spread * (share * (1 - share) + spread / 4)) / (1 + spread)
    return share, min(share, max(0.0, middle - half)), max(share, min(1.0, middle + half))


def _mean_count(counts: Moments) -> Estimate:
    """Poisson's exact interval, widened where the counts come in bursts."""
    burst = max(1.0, counts.variance / counts.mean) if counts.total else 1.0
    events = counts.total / burst
    low = gammaincinv(events, TAIL) if events else 0
    high = gammaincinv(events + 1, 1 - TAIL)
    return counts.mean, float(low) * burst / counts.count, float(high) * burst / counts.count


def _root_mean(squares: Moments) -> Estimate:
    """The chi-squared interval, with fewer degrees of freedom where the errors have long tails."""
    shape = squares.count / 2
    if squares.variance > 2 * squares.mean**2:
        shape = squares.count * squares.mean**2 / squares.variance
    low, high = (squares.mean * shape / gammaincinv(shape, tail) for tail in (1 - TAIL, TAIL))
    return math.sqrt(squares.mean), math.sqrt(low), math.sqrt(high)
