"""The detection settings: one object that reaches every method."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from otfs_core.base.fields import check_choices, check_fields
from otfs_core.errors import refuse

DEFAULT_PFA = 1e-4
# A count of cells along each axis: (delay, Doppler).
CellCounts = tuple[int, int]
# Placing a peak between the points of a map reads this far on each side of it.
INTERPOLATION_CELLS = 3
# Clean peaks also subtract a target that lies this far outside the search region.
_OUTSIDE_CELLS = 2
# A wider window would make the margin of a map cost more than the map.
_MOST_SCALING = (64, 16)


@dataclass(frozen=True)
class DetectionSettings:
    """How a method decides what is a target.

    Attributes:
        pfa: The probability that noise alone gives a detection, per cell.
        peaks: "clean" subtracts each strong peak with its sidelobes, and looks again. "plain" is
            the paper's single pass over one point per cell.
        cfar: The floor is the mean of the training cells ("ca") or their upper quartile ("os").
        taper: "none", or "hann" for lower sidelobes and a wider peak.
        cancel_static: Cancel leakage and still clutter first, and list only what moves.
        smeared_paths: Phase noise or clock drift may smear a strong path, as in a recording.
        guard_cells: The cells on each side of the tested one that the CFAR leaves out.
        training_cells: The cells beyond those, on each side, from which it estimates the floor.
            With more of them in Doppler, a strong neighbour would mask a target.
        max_detections: The longest list that a CFAR method returns.
        max_echoes: The number of echoes at which cancellation stops.
    """

    pfa: float = DEFAULT_PFA
    peaks: str = "clean"
    cfar: str = "ca"
    taper: str = "none"
    cancel_static: bool = False
    smeared_paths: bool = False
    guard_cells: CellCounts = (2, 1)
    training_cells: CellCounts = (12, 1)
    max_detections: int = 5000
    max_echoes: int = 64

    def __post_init__(self) -> None:
        check_fields(self, "detection", "pfa")
        check_choices(self, "detection", "peaks", "cfar", "taper")
        if not isinstance(self.cancel_static, bool):
            raise refuse("cancel_static", self.cancel_static, "true or false")

    def scaled(self, widths_cells: Sequence[float]) -> "DetectionSettings":
        """Return the settings with the CFAR's window scaled to a peak of these widths."""
        rows, columns = map(min, map(round, widths_cells), _MOST_SCALING)
        return replace(
            self,
            guard_cells=(self.guard_cells[0] * rows, self.guard_cells[1] * columns),
            training_cells=(self.training_cells[0] * rows, self.training_cells[1] * columns),
        )

    @property
    def widening_cells(self) -> int:
        """How much wider the taper makes a peak, on each side. The guard grows by as much."""
        return int(self.taper != "none")

    @property
    def reach_cells(self) -> CellCounts:
        """How far the CFAR window reaches on each side."""
        guard, training, wider = self.guard_cells, self.training_cells, self.widening_cells
        return guard[0] + wider + training[0], guard[1] + wider + training[1]

    @property
    def margin_cells(self) -> CellCounts:
        """How far a map must go beyond the search region, so that edge cells are like any other."""
        least = INTERPOLATION_CELLS + _OUTSIDE_CELLS * (self.peaks == "clean")
        delays, dopplers = (max(cells, least) + self.widening_cells for cells in self.reach_cells)
        return delays, dopplers
