"""The detection settings: one object that reaches every method."""

from dataclasses import dataclass

from otfs_core.base.fields import check_fields

DEFAULT_PFA = 1e-4
# A count of cells along each axis: (delay, Doppler).
CellCounts = tuple[int, int]
# Placing a peak between the points of a map reads this far on each side of it.
INTERPOLATION_CELLS = 3


@dataclass(frozen=True)
class DetectionSettings:
    """How a method decides what is a target.

    Attributes:
        pfa: The probability that noise alone gives a detection, per cell.
        guard_cells: The cells on each side of the tested one that the CFAR leaves out.
        training_cells: The cells beyond those, on each side, from which it estimates the floor.
            With more of them in Doppler, a strong neighbour would mask a target.
        max_detections: The longest list that a CFAR method returns.
        max_echoes: The number of echoes at which cancellation stops.
    """

    pfa: float = DEFAULT_PFA
    guard_cells: CellCounts = (2, 1)
    training_cells: CellCounts = (12, 1)
    max_detections: int = 5000
    max_echoes: int = 64

    def __post_init__(self) -> None:
        check_fields(self, "detection", "pfa")

    @property
    def reach_cells(self) -> CellCounts:
        """How far the CFAR window reaches on each side."""
        guard, training = self.guard_cells, self.training_cells
        return guard[0] + training[0], guard[1] + training[1]

    @property
    def margin_cells(self) -> CellCounts:
        """How far a map must go beyond the search region, so that edge cells are like any other."""
        delays, dopplers = self.reach_cells
        return max(delays, INTERPOLATION_CELLS), max(dopplers, INTERPOLATION_CELLS)
