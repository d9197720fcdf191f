"""What the page's two maps show of a scenario."""

from dataclasses import dataclass

from otfs_core.base.fields import check_choice
from otfs_core.errors import refuse
from otfs_core.waveforms.table import KINDS


@dataclass(frozen=True)
class View:
    """The method of each map, and its kind of waveform if that is not the scenario's.

    It changes no sample. Whoever shows the maps checks that the methods exist.
    """

    left: str = "fft"
    right: str = "glrt"
    left_waveform: str | None = None
    right_waveform: str | None = None

    def __post_init__(self) -> None:
        for side in ("left", "right"):
            method, kind = getattr(self, side), getattr(self, f"{side}_waveform")
            if not isinstance(method, str):
                raise refuse(f"view.{side}", method, "the name of a method, such as glrt")
            if kind is not None:
                check_choice(f"view.{side}_waveform", kind, KINDS)
