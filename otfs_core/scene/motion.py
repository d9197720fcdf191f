"""A drive: the frames of a scene in which every target moves."""

from dataclasses import dataclass

from otfs_core.base.fields import check_fields


@dataclass(frozen=True)
class Motion:
    """The frames of a drive. Frame 0 is at time 0.

    Attributes:
        frames: How many there are.
        interval_s: The time from one to the next.
    """

    frames: int = 50
    interval_s: float = 0.1

    def __post_init__(self) -> None:
        check_fields(self, "motion", "frames", "interval_s")
