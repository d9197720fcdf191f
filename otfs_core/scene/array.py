"""The row of receiving antennas."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from otfs_core.base.fields import check_fields
from otfs_core.base.grid import Samples


@dataclass(frozen=True)
class AntennaArray:
    """Equal antennas in a row, across the radar's line of sight.

    An angle θ is measured from straight ahead, and is positive to the left. Like a delay or a
    Doppler shift, it can be counted in cells: K·d·sin θ. One such cell is a beamwidth.

    Attributes:
        antennas: K.
        spacing_wavelengths: d, the distance between two neighbours. Above 0.5, angles fold.

    >>> round(AntennaArray(8).cells(30), 3)
    2.0
    """

    antennas: int = 1
    spacing_wavelengths: float = 0.5

    def __post_init__(self) -> None:
        check_fields(self, "array", "antennas", "spacing_wavelengths")

    @property
    def max_angle_deg(self) -> float:
        """The angle beyond which an echo looks like one from the other side."""
        return self.angle_deg(self.antennas / 2)

    @property
    def beamwidth_deg(self) -> float:
        """The angle between two targets near straight ahead that are one cell apart."""
        return 2 * self.angle_deg(0.5)

    def cells(self, angle_deg: float) -> float:
        """Return an angle in cells."""
        return self.antennas * self.spacing_wavelengths * math.sin(math.radians(angle_deg))

    def angle_deg(self, cells: float) -> float:
        """Return the angle of a place in cells, or ±90° if there is none."""
        sine = cells / (self.antennas * self.spacing_wavelengths)
        return math.degrees(math.asin(min(max(sine, -1), 1)))

    def steering(self, cells: ArrayLike) -> Samples:
        """Return exp(+j2πk·d·sin θ) for each antenna k from 0, as [antenna, angle]."""
        turns = np.multiply.outer(np.arange(self.antennas), cells) / self.antennas
        phases: Samples = np.exp(2j * np.pi * turns)
        return phases
