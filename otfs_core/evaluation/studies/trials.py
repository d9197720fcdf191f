"""Runs a study's trials, in batches that any process can take.

A batch and its outcome are plain JSON. A trial's random numbers depend only on the seed and on the
trial's number, so it does not matter where it runs.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.fields import FIELDS
from otfs_core.channel.simulator import Realisation, realise
from otfs_core.detection.methods import METHODS, MapMaker, run_methods
from otfs_core.evaluation.cost import estimate_cost
from otfs_core.evaluation.matching import match
from otfs_core.evaluation.studies.study import Study
from otfs_core.maps.complex_map import ComplexMap

_BATCH_SECONDS = 0.25


def estimated_seconds(study: Study) -> float:
    """Return about how long the study takes on one core, from its sizes alone."""
    shared_s, point_s = _trial_seconds(study)
    return study.trials * (shared_s + len(study.values) * point_s)


def _trial_seconds(study: Study) -> tuple[float, float]:
    """Return the cost of a trial that its points share, and the cost of each point."""
    cost = estimate_cost(study.widened, study.methods)
    point_s = cost.simulation_s / 4 + cost.decisions_s
    if study.sweep == "snr_db":
        return cost.simulation_s + 2 * cost.maps_s, point_s
    return cost.simulation_s, point_s + cost.maps_s


def batches(study: Study) -> Iterator[dict[str, Any]]:
    """Yield the study's work in trial order, as pieces of a fraction of a second where possible."""
    shared_s, point_s = _trial_seconds(study)
    count = len(study.values)
    trials = max(1, int(_BATCH_SECONDS / (shared_s + count * point_s)))
    # A trial is split only into parts that outweigh the work each must repeat.
    parts = max(1, int(count * point_s / max(2 * _BATCH_SECONDS, 4 * shared_s)))
    points = math.ceil(count / parts)
    plan = study.to_dict()
    for trial in range(0, study.trials, trials):
        for point in range(0, count, points):
            yield {
                "study": plan,
                "trials": [trial, min(trial + trials, study.trials)],
                "points": [point, min(point + points, count)],
            }


def run_batch(batch: dict[str, Any]) -> dict[str, Any]:
    """Return `rows` of [point, method, false alarms, range error, velocity error], and `warnings`.

    The errors are None where the chosen target was missed.
    """
    study = Study.from_dict(batch["study"])
    scenarios = {point: study.scenario_at(point) for point in range(*batch["points"])}
    chosen, rows = study.target - 1, []
    warnings: dict[str, str] = {}
    for trial in range(*batch["trials"]):
        realisation = realise(study.scenario.waveform, study.scenario.seed, trial)
        shortcut = SummedMaps(study, realisation) if study.sweep == "snr_db" else None
        for point, scenario in scenarios.items():
            capture, true = realisation.receive(scenario), scenario.targets[chosen]
            maps = shortcut.maps(capture, study.values[point]) if shortcut else {}
            results = run_methods(
                capture, scenario.search, study.methods, scenario.detection, maps=maps
            )
            for index, (name, result) in enumerate(results.items()):
                matches = match(result.detections, scenario.targets, capture.grid)
                errors: list[float | None] = [None, None]
                if chosen in matches:
                    found = result.detections[matches.index(chosen)]
                    errors = [found.range_m - true.range_m, found.velocity_mps - true.velocity_mps]
                rows.append([point, index, matches.count(None), *errors])
                if result.warnings:
                    warnings.setdefault(name, result.warnings[0])
    return {"rows": rows, "warnings": warnings}


class SummedMaps:
    """A shortcut for an SNR sweep: two maps, of the chosen echo and of the rest, serve every SNR.

    A method qualifies by being `linear`. A scene qualifies at each point where the simulator's own
    capture is that same sum. Everything else takes the plain path.
    """

    def __init__(self, study: Study, realisation: Realisation) -> None:
        chosen = study.scenario.targets[study.target - 1]
        faintest = study.with_target(replace(chosen, snr_db=FIELDS["target.snr_db"].low))
        self._rest = realisation.receive(faintest)
        self._echo = realisation.echo(replace(chosen, snr_db=0), study.target - 1)
        captures = (self._rest, replace(self._rest, rx=self._echo))
        self._maps = {
            make: [make(each, faintest.search, faintest.detection) for each in captures]
            for make in {METHODS[name].make_map for name in study.methods if METHODS[name].linear}
        }

    def maps(self, capture: Capture, snr_db: float) -> dict[MapMaker, ComplexMap]:
        """Return the maps of this capture that the shortcut can give."""
        gain = 10 ** (snr_db / 20)
        error = np.linalg.norm(self._rest.rx + gain * self._echo - capture.rx)
        if error > 1e-8 * np.linalg.norm(capture.rx):
            return {}
        return {
            make: replace(rest, values=rest.values + gain * echo.values)
            for make, (rest, echo) in self._maps.items()
        }
