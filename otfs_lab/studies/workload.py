"""Refuses studies that would take too long."""

from dataclasses import replace

from otfs_core import InputError
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.studies.running import estimated_seconds
from otfs_core.evaluation.studies.study import Study
from otfs_core.evaluation.studies.trials import trials_seconds
from otfs_lab.formats import counted


def check_work(study: Study, most_s: float, whose: str) -> None:
    """Refuse a study whose estimated time is over the limit, and say what would fit."""
    seconds = estimated_seconds(study)
    if seconds <= most_s:
        return
    # Finding what limits each method takes no longer with more trials.
    all_trials_s = trials_seconds(study)
    trials = max(0, int(study.trials * (most_s - seconds + all_trials_s) / all_trials_s))
    if not trials and estimated_seconds(replace(study, trials=1)) <= most_s:
        trials = 1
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
