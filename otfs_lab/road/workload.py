"""Refuses drives that would take too long."""

from otfs_core import InputError, Scenario
from otfs_lab.formats import counted
from otfs_lab.studies.workload import duration


def check_drive(scenario: Scenario, frame_s: float, most_s: float, whose: str) -> None:
    """Refuse a drive whose estimated time is over the limit, and say what would fit."""
    frames, antennas = scenario.motion.frames, scenario.array.antennas
    if frames * frame_s <= most_s:
        return
    remedies = [f"the frames to {fit} or fewer"] if (fit := int(most_s / frame_s)) else []
    remedies += ["the antennas"] if antennas > 1 else []
    raise InputError(
        f"This drive is too big: {counted(frames, 'frame')} with {counted(antennas, 'antenna')} "
        f"would take about {duration(frames * frame_s)} of one core, but {whose} is "
        f"{duration(most_s)}. Reduce {', or '.join([*remedies, 'N or M'])}.",
        "motion.frames",
    )
