"""A method's complex map, which the threshold, the estimates and the pictures all read."""

from dataclasses import dataclass
from functools import cached_property

from otfs_core.base.grid import OVERSAMPLE, Grid, Reals, Region, Samples, power_of
from otfs_core.base.settings import CellCounts


@dataclass(frozen=True, eq=False)
class ComplexMap:
    """Complex values over delay and Doppler, whose power is the detection statistic.

    Attributes:
        values: As [delay, Doppler], at two points per cell.
        delays, dopplers: The cells that were searched.
        margin_cells: How far `values` go beyond those cells, on each side.
        period_cells: After how many cells the map repeats.
        band_centre: The middle of the transmitted band, in cycles per sample. The phase turns at
            this rate along the delay axis.
        time_centre: The middle of the observation, in frames. It is the same for the Doppler axis.
        grid: The size of a cell.
        region: The search region that was asked for.
    """

    values: Samples
    delays: range
    dopplers: range
    margin_cells: CellCounts
    period_cells: CellCounts
    band_centre: float
    time_centre: float
    grid: Grid
    region: Region

    @cached_property
    def power(self) -> Reals:
        """The statistic, in which noise alone averages 1 for a matched filter."""
        return power_of(self.values)

    @property
    def points(self) -> tuple[range, range]:
        """The delay and Doppler of each row and column, in half cells."""
        return with_margin(self.delays, self.dopplers, self.margin_cells)

    @property
    def searched(self) -> tuple[slice, slice]:
        """The rows and columns of the searched cells, without the margin."""
        rows, columns = (
            slice(OVERSAMPLE * margin, OVERSAMPLE * (margin + len(cells)))
            for margin, cells in zip(self.margin_cells, (self.delays, self.dopplers), strict=True)
        )
        return rows, columns


def with_margin(delays: range, dopplers: range, margin_cells: CellCounts) -> tuple[range, range]:
    """Return the points that a map holds for these cells."""
    rows, columns = (
        range(OVERSAMPLE * (cells.start - margin), OVERSAMPLE * (cells.stop - 1 + margin) + 1)
        for cells, margin in zip((delays, dopplers), margin_cells, strict=True)
    )
    return rows, columns
