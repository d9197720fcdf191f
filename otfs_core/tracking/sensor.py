"""What the tracker knows of the radar: how exact a detection is, and how its velocity may fold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import Grid, Reals, Span
from otfs_core.detection.result import Detection
from otfs_core.scene.array import AntennaArray

# The Cramér-Rao bound of a peak that only just passes the threshold, at 12 dB, is 0.1 cells.
_ERROR_CELLS = 0.1
# Near ±90°, a small error in sin θ is a large one in θ, but not an endless one.
_LEAST_COSINE = 0.2
# One antenna places everything straight ahead, and the track must stay there.
_NO_ANGLE_RAD = 1e-3
# An echo past this many folds on either side is too weak to matter, and each fold costs time.
_MOST_FOLDS = 4


@dataclass(frozen=True)
class Sensor:
    """The radar's cells and antennas.

    Attributes:
        grid: It gives the size of a cell.
        array: It gives the beamwidth.
        fold_mps: To unfold, the period of the measured velocity. None takes a velocity as it is.
        velocity_mps: The span in which to look for the true velocity when unfolding.
    """

    grid: Grid
    array: AntennaArray
    fold_mps: float | None = None
    velocity_mps: Span = (0, 0)

    def measurements(self, detections: Sequence[Detection]) -> tuple[Reals, Reals]:
        """Return the measurements and their variances, each as [detection, axis]."""
        rows = [(d.range_m, d.velocity_mps, math.radians(d.angle_deg or 0)) for d in detections]
        measured = np.array(rows).reshape(-1, 3)
        errors = np.empty_like(measured)
        errors[:, 0] = _ERROR_CELLS * self.grid.range_cell_m
        errors[:, 1] = _ERROR_CELLS * self.grid.velocity_cell_mps
        cells_per_rad = self.array.cells(90) * np.maximum(np.cos(measured[:, 2]), _LEAST_COSINE)
        errors[:, 2] = _ERROR_CELLS / cells_per_rad if self.array.antennas > 1 else _NO_ANGLE_RAD
        return measured, errors**2

    def unfolded_mps(self, measured_mps: float) -> list[float]:
        """Return the velocities that would be measured as this one, itself first."""
        if self.fold_mps is None:
            return [measured_mps]
        (slow, fast), margin = self.velocity_mps, self.grid.velocity_cell_mps / 2
        others = (measured_mps + k * self.fold_mps for k in range(-_MOST_FOLDS, _MOST_FOLDS + 1))
        inside = [v for v in others if v != measured_mps and slow - margin <= v <= fast + margin]
        return [measured_mps, *inside]

    def innovations(self, measured: Reals, expected: Reals) -> Reals:
        """Return z − h(x) as [detection, axis]. When unfolding, velocities count modulo a fold."""
        apart: Reals = measured - expected
        if self.fold_mps is not None:
            apart[:, 1] -= self.fold_mps * np.round(apart[:, 1] / self.fold_mps)
        return apart
