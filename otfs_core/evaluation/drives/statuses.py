"""Says of each target in one frame of a drive whether it is held, and what the radar saw of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from otfs_core.base.grid import Reals
from otfs_core.detection.methods import METHODS
from otfs_core.detection.result import Detection
from otfs_core.evaluation.drives.scores import HELD_M
from otfs_core.scene.driving import targets_at
from otfs_core.scene.scenario import Scenario, Target


@dataclass(frozen=True)
class Status:
    """How one target fares in one frame.

    Attributes:
        held: A confirmed track is near it.
        seen: "out-of-view" if it is behind the radar or outside the searched ranges. Otherwise
            "missed" if it has no detection, "folded" if its detection has a folded velocity that
            the tracker takes as it is, "misplaced" if that lies far from it, or else "detected".
        true_mps: Its approaching velocity.
        measured_mps: That of its detection, if it has one.
    """

    held: bool
    seen: str
    true_mps: float = 0.0
    measured_mps: float | None = None

    @property
    def in_view(self) -> bool:
        """Whether the radar looks where the target is."""
        return self.seen != "out-of-view"


def fold_mps(scenario: Scenario, method: str) -> float | None:
    """Return the period of a method's measured velocity, or None if it does not fold."""
    waveform = scenario.waveform
    folds = METHODS[method].symbolwise or waveform.model.twin_share() == 1
    return 2 * waveform.limits.max_velocity_mps if folds else None


def in_view(scenario: Scenario, places_m: Reals) -> NDArray[np.bool_]:
    """Say which places (x, y) are ahead of the radar and within the searched ranges."""
    (near, far), ranges = scenario.search.range_m, np.hypot(*places_m.T)
    inside: NDArray[np.bool_] = (places_m[:, 0] >= 0) & (near <= ranges) & (ranges <= far)
    return inside


def place_m(item: Detection | Target) -> tuple[float, float]:
    """Return the x and y of a target or a detection. With no angle, it lies straight ahead."""
    angle_rad = math.radians(item.angle_deg or 0)
    return item.range_m * math.cos(angle_rad), item.range_m * math.sin(angle_rad)


def statuses(
    scenario: Scenario,
    frame: int,
    method: str,
    unfold: bool,
    detections: Sequence[Detection],
    held: Sequence[bool],
) -> tuple[Status, ...]:
    """Return the status of each target."""
    targets, fold = targets_at(scenario, frame), fold_mps(scenario, method)
    near, far = scenario.search.range_m

    def status(index: int) -> Status:
        target = targets.get(index)
        if target is None or not near <= target.range_m <= far:
            return Status(held[index], "out-of-view")
        own = _own_detection(target, detections, scenario, fold)
        if own is None:
            return Status(held[index], "missed", target.velocity_mps)
        if fold and not unfold and abs(own.velocity_mps - target.velocity_mps) > fold / 2:
            seen = "folded"
        else:
            seen = "misplaced" if math.dist(place_m(own), place_m(target)) > HELD_M else "detected"
        return Status(held[index], seen, target.velocity_mps, own.velocity_mps)

    return tuple(map(status, range(len(scenario.targets))))


def _own_detection(
    target: Target, detections: Sequence[Detection], scenario: Scenario, fold: float | None
) -> Detection | None:
    """Return the nearest detection within a cell of the target, or of a place that it folds to."""
    grid, array = scenario.waveform.grid, scenario.array

    def is_own(found: Detection) -> bool:
        apart_mps = found.velocity_mps - target.velocity_mps
        beams = array.cells(found.angle_deg or 0) - array.cells(target.angle_deg)
        return (
            abs(found.range_m - target.range_m) <= grid.range_cell_m
            and abs(math.remainder(apart_mps, fold or math.inf)) <= grid.velocity_cell_mps
            and abs(math.remainder(beams, array.antennas)) <= 1
        )

    own = filter(is_own, detections)
    return min(own, key=lambda found: math.dist(place_m(found), place_m(target)), default=None)
