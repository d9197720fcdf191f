"""Phase noise and clock drift smear a strong path into a row of weak peaks at its own range."""

import numpy as np

from otfs_core.base.grid import Indices, Reals

# The spread lies within this many resolution cells of the path's range.
SPREAD_CELLS = 2.0
_WEAKER = 10**-1.5
# A spread starts this close to its path in Doppler, and on both sides.
_NEAR_CELLS = 6.0
# A peak this close to its path in Doppler is an echo of its own, at another range.
_SAME_CELLS = 0.3
_FEWEST_NEAR, _FEWEST_IN_ROW = 2, 6
# A spread falls away from its path, so a peak that tops its neighbours by this much is an echo.
_STANDS_OUT = 10.0


def spread_of(places: Reals, powers: Reals) -> Indices:
    """Return for each peak the path whose spread it is part of, or −1.

    `places` are in resolution cells, as [peak, axis].

    >>> spread_of(np.array([[5, 0], [5, 1], [5, -2], [30, 1]]), np.array([1e4, 9, 4, 1]))
    array([-1,  0,  0, -1])
    """
    paths = np.full(len(powers), -1)
    for path in np.argsort(-powers)[:64]:
        delays, dopplers = (places - places[path]).T
        row = (abs(delays) <= SPREAD_CELLS) & (powers < _WEAKER * powers[path]) & (paths < 0)
        row &= abs(dopplers) > _SAME_CELLS
        near = dopplers[row & (abs(dopplers) <= _NEAR_CELLS)]
        both_sides = near.size >= _FEWEST_NEAR and near.min() < 0 < near.max()
        if paths[path] < 0 and (both_sides or row.sum() >= _FEWEST_IN_ROW):
            for peak in np.flatnonzero(row):
                others = row & (abs(dopplers) >= abs(dopplers[peak]) / 2)
                others[peak] = False
                alone = powers[peak] > _STANDS_OUT * powers[others].max(initial=0)
                if not (alone and abs(dopplers[peak]) > _NEAR_CELLS):
                    paths[peak] = path
    return paths
