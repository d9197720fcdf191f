"""The ends of a frame that is not cyclic. They hold echoes of samples that the reference lacks."""

from collections.abc import Iterator

import numpy as np

from otfs_core.base.grid import Indices, Reals, Samples, mean_power

# A delay between two samples spreads a frame's cut ends over this many more.
_SPREAD_SAMPLES = 24
# Tails from distances this factor apart are alike enough for their sums to give those between.
_DISTANCE_STEP = 4


def spoilt_ends(delays: Indices, size: int, exact: bool = False) -> tuple[int, int]:
    """Return how many samples at each end hold something else, for echoes at these delays."""
    more = 0 if exact else min(_SPREAD_SAMPLES, size // 32)
    return max(0, int(delays.max())) + more, max(0, -int(delays.min())) + more


def cut_tails(count: int) -> Iterator[Reals]:
    """Yield shapes of unit energy, whose sums give the tails that the cut ends leave in between.

    A delay between two samples spreads each sample as a tone at the band's edge, which falls as one
    over the distance. Only a signal that fills its band to the edge shows this.
    """
    distance = float(_SPREAD_SAMPLES)
    while distance < _DISTANCE_STEP * count:
        tail = 1 / np.arange(distance, distance + count)
        tail /= np.linalg.norm(tail)
        yield from (tail, tail[::-1])
        distance *= _DISTANCE_STEP


def ends_stand_out(left: Samples, tx: Samples, head: int, tail: int) -> bool:
    """Say whether the ends hold a part of the residual that is worth losing them for."""
    middle = slice(head, left.size - tail)
    count = left[middle].size
    if count == 0 or mean_power(tx[middle]) * count < 0.4 * mean_power(tx) * tx.size:
        return False
    # Their excess must top the energy that they should hold, by 1 % of the whole residual.
    floor = mean_power(left[middle])
    excess = (mean_power(left) - floor) * left.size
    return excess > floor * (head + tail + 0.01 * left.size)
