"""The multiple of the estimated floor that noise passes at a given rate.

Noise power in one cell is exponential. Given an estimate Z of its mean, it passes αZ with the
chance E[exp(−αZ)]. Clean peaks are tested between the cells too, where noise has more chances.
"""

import math
from functools import lru_cache

from otfs_core.base.settings import DetectionSettings
from otfs_core.maps.point_spread import AxisSpread

OS_QUANTILE = 0.75  # The usual choice, which loses little against the mean.
# Whether two cells are under a quartile correlates this much less than their powers do (measured).
_RANK_CORRELATION = 0.75

Spreads = tuple[AxisSpread, AxisSpread]


@lru_cache(maxsize=256)
def threshold_factor(settings: DetectionSettings, count: int, spreads: Spreads) -> float:
    """Return α, so that noise gives `settings.pfa` detections per cell.

    Args:
        settings: The rate, the kind of CFAR and the kind of peaks.
        count: K, the number of training cells.
        spreads: The map's point spread, which says how the noise in nearby cells is related.

    >>> spreads = AxisSpread(64, 0), AxisSpread(64, 0)
    >>> round(threshold_factor(DetectionSettings(1e-6, "plain", "os"), 16, spreads), 3)
    20.954
    """
    if count == 0:
        return math.inf
    # Correlated cells count as fewer independent ones.
    overlap = math.prod(2 * sum(r * r for r in each.noise_correlation) - 1 for each in spreads)
    if settings.cfar == "os":
        overlap = 1 + _RANK_CORRELATION * (overlap - 1)
    independent = max(1.0, count / overlap)
    if (settings.cfar, settings.peaks) == ("ca", "plain"):
        return independent * math.expm1(-math.log(settings.pfa) / independent)
    rank_share = math.ceil(OS_QUANTILE * count) / (count + 1)
    slopes = [spread.roughness for spread in spreads]

    def log_chance(factor: float) -> float:
        if settings.cfar == "ca":
            return -independent * math.log1p(factor / independent)
        return _log_order_chance(factor, independent, rank_share * (independent + 1))

    def log_rate(factor: float) -> float:
        if settings.peaks == "plain":
            return log_chance(factor)
        # The mean threshold over the noise, among the cases where noise passes it.
        level = (log_chance(0.999 * factor) - log_chance(1.001 * factor)) / 0.002
        return log_chance(factor) + math.log(_peaks_per_chance(level, *slopes))

    low, high = -3.0, 80.0
    for _ in range(45):
        middle = (low + high) / 2
        too_often = log_rate(math.exp(middle)) > math.log(settings.pfa)
        low, high = (middle, high) if too_often else (low, middle)
    return math.exp(high)


def _log_order_chance(factor: float, count: float, rank: float) -> float:
    """Return ln Π (K − i)/(K − i + α) over i < rank. The last term may count only in part."""
    terms = range(math.ceil(rank - 1e-9))
    return -sum(min(1, rank - i) * math.log1p(factor / (count - i)) for i in terms)


def _peaks_per_chance(level: float, delay_slope: float, doppler_slope: float) -> float:
    """Return the peaks per cell that top a level, over exp(−level). These are Rice's formulas."""
    over_area = delay_slope * doppler_slope / (2 * math.pi) * (2 * level - 1)
    along_line = max(delay_slope, doppler_slope) * math.sqrt(level / math.pi)
    return max(1.0, over_area if delay_slope and doppler_slope else along_line)
