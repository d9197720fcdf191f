"""Runs studies from start to end, through any `map`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from otfs_core.detection.methods import DEFAULT_METHODS
from otfs_core.errors import refuse
from otfs_core.evaluation.studies.limits import answer, limits_seconds, questions
from otfs_core.evaluation.studies.study import DEFAULT_TRIALS, Study
from otfs_core.evaluation.studies.tally import Tally
from otfs_core.evaluation.studies.trials import batches, run_batch, trials_seconds
from otfs_core.scene.scenario import Scenario

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


def estimated_seconds(study: Study) -> float:
    """Return about how long the study takes on one core, from its sizes alone."""
    return trials_seconds(study) + (limits_seconds(study) if study.explained else 0)


def fill(tallies: Sequence[Tally], spread: Map = map) -> Iterator[float]:
    """Run all trials, and then find what limits each method. Yield the share of the work done."""
    studies = [tally.study for tally in tallies]
    weights = [trials_seconds(study) for study in studies]
    total_s = sum(map(estimated_seconds, studies))
    current, share = 0, 0.0
    for outcome in spread(run_batch, chain.from_iterable(map(batches, studies))):
        current += tallies[current].trials_done == studies[current].trials
        tallies[current].add(outcome)
        shares = [tally.trials_done / tally.study.trials for tally in tallies]
        share = min(1.0, float(np.dot(shares, weights)) / total_s)
        yield share
    asked = [
        (tally, question)
        for tally in tallies
        if tally.study.explained
        for question in questions(tally.study, tally.result()["methods"])
    ]
    for done, reply in enumerate(spread(answer, [question for _, question in asked])):
        tally, question = asked[done]
        tally.limited_by[question["method"]] = reply
        yield 1 - (1 - share) * (len(asked) - done - 1) / len(asked)


def complete(study: Study) -> dict[str, Any]:
    """Run a whole study in this process, and return its result."""
    tally = Tally(study)
    for _ in fill([tally]):
        pass
    return tally.result()


def run_study(
    scenario: Scenario,
    *,
    sweep: str = "snr_db",
    values: Iterable[float] | None = None,
    target: int | None = None,
    trials: int = DEFAULT_TRIALS,
    methods: Iterable[str] = DEFAULT_METHODS,
    jitter: bool = False,
    fading: str = "none",
) -> dict[str, Any]:
    """Run a Monte Carlo study on one core, and return what `otfs-lab study --json` prints.

    Args:
        scenario: The scene, the detection settings and the seed.
        sweep: "snr_db", "range_m" or "velocity_mps" of the target, or a numeric key of a scenario
            file, such as "detection.pfa".
        values: The sweep's points, in the units of a scenario file. None picks a usual span.
        target: The target to measure, from 1. None picks the strongest for a sweep of its range or
            velocity, and otherwise the weakest.
        trials: How many frames to run at each point.
        methods: The names of the methods to compare.
        jitter: Each trial moves the whole scene by a random part of a cell.
        fading: With "swerling1", each trial draws every target's power about its mean.

    >>> from otfs_core import preset
    >>> run_study(preset("isi"), values=[-20, 10], trials=3)["methods"]["glrt"]["pd"]
    [0.0, 1.0]
    """
    if not isinstance(scenario, Scenario):
        raise refuse("scenario", scenario, "a Scenario, such as preset('isi')")
    plan = {"sweep": sweep, "target": target, "trials": trials, "jitter": jitter, "fading": fading}
    lists = {"values": _listed(values), "methods": _listed(methods)}
    return complete(Study.from_dict({"scenario": scenario.to_dict(), **plan, **lists}))


def _listed(items: object) -> list[Any] | None:
    if items is None:
        return None
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
