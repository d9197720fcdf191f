"""The words on a drive: who lost what, and why."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.analysis import analyse_with_progress
from otfs_core.evaluation.drives.drive import STARTING_FRAMES, Drive
from otfs_core.evaluation.drives.scores import HELD_M
from otfs_core.evaluation.drives.statuses import Status, fold_mps
from otfs_core.evaluation.reasons import explain_misses, target_names
from otfs_core.scene.driving import scene_at, targets_at
from otfs_lab.formats import brief, counted

# A vehicle is lost if it is held in less than this share of its judged frames.
_LEAST_HELD = 0.9
_NOTABLE_FALSE_TRACKS = 0.1  # per frame
_MOST_CAUSES = 2
_TRYING_S = 1.0
# With less of its peak than this, a fast echo has faded.
_FADED_SHARE = 0.05


def signed(velocity_mps: float) -> str:
    """Return a velocity with its sign, in whole m/s unless it is small."""
    places = 0 if abs(velocity_mps) >= 9.5 else 1
    return f"{velocity_mps:+z.{places}f} m/s".replace("-", "−")


def _with_direction(velocity_mps: float) -> str:
    return f"{signed(velocity_mps)} ({'approaching' if velocity_mps > 0 else 'leaving'})"


def label(status: Status, is_starting: bool) -> str:
    """Return the few words that stand beside a vehicle that is in view but not held."""
    if status.seen == "folded" and status.measured_mps is not None:
        return f"{signed(status.true_mps)} is read as {signed(status.measured_mps)}"
    if is_starting:
        return ""
    return {"missed": "not detected", "misplaced": "detected in the wrong place"}.get(
        status.seen, "detected, but no track yet"
    )


def radar_name(drive: Drive, others: Sequence[Drive] = ()) -> str:
    """Return a radar's name, with its waveform if another radar has a different one."""
    waveform, name = drive.scenario.waveform, METHODS[drive.method].label
    if any(other.scenario.waveform.kind != waveform.kind for other in others):
        name += f" on {waveform.model.label}"
    return f"{name} with unfolding" if _unfolds(drive) else name


def _unfolds(drive: Drive) -> bool:
    return drive.unfold and fold_mps(drive.scenario, drive.method) is not None


@dataclass(frozen=True)
class _Outcome:
    judged: tuple[int, ...]
    lost: tuple[int, ...]
    has_false_tracks: bool


def _outcome(drive: Drive) -> _Outcome:
    shares = {k: drive.held_share(k) for k in range(len(drive.scenario.targets))}
    return _Outcome(
        tuple(k for k, share in shares.items() if share is not None),
        tuple(k for k, share in shares.items() if share is not None and share < _LEAST_HELD),
        drive.false_tracks_per_frame >= _NOTABLE_FALSE_TRACKS,
    )


def sentence(drives: Sequence[Drive], with_limit: bool = True) -> str:
    """Return who lost what, and why. `with_limit` adds where unfolding fails, if it did not."""
    outcomes = [_outcome(drive) for drive in drives]
    if not outcomes[0].judged:
        return f"No vehicle is in view for more than {STARTING_FRAMES} frames, so none is judged."
    parts = [_clause(drive, each) for drive, each in zip(drives, outcomes, strict=True)]
    if len(drives) > 1 and len(set(parts)) == 1:
        who = "Both radars" if len(drives) == 2 else "All radars"
        how = "do equally well" if not outcomes[0].lost else "do the same"
        limit = _unfolding_limit(drives, outcomes[0]) if with_limit else ""
        return f"{who} {how}. Each {parts[0]}{limit}"
    names = [radar_name(drive, drives) for drive in drives]
    return " ".join(f"The {name} {part}" for name, part in zip(names, parts, strict=True))


def _unfolding_limit(drives: Sequence[Drive], outcome: _Outcome) -> str:
    drive = next(filter(_unfolds, drives), None)
    if drive is None or outcome.lost:
        return ""
    null_mps = drive.scenario.waveform.spacing_velocity_mps
    if drive.scenario.waveform.model.fft_shares(0, null_mps)[1] > _FADED_SHARE:
        return ""
    return (
        " Unfolding takes the true velocity from the change of range. It cannot help near "
        f"{brief(null_mps, 3)} m/s, where the FFT's echo fades."
    )


def _clause(drive: Drive, outcome: _Outcome) -> str:
    count = len(outcome.judged)
    if outcome.lost:
        by_cause: dict[str, list[int]] = {}
        for target in outcome.lost:
            by_cause.setdefault(_cause(drive, target), []).append(target)
        told = list(by_cause.items())[:_MOST_CAUSES]
        text = " It also ".join(
            f"loses {_names(drive, targets)}{_why(drive, cause, targets)}"
            for cause, targets in told
        )
        if untold := len(outcome.lost) - sum(len(targets) for _, targets in told):
            text += f" It loses {untold} more for other reasons."
    else:
        every = {1: "the vehicle", 2: "both vehicles"}.get(count, f"all {count} vehicles")
        text = f"holds {every}{'' if count == len(drive.scenario.targets) else ' in view'}."
    if outcome.has_false_tracks:
        text += f" It has {brief(drive.false_tracks_per_frame, 2)} false tracks per frame."
    return text


def _names(drive: Drive, targets: Sequence[int]) -> str:
    names = target_names([target + 1 for target in targets]).replace("Target", "Vehicle")
    if " and " not in names:
        names = " and ".join(names.rsplit(", ", 1))
    at_times = all((drive.held_share(target) or 0) >= 0.5 for target in targets)
    return f"{names} at times" if at_times else names


def _unheld(drive: Drive, target: int) -> dict[int, Status]:
    statuses = {k: drive.frames[k].statuses[target] for k in drive.judged_frames(target)}
    return {frame: status for frame, status in statuses.items() if not status.held}


def _cause(drive: Drive, target: int) -> str:
    """Return what the radar saw of a target in most of the frames that lost it."""
    unheld = _unheld(drive, target)
    counts = Counter(status.seen for status in unheld.values())
    # A track needs several detections in a row, so a few bad frames cost many good ones.
    cause = max(counts, key=lambda seen: counts[seen] * (1 if seen == "detected" else 4))
    if cause == "missed":
        return f"missed: {_why_missed(drive, target, _typical(drive, target, cause))}"
    return cause


def _typical(drive: Drive, target: int, seen: str) -> int:
    frames = [frame for frame, status in _unheld(drive, target).items() if status.seen == seen]
    return frames[len(frames) // 2]


def _why_missed(drive: Drive, target: int, frame: int) -> str:
    scene, fold = scene_at(drive.scenario, frame), fold_mps(drive.scenario, drive.method)
    index = list(targets_at(drive.scenario, frame)).index(target)
    missed = scene.targets[index]
    if fold and abs(missed.velocity_mps) > fold / 2:
        # A fold alone hides nothing. So try the vehicle at the velocity that it folds to.
        slow = replace(missed, velocity_mps=math.remainder(missed.velocity_mps, fold))
        slowed = replace(scene, targets=tuple(slow if t is missed else t for t in scene.targets))
        score = analyse_with_progress(slowed, [drive.method], trials_s=_TRYING_S).scores
        if (reason := score[drive.method].misses.get(index)) is None:
            return "Past the velocity limit the echo fades, so there is nothing to unfold."
        if reason.kind == "outside-search":
            return "The velocity folds to a place outside the search region."
    else:
        reason = explain_misses([index], scene, drive.method, _TRYING_S)[index]
    if reason.causes:  # Their numbers are those of one frame, which may lack some vehicles.
        shares = reason.kind == "shares-cell"
        return f"{'It shares a cell with' if shares else 'It is masked by'} other traffic."
    return reason.text


def _why(drive: Drive, cause: str, targets: Sequence[int]) -> str:
    scenario, them = drive.scenario, "the vehicle" if len(targets) == 1 else "them"
    if cause.startswith("missed: "):
        return f", as it does not detect {them}. {cause.removeprefix('missed: ')}"
    frame = _typical(drive, targets[0], cause)
    status = drive.frames[frame].statuses[targets[0]]
    if cause == "folded" and status.measured_mps is not None:
        return (
            f": past its limit of ±{brief(scenario.waveform.limits.max_velocity_mps, 3)} m/s, it "
            f"reads {_with_direction(status.true_mps)} as {_with_direction(status.measured_mps)}, "
            f"so its tracker looks for {them} in the wrong place."
        )
    if cause == "misplaced":
        if scenario.array.antennas == 1:
            return f": one antenna measures no angle, so it places {them} straight ahead."
        limit_deg = scenario.array.max_angle_deg
        if abs(targets_at(scenario, frame)[targets[0]].angle_deg) > limit_deg:
            return f": past ±{brief(limit_deg, 3)}° the angle folds, so it misplaces {them}."
        return f": it detects {them}, but its range or angle is off by more than {HELD_M:g} m."
    if drive.unfold and (fold := fold_mps(scenario, drive.method)):
        slow, fast = scenario.search.velocity_mps
        if not slow <= status.true_mps <= fast:
            return f": unfolding does not try {signed(status.true_mps)}, outside the search region."
        if (
            fold * scenario.motion.interval_s * STARTING_FRAMES
            < scenario.waveform.grid.range_cell_m
        ):
            return ": the range changes too little between frames for unfolding to pick a velocity."
    frames = counted(len(_unheld(drive, targets[0])), "frame")
    return f": it detects {them}, but for {frames} no confirmed track is within {HELD_M:g} m."


def score_line(drive: Drive) -> str:
    """Return a whole drive in numbers."""
    held = [
        drive.frames[frame].statuses[target].held
        for target in range(len(drive.scenario.targets))
        for frame in drive.judged_frames(target)
    ]
    parts = [f"held {100 * sum(held) / len(held):.0f} % of the time"] if held else []
    parts.append(f"{brief(drive.false_tracks_per_frame, 2)} false tracks per frame")
    return ", ".join([*parts, f"mean GOSPA {drive.mean_gospa_m:.1f} m"])
