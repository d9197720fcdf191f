"""What theory expects of a lone target in white noise."""

import math

from scipy.special import chndtr

from otfs_core.scene.array import AntennaArray

# Past this energy a target is certain to be found, and the series is slow to sum.
_CERTAIN_ENERGY = 1e3


def crb_cells(snr_db: float, samples: int) -> float:
    """Return the Cramér-Rao bound on delay or Doppler, in cells: √(6 / ((2π)² L · SNR)).

    >>> round(crb_cells(-20, 4096), 4)
    0.0609
    """
    return math.sqrt(6 / samples) / (2 * math.pi * 10 ** (snr_db / 20))


def crb_angle_deg(snr_db: float, samples: int, array: AntennaArray, angle_deg: float) -> float:
    """Return the bound on an angle: √(6 / (L · SNR · K(K² − 1))) / (2πd cos θ), or at most 180°.

    >>> round(crb_angle_deg(-20, 4096, AntennaArray(8), 0), 3)
    0.311
    """
    count = array.antennas
    turns = crb_cells(snr_db, samples * count * (count**2 - 1))
    slope = array.spacing_wavelengths * math.cos(math.radians(angle_deg))
    return min(180.0, math.degrees(turns / slope))


def lone_pd(snr_db: float, samples: int, pfa: float, fading: str = "none") -> float:
    """Return Marcum's Q₁(√(2L·SNR), √(−2 ln Pfa)).

    It is the Pd of a matched filter that looks at the target's own place and knows the noise power.
    Under "swerling1" it is Pfa^(1 / (1 + L·SNR)), with the mean SNR.

    >>> round(lone_pd(-200, 4096, 1e-4), 8)
    0.0001
    """
    energy = samples * 10 ** (snr_db / 10)
    if fading == "swerling1":
        return math.pow(pfa, 1 / (1 + energy))
    energy = min(energy, _CERTAIN_ENERGY)
    return 1 - float(chndtr(-2 * math.log(pfa), 2, 2 * energy))
