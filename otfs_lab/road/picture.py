"""What the pictures from above show, as plain data: for the page, and for `otfs-lab track`."""

import math
from collections.abc import Sequence
from typing import Any

from otfs_core import Scenario
from otfs_core.detection.result import Detection
from otfs_core.evaluation.drives.drive import STARTING_FRAMES, Drive
from otfs_core.evaluation.drives.statuses import Status, fold_mps, place_m, statuses
from otfs_lab.road.verdict import label

# More would hide the road, and make a drive slow to send.
_MOST_DRAWN = 64


def _short(values: Sequence[float]) -> list[float]:
    return [float(f"{value:.5g}") for value in values]


def _detection(found: Detection) -> list[float]:
    """Return x, y, vx and vy. A radar measures only the velocity along its line of sight."""
    angle_rad, away_mps = math.radians(found.angle_deg or 0), -found.velocity_mps
    return _short([*place_m(found), away_mps * math.cos(angle_rad), away_mps * math.sin(angle_rad)])


def _vehicle(status: Status, is_starting: bool) -> list[str]:
    if not status.in_view:
        return ["away", ""]
    if status.held:
        return ["held", ""]
    return ["starting" if is_starting else "lost", label(status, is_starting)]


def frame_picture(drive: Drive, frame: int) -> dict[str, Any]:
    """Return one frame of one radar.

    `vehicles` has a state and a few words for each target. A track is [number, x, y, is false].
    """
    shown, earlier = drive.frames[frame], frame - STARTING_FRAMES
    starting = [
        earlier < 0 or not drive.frames[earlier].statuses[target].in_view
        for target in range(len(shown.statuses))
    ]
    return {
        "vehicles": list(map(_vehicle, shown.statuses, starting)),
        "detections": list(map(_detection, shown.detections[:_MOST_DRAWN])),
        "tracks": [
            [number, *_short(state[:2]), number in shown.false_tracks]
            for number, state in shown.tracks.items()
        ],
    }


def untracked_picture(
    scenario: Scenario, frame: int, method: str, detections: Sequence[Detection]
) -> dict[str, Any]:
    """Return a frame without its tracks, which need the frames before it."""
    seen = statuses(scenario, frame, method, False, detections, [False] * len(scenario.targets))
    return {
        "vehicles": [
            ["untracked" if s.in_view else "away", label(s, s.seen in ("detected", "out-of-view"))]
            for s in seen
        ],
        "detections": list(map(_detection, detections[:_MOST_DRAWN])),
        "tracks": [],
    }


def velocity_limit_mps(scenario: Scenario, method: str) -> float:
    """Return the greatest velocity that a method measures without folding it."""
    limits = scenario.waveform.limits
    return limits.max_velocity_mps if fold_mps(scenario, method) else limits.max_velocity_ici_mps
