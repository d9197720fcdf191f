"""The three ways that a frame is asked for: in a callback, as a drag's preview, or as a job."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from otfs_core import InputError, Region
from otfs_core.fields import check_keys
from otfs_core.methods import METHODS
from otfs_lab.bench.frames import FULL, KEPT, PREVIEW, cached_scores, compute_scores, render
from otfs_lab.bench.puzzles import true_scenario
from otfs_lab.bench.state import Bench
from otfs_lab.bench.workload import PREVIEW_WORK, is_live
from otfs_lab.jobs import Job


def read_zoom(data: Any) -> Region | None:
    """Return the zoomed view that a browser sent, or None for the whole search region."""
    return Region(**check_keys("zoom", data, ("range_m", "velocity_mps"))) if data else None


def quick(bench: Bench) -> Bench:
    """Return the bench with each slow method swapped for the one that previews it."""
    left, right = (METHODS[name].preview or name for name in bench.methods)
    return replace(bench, methods=(left, right))


def can_preview(bench: Bench) -> bool:
    """Say whether the maps can follow a drag. If not, they follow its release."""
    return is_live(true_scenario(bench), quick(bench).methods, PREVIEW_WORK)


@lru_cache(maxsize=64)
def live_frame(bench: Bench, zoom: Region | None) -> dict[str, Any] | None:
    """Return the full frame, or None if it is too big to compute within a request."""
    scenario = true_scenario(bench)
    if not is_live(scenario, bench.methods):
        return None
    return render(bench, cached_scores(scenario, bench.methods), zoom, FULL).to_dict()


def preview_frame(request: Any, max_samples: int) -> bytes:
    """Return a small frame for a drag. It is not cached, since no position comes twice."""
    check_keys("preview", request, ("state",), ("zoom",))
    bench = quick(Bench.from_dict(request["state"], max_samples))
    zoom, scenario = read_zoom(request.get("zoom")), true_scenario(bench)
    if not can_preview(bench):
        raise InputError("This frame is too big to preview.")
    return render(bench, compute_scores(scenario, bench.methods), zoom, PREVIEW).to_bytes()


def job_payload(bench: Bench) -> dict[str, Any]:
    """Return the state less what a frame does not depend on, so that equal frames share a job."""
    return Bench(
        bench.scenario,
        bench.scenario.search,
        methods=bench.methods,
        peel=bench.peel,
        puzzle=bench.puzzle,
    ).to_dict()


def frame_job(payload: dict[str, Any], job: Job) -> dict[str, Any]:
    """Compute a big frame in the background."""
    bench = Bench.from_dict(payload, job.settings.max_samples)
    scores = compute_scores(true_scenario(bench), bench.methods, job.report)
    return {"payload": payload, "frame": render(bench, scores, None, KEPT).to_dict()}
