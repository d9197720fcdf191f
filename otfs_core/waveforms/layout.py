"""Which cells of a frame hold known pilots, and which hold data."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from otfs_core.base.grid import Indices, Samples


@dataclass(frozen=True, eq=False)
class Layout:
    """The N × M cells that go into a precoder. Their mean power is 1.

    Attributes:
        shape: N and M.
        pilot_cells: The cells of the pilots, counted row by row.
        pilot_values: What those cells hold.
        data_amplitude: The root of the mean power in each of the other cells.

    >>> layout = Layout.with_one_pilot((1, 3), share=1 / 3)
    >>> layout.place(np.array([-1, 1j])).round(9)
    array([[ 1.+0.j, -1.+0.j,  0.+1.j]])
    """

    shape: tuple[int, int]
    pilot_cells: Indices = field(default_factory=lambda: np.zeros(0, np.intp))
    pilot_values: Samples = field(default_factory=lambda: np.zeros(0, complex))
    data_amplitude: float = 1.0

    @classmethod
    def with_one_pilot(cls, shape: tuple[int, int], share: float) -> "Layout":
        """Return a layout whose first cell is a pilot with this share of the power, if any."""
        return cls.with_pilots(shape, np.zeros(1, np.intp), np.ones(1, complex), share)

    @classmethod
    def with_pilots(
        cls, shape: tuple[int, int], cells: Indices, values: Samples, share: float
    ) -> "Layout":
        """Return a layout in which `values` are scaled to have this share of the power."""
        size = math.prod(shape)
        if not share or size == cells.size:
            return cls(shape)
        pilots = values * math.sqrt(share * size / np.vdot(values, values).real)
        return cls(shape, cells, pilots, math.sqrt((1 - share) * size / (size - cells.size)))

    @property
    def data_count(self) -> int:
        """The number of data symbols that are sent."""
        return math.prod(self.shape) - self.pilot_cells.size if self.data_amplitude else 0

    @cached_property
    def holds_data(self) -> NDArray[np.bool_]:
        """Whether each cell holds a data symbol."""
        mask = np.full(self.shape, self.data_amplitude > 0)
        mask.flat[self.pilot_cells] = False
        return mask

    def pilots(self) -> Samples:
        """Return the cells with the pilots alone."""
        cells: Samples = np.zeros(self.shape, complex)
        cells.flat[self.pilot_cells] = self.pilot_values
        return cells

    def place(self, symbols: Samples) -> Samples:
        """Return the cells with the pilots, and with `data_count` data symbols of unit power."""
        cells = self.pilots()
        cells[self.holds_data] = symbols * self.data_amplitude
        return cells
