"""A drive as a table for the terminal, and as CSV."""

from collections.abc import Iterator, Sequence
from typing import Any

from otfs_core.evaluation.drives.drive import Drive
from otfs_core.evaluation.drives.scores import HELD_M
from otfs_core.scene.driving import states_at
from otfs_lab.formats import counted
from otfs_lab.road.verdict import radar_name

_STATE = ("x_m", "y_m", "vx_mps", "vy_mps")


def lines(drives: Sequence[Drive], result: dict[str, Any]) -> Iterator[str]:
    """Yield how long each radar held each vehicle, its false tracks and its GOSPA."""
    scenario, scores = drives[0].scenario, list(result["methods"].values())
    names = [radar_name(drive) for drive in drives]

    def row(head: str, cells: Sequence[str]) -> str:
        padded = (f"{cell:>{max(len(name), 6)}}" for cell, name in zip(cells, names, strict=True))
        return "  ".join([f"{head:<44}", *padded])

    yield (
        f"{counted(scenario.motion.frames, 'frame')}, {scenario.motion.interval_s:g} s apart, with "
        f"{counted(scenario.array.antennas, 'antenna')}.\n"
    )
    yield row(f"Frames with a track within {HELD_M:g} m", names)
    for index, target in enumerate(scenario.targets):
        head = (
            f"  Vehicle {index + 1}, from {target.range_m:.4g} m at {target.velocity_mps:+.3g} m/s"
        )
        yield row(head, [f"{100 * each['held'][index]:.0f} %" for each in scores])
    yield row("False tracks per frame", [f"{each.false_tracks_per_frame:.2f}" for each in drives])
    yield row("Mean GOSPA (m)", [f"{each.mean_gospa_m:.2f}" for each in drives])


def csv_text(drives: Sequence[Drive]) -> str:
    """Return a row for each vehicle and each confirmed track in each frame."""
    scenario = drives[0].scenario
    rows: list[Sequence[object]] = [("frame", "time_s", "source", "id", *_STATE)]
    for frame in range(scenario.motion.frames):
        when = (frame, round(frame * scenario.motion.interval_s, 12))
        truth = dict(enumerate(states_at(scenario, frame).tolist(), start=1))
        sources = {"truth": truth} | {each.method: each.frames[frame].tracks for each in drives}
        for source, states in sources.items():
            rows += [(*when, source, number, *state) for number, state in states.items()]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)
