"""Phase noise and clock drift smear a strong path into a row of weak peaks at its own range."""

from collections.abc import Sequence

import numpy as np

from otfs_core.base.grid import Indices, Reals, Span
from otfs_core.echoes.ambiguity import Ambiguity
from otfs_core.echoes.echo import Echo, places_of

# The spread lies in the path's main lobe and first sidelobe in range.
_SPREAD_CELLS = 2.0
# A wander of 15° moves 7 % of the power into the spread, and under half of that into one peak.
_WEAKER = 10**-1.5
# A random walk puts nine tenths of that power within six cells of the path, on both sides of it.
_NEAR_CELLS = 6.0


def spread_of(places: Reals, powers: Reals) -> Indices:
    """Return for each peak the path whose spread it is part of, or −1.

    `places` are in resolution cells, as [peak, axis].

    >>> spread_of(np.array([[5, 0], [5, 1], [5, -2], [30, 1]]), np.array([1e4, 9, 4, 1]))
    array([-1,  0,  0, -1])
    """
    paths = np.full(len(powers), -1)
    for path in np.argsort(-powers)[:64]:
        delays, dopplers = (places - places[path]).T
        row = (abs(delays) <= _SPREAD_CELLS) & (powers < _WEAKER * powers[path]) & (paths < 0)
        # A peak at the path's own velocity is an echo of its own, at another range.
        row &= abs(dopplers) > 0.3
        near = dopplers[row & (abs(dopplers) <= _NEAR_CELLS)]
        if paths[path] < 0 and (near.min(initial=0) < 0 < near.max(initial=0) or row.sum() >= 6):
            for peak in np.flatnonzero(row):
                # A spread falls away from its path, so a far peak 10 dB over the rest is an echo.
                others = row & (abs(dopplers) >= abs(dopplers[peak]) / 2)
                others[peak] = False
                alone = powers[peak] > 10 * powers[others].max(initial=0)
                if not (alone and abs(dopplers[peak]) > _NEAR_CELLS):
                    paths[peak] = path
    return paths


def smeared_delays(echoes: Sequence[Echo], ambiguity: Ambiguity) -> list[Span]:
    """Return the delays around each smeared path. Fitting its whole spread would not end."""
    paths = spread_of(places_of(echoes) / ambiguity.widths, np.array([e.power for e in echoes]))
    reach = _SPREAD_CELLS * ambiguity.widths[0]
    return [(echoes[path].delay - reach, echoes[path].delay + reach) for path in set(paths) - {-1}]
