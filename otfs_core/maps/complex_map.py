"""A surface: a method's complex map, which the CFAR, the estimates and the pictures all read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from otfs_core.base.grid import Grid, Reals, Region, Samples
from otfs_core.detection.cfar import REACH_CELLS

OVERSAMPLE = 2
# Room round the searched cells for the CFAR's window and for interpolating a peak.
MARGIN_CELLS = (REACH_CELLS[0], max(REACH_CELLS[1], 3))


@dataclass(frozen=True, eq=False)
class ComplexMap:
    """Complex values as [delay, Doppler], two points a cell, whose power is the statistic.

    They cover the searched cells, `delays` by `dopplers`, and `MARGIN_CELLS` round them. They are
    linear in the received samples. The map repeats every `period_cells`. `band_centre` is the
    middle of the transmitted band in cycles a sample, and `time_centre` the middle of the look in
    frames: the phase turns at these rates along the two axes.
    """

    values: Samples
    delays: range
    dopplers: range
    period_cells: tuple[int, int]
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
        return with_margin(self.delays, self.dopplers)


def with_margin(delays: range, dopplers: range) -> tuple[range, range]:
    """Return the points that a surface holds for these cells."""
    rows, columns = (
        range(OVERSAMPLE * (cells.start - margin), OVERSAMPLE * (cells.stop - 1 + margin) + 1)
        for cells, margin in zip((delays, dopplers), MARGIN_CELLS, strict=True)
    )
    return rows, columns


def power_of(values: Samples) -> Reals:
    """Return |values|²."""
    power: Reals = np.abs(values)
    power *= power
    return power
