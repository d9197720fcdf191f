"""What each of the two maps shows: its own scenario, and its method's score on that."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache

from otfs_core import Scenario
from otfs_core.evaluation.analysis import Score, analyse_with_progress
from otfs_core.evaluation.cost import estimate_cost
from otfs_lab.explore.puzzles import true_scenario
from otfs_lab.explore.state import ExploreState
from otfs_lab.explore.workload import LIVE_S

Scorer = Callable[[Scenario, tuple[str, ...]], Mapping[str, Score]]


# Selecting, zooming and stepping all look at the same scores again.
@lru_cache(maxsize=8)
def cached_scores(scenario: Scenario, methods: tuple[str, ...]) -> Mapping[str, Score]:
    """Return each method's score, with as many reasons tried as a request has time for."""
    return analyse_with_progress(scenario, methods, trials_s=LIVE_S).scores


def side_scenarios(state: ExploreState) -> list[Scenario]:
    """Return the true scenario of each map. They differ at most in the kind of waveform."""
    truth = true_scenario(state)
    waveforms = (state.waveform_of(side) for side in (0, 1))
    return [truth if w == truth.waveform else replace(truth, waveform=w) for w in waveforms]


def side_runs(state: ExploreState) -> dict[Scenario, tuple[str, ...]]:
    """Return the methods to run on each scenario. Maps with one waveform share one capture."""
    left, right = side_scenarios(state)
    if left == right:
        return {left: state.methods}
    return {left: state.methods[:1], right: state.methods[1:]}


def side_scores(state: ExploreState, score: Scorer) -> list[Score]:
    """Return the score of each map."""
    scores = [(score(scenario, names), names) for scenario, names in side_runs(state).items()]
    return [by_name[name] for by_name, names in scores for name in names]


def seconds_needed(state: ExploreState, in_drag: bool = False) -> float:
    """Return the estimated time of both maps. A drag reuses some work from frame to frame."""
    costs = [estimate_cost(*run) for run in side_runs(state).items()]
    return sum(cost.total_s if in_drag else cost.first_s for cost in costs)
