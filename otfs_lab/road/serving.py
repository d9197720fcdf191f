"""The two ways that the Road view asks: for a whole drive as a job, and for one frame live."""

import time
from collections.abc import Sequence
from dataclasses import astuple, replace
from typing import Any

from otfs_core import Detection, InputError, Scenario
from otfs_core.base.fields import check_keys
from otfs_core.evaluation.drives.drive import (
    Drive,
    Findings,
    detect_frame,
    drive_warnings,
    frame_seconds,
)
from otfs_core.evaluation.drives.statuses import fold_mps
from otfs_lab.explore.sides import side_runs, side_scenarios
from otfs_lab.explore.state import ExploreState, whole
from otfs_lab.explore.workload import LIVE_S, try_live
from otfs_lab.formats import brief
from otfs_lab.road import verdict
from otfs_lab.road.picture import frame_picture, untracked_picture, velocity_limit_mps
from otfs_lab.road.workload import check_drive
from otfs_lab.server.jobs import Job, background_job
from otfs_lab.settings import Settings

# The browser holds every frame, and each may have this many vehicles and false alarms.
_MOST_FRAMES, _MOST_MARKS = 1000, 20_000
_LEAST_GAP_S = 0.15
# Each report holds all frames so far. With gaps that grow, their sum stays in step with the drive.
_GAP_SHARE = 0.1


def _read(scene: Any, settings: Settings) -> ExploreState:
    """Return the state of a scenario file. Its `view` names the two radars."""
    state = ExploreState.opening(Scenario.from_dict(scene), "road")
    state.check_size(settings.max_samples)
    return state


def _detect(state: ExploreState, frame: int) -> list[Findings]:
    found = [
        (detect_frame(scene, frame, names), names) for scene, names in side_runs(state).items()
    ]
    return [by_name[name] for by_name, names in found for name in names]


def _seconds(state: ExploreState) -> float:
    return sum(frame_seconds(*run) for run in side_runs(state).items())


def live_frame(request: Any, settings: Settings) -> dict[str, Any] | None:
    """Return the detections of one frame, or None if that is too slow for a web request."""
    check_keys("road", request, ("scenario", "frame"))
    state = _read(request["scenario"], settings)
    frame = whole("frame", request["frame"], 0, state.scenario.motion.frames - 1)
    if _seconds(state) > LIVE_S:
        return None
    # A drag changes the targets all the time, but hardly the time that they take.
    work = (replace(state.saved, targets=()), len(state.scenario.targets))
    if (found := try_live(work, lambda: _detect(state, frame))) is None:
        return None
    sides = zip(side_scenarios(state), state.methods, found, strict=True)
    return {"sides": [untracked_picture(s, frame, m, each.detections) for s, m, each in sides]}


def check(payload: Any, settings: Settings) -> dict[str, Any]:
    """Return the request for `drive`, if this server will run it."""
    state = _read(check_keys("drive", payload, ("scenario",))["scenario"], settings)
    frames, targets = state.scenario.motion.frames, len(state.scenario.targets)
    most = min(_MOST_FRAMES, _MOST_MARKS // max(targets, 1))
    if frames > most:
        raise InputError(
            f"This drive has {frames} frames, but the page can hold {most}. Use fewer frames, or "
            "run it with otfs-lab track.",
            "motion.frames",
        )
    check_drive(state.scenario, _seconds(state), settings.max_study_seconds, "this server's limit")
    return {"scenario": state.saved.to_dict()}


def detect_item(item: dict[str, Any]) -> list[Any]:
    """Return what both radars find in one frame, as JSON."""
    state = ExploreState.opening(Scenario.from_dict(item["scenario"]), "road")
    return [astuple(findings) for findings in _detect(state, item["frame"])]


@background_job("drive", check, is_study=True)
def drive(request: dict[str, Any], job: Job) -> dict[str, Any]:
    """Return every frame of both radars, and send those that are ready meanwhile.

    It tracks both with and without unfolding, so that the switch needs no server.
    """
    state = _read(request["scenario"], job.settings)
    count, radars = (
        state.scenario.motion.frames,
        zip(side_scenarios(state), state.methods, strict=True),
    )
    sides = [_Side(scenario, method) for scenario, method in radars]
    page = {key: state.to_dict()[key] for key in ("scenario", "methods", "waveforms")}
    page["sides"] = [side.page for side in sides]
    started_s = due_s = time.monotonic()
    items = ({"scenario": request["scenario"], "frame": frame} for frame in range(count))
    for done, found in enumerate(job.map(detect_item, items), start=1):
        for side, (rows, warnings) in zip(sides, found, strict=True):
            side.add(Findings(tuple(Detection(*row) for row in rows), tuple(warnings)))
        if is_due := (now_s := time.monotonic()) >= due_s:
            due_s = now_s + max(_LEAST_GAP_S, _GAP_SHARE * (now_s - started_s))
        job.report(done / count, f"Frame {done} of {count}", page if is_due else None)
    plain, unfolded = ([side.drives[k] for side in sides] for k in (0, -1))
    return page | {
        "verdicts": [_verdict(plain), _verdict(unfolded)],
        "warnings": drive_warnings(plain),
    }


class _Side:
    """One radar. Its second drive unfolds, and exists only if the method's velocity folds."""

    def __init__(self, scenario: Scenario, method: str) -> None:
        choices = (False, True) if fold_mps(scenario, method) else (False,)
        self.drives = [Drive(scenario, method, unfold) for unfold in choices]
        self.page: dict[str, Any] = {
            "limit": f"±{brief(velocity_limit_mps(scenario, method), 3)} m/s",
            "drives": [[] for _ in self.drives],
        }

    def add(self, findings: Findings) -> None:
        for each, pictures in zip(self.drives, self.page["drives"], strict=True):
            each.add(findings)
            pictures.append(frame_picture(each, len(pictures)))


def _verdict(drives: Sequence[Drive]) -> dict[str, Any]:
    return {"sentence": verdict.sentence(drives), "scores": list(map(verdict.score_line, drives))}
