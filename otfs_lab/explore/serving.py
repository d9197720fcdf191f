"""The three ways that maps are asked for: in a callback, as a drag's preview, or as a job."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from otfs_core import InputError, Region
from otfs_core.base.fields import check_keys
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.analysis import analyse_with_progress
from otfs_lab.explore.puzzles import true_scenario
from otfs_lab.explore.rendering import FULL, KEPT, PREVIEW, cached_scores, render
from otfs_lab.explore.state import ExploreState
from otfs_lab.explore.workload import PREVIEW_S, is_live
from otfs_lab.server.jobs import Job


def read_zoom(data: Any) -> Region | None:
    """Return the zoomed view that a browser sent, or None for the whole search region."""
    return Region(**check_keys("zoom", data, ("range_m", "velocity_mps"))) if data else None


def _for_preview(state: ExploreState) -> ExploreState:
    """Return the state with each slow method swapped for the one that previews it."""
    left, right = (METHODS[name].preview or name for name in state.methods)
    return replace(state, methods=(left, right))


def can_preview(state: ExploreState) -> bool:
    """Say whether the maps can follow a drag. If not, they follow its release."""
    return is_live(true_scenario(state), _for_preview(state).methods, PREVIEW_S)


@lru_cache(maxsize=64)
def live_maps(state: ExploreState, zoom: Region | None) -> dict[str, Any] | None:
    """Return the full maps, or None if the scene is too big to compute within a request."""
    scenario = true_scenario(state)
    if not is_live(scenario, state.methods):
        return None
    return render(state, cached_scores(scenario, state.methods), zoom, FULL).to_dict()


def preview_maps(request: Any, max_samples: int) -> bytes:
    """Return small maps for a drag. They are not cached, since no position comes twice."""
    check_keys("preview", request, ("state",), ("zoom",))
    state = _for_preview(ExploreState.from_dict(request["state"], max_samples))
    zoom, scenario = read_zoom(request.get("zoom")), true_scenario(state)
    if not is_live(scenario, state.methods, PREVIEW_S):
        raise InputError("This frame is too big to preview.")
    scores = analyse_with_progress(scenario, state.methods, trials_s=0).scores
    return render(state, scores, zoom, PREVIEW).to_bytes()


def job_payload(state: ExploreState) -> dict[str, Any]:
    """Return the state without what the maps do not depend on, so that equal maps share a job."""
    return ExploreState(
        state.scenario,
        state.scenario.search,
        methods=state.methods,
        cancel_step=state.cancel_step,
        puzzle=state.puzzle,
    ).to_dict()


def maps_job(payload: dict[str, Any], job: Job) -> dict[str, Any]:
    """Compute the maps of a big scene in the background."""
    state = ExploreState.from_dict(payload, job.settings.max_samples)
    scores = analyse_with_progress(true_scenario(state), state.methods, job.report).scores
    return {"payload": payload, "frame": render(state, scores, None, KEPT).to_dict()}
