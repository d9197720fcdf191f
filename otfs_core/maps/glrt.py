"""The paper's detector: |s^H F^H B^H(τ) F C^H(ν) y|² / (σ²‖s‖²) over delay and Doppler."""

from dataclasses import dataclass

import numpy as np

from otfs_core.base.capture import Capture
from otfs_core.base.fields import Field
from otfs_core.base.grid import Reals, Region, Span
from otfs_core.maps.complex_map import OVERSAMPLE, ComplexMap, power_of, with_margin
from otfs_core.maps.glrt_fast import cross_ambiguity

_POINTS_A_CELL = Field("Oversampling", "", 1, 64, "", whole=True)


@dataclass(frozen=True, eq=False)
class RangeVelocityMap:
    """The linear statistic as [range, velocity], and its rising axes."""

    power: Reals
    range_m: Reals
    velocity_mps: Reals


def glrt_map(
    capture: Capture, range_m: Span, velocity_mps: Span, oversample: int = 2
) -> RangeVelocityMap:
    """Return the GLRT statistic over a region, at `oversample` points a cell.

    The grid passes through range 0 and velocity 0. Positive velocity is approaching. Noise alone
    averages 1, and a target peaks at L times its SNR.
    """
    oversample = _POINTS_A_CELL.check("oversample", oversample)
    grid = capture.grid
    delays, dopplers = Region(range_m, velocity_mps).points(grid, oversample)
    values = cross_ambiguity(*capture.normalised(), delays, dopplers, oversample, capture.centred)
    return RangeVelocityMap(
        power_of(values),
        np.arange(delays.start, delays.stop) * (grid.range_cell_m / oversample),
        np.arange(dopplers.start, dopplers.stop) * (grid.velocity_cell_mps / oversample),
    )


def glrt_complex_map(capture: Capture, region: Region) -> ComplexMap:
    """Return the GLRT's surface over at most one period of the region."""
    grid = capture.grid
    samples = grid.samples
    searched = region.one_period(grid)
    searched.points(grid, OVERSAMPLE)  # Refuses a map past the limit before it is allocated.
    delays, dopplers = searched.cells(grid)
    values = cross_ambiguity(
        *capture.normalised(), *with_margin(delays, dopplers), OVERSAMPLE, capture.centred
    )
    middle = (samples - 1) / (2 * samples)
    band_centre = middle - (samples // 2 / samples if capture.centred else 0)
    return ComplexMap(
        values, delays, dopplers, (samples, samples), band_centre, middle, grid, region
    )
