"""What theory expects of a lone target in white noise."""

import math

from scipy.special import chndtr

# Past this energy a target is certain to be found, and the series is slow to sum.
_CERTAIN_ENERGY = 1e3


def crb_cells(snr_db: float, samples: int) -> float:
    """Return the Cramér-Rao bound on delay or Doppler, in cells: √(6 / ((2π)² L · SNR)).

    >>> round(crb_cells(-20, 4096), 4)
    0.0609
    """
    return math.sqrt(6 / samples) / (2 * math.pi * 10 ** (snr_db / 20))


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
