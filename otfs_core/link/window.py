"""The delays and Doppler shifts that a receiver expects, and the echoes from a grid over them."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from otfs_core.base.grid import ROUNDING_CELLS, Grid, Reals, Samples
from otfs_core.link.operator import Delays
from otfs_core.waveforms.kind import Model

POINTS_PER_CELL = 2
_JUST_AFTER_CELLS = 2**-10


@dataclass(frozen=True)
class Window:
    """The least and the greatest delay, and the same of the Doppler shift."""

    delays_s: tuple[float, float]
    dopplers_hz: tuple[float, float]

    def axes(self, grid: Grid) -> tuple[Reals, Reals]:
        """Return the delays and the Doppler shifts of the points that cover it, in cells.

        >>> Window((0, 1.2), (0, 0)).axes(Grid(8, sample_rate_hz=1, carrier_hz=1e9))
        (array([0. , 0.5, 1. , 1.5]), array([0.]))
        """
        delays = np.clip(np.multiply(self.delays_s, grid.sample_rate_hz), 0, grid.samples)
        low, high = np.multiply(self.dopplers_hz, grid.samples / grid.sample_rate_hz)
        # Doppler shifts that differ by the sample rate are the same.
        return _covering(*delays), _covering(low, min(high, low + grid.samples))


def _covering(low: float, high: float) -> Reals:
    first = math.floor(POINTS_PER_CELL * low + ROUNDING_CELLS)
    last = math.ceil(POINTS_PER_CELL * high - ROUNDING_CELLS)
    return np.arange(first, last + 1) / POINTS_PER_CELL


@dataclass(frozen=True, eq=False)
class Points:
    """A window's points for one waveform.

    Attributes:
        delays: What each of the delays does to a frame.
        doppler_cells: The Doppler shifts.
        turns: The phase that each shift adds, as [Doppler shift, received sample].
    """

    delays: Delays
    doppler_cells: Reals
    turns: Samples


@lru_cache(maxsize=2)
def points_of(window: Window, model: Model) -> Points:
    """Return the window's points. All frames of a study share them."""
    delay_cells, doppler_cells = window.axes(model.grid)
    # Past a symbol's prefix, an echo jumps at each whole sample of delay: one more of its samples
    # then comes from the symbol before. So the grid needs a point on both sides of the jump.
    inner = delay_cells[:-1]
    jumps = inner[(inner % 1 == 0) & (inner >= model.framing.symbol_prefix)]
    delays = Delays(np.sort(np.append(delay_cells, jumps + _JUST_AFTER_CELLS)), model)
    cycles = np.outer(doppler_cells / model.grid.samples, delays.times)
    return Points(delays, doppler_cells, np.exp(2j * np.pi * cycles))
