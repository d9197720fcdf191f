"""Runs a study's trials, in batches that any process can take.

A batch and its outcome are plain JSON. A trial's random numbers depend only on the seed and on the
trial's number, so it does not matter where it runs.
"""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from otfs_core.arrays.detection import run_scene
from otfs_core.base.capture import Capture
from otfs_core.base.fields import FIELDS
from otfs_core.channel.simulator import Realisation, realise
from otfs_core.detection.methods import METHODS, MapMaker, run_methods
from otfs_core.detection.result import Detection
from otfs_core.evaluation.cost import estimate_cost
from otfs_core.evaluation.matching import match_scene
from otfs_core.evaluation.studies.study import BATCH_SECONDS, Study
from otfs_core.evaluation.studies.sweeps import changes_target
from otfs_core.evaluation.studies.throughput import link_seconds, whole_frames
from otfs_core.maps.complex_map import ComplexMap
from otfs_core.scene.scenario import Scenario


def trials_seconds(study: Study) -> float:
    """Return about how long the study's trials take on one core, from their sizes alone."""
    shared_s, point_s = _trial_seconds(study)
    return study.trials * (shared_s + len(study.values) * point_s)


def _trial_seconds(study: Study) -> tuple[float, float]:
    """Return the cost of a trial that its points share, and the mean cost of a point."""
    shared_s, point_s = _radar_seconds(study)
    if study.link_snr_db is not None:
        scenes = [study.scenario_at(point) for point in study.telling_points]
        point_s += sum(link_seconds(each, study.link_snr_db) for each in scenes) / len(scenes)
    return shared_s, point_s


def _radar_seconds(study: Study) -> tuple[float, float]:
    if not changes_target(study.sweep):
        costs = [estimate_cost(study.scenario_at(at), study.methods) for at in study.telling_points]
        return 0, sum(cost.total_s + cost.new_frame_s for cost in costs) / len(costs)
    cost = estimate_cost(study.widened, study.methods)
    shared_s = cost.simulation_s + cost.new_frame_s
    point_s = cost.simulation_s / 4 + cost.decisions_s
    if study.sweep == "snr_db" and study.scenario.array.antennas == 1:
        return shared_s + 2 * cost.maps_s, point_s
    return shared_s, point_s + cost.maps_s


def batches(study: Study) -> Iterator[dict[str, Any]]:
    """Yield the study's work in trial order, as pieces of a fraction of a second where possible."""
    shared_s, point_s = _trial_seconds(study)
    count = len(study.values)
    trials = max(1, int(BATCH_SECONDS / (shared_s + count * point_s)))
    # A trial is split only into parts that outweigh the work each must repeat.
    parts = max(1, int(count * point_s / max(2 * BATCH_SECONDS, 4 * shared_s)))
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
    """Return `rows` of [point, method, false alarms, range error, velocity error], and more.

    An array adds the angle's error, and there are no errors where the chosen target was missed.
    `expected` has rows of [point, method, the false alarms that Pfa predicts], and `warnings` has
    each method's first. With a link, `frames` has rows of [point, frames sent, frames whole].
    """
    study = _study_of(json.dumps(batch["study"]))
    chosen, rows = study.target - 1, []
    expected: dict[tuple[int, int], float | None] = {}
    warnings: dict[str, str] = {}
    for trial in range(*batch["trials"]):
        realisation, shortcut = None, None
        for point in range(*batch["points"]):
            scenario = study.drawn(study.scenario_at(point), trial)
            if realisation is None or realisation.waveform != scenario.waveform:
                realisation = realise(scenario.waveform, scenario.seed, trial)
            captures = realisation.receive_all(scenario)
            if study.sweep == "snr_db" and len(captures) == 1:
                shortcut = shortcut or SummedMaps(scenario, chosen, study.methods, realisation)
                maps = shortcut.maps(captures[0], scenario.target_snr_db[chosen])
                results = run_methods(
                    captures[0], scenario.search, study.methods, scenario.detection, maps=maps
                )
            else:
                results = run_scene(scenario, captures, study.methods)
            for index, (name, result) in enumerate(results.items()):
                alarms, errors = measure(result.detections, scenario, chosen)
                rows.append([point, index, alarms, *(errors or ())])
                expected.setdefault((point, index), result.expected_false_alarms)
                if result.warnings:
                    warnings.setdefault(name, result.warnings[0])
    predicted = [[*place, count] for place, count in expected.items()]
    first, end = trials = batch["trials"]
    frames = [
        [point, end - first, whole_frames(study.scenario_at(point), study.link_snr_db, trials)]
        for point in range(*batch["points"])
        if study.link_snr_db is not None
    ]
    return {"rows": rows, "expected": predicted, "warnings": warnings, "frames": frames}


def measure(
    detections: Sequence[Detection], scenario: Scenario, chosen: int
) -> tuple[int, tuple[float, ...] | None]:
    """Return the false alarms, and the errors in range, velocity and any angle, if it was found."""
    matches, alarms = match_scene(detections, scenario)
    if chosen not in matches:
        return len(alarms), None
    found, true = detections[matches.index(chosen)], scenario.targets[chosen]
    errors = found.range_m - true.range_m, found.velocity_mps - true.velocity_mps
    if found.angle_deg is None:
        return len(alarms), errors
    return len(alarms), (*errors, found.angle_deg - true.angle_deg)


@lru_cache(maxsize=2)
def _study_of(text: str) -> Study:
    """Checking every point of a long sweep can cost as much as a batch, so it is done once."""
    return Study.from_dict(json.loads(text))


class SummedMaps:
    """A shortcut for an SNR sweep: two maps, of the chosen echo and of the rest, serve every SNR.

    A method qualifies by being `linear`. A scene qualifies at each point where the simulator's own
    capture is that same sum. Everything else takes the plain path.
    """

    def __init__(
        self, scenario: Scenario, chosen: int, methods: Iterable[str], realisation: Realisation
    ) -> None:
        targets = list(scenario.targets)
        targets[chosen] = targets[chosen].with_snr(FIELDS["target.snr_db"].low)
        faintest = replace(scenario, targets=tuple(targets))
        self._rest = realisation.receive(faintest)
        after = scenario.surroundings.previous_frame
        self._echo = realisation.echo(targets[chosen].with_snr(0), chosen, after)
        captures = (self._rest, replace(self._rest, rx=self._echo))
        self._maps = {
            make: [make(each, faintest.search, faintest.detection) for each in captures]
            for make in {METHODS[name].make_map for name in methods if METHODS[name].linear}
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
