"""The three ways that maps are asked for: in a callback, as a drag's preview, or as a job."""

from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from otfs_core import InputError, Region
from otfs_core.base.fields import check_keys
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.analysis import analyse_with_progress
from otfs_lab.explore.rendering import FULL, KEPT, PREVIEW, render
from otfs_lab.explore.sides import cached_scores, seconds_needed, side_scenarios, side_scores
from otfs_lab.explore.state import ExploreState
from otfs_lab.explore.workload import LIVE_S, PREVIEW_S, SLOW_METHOD_S, try_live, was_slow
from otfs_lab.server.jobs import Job, background_job
from otfs_lab.settings import Settings


def read_zoom(data: Any) -> Region | None:
    """Return the zoomed view that a browser sent, or None for the whole search region."""
    return Region(**check_keys("zoom", data, ("range_m", "velocity_mps"))) if data else None


def _for_preview(state: ExploreState) -> ExploreState:
    """Return the state, with each slow method swapped for a cheaper one if it cannot keep up."""
    left, right = (METHODS[name].preview or name for name in state.methods)
    if (left, right) == state.methods or seconds_needed(state, in_drag=True) <= SLOW_METHOD_S:
        return state
    return replace(state, methods=(left, right))


def _work_of(state: ExploreState) -> Hashable:
    """Return what decides how long the maps take."""
    return (*side_scenarios(state), *state.methods)


def can_preview(state: ExploreState) -> bool:
    """Say whether the maps can follow a drag. If not, they follow its release."""
    quick = _for_preview(state)
    is_quick = seconds_needed(quick, in_drag=True) <= PREVIEW_S and seconds_needed(quick) <= LIVE_S
    return is_quick and not was_slow(_work_of(quick))


def live_maps(state: ExploreState, zoom: Region | None) -> dict[str, Any] | None:
    """Return the full maps, or None if the scene is too big to compute within a request."""
    if seconds_needed(state) > LIVE_S:
        return None
    return try_live(_work_of(state), lambda: _full_maps(state, zoom))


@lru_cache(maxsize=64)
def _full_maps(state: ExploreState, zoom: Region | None) -> dict[str, Any]:
    return render(state, side_scores(state, cached_scores), zoom, FULL).to_dict()


def preview_maps(request: Any, max_samples: int) -> bytes:
    """Return small maps for a drag. They are not cached, since no position comes twice."""
    check_keys("preview", request, ("state",), ("zoom",))
    state = _for_preview(ExploreState.from_dict(request["state"], max_samples))
    zoom = read_zoom(request.get("zoom"))

    def maps() -> bytes:
        scores = side_scores(
            state, lambda scene, names: analyse_with_progress(scene, names, trials_s=0).scores
        )
        return render(state, scores, zoom, PREVIEW).to_bytes()

    is_quick = seconds_needed(state, in_drag=True) <= PREVIEW_S
    if not is_quick or (drawn := try_live(_work_of(state), maps)) is None:
        raise InputError("This frame is too big to preview.")
    return drawn


def job_payload(state: ExploreState) -> dict[str, Any]:
    """Return the state without what the maps do not depend on, so that equal maps share a job."""
    return ExploreState(
        state.scenario,
        state.scenario.search,
        methods=state.methods,
        cancel_step=state.cancel_step,
        puzzle=state.puzzle,
        waveforms=state.waveforms,
    ).to_dict()


def _check_maps(state: Any, settings: Settings) -> dict[str, Any]:
    return job_payload(ExploreState.from_dict(state, settings.max_samples))


@background_job("maps", _check_maps)
def maps_job(payload: dict[str, Any], job: Job) -> dict[str, Any]:
    """Compute the maps of a big scene in the background."""
    state = ExploreState.from_dict(payload, job.settings.max_samples)
    scores = side_scores(
        state, lambda scene, names: analyse_with_progress(scene, names, job.report).scores
    )
    return {"payload": payload, "frame": render(state, scores, None, KEPT).to_dict()}
