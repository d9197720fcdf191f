"""A method's complex map, which the threshold, the estimates and the pictures all read."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otfs_core.base.grid import OVERSAMPLE, Grid, Indices, Reals, Region, Samples, power_of
from otfs_core.base.settings import CellCounts
from otfs_core.maps.point_spread import AxisSpread


@dataclass(frozen=True, eq=False)
class ComplexMap:
    """Complex values over delay and Doppler, whose power is the detection statistic.

    Attributes:
        values: As [delay, Doppler], at two points per cell.
        delays, dopplers: The cells that were searched.
        margin_cells: How far `values` go beyond those cells, on each side.
        spreads: The shape of one target along each axis.
        grid: The size of a cell.
        region: The search region that was asked for.
        symbol_shape: N and M, if the map matches a whole frame that is known to be made of symbols.
        blind_delays: The delays at which the cell of zero velocity was emptied, noise and all.
        repeated_share: For a map of single symbols, the share of the power that all symbols share.
    """

    values: Samples
    delays: range
    dopplers: range
    margin_cells: CellCounts
    spreads: tuple[AxisSpread, AxisSpread]
    grid: Grid
    region: Region
    symbol_shape: CellCounts | None = None
    blind_delays: Indices | None = None
    repeated_share: float = 0.0

    @cached_property
    def power(self) -> Reals:
        """The statistic, in which noise alone averages 1 for a matched filter."""
        return power_of(self.values)

    @property
    def period_cells(self) -> CellCounts:
        """After how many cells the map repeats."""
        return self.spreads[0].period, self.spreads[1].period

    @property
    def peak_gain(self) -> float:
        """The share of a peak's amplitude that is left by the taper, and by dropping prefixes."""
        used = min(1, math.prod(self.period_cells) / self.grid.samples)
        return math.sqrt(used / math.prod(each.noise_bandwidth_cells for each in self.spreads))

    @property
    def tested_cells(self) -> int:
        """How many cells lie in both the map and the search region."""
        axes = zip((self.delays, self.dopplers), self.region.cells(self.grid), strict=True)
        return math.prod(len(range(max(a.start, b.start), min(a.stop, b.stop))) for a, b in axes)

    @property
    def points(self) -> tuple[range, range]:
        """The delay and Doppler of each row and column, in half cells."""
        return with_margin(self.delays, self.dopplers, self.margin_cells)

    def spreads_at(self, delays: Reals, dopplers: Reals) -> tuple[Samples, Samples]:
        """Return the point spread of a peak at each place, along each axis, as [point, peak]."""
        along, across = (
            spread.at(np.arange(points.start, points.stop)[:, None] / OVERSAMPLE - places)
            for spread, points, places in zip(
                self.spreads, self.points, (delays, dopplers), strict=True
            )
        )
        return along, across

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
