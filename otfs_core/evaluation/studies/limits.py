"""Says what limits a method in a finished study. It tries each cause on further frames.

A question and its answer are plain JSON, like a batch of trials, so any process can take one.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from otfs_core.arrays.detection import run_scene
from otfs_core.channel.simulator import simulate_array
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.cost import estimate_cost
from otfs_core.evaluation.reasons import Reason, explain_misses
from otfs_core.evaluation.studies.draws import reseeded
from otfs_core.evaluation.studies.study import Study
from otfs_core.evaluation.studies.sweeps import PLACES, plots_errors, value_text
from otfs_core.evaluation.studies.trials import measure
from otfs_core.scene.scenario import Scenario

RELIABLE_PD = 0.9
_MOST_FRAMES = 8
# A miss may be as rare as one frame in ten.
_LOOKS_PER_MISS = 10
_RUNS_PER_FRAME = 10
_BUDGET_S = 1.5
_MISS_CAUSES = {
    "outside-search": ("limit", "the edge of the search region"),
    "beyond-limit": ("limit", "a limit in range, velocity or angle"),
    "weakened": ("limit", "ISI or ICI, which weakens a peak near a limit"),
    "shares-cell": ("floor", "another target in the same cell"),
    "blind-speed": ("limit", "the blind speed, where still echoes are cancelled"),
    "clutter": ("floor", "the leak or the clutter"),
    "masked": ("floor", "the floor or sidelobes of the other targets"),
}
_ERROR_CAUSES = {
    "floor": "the other echoes",
    "noise": "noise",
    "estimator": "the estimator's own bias, which stays without noise or other echoes",
}


def limits_seconds(study: Study) -> float:
    """Return about how long the questions take on one core."""
    runs_s = (_run_seconds(study, name) for name in study.methods)
    return sum(_RUNS_PER_FRAME * _frames(study, run_s) * run_s for run_s in runs_s)


def questions(study: Study, curves: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield a question for each method: at which points to explain its misses and its error."""
    points = sorted(range(len(study.values)), key=study.values.__getitem__)
    snr_db = [study.scenario_at(at).target_snr_db[study.target - 1] for at in range(len(points))]
    for name in study.methods:
        pd = curves[name]["pd"]
        missed = _where_it_fails(points, pd, snr_db)
        found = [point for point in points if pd[point] >= RELIABLE_PD]
        wanted = found and (missed is None or plots_errors(study.sweep))
        # The error is explained where the echo is strongest, or else at the sweep's far end.
        best = max(reversed(found), key=snr_db.__getitem__) if wanted else None
        yield {"study": study.to_dict(), "method": name, "misses": missed, "error": best}


def answer(question: dict[str, Any]) -> dict[str, Any]:
    """Return one sentence as `text`, and its causes as `pd` and `error`, which may be None."""
    study, name = Study.from_dict(question["study"]), question["method"]
    frames = _frames(study, _run_seconds(study, name))
    causes: dict[str, str | None] = {"pd": None, "error": None}
    clauses = [f"Pd is {RELIABLE_PD} or more at every point"]
    if question["misses"] is not None:
        causes["pd"], clauses[0] = _explain_pd(study, name, question["misses"], frames)
    if question["error"] is not None and (
        explained := _explain_error(study, name, question["error"], frames)
    ):
        causes["error"] = explained[0]
        clauses.append(explained[1])
    return {**causes, "text": f"{METHODS[name].label}: {', and '.join(clauses)}."}


def _where_it_fails(
    points: Sequence[int], pd: Sequence[float], snr_db: Sequence[float]
) -> int | None:
    """Return the failing point that is nearest to working, as its cause is the one that binds."""
    failing = [rank for rank, point in enumerate(points) if pd[point] <= 0.5]
    working = [rank for rank, point in enumerate(points) if pd[point] > 0.5]
    if not failing:
        worst = min(points, key=pd.__getitem__)
        return worst if pd[worst] < RELIABLE_PD else None

    def nearness(rank: int) -> tuple[float, ...]:
        steps = min((abs(rank - other) for other in working), default=0)
        return -steps, snr_db[points[rank]], pd[points[rank]]

    return points[max(failing, key=nearness)]


def _explain_pd(study: Study, name: str, point: int, frames: int) -> tuple[str | None, str]:
    chosen, where = study.target - 1, value_text(study.sweep, study.values[point])
    votes: Counter[tuple[str, str]] = Counter()
    for trial in range(_LOOKS_PER_MISS * frames):
        scene = _frame(study, point, trial)
        if _errors(scene, name, chosen) is None:
            votes[_miss_cause(explain_misses([chosen], scene, name, math.inf)[chosen])] += 1
            if votes.total() == frames:
                break
    if not votes:
        return None, f"misses at {where} are too rare to find their cause"
    (cause, words), count = votes.most_common(1)[0]
    tried = f"in {count} of the {votes.total()} misses that were checked"
    if votes.total() == 1:
        tried = "in the one miss that was checked"
    return cause, f"Pd at {where} is limited by {words} ({tried})"


def _miss_cause(reason: Reason) -> tuple[str, str]:
    if reason.kind == "below-threshold":
        if "noise" in reason.text:
            return "noise", "noise"
        return "estimator", "the floor of the target's own echo"
    # A reason that is new to the table still speaks for itself.
    return _MISS_CAUSES.get(reason.kind, (reason.kind, f"“{reason.text.rstrip('.')}”"))


def _explain_error(study: Study, name: str, point: int, frames: int) -> tuple[str, str] | None:
    """Compare the larger of the two errors, in cells, with and without each suspected cause."""
    chosen, grid = study.target - 1, study.scenario_at(point).waveform.grid
    rows = []
    for trial in range(frames):
        scene = _frame(study, point, trial)
        alone = _alone(scene, chosen)
        runs = ((scene, chosen), (alone, 0), (replace(alone, noise=False), 0))
        errors = [_errors(each, name, index) for each, index in runs]
        if None not in errors:
            rows.append(errors)
    if not rows:
        return None
    rms = np.sqrt(np.mean(np.square(np.array(rows, float)), axis=0))
    axis = int(np.argmax(rms[0, :2] / (grid.range_cell_m, grid.velocity_cell_mps)))
    as_set, lone, own = rms[:, axis]
    # The squared error has three parts, and the largest is the cause.
    parts = {"floor": as_set**2 - lone**2, "noise": lone**2 - own**2, "estimator": own**2}
    cause = max(parts, key=parts.__getitem__)
    where = value_text(study.sweep, study.values[point])
    error = PLACES[axis].partition("_")[0]
    return cause, f"the {error} error at {where} is limited by {_ERROR_CAUSES[cause]}"


def _frame(study: Study, point: int, trial: int) -> Scenario:
    return reseeded(study.drawn(study.scenario_at(point), trial), trial)


def _alone(scene: Scenario, chosen: int) -> Scenario:
    """Return the scene with no echo but the chosen target's."""
    quiet = replace(scene.surroundings, leak_db=None, clutter_db=None)
    return replace(scene, targets=(scene.targets[chosen],), surroundings=quiet)


def _errors(scene: Scenario, name: str, chosen: int) -> tuple[float, ...] | None:
    result = run_scene(scene, simulate_array(scene), [name])[name]
    return measure(result.detections, scene, chosen)[1]


def _run_seconds(study: Study, name: str) -> float:
    return max(estimate_cost(study.scenario_at(at), [name]).total_s for at in study.telling_points)


def _frames(study: Study, run_s: float) -> int:
    """Return how many frames to try: fewer in a short study, or if they are slow."""
    return max(1, min(_MOST_FRAMES, study.trials, int(_BUDGET_S / (_RUNS_PER_FRAME * run_s))))
