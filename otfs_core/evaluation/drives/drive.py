"""Runs a drive: simulate and detect each frame, track, and then score against the truth."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from otfs_core.arrays.detection import run_on_array
from otfs_core.base.fields import MAX_TARGETS, check_choice, check_switch
from otfs_core.channel.simulator import realise
from otfs_core.detection.methods import METHODS, Report, silent
from otfs_core.detection.result import Detection
from otfs_core.errors import refuse
from otfs_core.evaluation.analysis import model_warnings
from otfs_core.evaluation.cost import estimate_cost
from otfs_core.evaluation.drives import scores
from otfs_core.evaluation.drives.statuses import Status, fold_mps, in_view, statuses
from otfs_core.scene.driving import scene_at, states_at
from otfs_core.scene.scenario import Scenario
from otfs_core.tracking.sensor import Sensor
from otfs_core.tracking.tracker import Tracks, step

DRIVE_METHODS = ("glrt", "fft-matched")
# A track needs some frames to start, so a target is judged only after this many in view.
STARTING_FRAMES = 5
ONE_ANTENNA = (
    "One antenna measures no angle, so every track lies straight ahead. A target that is more "
    f"than {scores.HELD_M:g} m to the side is never held."
)
# The tracker's time grows with the square of the number of detections.
_MOST_DETECTIONS = MAX_TARGETS
_TRACK_S = 3e-4


@dataclass(frozen=True)
class Findings:
    """What a method found in one frame, strongest first."""

    detections: tuple[Detection, ...]
    warnings: tuple[str, ...] = ()


def detect_frame(scenario: Scenario, frame: int, methods: Iterable[str]) -> dict[str, Findings]:
    """Return what each method finds in one frame. Each frame has its own data and noise."""
    scene = scene_at(scenario, frame)
    captures = realise(scene.waveform, scene.seed, frame).receive_all(scene)
    results = run_on_array(captures, scene.array, scene.search, list(methods), scene.detection)
    too_many = (f"The tracker took only the {_MOST_DETECTIONS} strongest detections of a frame.",)
    return {
        name: Findings(
            result.detections[:_MOST_DETECTIONS],
            result.warnings + (too_many if len(result.detections) > _MOST_DETECTIONS else ()),
        )
        for name, result in results.items()
    }


def frame_seconds(scenario: Scenario, methods: Sequence[str]) -> float:
    """Return the estimated time of one frame, with its tracking."""
    delays, dopplers = scenario.search.cells(scenario.waveform.grid)
    alarms = scenario.pfa * len(delays) * len(dopplers) * scenario.array.antennas
    found = min(len(scenario.targets) + alarms, _MOST_DETECTIONS)
    cost = estimate_cost(scenario, methods)
    return cost.total_s + cost.new_frame_s + len(methods) * 3 * found * _TRACK_S


@dataclass(frozen=True)
class TrackedFrame:
    """One frame of one radar, scored.

    Attributes:
        detections: What the tracker was given.
        tracks: The (x, y, vx, vy) of each confirmed track, by its number.
        false_tracks: The numbers of those that have no target of their own.
        statuses: How each target fares.
        gospa_m: The GOSPA of what is in view.
    """

    detections: tuple[Detection, ...]
    tracks: Mapping[int, list[float]]
    false_tracks: frozenset[int]
    statuses: tuple[Status, ...]
    gospa_m: float


@dataclass
class Drive:
    """One radar's drive, which grows by a frame with each call of `add`."""

    scenario: Scenario
    method: str
    unfold: bool = False
    frames: list[TrackedFrame] = field(default_factory=list)
    warnings: dict[str, None] = field(default_factory=dict)
    _tracks: Tracks = field(default_factory=Tracks)

    def add(self, findings: Findings) -> None:
        """Track the next frame, and score it. The tracker gets only the detections."""
        scenario = self.scenario
        fold = fold_mps(scenario, self.method) if self.unfold else None
        sensor = Sensor(scenario.waveform.grid, scenario.array, fold, scenario.search.velocity_mps)
        self._tracks = step(self._tracks, findings.detections, scenario.motion.interval_s, sensor)
        self.warnings |= dict.fromkeys(findings.warnings)
        self.frames.append(self._score(findings.detections))

    def _score(self, detections: tuple[Detection, ...]) -> TrackedFrame:
        scenario, frame = self.scenario, len(self.frames)
        tracks = {t.number or 0: t.state.tolist() for t in self._tracks.confirmed}
        places = np.array([state[:2] for state in tracks.values()]).reshape(-1, 2)
        truth = states_at(scenario, frame)[:, :2]
        held, false = scores.are_held(truth, places), scores.are_false(truth, places)
        return TrackedFrame(
            detections,
            tracks,
            frozenset(number for number, is_false in zip(tracks, false, strict=True) if is_false),
            statuses(scenario, frame, self.method, self.unfold, detections, held),
            scores.gospa_m(truth[in_view(scenario, truth)], places[in_view(scenario, places)]),
        )

    def judged_frames(self, target: int) -> list[int]:
        """Return the frames in which a target is in view, without the first few."""
        seen = [k for k, frame in enumerate(self.frames) if frame.statuses[target].in_view]
        return seen[STARTING_FRAMES:]

    def held_share(self, target: int) -> float | None:
        """Return the share of its judged frames in which a target is held, if there are any."""
        held = [self.frames[k].statuses[target].held for k in self.judged_frames(target)]
        return sum(held) / len(held) if held else None

    @property
    def false_tracks_per_frame(self) -> float:
        """The mean number of false tracks."""
        return sum(len(frame.false_tracks) for frame in self.frames) / len(self.frames)

    @property
    def mean_gospa_m(self) -> float:
        """The mean GOSPA of all frames."""
        return sum(frame.gospa_m for frame in self.frames) / len(self.frames)

    def to_dict(self) -> dict[str, Any]:
        """Return a method's entry in what `otfs-lab track --json` prints."""
        keys = ("x_m", "y_m", "vx_mps", "vy_mps")
        by_target = zip(*(frame.statuses for frame in self.frames), strict=True)
        return {
            "tracks": [
                [{"id": n, **dict(zip(keys, s, strict=True))} for n, s in frame.tracks.items()]
                for frame in self.frames
            ],
            "gospa_m": [frame.gospa_m for frame in self.frames],
            "held": [sum(status.held for status in each) / len(each) for each in by_target],
            "false_tracks": [len(frame.false_tracks) for frame in self.frames],
        }


def check_methods(methods: Iterable[str]) -> list[str]:
    """Return the names of one or more methods, each once."""
    names = list(dict.fromkeys(check_choice("method", name, METHODS) for name in methods))
    if not names:
        raise refuse("methods", names, "a list of at least one method")
    return names


def run_drives(
    scenario: Scenario, methods: Iterable[str], unfold: bool = False, report: Report = silent
) -> list[Drive]:
    """Return a drive for each method. All see the same samples."""
    names = check_methods(methods)
    drives = [Drive(scenario, name, check_switch("unfold", unfold)) for name in names]
    for frame in range(count := scenario.motion.frames):
        report(frame / count, f"Frame {frame + 1} of {count}")
        found = detect_frame(scenario, frame, names)
        for drive in drives:
            drive.add(found[drive.method])
    return drives


def drive_warnings(drives: Sequence[Drive]) -> list[str]:
    """Return what limits the results: the model at both ends of the drive, and the methods."""
    warnings = []
    for scenario in dict.fromkeys(drive.scenario for drive in drives):
        if scenario.array.antennas == 1:
            warnings.append(ONE_ANTENNA)
        if scenario.motion.interval_s < scenario.waveform.limits.frame_s:
            warnings.append("The interval is shorter than a frame, so the frames would overlap.")
        # A range is greatest at one of the ends. Without all targets, their numbers would differ.
        last = scene_at(scenario, scenario.motion.frames - 1)
        at_end = model_warnings(last) if len(last.targets) == len(scenario.targets) else []
        warnings += model_warnings(scenario) or [f"By the last frame: {text}" for text in at_end]
    return list(dict.fromkeys([*warnings, *(text for drive in drives for text in drive.warnings)]))


def drives_to_dict(drives: Sequence[Drive]) -> dict[str, Any]:
    """Return what `otfs-lab track --json` prints."""
    scenario = drives[0].scenario
    frames = range(scenario.motion.frames)
    return {
        "scenario": scenario.to_dict(),
        "warnings": drive_warnings(drives),
        "unfold": drives[0].unfold,
        "times_s": [round(frame * scenario.motion.interval_s, 12) for frame in frames],
        "truth": [
            [{"x_m": x, "y_m": y} for x, y, _, _ in states_at(scenario, frame).tolist()]
            for frame in frames
        ],
        "methods": {drive.method: drive.to_dict() for drive in drives},
    }


def run_tracking(
    scenario: Scenario, methods: Iterable[str] = DRIVE_METHODS, *, unfold: bool = False
) -> dict[str, Any]:
    """Move every target through the frames of `scenario.motion`, and track what each method finds.

    Args:
        scenario: The scene at time 0. It needs two or more antennas to measure angles.
        methods: The names of the methods. One tracker serves them all.
        unfold: Let the change of range over several frames undo a folded velocity.

    Returns:
        What `otfs-lab track --json` prints: `times_s`, the `truth`, and for each of the `methods`
        its `tracks`, `gospa_m`, `held` and `false_tracks`.

    >>> from dataclasses import replace
    >>> from otfs_core import preset
    >>> road = preset("road")
    >>> result = run_tracking(replace(road, motion=replace(road.motion, frames=10)))
    >>> result["methods"]["fft-matched"]["held"]
    [0.8, 0.8, 0.0, 0.0, 0.8]
    """
    names = [methods] if isinstance(methods, str) else methods
    return drives_to_dict(run_drives(scenario, names, unfold))
