"""Runs studies from start to end, through any `map`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, groupby
from operator import attrgetter
from typing import Any

import numpy as np

from otfs_core.detection.methods import DEFAULT_METHODS
from otfs_core.errors import refuse
from otfs_core.evaluation.studies.limits import answer, limits_seconds, questions
from otfs_core.evaluation.studies.link_study import LinkStudy
from otfs_core.evaluation.studies.link_tally import LinkTally
from otfs_core.evaluation.studies.study import DEFAULT_LINK_SNR_DB, DEFAULT_TRIALS, Study
from otfs_core.evaluation.studies.tally import Tally
from otfs_core.evaluation.studies.trials import trials_seconds
from otfs_core.evaluation.studies.waveforms import joined, studies_from_dict
from otfs_core.scene.scenario import Scenario

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
AnyStudy = Study | LinkStudy
AnyTally = Tally | LinkTally


def estimated_seconds(study: AnyStudy) -> float:
    """Return about how long the study takes on one core, from its sizes alone."""
    if isinstance(study, LinkStudy):
        return study.trials * study.trial_seconds
    return trials_seconds(study) + (limits_seconds(study) if study.explained else 0)


def tally_for(study: AnyStudy) -> AnyTally:
    """Return an empty tally, which knows how to run the study's batches and add them up."""
    return LinkTally(study) if isinstance(study, LinkStudy) else Tally(study)


def fill(tallies: Sequence[AnyTally], spread: Map = map) -> Iterator[float]:
    """Run all trials, and then find what limits each method. Yield the share of the work done."""
    weights = [tally.trials_s for tally in tallies]
    total_s = sum(estimated_seconds(tally.study) for tally in tallies)
    current, share = 0, 0.0
    for run_batch, alike in groupby(tallies, attrgetter("run_batch")):
        items = chain.from_iterable([tally.batches() for tally in alike])
        for outcome in spread(run_batch, items):
            current += tallies[current].trials_done == tallies[current].study.trials
            tallies[current].add(outcome)
            shares = [tally.trials_done / tally.study.trials for tally in tallies]
            share = min(1.0, float(np.dot(shares, weights)) / total_s)
            yield share
    asked = [
        (tally, question)
        for tally in tallies
        if isinstance(tally, Tally) and tally.study.explained
        for question in questions(tally.study, tally.result()["methods"])
    ]
    for done, reply in enumerate(spread(answer, [question for _, question in asked])):
        tally, question = asked[done]
        tally.limited_by[question["method"]] = reply
        yield 1 - (1 - share) * (len(asked) - done - 1) / len(asked)


def complete(study: AnyStudy) -> dict[str, Any]:
    """Run a whole study in this process, and return its result."""
    tally = tally_for(study)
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
    waveforms: Iterable[str] | None = None,
    with_link: bool = False,
    link_snr_db: float = DEFAULT_LINK_SNR_DB,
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
        waveforms: Kinds to use in place of the scenario's. With two or more, the result has the
            key "waveforms", which holds the study of each kind.
        with_link: Also measure `throughput_bps` of the data link at each point.
        link_snr_db: That link's mean SNR per sample, in dB.

    >>> from otfs_core import preset
    >>> run_study(preset("isi"), values=[-20, 10], trials=3)["methods"]["glrt"]["pd"]
    [0.0, 1.0]
    """
    plan = {"sweep": sweep, "target": target, "trials": trials, "jitter": jitter, "fading": fading}
    link = {"link_snr_db": link_snr_db if with_link else None}
    lists = {"values": _listed(values), "methods": _listed(methods)}
    data = {
        "scenario": _as_dict(scenario),
        "waveforms": _listed(waveforms),
        **plan,
        **link,
        **lists,
    }
    return joined([complete(study) for study in studies_from_dict(data)])


def run_link_study(
    scenario: Scenario,
    *,
    waveforms: Iterable[str] | None = None,
    snr_db: Iterable[float] | None = None,
    channel: str = "scene",
    speed_mps: float = 0,
    equaliser: str = "lmmse",
    trials: int = DEFAULT_TRIALS,
    code: str = "none",
    knowledge: str = "perfect",
) -> dict[str, Any]:
    """Measure a link's errors on one core, and return what `otfs-lab link --json` prints.

    Each frame is y = Σ g·echo(s) + w. The mean powers of the paths sum to 1.

    Args:
        scenario: It gives the numerology, the modulation, the seed, and the paths of "scene".
        waveforms: The kinds to compare. None is the scenario's own.
        snr_db: The mean SNRs per sample, in dB. None is 0 to 20 in steps of 5.
        channel: "scene", "awgn", "rayleigh" or "eva".
        speed_mps: The speed for "eva", in m/s.
        equaliser: "lmmse" or "one-tap".
        trials: How many frames to send.
        code: "none", or the rate of the convolutional code: "1/2" or "3/4".
        knowledge: "perfect" tells the receiver the channel. With "estimated" it has only pilots.

    >>> from otfs_core import preset
    >>> link = run_link_study(preset("isi"), snr_db=[0], channel="awgn", trials=20)
    >>> round(link["ber"]["otfs"][0], 2), round(link["theory"][0], 2)
    (0.16, 0.16)
    """
    plan = {"channel": channel, "speed_mps": speed_mps, "equaliser": equaliser, "trials": trials}
    plan |= {"code": code, "knowledge": knowledge}
    lists = {"waveforms": _listed(waveforms), "snr_db": _listed(snr_db)}
    return complete(LinkStudy.from_dict({"scenario": _as_dict(scenario), **plan, **lists}))


def _as_dict(scenario: object) -> dict[str, Any]:
    if not isinstance(scenario, Scenario):
        raise refuse("scenario", scenario, "a Scenario, such as preset('isi')")
    return scenario.to_dict()


def _listed(items: object) -> list[Any] | None:
    if items is None:
        return None
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
