"""Refuses studies that would take too long."""

from collections.abc import Sequence
from dataclasses import replace

from otfs_core import InputError
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.studies.link_study import LinkStudy
from otfs_core.evaluation.studies.running import AnyStudy, estimated_seconds, tally_for
from otfs_lab.formats import counted


def check_work(studies: Sequence[AnyStudy], most_s: float, whose: str) -> None:
    """Refuse studies whose estimated time is over the limit, and say what would fit.

    The studies differ only in their waveforms.
    """
    seconds, study = sum(map(estimated_seconds, studies)), studies[0]
    if seconds <= most_s:
        return
    # Finding what limits each method takes no longer with more trials.
    all_trials_s = sum(tally_for(each).trials_s for each in studies)
    trials = max(0, int(study.trials * (most_s - seconds + all_trials_s) / all_trials_s))
    if not trials and sum(estimated_seconds(replace(e, trials=1)) for e in studies) <= most_s:
        trials = 1
    if isinstance(study, LinkStudy):
        points, methods, size = len(study.snr_db), [], "the frame"
    else:
        points, methods = len(study.values), list(study.methods)
        size = "the frame or the search region"
    remedies = [f"trials to {trials} or fewer" if trials else size]
    if points > 1:
        remedies.append("the number of points")
    if len(studies) > 1:
        remedies.append("the number of waveforms")
    advice = f"Reduce {', or '.join(remedies)}"
    slow = [name for name in methods if METHODS[name].cancels]
    if slow and len(slow) < len(methods):
        advice += f", or leave out {METHODS[slow[0]].label} ({slow[0]}), the slowest method"
    raise InputError(
        f"This study is too big: {counted(study.trials, 'trial')} at "
        f"{counted(points, 'point')} would take about {duration(seconds)} of one core, "
        f"but {whose} is {duration(most_s)}. {advice}.",
        "trials",
    )


def duration(seconds: float) -> str:
    """Return a time as people say it."""
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"
