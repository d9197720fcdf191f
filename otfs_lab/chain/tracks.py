"""A short drive for a lesson: its pictures of range against time, and its facts."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from otfs_core import InputError, Scenario
from otfs_core.evaluation.drives.drive import Drive, detect_frame, frame_seconds
from otfs_core.scene.driving import states_at
from otfs_lab.chain.inputs import StageInput
from otfs_lab.chain.panels import Axis, Layer, Panel, Picture, dots, line
from otfs_lab.explore.workload import LIVE_S
from otfs_lab.road.verdict import radar_name, sentence

# The radars of a lesson, by the name that its facts use: a method, and whether it unfolds.
_RADARS = {
    "fft": ("fft-matched", False),
    "unfolded": ("fft-matched", True),
    "glrt": ("glrt", False),
}
_METHODS = list(dict.fromkeys(method for method, _ in _RADARS.values()))
_MOST_DRAWN = 4  # detections of one frame


@lru_cache(maxsize=8)
def _drives(scenario: Scenario) -> dict[str, Drive]:
    if scenario.motion.frames * frame_seconds(scenario, _METHODS) > LIVE_S:
        raise InputError("This drive is too big for a lesson. Use fewer frames, or a smaller N.")
    drives = {name: Drive(scenario, *radar) for name, radar in _RADARS.items()}
    for frame in range(scenario.motion.frames):
        found = detect_frame(scenario, frame, _METHODS)
        for drive in drives.values():
            drive.add(found[drive.method])
    return drives


def facts(scenario: Scenario) -> dict[str, float]:
    """Return how far each target comes in a frame, and how long each radar holds it, in %."""
    steps_m = {
        f"drive.step_m.{number}": target.velocity_mps * scenario.motion.interval_s
        for number, target in enumerate(scenario.targets, start=1)
    }
    return steps_m | {
        f"drive.{name}.{index + 1}": round(100 * (drive.held_share(index) or 0))
        for name, drive in _drives(scenario).items()
        for index in range(len(scenario.targets))
    }


def tracks_picture(given: StageInput) -> Picture:
    """Return the matched FFT beside the GLRT."""
    return _picture([_drives(given.scenario)[name] for name in ("fft", "glrt")])


def unfolding_picture(given: StageInput) -> Picture:
    """Return the matched FFT with unfolding beside the GLRT."""
    return _picture([_drives(given.scenario)[name] for name in ("unfolded", "glrt")])


def _picture(drives: Sequence[Drive]) -> Picture:
    scenario = drives[0].scenario
    frames, interval_s = range(scenario.motion.frames), scenario.motion.interval_s
    times_s = np.array(frames) * interval_s
    ranges_m = np.array([np.hypot(*states_at(scenario, frame)[:, :2].T) for frame in frames]).T
    low, high = (ranges_m.min(), ranges_m.max()) if ranges_m.size else scenario.search.range_m
    margin_m = 0.1 * (high - low) + 2 * scenario.waveform.grid.range_cell_m
    x = Axis("Time (s)", (-interval_s / 2, len(frames) * interval_s))
    y = Axis("Range (m)", (low - margin_m, high + margin_m))
    truth = [line(times_s, each, "truth", "muted", dashed=True) for each in ranges_m]
    panels = [
        Panel(radar_name(drive), x, y, _named_once([*truth, *_layers(drive)])) for drive in drives
    ]
    # The student is to find where unfolding fails.
    return Picture(panels, sentence(drives, with_limit=False))


def _layers(drive: Drive) -> list[Layer]:
    interval_s = drive.scenario.motion.interval_s
    tracks: dict[int, list[tuple[float, float]]] = {}
    layers, places = [], []
    for frame, shown in enumerate(drive.frames):
        time_s = frame * interval_s
        for number, (x, y, _, _) in shown.tracks.items():
            tracks.setdefault(number, []).append((time_s, float(np.hypot(x, y))))
        for found in shown.detections[:_MOST_DRAWN]:
            places.append((time_s, found.range_m))
            ends = (found.range_m, found.range_m - found.velocity_mps * interval_s)
            name = "where its measured velocity leads"
            layers.append(line((time_s, time_s + interval_s), ends, name, "warm", width=2))
    paths = (np.transpose(each) for each in tracks.values())
    held = [line(times_s, ranges_m, "track", "green", width=8) for times_s, ranges_m in paths]
    times_s, ranges_m = np.reshape(places, (-1, 2)).T
    return [*held, *layers, dots(times_s, ranges_m, "detection", "ink")]


def _named_once(layers: Sequence[Layer]) -> list[Layer]:
    """Return the layers with each name on one of them, so that the key lists it once."""
    first = {layer["name"]: layer for layer in reversed(layers)}
    return [each if first[each["name"]] is each else each | {"name": ""} for each in layers]
