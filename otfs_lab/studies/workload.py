"""Runs studies through any `map`, and refuses those that would take too long."""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from otfs_core import InputError
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.studies.study import Study
from otfs_core.evaluation.studies.tally import Tally
from otfs_core.evaluation.studies.trials import batches, estimated_seconds, run_batch
from otfs_lab.formats import counted

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]


def fill(tallies: Sequence[Tally], spread: Map) -> Iterator[float]:
    """Run each tally's study in turn, and yield the share of all the work done after each batch."""
    weights = [estimated_seconds(tally.study) for tally in tallies]
    outcomes = spread(run_batch, chain.from_iterable(batches(tally.study) for tally in tallies))
    current = 0
    for outcome in outcomes:
        current += tallies[current].trials_done == tallies[current].study.trials
        tallies[current].add(outcome)
        shares = (tally.trials_done / tally.study.trials for tally in tallies)
        yield sum(map(operator.mul, shares, weights)) / sum(weights)


def check_work(study: Study, most_s: float, whose: str) -> None:
    """Refuse a study whose estimated time is over the limit, and say what would fit."""
    seconds = estimated_seconds(study)
    if seconds <= most_s:
        return
    trials = int(study.trials * most_s / seconds)
    remedies = [f"trials to {trials} or fewer"] if trials else ["the frame or the search region"]
    if len(study.values) > 1:
        remedies.append("the number of points")
    advice = f"Reduce {', or '.join(remedies)}"
    slow = [name for name in study.methods if METHODS[name].cancels]
    if slow and len(slow) < len(study.methods):
        advice += f", or leave out {METHODS[slow[0]].label} ({slow[0]}), the slowest method"
    raise InputError(
        f"This study is too big: {counted(study.trials, 'trial')} at "
        f"{counted(len(study.values), 'point')} would take about {duration(seconds)} of one core, "
        f"but {whose} is {duration(most_s)}. {advice}.",
        "trials",
    )


def duration(seconds: float) -> str:
    """Return a time as people say it."""
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
