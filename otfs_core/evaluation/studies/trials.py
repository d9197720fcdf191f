"""Runs a study's trials, in batches that any process can take.

A batch and its outcome are plain JSON. A trial's draws depend on the seed and its number alone,
so it does not matter where or in what company it runs.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Region
from otfs_core.channel.simulator import draw
from otfs_core.detection.cancellation.sic import echo_limit
from otfs_core.detection.methods import METHODS
from otfs_core.detection.peaks import MAX_DETECTIONS
from otfs_core.evaluation.matching import match
from otfs_core.evaluation.studies.study import Study
from otfs_core.maps.complex_map import OVERSAMPLE, ComplexMap, with_margin
from otfs_core.maps.glrt_fast import ambiguity_cost

SurfaceOf = Callable[[Capture, Region], ComplexMap]

_BATCH_SECONDS = 0.25
# Seconds on one ordinary core, fitted to the presets: see benchmarks/studies.py.
_MAP_S_A_COST = 0.55e-9
_PASS_S_A_SAMPLE = 2.5e-8
_CFAR_S_A_POINT = 1e-8
_CALL_S = 5e-4
_DETECTION_S = 2e-5


def estimated_seconds(study: Study) -> float:
    """Return about how long the study takes on one core, from its sizes alone."""
    shared_s, point_s = _trial_seconds(study)
    return study.trials * (shared_s + len(study.values) * point_s)


def _trial_seconds(study: Study) -> tuple[float, float]:
    """Return the cost of a trial that its points share, and the cost of each point."""
    scene = study.scene
    grid = scene.waveform.grid
    rows, columns = map(len, with_margin(*scene.search.one_period(grid).cells(grid)))
    pass_s = _PASS_S_A_SAMPLE * grid.samples + _CALL_S / 10
    map_s = _MAP_S_A_COST * ambiguity_cost(grid.samples, rows, columns, OVERSAMPLE) + 2 * pass_s
    echoes = min(len(scene.targets), echo_limit(grid.samples))
    surfaces_s: dict[SurfaceOf, float] = {}
    point_s = pass_s
    for method in (METHODS[name] for name in study.methods):
        points = rows * columns
        if method.symbolwise:
            points = min(rows, 2 * scene.waveform.subcarriers + 56) * (
                2 * scene.waveform.symbols + 12
            )
        surfaces_s[method.surface] = 4 * pass_s + _CALL_S if method.symbolwise else map_s
        point_s += _CALL_S + _CFAR_S_A_POINT * points
        point_s += _DETECTION_S * min(points / OVERSAMPLE**2 * scene.pfa, MAX_DETECTIONS)
        if method.preview:
            point_s += echoes * (map_s + (45 + 2 * echoes) * pass_s)
    shared_s = (3 + len(scene.targets)) * pass_s
    if study.sweep == "snr_db":
        return shared_s + 2 * sum(surfaces_s.values()), point_s
    return shared_s, point_s + sum(surfaces_s.values())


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
    rows = []
    warnings: dict[str, str] = {}
    for trial in range(*batch["trials"]):
        for point, capture, surfaces in _captures(study, trial, range(*batch["points"])):
            targets, true = study.targets_at(point), study.swept(point)
            for index, name in enumerate(study.methods):
                method = METHODS[name]
                findings = method.decide(capture, surfaces[method.surface], study.scene.pfa)
                matches = match(findings.detections, targets, capture.grid)
                errors: list[float | None] = [None, None]
                if study.target - 1 in matches:
                    found = findings.detections[matches.index(study.target - 1)]
                    errors = [found.range_m - true.range_m, found.velocity_mps - true.velocity_mps]
                rows.append([point, index, matches.count(None), *errors])
                if findings.warnings:
                    warnings.setdefault(name, findings.warnings[0])
    return {"rows": rows, "warnings": warnings}


def _captures(
    study: Study, trial: int, points: range
) -> Iterator[tuple[int, Capture, dict[SurfaceOf, ComplexMap]]]:
    """Yield each point's capture and surfaces. Methods that start from one surface share it."""
    scene, chosen = study.scene, study.target - 1
    drawn = draw(scene.waveform, scene.seed, trial)
    rest = drawn.receive(replace(scene, targets=()))
    for index, target in enumerate(scene.targets):
        if index != chosen:
            np.add(rest.rx, drawn.echo(target, index), out=rest.rx)
    surfaces_of = partial(_surfaces, study)
    if study.sweep != "snr_db":
        for point in points:
            capture = replace(rest, rx=rest.rx + drawn.echo(study.swept(point), chosen))
            yield point, capture, surfaces_of(capture)
        return

    # Surfaces are linear in the received samples, so two of them serve every SNR.
    unit = replace(rest, rx=drawn.echo(replace(scene.targets[chosen], snr_db=0), chosen))
    of_rest, of_unit = surfaces_of(rest), surfaces_of(unit)
    for point in points:
        gain = 10 ** (study.values[point] / 20)
        summed = {
            key: replace(surface, values=surface.values + gain * of_unit[key].values)
            for key, surface in of_rest.items()
        }
        yield point, replace(rest, rx=rest.rx + gain * unit.rx), summed


def _surfaces(study: Study, capture: Capture) -> dict[SurfaceOf, ComplexMap]:
    makers = dict.fromkeys(METHODS[name].surface for name in study.methods)
    return {make: make(capture, study.scene.search) for make in makers}
